//! ZeroMQ's wire protocol, ZMTP 3.0, with no security mechanism.

use std::io::{self, Read, Write};
use std::time::{Duration, Instant};

use super::Pattern;
use crate::paths::invalid;

// These are the bits of a frame's flags.
const MORE: u8 = 1;
const LONG: u8 = 2;
const COMMAND: u8 = 4;

const MECHANISM: &[u8] = b"NULL\0";
const READY: &[u8] = b"\x05READY";
const PING: &[u8] = b"\x04PING";
const PONG: &[u8] = b"\x04PONG";
const SOCKET_TYPE: &[u8] = b"\x0bSocket-Type";

/// The start of a message from a GNU Radio block that passes tags.
const TAG_HEADER: [u8; 3] = [0xf0, 0x5f, 1];

/// The longest command that is accepted, in bytes. A peer's properties take far fewer.
const MAX_COMMAND: u64 = 4096;

/// The most bytes of a PING that its PONG repeats.
const MAX_CONTEXT: usize = 16;

/// How long a peer may send nothing but heartbeats before it subscribes.
const SUBSCRIBE_TIMEOUT: Duration = Duration::from_secs(2);

/// Our type of socket, and the peer's.
#[derive(Clone, Copy)]
pub struct Role(&'static str, &'static str);

impl Role {
    pub fn of(pattern: Pattern, sends: bool) -> Self {
        let (sender, receiver) = if pattern == Pattern::PubSub { ("PUB", "SUB") } else { ("PUSH", "PULL") };
        if sends { Self(sender, receiver) } else { Self(receiver, sender) }
    }
}

/// Returns the frame header for a message of `length` bytes.
pub fn header(length: usize) -> impl Iterator<Item = u8> {
    [LONG].into_iter().chain((length as u64).to_be_bytes())
}

/// Reads the flags and the length in bytes of the next frame. Returns `None` at the end of the input.
fn next_frame(input: &mut impl Read) -> io::Result<Option<(u8, u64)>> {
    let mut flags = [0];
    let mut length = [0; 8];
    if input.read(&mut flags)? == 0 {
        return Ok(None);
    }
    // A short frame states only the last byte of its big-endian length.
    let first_byte = if flags[0] & LONG == 0 { 7 } else { 0 };
    input.read_exact(&mut length[first_byte..])?;
    Ok(Some((flags[0], u64::from_be_bytes(length))))
}

fn short_body(input: &mut impl Read, length: u64) -> io::Result<Vec<u8>> {
    if length > MAX_COMMAND {
        return Err(invalid("the peer sends a command that is far too long; is it ZeroMQ?"));
    }
    let mut body = vec![0; length as usize];
    input.read_exact(&mut body).map(|()| body)
}

fn short_frame(input: &mut impl Read) -> io::Result<Vec<u8>> {
    let (_, length) = next_frame(input)?.ok_or(io::ErrorKind::UnexpectedEof)?;
    short_body(input, length)
}

fn command(parts: &[&[u8]]) -> Vec<u8> {
    let body = parts.concat();
    [&[COMMAND, body.len() as u8], &body[..]].concat()
}

/// Returns the PONG frame for a command that is a PING. A peer with heartbeats drops a link that does not
/// answer.
fn pong(body: &[u8]) -> Option<Vec<u8>> {
    // Two bytes give a time to live, and the rest is to be sent back.
    let context = body.strip_prefix(PING)?.get(2..)?;
    Some(command(&[PONG, &context[..context.len().min(MAX_CONTEXT)]]))
}

/// Takes the whole frames out of what a receiver has sent, and returns the answers to its PINGs.
pub fn answer_pings(received: &mut Vec<u8>) -> io::Result<Vec<u8>> {
    let mut answers = Vec::new();
    loop {
        let mut rest = &received[..];
        match short_frame(&mut rest) {
            Ok(body) => answers.extend(pong(&body).unwrap_or_default()),
            Err(error) if error.kind() == io::ErrorKind::UnexpectedEof => return Ok(answers),
            Err(error) => return Err(error),
        }
        received.drain(..received.len() - rest.len());
    }
}

/// Waits for the peer to subscribe, because a message that is sent before then might be dropped.
fn await_subscription(socket: &mut (impl Read + Write)) -> io::Result<()> {
    let deadline = Instant::now() + SUBSCRIBE_TIMEOUT;
    while let Some(answer) = pong(&short_frame(socket)?) {
        socket.write_all(&answer)?;
        if Instant::now() > deadline {
            return Err(io::ErrorKind::TimedOut.into());
        }
    }
    Ok(())
}

/// Finds the `Socket-Type` property in the body of a READY command.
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

/// Exchanges all that comes before the first message: the greetings, the READY commands and any subscription.
pub fn greet(socket: &mut (impl Read + Write), Role(ours, theirs): Role) -> io::Result<()> {
    let foreign = |_| invalid("the peer does not answer as ZeroMQ does; for plain samples use `tcp://`");
    let mut greeting = [0; 64];
    // Bytes 0 to 9 are the signature, and byte 10 is the major version.
    greeting[0] = 0xff;
    greeting[9] = 0x7f;
    greeting[10] = 3;
    greeting[12..][..MECHANISM.len()].copy_from_slice(MECHANISM);
    socket.write_all(&greeting)?;
    socket.read_exact(&mut greeting).map_err(foreign)?;
    if greeting[0] != 0xff || greeting[9] & 1 == 0 || greeting[10] < 3 {
        return Err(foreign(io::ErrorKind::InvalidData.into()));
    } else if !greeting[12..].starts_with(MECHANISM) {
        return Err(invalid("the peer wants a password or a key, and ZeroMQ's security is not built in"));
    }
    socket.write_all(&command(&[READY, SOCKET_TYPE, &(ours.len() as u32).to_be_bytes(), ours.as_bytes()]))?;
    let answer = short_frame(socket).map_err(foreign)?;
    let found = String::from_utf8_lossy(socket_type(&answer).unwrap_or_default()).escape_debug().to_string();
    match ours {
        _ if found.trim_start_matches('X') != theirs => Err(invalid(format!(
            "the peer is a `{found}` socket, not `{theirs}`; check `pattern` at both ends"
        ))),
        // This frame of one byte subscribes to every message.
        "SUB" => socket.write_all(&[0, 1, 1]),
        "PUB" => await_subscription(socket).map_err(|_| invalid("the peer subscribes to nothing")),
        _ => Ok(()),
    }
}

/// The messages of a connection as one stream of bytes. Only the last part of a multipart message is read,
/// because the first is its key.
pub struct Messages<R, W> {
    input: R,
    /// Takes the answers to heartbeats.
    output: W,
    /// The count of bytes of the current message that are still to be read.
    left: u64,
    is_first: bool,
}

impl<R, W> Messages<R, W> {
    pub fn new(input: R, output: W) -> Self {
        Self { input, output, left: 0, is_first: true }
    }
}

impl<R: Read, W: Write> Read for Messages<R, W> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        while self.left == 0 {
            let Some((flags, length)) = next_frame(&mut self.input)? else { return Ok(0) };
            if flags & COMMAND != 0 {
                let answer = pong(&short_body(&mut self.input, length)?).unwrap_or_default();
                // A peer that has left needs no answer, and what it sent before is still to be read.
                let _ = self.output.write_all(&answer);
            } else if flags & MORE != 0 {
                io::copy(&mut self.input.by_ref().take(length), &mut io::sink())?;
            } else {
                self.left = length;
            }
        }
        let count = self.input.by_ref().take(self.left).read(buffer)?;
        if count == 0 && !buffer.is_empty() {
            let cause = "the sender left in the middle of a message; set `reconnect = true` to wait for it";
            return Err(io::Error::new(io::ErrorKind::UnexpectedEof, cause));
        }
        self.left -= count as u64;
        if std::mem::take(&mut self.is_first) && buffer[..count].starts_with(&TAG_HEADER) {
            return Err(invalid("the sender mixes tags with its samples; turn its `pass_tags` off"));
        }
        Ok(count)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    const PING_FRAME: &[u8] = b"\x04\x09\x04PING\0\x0ahi";
    const PONG_FRAME: &[u8] = b"\x04\x07\x04PONGhi";

    #[test]
    fn a_ping_is_answered_once_it_is_whole() {
        let (mut received, mut answers) = (Vec::new(), Vec::new());
        for &byte in [PING_FRAME, b"\0\x01\x01", PING_FRAME].concat().iter() {
            received.push(byte);
            answers.extend(answer_pings(&mut received).unwrap());
        }
        assert_eq!((received, answers), (vec![], PONG_FRAME.repeat(2)));
    }

    #[test]
    fn a_message_that_is_cut_short_is_an_error() {
        let stream = [b"\0\x02ab", PING_FRAME, b"\0\x04cd"].concat();
        let (mut samples, mut answers) = (Vec::new(), Vec::new());
        let error = Messages::new(&stream[..], &mut answers).read_to_end(&mut samples).unwrap_err();
        assert_eq!(
            (error.kind(), &samples[..], &answers[..]),
            (io::ErrorKind::UnexpectedEof, &b"abcd"[..], PONG_FRAME)
        );
    }
}
