//! The two ends of a connection, as the user describes them.

use std::net::{SocketAddr, ToSocketAddrs};
use std::time::Duration;
use std::{fmt, io};

/// The interval at which a wait checks whether the run is stopping.
pub const GLANCE: Duration = Duration::from_millis(50);

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Protocol {
    Tcp,
    Udp,
    Zmq,
}

/// The ZeroMQ messaging pattern, which sets the types of the two sockets.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Pattern {
    PubSub,
    PushPull,
}

#[derive(Clone, Debug, PartialEq)]
pub struct Endpoint {
    pub protocol: Protocol,
    /// The host's name or address. `None` stands for loopback.
    pub host: Option<String>,
    pub port: u16,
}

impl Endpoint {
    /// Reads `//HOST:PORT` or `//:PORT`.
    pub fn parse(protocol: Protocol, text: &str) -> Result<Self, String> {
        let address = text.strip_prefix("//").unwrap_or(text).trim_end_matches('/');
        let (host, port) = address.rsplit_once(':').unwrap_or(("", address));
        let port = port.parse().ok().filter(|&port| port > 0);
        let port =
            port.ok_or_else(|| format!("`{address}` does not end in a port, as `localhost:5555` does"))?;
        let host = match host {
            "" => None,
            "*" => Some("0.0.0.0"),
            host => Some(host.trim_matches(['[', ']'])),
        };
        Ok(Self { protocol, host: host.map(str::to_owned), port })
    }

    /// Resolves the host. IPv4 addresses come first, so that both ends take `localhost` for the same address.
    pub(super) fn addresses(&self) -> io::Result<Vec<SocketAddr>> {
        let mut found: Vec<_> =
            (self.host.as_deref().unwrap_or("127.0.0.1"), self.port).to_socket_addrs()?.collect();
        found.sort_by_key(SocketAddr::is_ipv6);
        if found.is_empty() { Err(io::Error::other("the host has no address")) } else { Ok(found) }
    }
}

impl fmt::Display for Endpoint {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let scheme = format!("{:?}", self.protocol).to_lowercase();
        match self.host.as_deref().unwrap_or("127.0.0.1") {
            host if host.contains(':') => write!(f, "{scheme}://[{host}]:{}", self.port),
            host => write!(f, "{scheme}://{host}:{}", self.port),
        }
    }
}

/// One end of a connection.
#[derive(Clone, Debug)]
pub struct Link {
    pub endpoint: Endpoint,
    /// Whether the other end makes the connection.
    pub listens: bool,
    pub pattern: Pattern,
    /// Whether each datagram starts with its number.
    pub is_numbered: bool,
    /// Whether to wait for a peer that is not there.
    pub reconnects: bool,
}

/// What a sender sends.
#[derive(Clone, Copy)]
pub enum PayloadKind {
    Samples {
        frame_bytes: usize,
        rate: f64,
    },
    /// Lines of text, or other records that must not wait for more.
    Records,
    /// Records that are served to whoever connects. No client of a listening link can stall even a recording.
    Feed,
}

/// A callback for lost frames. It takes the count of frames received before the loss (0 from a sender), and
/// the count of frames lost.
pub type OnLoss = Box<dyn FnMut(u64, u64) + Send>;

/// Whether a read or a write only has to be tried again.
pub fn is_transient(error: &io::Error) -> bool {
    use io::ErrorKind::{Interrupted, TimedOut, WouldBlock};
    // On Unix a timeout gives `WouldBlock`, and `TimedOut` means that the peer has vanished.
    matches!(error.kind(), WouldBlock | Interrupted) || (cfg!(windows) && error.kind() == TimedOut)
}

impl Link {
    /// Adds the endpoint to an error, and advice if there is any for its kind.
    pub(super) fn blame(&self, error: &io::Error) -> io::Error {
        let mend = match error.kind() {
            io::ErrorKind::ConnectionRefused => {
                "; start the other end first, or set `reconnect = true` to wait for it"
            }
            io::ErrorKind::AddrInUse => "; choose another port",
            io::ErrorKind::AddrNotAvailable => "; to listen, name an address of this machine",
            _ => "",
        };
        io::Error::other(format!("{}: {error}{mend}", self.endpoint))
    }
}
