//! A stream of bytes, cut into numbered packets and put together again.

use wavegraph_protocols::bits::unpack;
use wavegraph_protocols::codes::{Basis, Checksum, ReedSolomon};

use super::whitening::Whitening;
use crate::blocks::common::checks::dense;
use crate::blocks::common::{FrameFilter, filter_frames};
use crate::engine::api::{
    BlockSpec, Context, Count, Error, Event, Hex, Input, Inputs, Kind, Output, Planner, Processor, Transform,
    parameters, require,
};

/// The packet's number in four bytes, then the count of its bytes that are in use in two.
const HEADER: usize = 6;

parameters! {
    /// Cuts bits into packets of one size.
    ///
    /// After `word` comes the packet's number (4 bytes), the count of bytes in use (2), `bytes` bytes and the CRC.
    /// Numbers are big-endian, and the CRC is as the `crc` block expects it. The last packet is the first that is
    /// not full. So a frame has 6 bytes more than `bytes`, and those of the CRC and the `parity`.
    ///
    /// ```toml
    /// word = "aaaa2dd4"
    /// bytes = 18
    /// crc = "CRC-32"
    /// ```
    pub struct Packet {
        /// The bits before each packet: a preamble, and the sync word.
        word: Hex,
        /// Of the input, in each packet.
        bytes: Count<1, 2000>,
        /// A name from the catalogue of CRCs.
        crc: Checksum,
        /// The bytes of Reed-Solomon parity after the CRC, for `reed_solomon` to repair half as many.
        parity: Count<0, 128> = "0",
        /// What to XOR all but the word with.
        whitening: Option<Whitening>,
    }
}

impl Packet {
    /// The bytes of a packet, without its word.
    fn body_bytes(&self) -> usize {
        HEADER + self.bytes.0 + self.crc.width / 8 + self.parity.0
    }

    /// The length of a packet in bits, with its word.
    fn bits(&self) -> usize {
        self.word.0.len() + 8 * self.body_bytes()
    }

    fn code(&self) -> Option<ReedSolomon> {
        (self.parity.0 > 0).then(|| ReedSolomon::new(self.parity.0, Basis::Conventional, 1))
    }
}

impl BlockSpec for Packet {
    const TYPE: &str = "packet";

    fn plan(&self, plan: &mut Planner<'_>) -> Result<(), Error> {
        plan.remembers_all();
        let input = plan.mono_input(&[Kind::Bits])?;
        let format = self.clone();
        let payload_bits = 8 * self.bytes.0;
        dense(&input.stream)?;
        require!(
            self.crc.width.is_multiple_of(8),
            "crc",
            "this CRC is not whole bytes",
            "use one such as CRC-32"
        );
        require!(
            self.parity.0 == 0 || (self.parity.0.is_multiple_of(2) && self.body_bytes() <= 255),
            "parity",
            "`parity` is odd, or the packet has over 255 bytes with it",
            "give an even count, and fewer `bytes`"
        );
        let transform = Transform::new(move || Packer {
            body: vec![0; format.body_bytes()],
            code: format.code(),
            format: format.clone(),
            filled: 0,
            number: 0,
        });
        plan.finish(
            &input,
            transform
                .ratio(self.bits() as u64, payload_bits as u64)
                .holdback(payload_bits)
                .flushes_itself()
                .cost(2.0),
        )
    }
}

struct Packer {
    format: Packet,
    code: Option<ReedSolomon>,
    /// The header, the payload, the CRC and the parity of the packet that is being filled.
    body: Vec<u8>,
    /// Bits of the input in `body`.
    filled: usize,
    number: u32,
}

impl Packer {
    /// Completes the packet, writes its bits to `y` and starts the next. Returns the count of bits written.
    fn send(&mut self, y: &mut [f32]) -> usize {
        let Packet { word, bytes, crc, whitening, .. } = &self.format;
        self.body[..4].copy_from_slice(&self.number.to_be_bytes());
        self.body[4..HEADER].copy_from_slice(&(self.filled.div_ceil(8) as u16).to_be_bytes());
        let (covered, rest) = self.body.split_at_mut(HEADER + bytes.0);
        let sum = &mut rest[..crc.width / 8];
        sum.copy_from_slice(&crc.of(covered.iter().copied()).to_le_bytes()[..crc.width / 8]);
        if !crc.reflects {
            sum.reverse();
        }
        if let Some(code) = &mut self.code {
            code.encode(&mut self.body);
        }
        if let Some(Whitening(keys)) = whitening {
            for (byte, key) in self.body.iter_mut().zip(keys) {
                *byte ^= key;
            }
        }
        for (y, bit) in y.iter_mut().zip(word.0.iter().copied().chain(unpack(&self.body))) {
            *y = bit.into();
        }
        self.body.fill(0);
        self.filled = 0;
        self.number = self.number.wrapping_add(1);
        self.format.bits()
    }
}

impl Processor for Packer {
    fn process(&mut self, inputs: &[Input<'_>], output: &mut Output<'_>) -> Result<usize, Error> {
        let mut done = 0;
        for &bit in inputs[0].plane(0) {
            self.body[HEADER + self.filled / 8] |= u8::from(bit != 0.0) << (7 - self.filled % 8);
            self.filled += 1;
            if self.filled == 8 * self.format.bytes.0 {
                done += self.send(&mut output.plane(0)[done..]);
            }
        }
        Ok(done)
    }

    fn finish(&mut self, _duration: f64, output: &mut Output<'_>) -> Result<usize, Error> {
        Ok(self.send(output.plane(0)))
    }
}

parameters! {
    /// Takes the frames that `packet` made, checked and without their CRC, and gives their bytes alone.
    ///
    /// A packet that is missing fails the run, so what a sink gets has no hole in it. On a live stream, the last
    /// packet ends the run. Several inputs may offer the same packet.
    pub struct Reassemble {}
}

impl BlockSpec for Reassemble {
    const TYPE: &str = "reassemble";
    const INPUTS: Inputs = Inputs::OneOrMore;

    fn plan(&self, plan: &mut Planner<'_>) -> Result<(), Error> {
        plan.remembers_all();
        let is_live = plan.input(&[Kind::Events])?.stream.is_live();
        filter_frames(plan, Transfer { next: Some(0), is_live })
    }
}

#[derive(Clone)]
struct Transfer {
    /// The number of the packet that is expected, or `None` after the last packet.
    next: Option<u32>,
    is_live: bool,
}

fn missing(number: u32) -> Error {
    Error::new(
        format!("packet {number} is missing, so the output stops short"),
        "send it all again, with less noise",
    )
}

impl FrameFilter for Transfer {
    const PASSED: Option<&str> = Some("reassembled");

    fn take(&mut self, frame: &mut Event, context: &Context) -> Result<bool, Error> {
        let Some(next) = self.next else { return Ok(false) };
        let Some((&[a, b, c, d, high, low], payload)) = frame.bytes.split_first_chunk() else {
            return Ok(false);
        };
        let number = u32::from_be_bytes([a, b, c, d]);
        let used = usize::from(u16::from_be_bytes([high, low]));
        if number != next {
            return if number < next { Ok(false) } else { Err(missing(next)) };
        }
        self.next = (used >= payload.len()).then(|| next.wrapping_add(1));
        if self.next.is_none() && self.is_live {
            context.stop.request();
        }
        frame.bytes.drain(..HEADER);
        frame.bytes.truncate(used);
        Ok(used > 0)
    }

    fn finish(&mut self) -> Result<(), Error> {
        self.next.map_or(Ok(()), |number| Err(missing(number)))
    }
}
