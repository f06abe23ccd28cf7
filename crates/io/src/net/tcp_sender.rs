//! Sends over TCP or ZeroMQ, to any number of peers.

use std::collections::VecDeque;
use std::io::{self, Read, Write};
use std::net::{Shutdown, TcpStream};
use std::sync::{Arc, Weak};
use std::thread;
use std::time::{Duration, Instant};

use crossbeam_channel::{Receiver, Sender};

use super::connector::Connector;
use super::link::{GLANCE, is_transient};
use super::{Link, OnLoss, Pattern, PayloadKind, Protocol, zmtp};
use crate::Signals;
use crate::store::Store;

const MAX_PEERS: usize = 64;

/// This many bytes can wait for a slow peer of a live stream. Further writes are dropped.
const MAX_BACKLOG: usize = 4 << 20;

/// The time that slow peers get to catch up at the end of a live stream.
const LINGER: Duration = Duration::from_secs(1);

/// How soon a ZeroMQ peer's heartbeat is answered while there is nothing to send.
const HEARTBEAT_ANSWER: Duration = Duration::from_millis(20);

struct Peer {
    socket: TcpStream,
    backlog: VecDeque<u8>,
    /// The bytes that a ZeroMQ peer has sent so far of its next ZMTP frame.
    received: Vec<u8>,
    /// Each peer holds a clone, so the count of references is one more than that of the peers.
    _count: Arc<()>,
}

impl Peer {
    fn new(socket: TcpStream, count: Arc<()>) -> Self {
        Self { socket, backlog: VecDeque::new(), received: Vec::new(), _count: count }
    }

    /// Queues the answers to a ZeroMQ peer's heartbeats. The backlog ends with a whole message, so they may
    /// follow.
    fn answer_heartbeats(&mut self, is_live: bool) -> io::Result<()> {
        let mut bytes = [0; 1024];
        self.socket.set_nonblocking(true)?;
        // A failed read is ignored, because the next send finds out whether the peer has left.
        let count = self.socket.read(&mut bytes).unwrap_or(0);
        self.socket.set_nonblocking(is_live)?;
        self.received.extend(&bytes[..count]);
        let answers = zmtp::answer_pings(&mut self.received)?;
        if self.backlog.len() < MAX_BACKLOG {
            self.backlog.extend(answers);
        }
        Ok(())
    }

    /// Waits until the peer has read all and hung up. A heartbeat that met a closed socket would reset the
    /// connection, and drop what is still on its way.
    fn await_hang_up(&mut self, keeps_waiting: impl Fn() -> bool) {
        if self.socket.shutdown(Shutdown::Write).and_then(|()| self.socket.set_nonblocking(false)).is_err() {
            return;
        }
        while keeps_waiting() {
            match self.socket.read(&mut [0; 1024]) {
                Ok(1..) => {}
                Err(error) if is_transient(&error) => {}
                Ok(0) | Err(_) => break,
            }
        }
    }

    /// Sends as much of the backlog as the socket takes. A blocking socket takes all of it.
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

pub struct TcpSender {
    link: Link,
    payload_kind: PayloadKind,
    is_live: bool,
    peers: VecDeque<Peer>,
    arrivals: Receiver<Peer>,
    peer_count: Arc<()>,
    signals: Signals,
    on_loss: OnLoss,
}

/// Connects up to `most` peers at a time, until the sender lets go of `peer_count`.
fn accept_loop(connector: &Connector, peer_count: &Weak<()>, most: usize, arrivals: &Sender<Peer>) {
    while peer_count.strong_count() > 0 {
        // The sender holds one reference, so a count of `most` leaves room for one more peer.
        let wants_peer = || (1..=most).contains(&peer_count.strong_count());
        match connector.next(wants_peer).zip(peer_count.upgrade()) {
            Some((socket, count)) => drop(arrivals.send(Peer::new(socket, count))),
            None => thread::sleep(GLANCE),
        }
    }
}

impl TcpSender {
    pub fn open(
        link: &Link,
        payload_kind: PayloadKind,
        is_live: bool,
        signals: Signals,
        on_loss: OnLoss,
    ) -> io::Result<Self> {
        let connector = Connector::open(link, true, signals.clone())?;
        let peer_count = Arc::new(());
        let (connected, arrivals) = crossbeam_channel::bounded(MAX_PEERS);
        if let Some(socket) = connector.first()? {
            let _ = connected.send(Peer::new(socket, peer_count.clone()));
        }
        let peers = Arc::downgrade(&peer_count);
        let most = if link.listens { MAX_PEERS } else { 1 };
        thread::Builder::new()
            .name("connect".into())
            .spawn(move || accept_loop(&connector, &peers, most, &connected))?;
        Ok(Self {
            link: link.clone(),
            payload_kind,
            is_live,
            peers: VecDeque::new(),
            arrivals,
            peer_count,
            signals,
            on_loss,
        })
    }

    fn is_zmq(&self) -> bool {
        self.link.endpoint.protocol == Protocol::Zmq
    }

    /// Adds the peers that have connected, waiting up to `timeout` for the first.
    fn admit(&mut self, timeout: Duration) -> io::Result<()> {
        for peer in self.arrivals.recv_timeout(timeout).into_iter().chain(self.arrivals.try_iter()) {
            peer.socket.set_nonblocking(self.is_live)?;
            self.peers.push_back(peer);
        }
        Ok(())
    }

    fn lose(&mut self, bytes: usize, why: &str) {
        if let PayloadKind::Samples { frame_bytes, .. } = self.payload_kind {
            (self.on_loss)(0, (bytes / frame_bytes) as u64);
        }
        self.signals.notify_seldom(format!("{}: {why}", self.link.endpoint));
    }

    fn drop_because(&mut self, bytes: usize, cause: &str) {
        let what =
            if matches!(self.payload_kind, PayloadKind::Samples { .. }) { "samples" } else { "events" };
        self.lose(bytes, &format!("{cause}, so {what} are dropped"));
    }

    /// Sends each peer's backlog, and drops the peers that have left.
    fn flush(&mut self) -> io::Result<()> {
        let is_zmq = self.is_zmq();
        let is_live = self.is_live;
        // If the peer has left, this gives the error and the count of bytes that were not sent.
        let try_send = |peer: &mut Peer| {
            let answered = if is_zmq { peer.answer_heartbeats(is_live) } else { Ok(()) };
            answered.and_then(|()| peer.send()).err().map(|error| (error, peer.backlog.len()))
        };
        while let Some((index, (error, unsent))) =
            (0..).zip(&mut self.peers).find_map(|(index, peer)| Some((index, try_send(peer)?)))
        {
            self.peers.remove(index);
            if !self.is_live && !self.link.reconnects && self.peers.is_empty() {
                return Err(self
                    .link
                    .blame(&io::Error::other(format!("the peer left before the end: {error}"))));
            }
            let lost_bytes = if self.link.listens && self.is_live { 0 } else { unsent };
            self.lose(lost_bytes, "a peer has left");
        }
        Ok(())
    }
}

impl Store for TcpSender {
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
        // A recording has waited for its first client. From here on it is served as if it were live.
        if matches!(self.payload_kind, PayloadKind::Feed) && self.link.listens && !self.is_live {
            self.is_live = true;
            self.peers.iter().try_for_each(|peer| peer.socket.set_nonblocking(true))?;
        }
        let is_zmq = self.is_zmq();
        // A PUSH socket sends each message to one peer, round robin.
        let wanted = if is_zmq && self.link.pattern == Pattern::PushPull { 1 } else { self.peers.len() };
        self.peers.rotate_left(self.peers.len().min(1));
        let mut served = 0;
        for peer in self.peers.iter_mut().filter(|peer| peer.backlog.len() < MAX_BACKLOG).take(wanted) {
            if is_zmq {
                peer.backlog.extend(zmtp::header(bytes.len()));
            }
            peer.backlog.extend(bytes);
            served += 1;
        }
        if self.peers.is_empty() && !self.link.listens {
            self.drop_because(bytes.len(), "there is no connection");
        } else if served < wanted.min(self.peers.len()) {
            self.drop_because(bytes.len(), "a peer is too slow");
        }
        self.flush()
    }

    fn rest(&mut self) -> io::Result<()> {
        self.admit(Duration::ZERO)?;
        self.flush()
    }

    fn longest_rest(&self) -> Option<Duration> {
        Some(if self.is_zmq() { HEARTBEAT_ANSWER } else { 2 * GLANCE })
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
                self.drop_because(peer.backlog.len(), "a peer is too slow");
            }
            if self.is_zmq() {
                let waits_for_ever = || !self.is_live && !self.signals.stopping();
                peer.await_hang_up(|| waits_for_ever() || Instant::now() < deadline);
            }
            // Closing a socket with unread bytes would reset it, and drop what is on its way.
            peer.socket.set_nonblocking(true)?;
            let _ = io::copy(&mut Read::take(&mut peer.socket, MAX_BACKLOG as u64), &mut io::sink());
        }
        // Dropping the old count ends `accept_loop`.
        self.peer_count = Arc::default();
        Ok(())
    }
}
