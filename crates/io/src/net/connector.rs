//! Makes TCP connections, from either end.

use std::net::{TcpListener, TcpStream};
use std::time::{Duration, Instant};
use std::{io, thread};

use socket2::{SockRef, TcpKeepalive};

use super::link::GLANCE;
use super::{Link, Protocol, zmtp};
use crate::Signals;

/// The other end may be started this much later.
const PATIENCE: Duration = Duration::from_secs(5);

/// For one attempt to connect, and for a peer's greeting.
const ANSWER: Duration = Duration::from_secs(2);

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

    /// The first connection, if the run cannot start without it.
    pub fn first(&self) -> io::Result<Option<TcpStream>> {
        let deadline = Instant::now() + PATIENCE;
        loop {
            match (!self.link.listens && !self.link.reconnects).then(|| self.attempt()).transpose() {
                Err(error)
                    if error.kind() == io::ErrorKind::ConnectionRefused && Instant::now() < deadline =>
                {
                    thread::sleep(GLANCE)
                }
                outcome => return outcome,
            }
        }
    }

    /// Waits for a connection while `is_wanted`.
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
                let connect = |so_far: io::Result<_>, to: &_| {
                    so_far.or_else(|_| TcpStream::connect_timeout(to, ANSWER))
                };
                self.link.endpoint.addresses()?.iter().fold(Err(io::ErrorKind::NotFound.into()), connect)?
            }
        };
        socket.set_nonblocking(false)?;
        socket.set_nodelay(true)?;
        // A machine that is switched off says nothing, so it has to be asked.
        SockRef::from(&socket)
            .set_tcp_keepalive(&TcpKeepalive::new().with_time(PATIENCE).with_interval(ANSWER))?;
        if self.link.endpoint.protocol == Protocol::Zmq {
            socket.set_read_timeout(Some(ANSWER))?;
            zmtp::greet(&mut socket, self.role)?;
        }
        socket.set_read_timeout(Some(GLANCE))?;
        Ok(socket)
    }
}
