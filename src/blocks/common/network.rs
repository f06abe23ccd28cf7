//! What sources and sinks on the network share.

use std::io::{self, Read};
use std::sync::atomic::Ordering;

use crossbeam_channel::Receiver;
use wavegraph_io::net::{Endpoint, Link, Pattern, PayloadKind, Protocol};
use wavegraph_io::store::Store;

use crate::engine::api::{Context, Error, choice, require};

choice!(Pattern { "pub-sub" => Pattern::PubSub, "push-pull" => Pattern::PushPull });

/// The sample after a gap, and the count of those lost.
type Gaps = Receiver<(u64, u64)>;

/// The parameters of either block.
pub struct Options {
    pub sends: bool,
    pub listen: Option<bool>,
    pub pattern: Pattern,
    pub sequence: bool,
    pub reconnect: bool,
}

impl Options {
    pub fn link(self, endpoint: &Endpoint) -> Result<Link, Error> {
        let usual = match endpoint.protocol {
            Protocol::Tcp => endpoint.host.as_deref().is_none_or(|host| ["0.0.0.0", "::"].contains(&host)),
            Protocol::Udp => !self.sends,
            Protocol::Zmq => self.sends,
        };
        let listens = self.listen.unwrap_or(usual);
        require!(
            listens == usual || endpoint.protocol != Protocol::Udp,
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
    let ((sender, gaps), counters, mut untold) =
        (crossbeam_channel::bounded(256), context.counters.clone(), 0);
    let on_loss = move |at: u64, lost: u64| {
        counters.lost_samples.fetch_add(lost, Ordering::Relaxed);
        // A gap that finds no room joins the next.
        untold = sender.try_send((at, untold + lost)).map_or(untold + lost, |()| 0);
    };
    Ok((link.receiver(frame_bytes, super::devices::signals(context), Box::new(on_loss))?, gaps))
}

pub fn send(link: &Link, payload_kind: PayloadKind, context: &Context) -> io::Result<Box<dyn Store>> {
    let counters = context.counters.clone();
    let on_loss = move |_, lost: u64| _ = counters.lost_samples.fetch_add(lost, Ordering::Relaxed);
    link.sender(payload_kind, context.is_real_time, super::devices::signals(context), Box::new(on_loss))
}
