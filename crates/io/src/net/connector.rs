//! Makes TCP connections, from either end.

use std::net::{TcpListener, TcpStream};
use std::time::{Duration, Instant};
use std::{io, thread};

use socket2::{SockRef, TcpKeepalive};

use super::link::GLANCE;
use super::{Link, Protocol, zmtp};
use crate::Signals;

/// How much later than this end the other end may be started. It is also the idle time before a keepalive.
const STARTUP_TIMEOUT: Duration = Duration::from_secs(5);

/// The timeout for one attempt to connect and for a peer's greeting, and the interval between keepalives.
const REPLY_TIMEOUT: Duration = Duration::from_secs(2);

pub struct Connector {
    link: Link,
    listener: Option<TcpListener>,
    role: zmtp::Role,
    signals: Signals,
}

impl Connector {
    pub fn open(link: &Link, sends: bool, signals: Signals) -> io::Result<Self> {
        let listener =
            link.listens.then(|| TcpListener::bind(&link.endpoint.addresses()?[..])).transpose()?;
        if let Some(listener) = &listener {
            listener.set_nonblocking(true)?;
            signals.notify(format!("listening on {}", link.endpoint));
        }
        Ok(Self { link: link.clone(), listener, role: zmtp::Role::of(link.pattern, sends), signals })
    }

    /// Makes the first connection if the run cannot start without it. A link that listens or reconnects can
    /// start without one, and gets `None`.
    pub fn first(&self) -> io::Result<Option<TcpStream>> {
        if self.link.listens || self.link.reconnects {
            return Ok(None);
        }
        let deadline = Instant::now() + STARTUP_TIMEOUT;
        loop {
            match self.attempt() {
                Err(error)
                    if error.kind() == io::ErrorKind::ConnectionRefused && Instant::now() < deadline =>
                {
                    thread::sleep(GLANCE)
                }
                outcome => return outcome.map(Some),
            }
        }
    }

    /// Waits for a connection. Returns `None` once `is_wanted` returns `false`.
    pub fn next(&self, is_wanted: impl Fn() -> bool) -> Option<TcpStream> {
        while is_wanted() {
            match self.attempt() {
                Ok(socket) => return Some(socket),
                Err(error) if self.link.listens && error.kind() == io::ErrorKind::WouldBlock => {}
                Err(error) => self.signals.notify_seldom(format!("{}: {error}; waiting", self.link.endpoint)),
            }
            thread::sleep(GLANCE);
        }
        None
    }

    fn attempt(&self) -> io::Result<TcpStream> {
        let mut socket = match &self.listener {
            Some(listener) => listener.accept()?.0,
            None => {
                // Each address is tried in turn. If all fail, the last error is kept.
                let connect = |so_far: io::Result<_>, to: &_| {
                    so_far.or_else(|_| TcpStream::connect_timeout(to, REPLY_TIMEOUT))
                };
                self.link.endpoint.addresses()?.iter().fold(Err(io::ErrorKind::NotFound.into()), connect)?
            }
        };
        socket.set_nonblocking(false)?;
        socket.set_nodelay(true)?;
        // A machine that is switched off does not close its connections, so keepalives must detect it.
        SockRef::from(&socket).set_tcp_keepalive(
            &TcpKeepalive::new().with_time(STARTUP_TIMEOUT).with_interval(REPLY_TIMEOUT),
        )?;
        if self.link.endpoint.protocol == Protocol::Zmq {
            socket.set_read_timeout(Some(REPLY_TIMEOUT))?;
            zmtp::greet(&mut socket, self.role)?;
        }
        socket.set_read_timeout(Some(GLANCE))?;
        Ok(socket)
    }
}
