//! The status server's connections and their limits. They share one thread, which never waits for any of them.

use std::collections::VecDeque;
use std::convert::Infallible;
use std::io;
use std::net::SocketAddr;
use std::sync::atomic::Ordering::Relaxed;
use std::sync::{Arc, Weak};
use std::time::Duration;

use common::threads::{Worker, survive};
use hyper::server::conn::http1;
use hyper::service::service_fn;
use hyper_util::rt::TokioIo;
use tokio::io::{AsyncReadExt, AsyncWriteExt};
use tokio::net::{TcpListener, TcpSocket, TcpStream};
use tokio::sync::oneshot;
use tokio::time::sleep;

use super::routes::{Client, Routes};

/// One more takes the place of the oldest, so idle clients cannot shut out a monitor. Listeners do not count.
const MAX_CLIENTS: usize = 64;
const MAX_HEAD: usize = 8192;
/// What is read and thrown away of a request that has been refused.
const MAX_UNREAD: u64 = 2 << 20;
/// For a whole request and its answer, unless that is a stream.
const PATIENCE: Duration = Duration::from_secs(5);
/// After each new connection, which bounds the work that clients can cause.
const REST: Duration = Duration::from_millis(1);
/// The system would otherwise queue megabytes for a listener that has stalled, and so hide it.
const SEND_BUFFER: u32 = 64 * 1024;

/// Stops when dropped.
pub struct Server {
    pub address: SocketAddr,
    /// It is dropped first, and that ends the thread.
    _stop: oneshot::Sender<()>,
    _worker: Worker,
}

impl Server {
    pub fn start(address: SocketAddr, routes: Arc<Routes>) -> io::Result<Self> {
        let runtime = tokio::runtime::Builder::new_current_thread()
            .enable_all()
            .build()?;
        let listener = runtime.block_on(async { listen(address) })?;
        let (stop, stopped) = oneshot::channel();
        Ok(Self {
            address: listener.local_addr()?,
            _stop: stop,
            // A panic ends its own connection, and must not end the programme.
            _worker: Worker::start("mpx152-status", move |_| {
                runtime.spawn(accept(listener, routes));
                survive(|| runtime.block_on(stopped));
            }),
        })
    }
}

fn listen(address: SocketAddr) -> io::Result<TcpListener> {
    let socket = match address {
        SocketAddr::V4(_) => TcpSocket::new_v4(),
        SocketAddr::V6(_) => TcpSocket::new_v6(),
    }?;
    // On Windows this would let two programs share the port.
    socket.set_reuseaddr(cfg!(unix))?;
    socket.set_send_buffer_size(SEND_BUFFER)?;
    socket.bind(address)?;
    socket.listen(1024)
}

async fn accept(listener: TcpListener, routes: Arc<Routes>) {
    let mut clients = VecDeque::<Weak<Client>>::new();
    loop {
        if let Ok((stream, peer)) = listener.accept().await {
            clients.retain(|it| it.upgrade().is_some_and(|it| !it.is_listener.load(Relaxed)));
            if clients.len() == MAX_CLIENTS
                && let Some(oldest) = clients.pop_front().and_then(|it| it.upgrade())
            {
                oldest.hang_up.notify_one();
            }
            let client = Arc::new(Client::new(peer.ip()));
            clients.push_back(Arc::downgrade(&client));
            tokio::spawn(connection(stream, client, routes.clone()));
        }
        sleep(REST).await;
    }
}

async fn connection(mut stream: TcpStream, client: Arc<Client>, routes: Arc<Routes>) {
    let time_out = async {
        sleep(PATIENCE).await;
        if client.is_listener.load(Relaxed) {
            std::future::pending::<()>().await;
        }
    };
    tokio::select! {
        () = converse(&mut stream, &client, &routes) => {}
        () = client.hang_up.notified() => {}
        () = time_out => {}
    }
    // What a dropped listener has not taken is of no use to it, and would hold the socket open.
    if client.is_listener.load(Relaxed) {
        let _ = stream.set_zero_linger();
    }
}

async fn converse(stream: &mut TcpStream, client: &Client, routes: &Routes) {
    let _ = stream.set_nodelay(true);
    let service =
        service_fn(|request| async { Ok::<_, Infallible>(routes.answer(request, client).await) });
    let _ = http1::Builder::new()
        .keep_alive(false)
        .half_close(true)
        .title_case_headers(true)
        .max_header_size(MAX_HEAD)
        .max_buf_size(2 * MAX_HEAD)
        .serve_connection(TokioIo::new(&mut *stream), service)
        .await;
    // Closing with bytes unread would reset the connection, and lose the answer.
    if !client.is_listener.load(Relaxed) {
        let _ = stream.shutdown().await;
        let mut unread = stream.take(MAX_UNREAD);
        let _ = tokio::io::copy(&mut unread, &mut tokio::io::sink()).await;
    }
}
