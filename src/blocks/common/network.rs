//! What sources and sinks on the network share.

use std::io::{self, Read};
use std::sync::atomic::Ordering;

use crossbeam_channel::Receiver;
use wavegraph_io::net::{Endpoint, Link, Pattern, PayloadKind, Protocol};
use wavegraph_io::store::Store;

use crate::engine::api::{Context, Error, choice, require};

choice!(Pattern { "pub-sub" => Pattern::PubSub, "push-pull" => Pattern::PushPull });

/// Receives a pair for each gap: the position of the first sample after it, and the count of samples lost.
type Gaps = Receiver<(u64, u64)>;

/// The network parameters that `source` and `sink` have in common.
pub struct Options {
    pub sends: bool,
    pub listen: Option<bool>,
    pub pattern: Pattern,
    pub sequence: bool,
    pub reconnect: bool,
}

impl Options {
    pub fn link(self, endpoint: &Endpoint) -> Result<Link, Error> {
        let listens_by_default = match endpoint.protocol {
            Protocol::Tcp => endpoint.host.as_deref().is_none_or(|host| ["0.0.0.0", "::"].contains(&host)),
            Protocol::Udp => !self.sends,
            Protocol::Zmq => self.sends,
        };
        let listens = self.listen.unwrap_or(listens_by_default);
        require!(
            listens == listens_by_default || endpoint.protocol != Protocol::Udp,
            "listen",
            "with UDP it is always the source that listens",
            "remove `listen`"
        );
        Ok(Link {
            endpoint: endpoint.clone(),
            listens,
            pattern: self.pattern,
            is_numbered: self.sequence,
            reconnects: self.reconnect,
        })
    }
}

pub fn receive(
    link: &Link,
    frame_bytes: usize,
    context: &Context,
) -> io::Result<(Box<dyn Read + Send>, Gaps)> {
    let (sender, gaps) = crossbeam_channel::bounded(256);
    let counters = context.counters.clone();
    let mut unreported: u64 = 0;
    let on_loss = move |at: u64, lost: u64| {
        counters.lost_samples.fetch_add(lost, Ordering::Relaxed);
        // A gap that finds no room in the channel is added to the next gap.
        unreported += lost;
        if sender.try_send((at, unreported)).is_ok() {
            unreported = 0;
        }
    };
    Ok((link.receiver(frame_bytes, super::devices::signals(context), Box::new(on_loss))?, gaps))
}

pub fn send(link: &Link, payload_kind: PayloadKind, context: &Context) -> io::Result<Box<dyn Store>> {
    let counters = context.counters.clone();
    let on_loss = move |_, lost: u64| {
        counters.lost_samples.fetch_add(lost, Ordering::Relaxed);
    };
    link.sender(payload_kind, context.is_real_time, super::devices::signals(context), Box::new(on_loss))
}
