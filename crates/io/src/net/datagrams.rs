//! Samples over UDP, in the form of GNU Radio's blocks.
//!
//! A datagram holds whole frames, after an optional sequence number (64 bits, little-endian). An empty
//! datagram ends the stream.

use std::io::{self, Read};
use std::net::{IpAddr, Ipv4Addr, Ipv6Addr, SocketAddr, UdpSocket};
use std::ops::Range;
use std::thread;
use std::time::{Duration, Instant};

use socket2::SockRef;

use super::link::{GLANCE, is_transient};
use super::{Link, OnLoss, PayloadKind};
use crate::Signals;
use crate::store::Store;

/// The most bytes of UDP payload that one Ethernet frame carries.
const MAX_PAYLOAD: usize = 1472;

const SEQUENCE_BYTES: usize = 8;

/// A sequence number at least this far behind the expected one is from a sender that has restarted.
const RESTART_BEHIND: u64 = 256;

/// A sequence number at least this far ahead of the expected one is from a sender that has restarted.
const RESTART_AHEAD: u64 = 1 << 24;

/// How much faster than real time a live sender may catch up. A burst at full speed would overrun the
/// receiver.
const CATCH_UP_SPEED: f64 = 4.0;

/// The sender may fall this far behind its schedule, which bounds the burst in which it catches up.
const BURST: Duration = Duration::from_millis(4);

pub struct Sender {
    link: Link,
    socket: UdpSocket,
    to: SocketAddr,
    payload_kind: PayloadKind,
    is_live: bool,
    /// The datagram that is being filled.
    pending: Vec<u8>,
    /// The sequence number of the pending datagram, which is the count of those before it.
    number: u64,
    /// When the next datagram is due to be sent.
    due: Instant,
    on_loss: OnLoss,
}

impl Sender {
    pub fn open(link: &Link, payload_kind: PayloadKind, is_live: bool, on_loss: OnLoss) -> io::Result<Self> {
        let to = link.endpoint.addresses()?[0];
        let from: IpAddr = match to.ip() {
            address if address.is_loopback() => address,
            IpAddr::V4(_) => Ipv4Addr::UNSPECIFIED.into(),
            IpAddr::V6(_) => Ipv6Addr::UNSPECIFIED.into(),
        };
        let socket = UdpSocket::bind((from, 0))?;
        let pending = Vec::with_capacity(MAX_PAYLOAD);
        Ok(Self {
            link: link.clone(),
            socket,
            to,
            payload_kind,
            is_live,
            pending,
            number: 0,
            due: Instant::now(),
            on_loss,
        })
    }

    fn header_bytes(&self) -> usize {
        if self.link.is_numbered { SEQUENCE_BYTES } else { 0 }
    }

    fn append(&mut self, bytes: &[u8]) {
        if self.pending.is_empty() {
            self.pending.extend(&self.number.to_le_bytes()[..self.header_bytes()]);
        }
        self.pending.extend(bytes);
    }

    /// Sends the pending datagram, paced to the sample rate. A live sender reports a failure as a loss.
    fn send(&mut self) -> io::Result<()> {
        let mut frames = 0;
        if let PayloadKind::Samples { frame_bytes, rate } = self.payload_kind {
            frames = (self.pending.len() - self.header_bytes()) / frame_bytes;
            let now = Instant::now();
            let speed = if self.is_live { CATCH_UP_SPEED } else { 1.0 };
            if self.due > now + BURST / 4 {
                thread::sleep(self.due - now);
            }
            self.due = self.due.max(now - BURST) + Duration::from_secs_f64(frames as f64 / rate / speed);
        }
        let sent = self.socket.send_to(&self.pending, self.to);
        self.pending.clear();
        self.number += 1;
        match sent {
            Err(error) if !self.is_live => return Err(self.link.blame(&error)),
            Err(_) => (self.on_loss)(0, frames as u64),
            Ok(_) => {}
        }
        Ok(())
    }
}

impl Store for Sender {
    fn is_stream(&self) -> bool {
        true
    }

    fn begin(&mut self) -> io::Result<()> {
        Ok(())
    }

    fn write(&mut self, mut bytes: &[u8]) -> io::Result<()> {
        let PayloadKind::Samples { frame_bytes, .. } = self.payload_kind else {
            return bytes.split_inclusive(|&byte| byte == b'\n').try_for_each(|line| {
                self.append(line);
                self.send()
            });
        };
        // GNU Radio needs datagrams of one size.
        let header_bytes = self.header_bytes();
        let frames_per_datagram = ((MAX_PAYLOAD - header_bytes) / frame_bytes).max(1);
        let datagram_bytes = header_bytes + frames_per_datagram * frame_bytes;
        while !bytes.is_empty() {
            let room = datagram_bytes - self.pending.len().max(header_bytes);
            let (head, rest) = bytes.split_at(bytes.len().min(room));
            self.append(head);
            bytes = rest;
            if self.pending.len() == datagram_bytes {
                self.send()?;
            }
        }
        Ok(())
    }

    fn finish(&mut self) -> io::Result<()> {
        if !self.pending.is_empty() {
            self.send()?;
        }
        // The empty datagram that ends the stream is sent three times, because one may be lost.
        for _ in 0..3 {
            let _ = self.socket.send_to(&[], self.to);
        }
        Ok(())
    }
}

pub struct Receiver {
    link: Link,
    socket: UdpSocket,
    datagram: Vec<u8>,
    unread: Range<usize>,
    frame_bytes: usize,
    /// Bytes of samples received so far.
    received: u64,
    /// Bytes of samples in the longest datagram, from which the size of a loss is estimated.
    longest: usize,
    /// The sequence number that the next datagram should have.
    expected: Option<u64>,
    /// Datagrams in a row that started with the expected number.
    in_order: u64,
    signals: Signals,
    on_loss: OnLoss,
}

impl Receiver {
    pub fn open(link: &Link, frame_bytes: usize, signals: Signals, on_loss: OnLoss) -> io::Result<Self> {
        let socket = UdpSocket::bind(&link.endpoint.addresses()?[..])?;
        socket.set_read_timeout(Some(GLANCE))?;
        // The system grants what its limit allows.
        let _ = SockRef::from(&socket).set_recv_buffer_size(8 << 20);
        signals.notify(format!("listening on {}", link.endpoint));
        Ok(Self {
            link: link.clone(),
            socket,
            datagram: vec![0; 1 << 16],
            unread: 0..0,
            frame_bytes,
            received: 0,
            longest: 0,
            expected: None,
            in_order: 0,
            signals,
            on_loss,
        })
    }

    /// Returns the range of samples in a datagram of `length` bytes, and reports any loss before it. The
    /// range is empty if the datagram is late or a duplicate.
    fn samples(&mut self, length: usize) -> Range<usize> {
        let number = self.datagram[..length].first_chunk().map(|&bytes| u64::from_le_bytes(bytes));
        let expected = std::mem::replace(&mut self.expected, number.map(|number| number.wrapping_add(1)));
        self.in_order = if number.is_some() && number == expected { self.in_order + 1 } else { 0 };
        if !self.link.is_numbered {
            if self.in_order == 3 {
                self.signals.notify_seldom("the datagrams seem to be numbered; set `sequence = true`".into());
            }
            return 0..length;
        }
        let Some(number) = number else { return 0..0 };
        self.longest = self.longest.max(length - SEQUENCE_BYTES);
        let expected = expected.unwrap_or(number);
        match number.wrapping_sub(expected) {
            0 => {}
            missing if missing < RESTART_AHEAD => {
                let frame_bytes = self.frame_bytes as u64;
                (self.on_loss)(self.received / frame_bytes, missing * self.longest as u64 / frame_bytes);
            }
            _ if number > 1 && expected.wrapping_sub(number) < RESTART_BEHIND => {
                self.expected = Some(expected);
                return 0..0;
            }
            _ => self.signals.notify_seldom(
                "the datagrams' numbers jump: the sender has started again, or sends none".into(),
            ),
        }
        SEQUENCE_BYTES..length
    }
}

impl Read for Receiver {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        while self.unread.is_empty() {
            match self.socket.recv(&mut self.datagram) {
                _ if self.signals.stopping() => return Ok(0),
                Ok(0) if self.received > 0 && !self.link.reconnects => return Ok(0),
                Ok(length) => self.unread = self.samples(length),
                Err(error) if is_transient(&error) => {}
                Err(error) => return Err(error),
            }
        }
        let count = (&self.datagram[self.unread.clone()]).read(buffer)?;
        self.unread.start += count;
        self.received += count as u64;
        Ok(count)
    }
}
