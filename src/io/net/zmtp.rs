//! ZeroMQ's wire protocol, ZMTP 3.0, with no security mechanism.

use std::io::{self, Read, Write};

use super::Pattern;
use crate::io::invalid;

const MORE: u8 = 1;
const LONG: u8 = 2;
const COMMAND: u8 = 4;

const MECHANISM: &[u8] = b"NULL\0";
const READY: &[u8] = b"\x05READY";
const SOCKET_TYPE: &[u8] = b"\x0bSocket-Type";

/// The start of a message from a GNU Radio block that passes tags.
const TAG_HEADER: [u8; 3] = [0xf0, 0x5f, 1];

/// Far more than a peer's properties take.
const MAX_COMMAND: u64 = 4096;

/// Our type of socket, and the peer's.
#[derive(Clone, Copy)]
pub struct Role(&'static str, &'static str);

impl Role {
    pub fn of(pattern: Pattern, sends: bool) -> Self {
        let (sender, receiver) = if pattern == Pattern::PubSub { ("PUB", "SUB") } else { ("PUSH", "PULL") };
        if sends { Self(sender, receiver) } else { Self(receiver, sender) }
    }
}

/// What goes before a message of `length` bytes.
pub fn header(length: usize) -> impl Iterator<Item = u8> {
    [LONG].into_iter().chain((length as u64).to_be_bytes())
}

/// The flags and the length of the next frame; `None` at the end.
fn next_frame(input: &mut impl Read) -> io::Result<Option<(u8, u64)>> {
    let (mut flags, mut length) = ([0], [0; 8]);
    if input.read(&mut flags)? == 0 {
        return Ok(None);
    }
    input.read_exact(&mut length[if flags[0] & LONG == 0 { 7 } else { 0 }..])?;
    Ok(Some((flags[0], u64::from_be_bytes(length))))
}

fn short_frame(input: &mut impl Read) -> io::Result<Vec<u8>> {
    let (_, length) =
        next_frame(input)?.filter(|frame| frame.1 <= MAX_COMMAND).ok_or(io::ErrorKind::InvalidData)?;
    let mut body = vec![0; length as usize];
    input.read_exact(&mut body).map(|()| body)
}

fn socket_type(ready: &[u8]) -> Option<&[u8]> {
    let mut rest = ready.strip_prefix(READY)?;
    loop {
        let (name, after) = rest.split_at_checked(1 + usize::from(*rest.first()?))?;
        let (length, after) = after.split_first_chunk()?;
        let (value, after) = after.split_at_checked(u32::from_be_bytes(*length) as usize)?;
        if name.eq_ignore_ascii_case(SOCKET_TYPE) {
            return Some(value);
        }
        rest = after;
    }
}

/// Exchanges all that comes before the first message.
pub fn greet(socket: &mut (impl Read + Write), Role(ours, theirs): Role) -> io::Result<()> {
    let foreign = |_| invalid("the peer does not answer as ZeroMQ does; for plain samples use `tcp://`");
    let mut greeting = [0; 64];
    (greeting[0], greeting[9], greeting[10]) = (0xff, 0x7f, 3);
    greeting[12..][..MECHANISM.len()].copy_from_slice(MECHANISM);
    socket.write_all(&greeting)?;
    socket.read_exact(&mut greeting).map_err(foreign)?;
    if greeting[0] != 0xff || greeting[9] & 1 == 0 || greeting[10] < 3 {
        return Err(foreign(io::ErrorKind::InvalidData.into()));
    } else if !greeting[12..].starts_with(MECHANISM) {
        return Err(invalid("the peer wants a password or a key, and ZeroMQ's security is not built in"));
    }
    let ready = [READY, SOCKET_TYPE, &(ours.len() as u32).to_be_bytes(), ours.as_bytes()].concat();
    socket.write_all(&[&[COMMAND, ready.len() as u8], &ready[..]].concat())?;
    let answer = short_frame(socket).map_err(foreign)?;
    let found = String::from_utf8_lossy(socket_type(&answer).unwrap_or_default()).escape_debug().to_string();
    match ours {
        _ if found.trim_start_matches('X') != theirs => Err(invalid(format!(
            "the peer is a `{found}` socket, not `{theirs}`; check `pattern` at both ends"
        ))),
        "SUB" => socket.write_all(&[0, 1, 1]),
        // What is sent before the subscription might be dropped.
        "PUB" => short_frame(socket).map(drop).map_err(|_| invalid("the peer subscribes to nothing")),
        _ => Ok(()),
    }
}

/// The messages of a connection as one stream of bytes. Of a message in parts only the last counts: the first is its key.
pub struct Messages<R> {
    input: R,
    left: u64,
    is_first: bool,
}

impl<R> Messages<R> {
    pub fn new(input: R) -> Self {
        Self { input, left: 0, is_first: true }
    }
}

impl<R: Read> Read for Messages<R> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        while self.left == 0 {
            match next_frame(&mut self.input)? {
                None => return Ok(0),
                Some((flags, length)) if flags & (MORE | COMMAND) == 0 => self.left = length,
                Some((_, length)) => drop(io::copy(&mut self.input.by_ref().take(length), &mut io::sink())?),
            }
        }
        let count = self.input.by_ref().take(self.left).read(buffer)?;
        self.left -= count as u64;
        if std::mem::take(&mut self.is_first) && buffer[..count].starts_with(&TAG_HEADER) {
            return Err(invalid("the sender mixes tags with its samples; turn its `pass_tags` off"));
        }
        Ok(count)
    }
}
