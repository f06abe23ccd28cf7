//! Frames that are rows of short codewords.

use arrayvec::ArrayVec;
use wavegraph_protocols::bits::{number, pack, unpack};
use wavegraph_protocols::codes::{BlockCode, MAX_CHECK_BITS};

use crate::blocks::common::{FrameFilter, filter_frames};
use crate::engine::api::{
    BlockSpec, Context, Count, Error, Event, Hex, MAX_FRAME_BYTES, Planner, choice, parameters,
};

parameters! {
    /// Repairs a frame that is a row of BCH codewords, or those of any cyclic code, and gives their data bits.
    ///
    /// A codeword has its data first. Bits after the last whole one are ignored, and zeros fill the last byte. A frame
    /// with a word beyond repair is dropped. The event gains `corrected`, the count of bits that were wrong.
    ///
    /// ```toml
    /// length = 31
    /// generator = "769"
    /// extended = true
    /// repairs = 2
    /// ```
    pub struct Bch {
        /// The bits of a codeword, without the parity bit of `extended`.
        length: Count<2, 64>,
        /// The generator polynomial with all its terms, of degree 20 at most.
        generator: Hex,
        /// Whether a bit of even parity follows each codeword.
        extended: bool = "false",
        /// The most bits that are repaired in a codeword. With fewer than the code allows, less noise passes.
        repairs: Count<0, 9>,
    }
}

impl BlockSpec for Bch {
    const TYPE: &str = "bch";

    fn plan(&self, plan: &mut Planner<'_>) -> Result<(), Error> {
        let generator = u32::try_from(self.generator.number()).unwrap_or(0);
        let code = |repairs: usize| {
            BlockCode::cyclic(self.length.0 as u32, generator, self.extended, repairs as u32)
        };
        let error = || match (0..self.repairs.0).rfind(|&repairs| code(repairs).is_some()) {
            Some(most) => Error::at(
                "repairs",
                format!("this code repairs {most} bit(s) at most"),
                "lower `repairs`, or check `generator`",
            ),
            None => Error::at(
                "generator",
                "`generator` and `length` make no code",
                format!(
                    "give 1 to {MAX_CHECK_BITS} check bits, fewer than `length`, in a codeword of up to 64"
                ),
            ),
        };
        filter_frames(plan, Repair(code(self.repairs.0).ok_or_else(error)?))
    }
}

#[derive(Clone, Copy)]
pub enum GolayForm {
    Cyclic,
    Ax100,
}

choice!(GolayForm { "cyclic" => Self::Cyclic, "ax100" => Self::Ax100 });

impl GolayForm {
    /// Returns `None` for more than three `repairs`.
    pub fn code(self, repairs: u32) -> Option<BlockCode> {
        match self {
            Self::Cyclic => BlockCode::cyclic(23, 0xc75, true, repairs),
            Self::Ax100 => BlockCode::ax100_golay(repairs),
        }
    }
}

parameters! {
    /// Repairs a frame that is a row of Golay (24, 12) codewords, and gives their data bits, as `bch` does.
    pub struct Golay {
        /// `cyclic` has the data, the remainder by 0xc75 and a parity bit. `ax100` has that radio's own parity first.
        form: GolayForm = "cyclic",
        /// The most bits that are repaired in a codeword. With 3, over half of all random words pass.
        repairs: Count<0, 3> = "3",
    }
}

impl BlockSpec for Golay {
    const TYPE: &str = "golay";

    fn plan(&self, plan: &mut Planner<'_>) -> Result<(), Error> {
        let code = self.form.code(self.repairs.0 as u32);
        filter_frames(
            plan,
            Repair(code.ok_or_else(|| Error::at("repairs", "the code is not that strong", "give 0 to 3"))?),
        )
    }
}

#[derive(Clone)]
struct Repair(BlockCode);

impl FrameFilter for Repair {
    const PASSED: Option<&str> = Some("passed the block code");

    fn take(&mut self, frame: &mut Event, _: &Context) -> Result<bool, Error> {
        let Self(code) = self;
        let count = 8 * frame.bytes.len() / code.length();
        let mut received = unpack(&frame.bytes);
        let repaired = (0..count).map_while(|_| code.repair(number(received.by_ref().take(code.length()))));
        let (mut sound, mut corrected) = (0, 0);
        let data = repaired.flat_map(|(codeword, errors)| {
            sound += 1;
            corrected += errors as usize;
            code.data(codeword)
        });
        let data: ArrayVec<u8, MAX_FRAME_BYTES> = pack(data.fuse()).collect();
        drop(received);
        frame.bytes = data;
        frame.count_repairs(corrected);
        Ok(count > 0 && sound == count)
    }
}
