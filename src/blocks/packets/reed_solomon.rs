use wavegraph_protocols::codes::{Basis, ReedSolomon};

use crate::blocks::common::{FrameFilter, filter_frames};
use crate::engine::api::{
    BlockSpec, Context, Count, Error, Event, Inputs, MAX_FRAME_BYTES, Planner, choice, parameters, require,
};

choice!(Basis { "conventional" => Basis::Conventional, "dual" => Basis::Dual });

parameters! {
    /// Repairs frames by the Reed-Solomon code of CCSDS, and takes their parity off. A frame beyond repair is dropped.
    ///
    /// The field's polynomial is 0x187. A codeword under 255 bytes is read as if led by zeros. The event gains
    /// `corrected`, the count of bytes that were wrong. Several inputs may offer their readings of one frame.
    ///
    /// ```toml
    /// parity = 32
    /// ```
    pub struct ReedSolomonBlock {
        /// The parity bytes of each codeword, which repair half as many. The count is even.
        parity: Count<2, 128> = "32",
        /// How the field's elements are written. The standard has `dual`, and many small satellites do not.
        basis: Basis = "conventional",
        /// The count of codewords in a frame. Byte n belongs to codeword n mod `interleave`.
        interleave: Count<1, 8> = "1",
        /// The bytes of data in a frame, if that is fixed, so that a length which cannot work is refused before the run.
        bytes: Option<Count<1, MAX_FRAME_BYTES>>,
        /// The bytes of a header before the codewords, which is taken off too.
        skip: Count<0, MAX_FRAME_BYTES> = "0",
    }
}

impl BlockSpec for ReedSolomonBlock {
    const TYPE: &str = "reed_solomon";
    const INPUTS: Inputs = Inputs::OneOrMore;

    fn plan(&self, plan: &mut Planner<'_>) -> Result<(), Error> {
        let (parity, depth) = (self.parity.0, self.interleave.0);
        require!(parity.is_multiple_of(2), "parity", "`parity` is odd", "give an even count, such as 32");
        let code = ReedSolomon::new(parity, self.basis, depth);
        let most = (255 - parity) * depth;
        require!(
            self.bytes.is_none_or(|bytes| code.fits(bytes.0 + code.parity_bytes())),
            "bytes",
            "`bytes` does not fit {depth} codeword(s)",
            "give a multiple of `interleave`, up to {most}"
        );
        filter_frames(plan, Repair { code, skip: self.skip.0 })
    }
}

#[derive(Clone)]
struct Repair {
    code: ReedSolomon,
    skip: usize,
}

impl FrameFilter for Repair {
    const PASSED: Option<&str> = Some("passed Reed-Solomon");

    fn take(&mut self, frame: &mut Event, _: &Context) -> Result<bool, Error> {
        frame.bytes.drain(..self.skip.min(frame.bytes.len()));
        let Some(corrected) = self.code.repair(&mut frame.bytes) else { return Ok(false) };
        frame.bytes.truncate(frame.bytes.len() - self.code.parity_bytes());
        frame.count_repairs(corrected);
        Ok(true)
    }
}
