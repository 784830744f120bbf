//! A small HTTP server that never waits for a client: one thread looks at each in turn.

use std::collections::VecDeque;
use std::io::{self, ErrorKind, Read, Write};
use std::net::{Shutdown, SocketAddr, TcpListener, TcpStream};
use std::time::{Duration, Instant};

/// One more takes the place of the oldest, so idle clients cannot shut out a monitor.
const MAX_CLIENTS: usize = 64;
const MAX_REQUEST: usize = 8192;
/// For a whole request and its answer.
const PATIENCE: Duration = Duration::from_secs(5);
/// The page's own script and style are all that may run in it.
const POLICY: &str = "default-src 'none'; script-src 'unsafe-inline'; style-src 'unsafe-inline'; connect-src 'self'; img-src data:";

pub struct Response {
    pub status: &'static str,
    pub kind: &'static str,
    pub body: String,
}

/// The bytes that answer `request`, or none if it is not complete.
fn reply(request: &[u8], answer: &impl Fn(&str) -> Response) -> Option<Vec<u8>> {
    let mut headers = [httparse::EMPTY_HEADER; 100];
    let mut parsed = httparse::Request::new(&mut headers);
    let refusal = |status: &'static str| Response {
        status,
        kind: "text/plain",
        body: format!("{status}\n"),
    };
    let Response { status, kind, body } = match (parsed.parse(request), parsed.method, parsed.path)
    {
        (Ok(httparse::Status::Partial), ..) if request.len() < MAX_REQUEST => return None,
        (Ok(httparse::Status::Partial) | Err(httparse::Error::TooManyHeaders), ..) => {
            refusal("431 Request Header Fields Too Large")
        }
        (Ok(_), Some("GET" | "HEAD"), Some(path)) => answer(path.split('?').next().unwrap_or(path)),
        (Ok(_), ..) => refusal("405 Method Not Allowed"),
        (Err(_), ..) => refusal("400 Bad Request"),
    };
    let head = format!(
        "HTTP/1.1 {status}\r\nContent-Type: {kind}\r\nContent-Length: {}\r\nAllow: GET, HEAD\r\n\
         Cache-Control: no-store\r\nX-Content-Type-Options: nosniff\r\n\
         Content-Security-Policy: {POLICY}\r\nConnection: close\r\n\r\n",
        body.len()
    );
    let body = if parsed.method == Some("HEAD") {
        ""
    } else {
        &body
    };
    Some((head + body).into())
}

struct Client {
    stream: TcpStream,
    since: Instant,
    request: Vec<u8>,
    unsent: Option<Vec<u8>>,
}

impl Client {
    /// Does what can be done at once. An error other than having to wait ends the client.
    fn advance(&mut self, answer: &impl Fn(&str) -> Response) -> io::Result<()> {
        let mut buffer = [0; MAX_REQUEST];
        if self.unsent.is_none() {
            let count = self.stream.read(&mut buffer[self.request.len()..])?;
            if count == 0 {
                return Err(ErrorKind::UnexpectedEof.into());
            }
            self.request.extend(&buffer[self.request.len()..][..count]);
            self.unsent = reply(&self.request, answer);
        }
        match &mut self.unsent {
            None => {}
            // Closing with bytes unread would reset the connection, and lose the answer.
            Some(unsent) if unsent.is_empty() => {
                let count = self.stream.read(&mut buffer)?;
                return (count > 0)
                    .then_some(())
                    .ok_or(ErrorKind::UnexpectedEof.into());
            }
            Some(unsent) => {
                unsent.drain(..self.stream.write(unsent)?);
                if unsent.is_empty() {
                    self.stream.shutdown(Shutdown::Write)?;
                }
            }
        }
        Ok(())
    }
}

pub struct Server {
    listener: TcpListener,
    clients: VecDeque<Client>,
}

impl Server {
    pub fn bind(address: SocketAddr) -> io::Result<Self> {
        let listener = TcpListener::bind(address)?;
        listener.set_nonblocking(true)?;
        Ok(Self {
            listener,
            clients: VecDeque::new(),
        })
    }

    pub fn address(&self) -> io::Result<SocketAddr> {
        self.listener.local_addr()
    }

    /// Returns when a client may have something to be done, or else after `longest`.
    #[cfg(unix)]
    pub fn wait(&self, longest: Duration) {
        use rustix::event::{PollFd, PollFlags, poll};

        let clients = self.clients.iter().map(|client| match &client.unsent {
            Some(unsent) if !unsent.is_empty() => PollFd::new(&client.stream, PollFlags::OUT),
            _ => PollFd::new(&client.stream, PollFlags::IN),
        });
        let listener = PollFd::new(&self.listener, PollFlags::IN);
        let mut sockets: Vec<PollFd> = clients.chain([listener]).collect();
        let _ = poll(&mut sockets, longest.try_into().ok().as_ref());
    }

    /// Here the sockets are only looked at in each round.
    #[cfg(not(unix))]
    pub fn wait(&self, _longest: Duration) {}

    /// One round, of bounded work.
    pub fn serve(&mut self, answer: impl Fn(&str) -> Response) {
        for stream in self
            .listener
            .incoming()
            .take(MAX_CLIENTS / 4)
            .map_while(Result::ok)
        {
            if self.clients.len() == MAX_CLIENTS {
                self.clients.pop_front();
            }
            if stream.set_nonblocking(true).is_ok() {
                self.clients.push_back(Client {
                    stream,
                    since: Instant::now(),
                    request: Vec::new(),
                    unsent: None,
                });
            }
        }
        self.clients.retain_mut(|client| {
            let fault = client
                .advance(&answer)
                .err()
                .filter(|it| it.kind() != ErrorKind::WouldBlock);
            fault.is_none() && client.since.elapsed() < PATIENCE
        });
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn replied(request: &[u8]) -> Option<String> {
        let echo = |path: &str| Response {
            status: "200 OK",
            kind: "text/plain",
            body: path.into(),
        };
        reply(request, &echo).map(|bytes| String::from_utf8(bytes).unwrap())
    }

    #[test]
    fn only_whole_and_modest_reads_are_answered() {
        assert!(
            replied(b"GET /health?x HTTP/1.0\n\n")
                .unwrap()
                .ends_with("\r\n\r\n/health")
        );
        assert!(
            replied(b"HEAD /health HTTP/1.1\r\n\r\n")
                .unwrap()
                .ends_with("\r\n\r\n")
        );
        assert_eq!(replied(b"GET / HTTP/1.1\r\nHost"), None);
        let long = [&b"GET /"[..], &[b'a'; MAX_REQUEST - 5]].concat();
        for (request, status) in [
            (&b"POST / HTTP/1.1\r\n\r\n"[..], "405"),
            (b"\x16\x03\x01", "400"),
            (&long, "431"),
        ] {
            assert_eq!(&replied(request).unwrap()[9..12], status);
        }
    }

    #[test]
    fn no_damage_causes_a_panic() {
        for bytes in
            testing::mutations(&[b"GET /status?a HTTP/1.1\r\nHost: x\r\n\r\n".into()], 5000)
        {
            assert!(replied(&bytes).is_none_or(|reply| reply.starts_with("HTTP/1.1 ")));
        }
    }
}
