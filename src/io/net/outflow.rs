//! Sends over TCP or ZeroMQ, to any number of peers.

use std::collections::VecDeque;
use std::io::{self, Read, Write};
use std::net::TcpStream;
use std::sync::{Arc, Weak};
use std::thread;
use std::time::{Duration, Instant};

use crossbeam_channel::{Receiver, Sender};

use super::connector::Connector;
use super::{Cargo, GLANCE, Link, OnLoss, Pattern, Protocol, is_transient, zmtp};
use crate::io::Signals;
use crate::io::store::Store;

const MAX_PEERS: usize = 64;

/// Bytes that wait for a slow peer of a live stream. What comes on top is dropped.
const MAX_BACKLOG: usize = 4 << 20;

/// How long slow peers get at the end of a live stream.
const LINGER: Duration = Duration::from_secs(1);

struct Peer {
    socket: TcpStream,
    backlog: VecDeque<u8>,
    /// Its clones count the peers.
    _seat: Arc<()>,
}

impl Peer {
    /// Sends as much as the socket takes, which is all if it blocks.
    fn send(&mut self) -> io::Result<()> {
        while !self.backlog.is_empty() {
            match self.socket.write(self.backlog.as_slices().0) {
                Ok(count) => drop(self.backlog.drain(..count)),
                Err(error) if error.kind() == io::ErrorKind::Interrupted => {}
                Err(error) if is_transient(&error) => break,
                Err(error) => return Err(error),
            }
        }
        Ok(())
    }
}

pub struct Outflow {
    link: Link,
    cargo: Cargo,
    is_live: bool,
    peers: VecDeque<Peer>,
    arrivals: Receiver<Peer>,
    seats: Arc<()>,
    signals: Signals,
    on_loss: OnLoss,
}

/// Connects peers for as long as there are seats.
fn usher(connector: &Connector, seats: &Weak<()>, most: usize, arrivals: &Sender<Peer>) {
    while seats.strong_count() > 0 {
        match connector.next(|| (1..=most).contains(&seats.strong_count())).zip(seats.upgrade()) {
            Some((socket, _seat)) => drop(arrivals.send(Peer { socket, backlog: VecDeque::new(), _seat })),
            None => thread::sleep(GLANCE),
        }
    }
}

impl Outflow {
    pub fn open(
        link: &Link,
        cargo: Cargo,
        is_live: bool,
        signals: Signals,
        on_loss: OnLoss,
    ) -> io::Result<Self> {
        let (connector, seats) = (Connector::open(link, true, signals.clone())?, Arc::new(()));
        let (entrance, arrivals) = crossbeam_channel::bounded(MAX_PEERS);
        if let Some(socket) = connector.first()? {
            let _ = entrance.send(Peer { socket, backlog: VecDeque::new(), _seat: seats.clone() });
        }
        let (free, most) = (Arc::downgrade(&seats), if link.listens { MAX_PEERS } else { 1 });
        thread::Builder::new()
            .name("connect".into())
            .spawn(move || usher(&connector, &free, most, &entrance))?;
        Ok(Self {
            link: link.clone(),
            cargo,
            is_live,
            peers: VecDeque::new(),
            arrivals,
            seats,
            signals,
            on_loss,
        })
    }

    fn admit(&mut self, patience: Duration) -> io::Result<()> {
        for peer in self.arrivals.recv_timeout(patience).into_iter().chain(self.arrivals.try_iter()) {
            peer.socket.set_nonblocking(self.is_live)?;
            self.peers.push_back(peer);
        }
        Ok(())
    }

    fn lose(&mut self, bytes: usize, why: &str) {
        if let Cargo::Samples { frame_bytes, .. } = self.cargo {
            (self.on_loss)(0, (bytes / frame_bytes) as u64);
        }
        self.signals.notify_seldom(format!("{}: {why}", self.link.endpoint));
    }

    /// Sends what waits, and lets go of peers that have left.
    fn flush(&mut self) -> io::Result<()> {
        let gone = |peer: &mut Peer| peer.send().err().map(|error| (error, peer.backlog.len()));
        while let Some((index, (error, unsent))) =
            (0..).zip(&mut self.peers).find_map(|(index, peer)| Some((index, gone(peer)?)))
        {
            self.peers.remove(index);
            if !self.is_live && !self.link.reconnects && self.peers.is_empty() {
                return Err(self
                    .link
                    .blame(&io::Error::other(format!("the peer left before the end: {error}"))));
            }
            self.lose(if self.link.listens && self.is_live { 0 } else { unsent }, "a peer has left");
        }
        Ok(())
    }
}

impl Store for Outflow {
    fn is_stream(&self) -> bool {
        true
    }

    fn begin(&mut self) -> io::Result<()> {
        Ok(())
    }

    fn write(&mut self, bytes: &[u8]) -> io::Result<()> {
        self.admit(Duration::ZERO)?;
        while self.peers.is_empty() && !self.is_live && !self.signals.stopping() {
            self.admit(GLANCE)?;
        }
        let is_zmq = self.link.endpoint.protocol == Protocol::Zmq;
        // A pusher deals its messages out in turn.
        let wanted = if is_zmq && self.link.pattern == Pattern::PushPull { 1 } else { self.peers.len() };
        self.peers.rotate_left(self.peers.len().min(1));
        let mut served = 0;
        for peer in self.peers.iter_mut().filter(|peer| peer.backlog.len() < MAX_BACKLOG).take(wanted) {
            peer.backlog.extend(zmtp::header(bytes.len()).filter(|_| is_zmq));
            peer.backlog.extend(bytes);
            served += 1;
        }
        if self.peers.is_empty() && !self.link.listens {
            self.lose(bytes.len(), "there is no connection, so samples are dropped");
        } else if served < wanted.min(self.peers.len()) {
            self.lose(bytes.len(), "a peer is too slow, so samples are dropped");
        }
        self.flush()
    }

    fn rest(&mut self) -> io::Result<()> {
        self.flush()
    }

    fn finish(&mut self) -> io::Result<()> {
        // A peer must see even an empty stream end.
        self.admit(Duration::ZERO)?;
        let deadline = Instant::now() + LINGER;
        while self.peers.iter().any(|peer| !peer.backlog.is_empty()) && Instant::now() < deadline {
            thread::sleep(Duration::from_millis(1));
            self.flush()?;
        }
        for mut peer in std::mem::take(&mut self.peers) {
            if !peer.backlog.is_empty() {
                self.lose(peer.backlog.len(), "a peer is too slow, so samples are dropped");
            }
            // Closing a socket with unread bytes would reset it, and drop what is on its way.
            peer.socket.set_nonblocking(true)?;
            let _ = io::copy(&mut Read::take(&mut peer.socket, MAX_BACKLOG as u64), &mut io::sink());
        }
        self.seats = Arc::default();
        Ok(())
    }
}
