//! Receives over TCP or ZeroMQ, from one peer at a time.

use std::io::{self, BufReader, Read, Write};
use std::net::TcpStream;
use std::sync::Arc;

use super::connector::Connector;
use super::link::is_transient;
use super::zmtp::Messages;
use super::{Link, Protocol};
use crate::Signals;

/// A socket that ends when the run is stopped.
#[derive(Clone)]
struct Stoppable {
    socket: Arc<TcpStream>,
    signals: Signals,
}

impl Write for Stoppable {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        (&*self.socket).write(bytes)
    }

    fn flush(&mut self) -> io::Result<()> {
        Ok(())
    }
}

impl Read for Stoppable {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        while !self.signals.stopping() {
            match (&*self.socket).read(buffer) {
                Err(error) if is_transient(&error) => {}
                outcome => return outcome,
            }
        }
        Ok(0)
    }
}

pub struct TcpReceiver {
    link: Link,
    connector: Connector,
    peer: Option<Box<dyn Read + Send>>,
    frame_bytes: usize,
    /// The count of bytes that have been read since the last whole frame.
    partial: usize,
    signals: Signals,
}

impl TcpReceiver {
    pub fn open(link: &Link, frame_bytes: usize, signals: Signals) -> io::Result<Self> {
        let connector = Connector::open(link, false, signals.clone())?;
        let mut receiver =
            Self { link: link.clone(), connector, peer: None, frame_bytes, partial: 0, signals };
        receiver.peer = receiver.connector.first()?.map(|socket| receiver.reader(socket));
        Ok(receiver)
    }

    fn reader(&self, socket: TcpStream) -> Box<dyn Read + Send> {
        let bytes = Stoppable { socket: socket.into(), signals: self.signals.clone() };
        match self.link.endpoint.protocol {
            Protocol::Zmq => Box::new(Messages::new(BufReader::new(bytes.clone()), bytes)),
            _ => Box::new(bytes),
        }
    }
}

impl Read for TcpReceiver {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        loop {
            let outcome = match &mut self.peer {
                Some(peer) => peer.read(buffer),
                // The next peer starts with a whole frame, so a frame that was cut short is padded with
                // zeros.
                None if self.partial > 0 => {
                    io::repeat(0).take((self.frame_bytes - self.partial) as u64).read(buffer)
                }
                None => match self.connector.next(|| !self.signals.stopping()) {
                    Some(socket) => self.peer.insert(self.reader(socket)).read(buffer),
                    None => Ok(0),
                },
            };
            match outcome {
                Ok(count @ 1..) => {
                    self.partial = (self.partial + count) % self.frame_bytes;
                    return Ok(count);
                }
                _ if self.signals.stopping() => return Ok(0),
                Err(error) if error.kind() == io::ErrorKind::InvalidData => return Err(error),
                ending if !self.link.reconnects => return ending,
                _ => self
                    .signals
                    .notify_seldom(format!("{}: the sender has gone; waiting", self.link.endpoint)),
            }
            self.peer = None;
        }
    }
}
