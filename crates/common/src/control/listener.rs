//! The control port, on TCP and UDP.

use std::collections::VecDeque;
use std::io::{self, ErrorKind, Read, Write};
use std::net::{SocketAddr, TcpListener, TcpStream, ToSocketAddrs, UdpSocket};
use std::time::Instant;

use engine::rds::split_address;

use super::conversation::{Context, Conversation};

/// Of each protocol. One more takes the place of the one that has been quiet for longest, since a
/// client that lost its network never says so.
const MAX_CLIENTS: usize = 16;
/// What one poll takes from each connection, and from UDP.
const BYTES_PER_POLL: usize = 1024;
const DATAGRAMS_PER_POLL: usize = 16;
const MAX_DATAGRAM: usize = 2048;

/// The address for `[HOST:]PORT`, by IPv4 if the host has that.
pub fn resolve(address: &str) -> io::Result<SocketAddr> {
    let parts = split_address(address)
        .map_err(|reason| io::Error::new(ErrorKind::InvalidInput, format!("it {reason}")))?;
    (parts.to_socket_addrs()?.min_by_key(SocketAddr::is_ipv6))
        .ok_or(ErrorKind::AddrNotAvailable.into())
}

struct Connection {
    peer: SocketAddr,
    stream: TcpStream,
    conversation: Conversation,
    heard_at: Instant,
}

impl Connection {
    /// Returns whether it goes on.
    fn serve(&mut self, context: &mut Context) -> bool {
        let mut buffer = [0; BYTES_PER_POLL];
        match self.stream.read(&mut buffer) {
            Ok(count @ 1..) => {
                self.heard_at = Instant::now();
                self.conversation.hear(&buffer[..count], context);
            }
            Err(error)
                if matches!(error.kind(), ErrorKind::WouldBlock | ErrorKind::Interrupted) => {}
            _ => {
                self.conversation.hear_the_end(context);
                self.conversation.is_over = true;
            }
        }
        // A client that does not read its answers loses them.
        let answers = std::mem::take(&mut self.conversation.answers);
        if !answers.is_empty() {
            let _ = self.stream.write(&answers);
        }
        !self.conversation.is_over
    }
}

pub struct Listener {
    pub address: SocketAddr,
    tcp: TcpListener,
    udp: UdpSocket,
    connections: Vec<Connection>,
    /// The latest last.
    senders: VecDeque<(SocketAddr, Conversation)>,
}

fn admits(peer: SocketAddr, context: &mut Context) -> bool {
    let is_allowed = context.access.allows(peer.ip());
    if !is_allowed {
        context.complaints.push(format!(
            "RDS control: {} is not among the allowed addresses",
            peer.ip()
        ));
    }
    is_allowed
}

impl Listener {
    pub fn bind(address: &str) -> io::Result<Self> {
        let tcp = TcpListener::bind(resolve(address)?)?;
        let address = tcp.local_addr()?;
        let udp = UdpSocket::bind(address)?;
        tcp.set_nonblocking(true)?;
        udp.set_nonblocking(true)?;
        Ok(Self {
            address,
            tcp,
            udp,
            connections: Vec::new(),
            senders: VecDeque::new(),
        })
    }

    /// One round, of bounded work. Older connections go first, so lines that each come on their
    /// own keep their order.
    pub fn serve(&mut self, context: &mut Context) {
        self.connections
            .retain_mut(|it| admits(it.peer, context) && it.serve(context));
        for _ in 0..MAX_CLIENTS / 2 {
            let Ok((stream, peer)) = self.tcp.accept() else {
                break;
            };
            let conversation = Conversation::new(peer.ip().to_string(), false);
            let mut new = Connection {
                peer,
                stream,
                conversation,
                heard_at: Instant::now(),
            };
            // The second call finds the end of a client that has already said all and left.
            if admits(peer, context)
                && new.stream.set_nonblocking(true).is_ok()
                && new.serve(context)
                && new.serve(context)
            {
                self.connections.push(new);
            }
        }
        while self.connections.len() > MAX_CLIENTS {
            let quietest =
                (0..self.connections.len()).min_by_key(|&index| self.connections[index].heard_at);
            let peer = self.connections.remove(quietest.unwrap_or(0)).peer.ip();
            context.complaints.push(format!(
                "RDS control: {peer} was cut off, as there were over {MAX_CLIENTS} connections"
            ));
        }
        self.serve_datagrams(context);
    }

    fn serve_datagrams(&mut self, context: &mut Context) {
        let mut buffer = [0; MAX_DATAGRAM + 1];
        for _ in 0..DATAGRAMS_PER_POLL {
            // Windows reports here that an earlier answer found nobody, which is no reason to stop.
            let Ok((count, peer)) = self.udp.recv_from(&mut buffer) else {
                continue;
            };
            if !admits(peer, context) {
                continue;
            } else if count > MAX_DATAGRAM {
                context.complaints.push(format!(
                    "RDS control: {} sent a datagram of over {MAX_DATAGRAM} bytes",
                    peer.ip()
                ));
                continue;
            }
            let known = self.senders.iter().position(|(sender, _)| *sender == peer);
            let mut conversation = (known.and_then(|index| self.senders.remove(index)))
                .map_or_else(
                    || Conversation::new(peer.ip().to_string(), false),
                    |(_, it)| it,
                );
            // Another encoder's answer gets none, or the two would never stop.
            if !Conversation::is_an_answer(&buffer[..count]) {
                conversation.hear(&buffer[..count], context);
                conversation.hear_a_pause(context);
            }
            let answers = std::mem::take(&mut conversation.answers);
            if !answers.is_empty() {
                let _ = self.udp.send_to(&answers[..answers.len().min(512)], peer);
            }
            if self.senders.len() == MAX_CLIENTS {
                self.senders.pop_front();
            }
            self.senders
                .extend((!conversation.is_over).then_some((peer, conversation)));
        }
    }
}
