//! Finds the first sample that has the settings which were asked for.
//!
//! The server streams with its old settings until it has worked through the commands, and never says when
//! that is. So the first command puts the stick in its test mode, in which it sends a byte counter, and the
//! last takes it out again. Everything up to the end of the counter is dropped.

use crate::device::backend::rtl::BURST_FRAMES;

/// The stream is tested for the counter in blocks of this many bytes, which is one USB packet.
const PACKET: usize = 512;

/// This many packets in a row must be free of the counter, because it breaks briefly when the rate changes.
const CLEAN_PACKETS: usize = 16;

/// Seconds after which a server that has sent no counter is taken to have no test mode, and to be set up.
const NO_TEST_MODE: f64 = 1.0;

pub struct Preamble {
    commands_sent: f64,
    /// The count of bytes seen so far.
    position: usize,
    last_byte: u8,
    /// The count of bytes in this packet that were one more than the byte before.
    counted: usize,
    /// The count of packets since the last that held the counter, or `None` until one has held it.
    clean_packets: Option<usize>,
    /// The position in bytes at which the preamble ends if no counter comes, once that is known.
    end_without_counter: Option<usize>,
}

impl Preamble {
    pub fn new(commands_sent: f64) -> Self {
        Self {
            commands_sent,
            position: 0,
            last_byte: 0,
            counted: 0,
            clean_packets: None,
            end_without_counter: None,
        }
    }

    /// Takes the next bytes of the stream. Returns those that follow the preamble, if it ends in them.
    pub fn skip<'a>(&mut self, now: f64, bytes: &'a [u8]) -> Option<&'a [u8]> {
        if now > self.commands_sent + NO_TEST_MODE {
            // The burst that the server is filling now may have begun before the commands took effect.
            self.end_without_counter.get_or_insert(self.position.next_multiple_of(PACKET) + 2 * BURST_FRAMES);
        }
        let last = bytes.iter().position(|&byte| self.ends_with(byte))?;
        Some(&bytes[last + 1..])
    }

    /// Whether the preamble should have ended by now, however slow the server is.
    pub fn is_overdue(&self, now: f64) -> bool {
        now > self.commands_sent + 3.0 * NO_TEST_MODE
    }

    /// Takes the next byte, and returns whether it is the last of the preamble.
    fn ends_with(&mut self, byte: u8) -> bool {
        if byte == self.last_byte.wrapping_add(1) {
            self.counted += 1;
        }
        self.last_byte = byte;
        self.position += 1;
        if !self.position.is_multiple_of(PACKET) {
            return false;
        }
        let is_counter = std::mem::take(&mut self.counted) > PACKET * 3 / 4;
        self.clean_packets = if is_counter { Some(0) } else { self.clean_packets.map(|count| count + 1) };
        match self.clean_packets {
            Some(count) => count == CLEAN_PACKETS,
            None => Some(self.position) == self.end_without_counter,
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    /// Feeds the stream in pieces of odd size, a thousand a second, and returns how many bytes are dropped.
    fn dropped(stream: &[u8]) -> Option<usize> {
        let mut preamble = Preamble::new(0.0);
        stream.chunks(333).enumerate().find_map(|(index, piece)| {
            let rest = preamble.skip(index as f64 / 1e3, piece)?;
            Some(333 * index + piece.len() - rest.len())
        })
    }

    fn counter(length: usize) -> Vec<u8> {
        (0..length).map(|n| (n + 77) as u8).collect()
    }

    /// Half of its bytes are one more than the last, as those of a quiet stick can be.
    fn quiet(length: usize) -> Vec<u8> {
        (0..length).map(|n| 127 + (n % 2) as u8).collect()
    }

    #[test]
    fn all_up_to_the_end_of_the_counter_is_dropped_even_if_it_stumbles_or_is_slow() {
        for length in [3000, 2_000_000] {
            let before = [quiet(5001), counter(length), quiet(2000), counter(1500)].concat();
            let count = dropped(&[before.clone(), quiet(20_000)].concat()).unwrap();
            assert!(
                count.is_multiple_of(2) && (before.len()..before.len() + 9000).contains(&count),
                "{count}"
            );
        }
    }

    #[test]
    fn a_server_with_no_test_mode_gets_a_second_and_a_burst() {
        assert!(matches!(dropped(&quiet(1_000_000)), Some(595_000..597_000)));
    }
}
