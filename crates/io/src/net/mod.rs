//! Raw samples between machines, over TCP, UDP and ZeroMQ.

mod connector;
mod datagrams;
mod link;
mod tcp_receiver;
mod tcp_sender;
pub mod zmtp;

pub use link::{Endpoint, Link, OnLoss, Pattern, PayloadKind, Protocol};
use std::io::{self, Read};

use crate::Signals;
use crate::store::Store;

impl Link {
    /// Opens a reader that gives the bytes which arrive, until the sender ends or the run is stopped.
    pub fn receiver(
        &self,
        frame_bytes: usize,
        signals: Signals,
        on_loss: OnLoss,
    ) -> io::Result<Box<dyn Read + Send>> {
        let open = || -> io::Result<Box<dyn Read + Send>> {
            Ok(match self.endpoint.protocol {
                Protocol::Udp => Box::new(datagrams::Receiver::open(self, frame_bytes, signals, on_loss)?),
                _ => Box::new(tcp_receiver::TcpReceiver::open(self, frame_bytes, signals)?),
            })
        };
        open().map_err(|error| self.blame(&error))
    }

    /// Opens a store that sends. A live sender never waits for its peers; any other never drops a sample.
    pub fn sender(
        &self,
        payload_kind: PayloadKind,
        is_live: bool,
        signals: Signals,
        on_loss: OnLoss,
    ) -> io::Result<Box<dyn Store>> {
        let open = || -> io::Result<Box<dyn Store>> {
            Ok(match self.endpoint.protocol {
                Protocol::Udp => Box::new(datagrams::Sender::open(self, payload_kind, is_live, on_loss)?),
                _ => Box::new(tcp_sender::TcpSender::open(self, payload_kind, is_live, signals, on_loss)?),
            })
        };
        open().map_err(|error| self.blame(&error))
    }
}
