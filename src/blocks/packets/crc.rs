use super::checksum::Checksum;
use crate::blocks::common::{FrameFilter, filter_frames};
use crate::engine::api::{
    BlockSpec, Context, Count, Error, Event, Hex, Kind, MAX_FRAME_BYTES, Planner, parameters, require,
};

parameters! {
    /// Passes only the frames that end in the right CRC.
    ///
    /// With neither `model` nor `polynomial` it passes all, so that a variable can make the check optional.
    ///
    /// ```toml
    /// model = "CRC-16/MODBUS"
    /// ```
    pub struct Crc {
        /// A name from the catalogue of CRCs, of 8 to 64 bits in whole bytes.
        model: Option<Checksum>,
        /// In place of `model`, without its highest term. Its count of digits sets the width.
        polynomial: Option<Hex>,
        /// The register at the start. With `model`, this and the next two change it.
        init: Option<Hex>,
        /// Whether the lowest bit of each byte comes first.
        reflect: Option<bool>,
        /// What the result is XORed with.
        xor: Option<Hex>,
        /// Whether the CRC's lowest byte comes first. The default is as `reflect`.
        little_endian: Option<bool>,
        /// Bytes before the frame that the CRC covers, such as the end of the sync word.
        prefix: Option<Hex>,
        /// Bytes at the start of the frame that it does not cover.
        skip: Count<0, MAX_FRAME_BYTES> = "0",
        /// Whether the CRC stays in the frame.
        keep: bool = "true",
        /// Whether to pass all frames as they are, for a later block that checks them itself.
        bypass: bool = "false",
    }
}

impl Crc {
    /// The CRC that the parameters describe, or `None` if they ask for no check.
    fn checksum(&self) -> Result<Option<Checksum>, Error> {
        let mut checksum = match (self.model, &self.polynomial) {
            (None, None) => return Ok(None),
            (Some(model), None) => model,
            (None, Some(polynomial)) => {
                let bits = polynomial.0.len();
                require!(
                    bits % 8 == 0 && bits <= 64,
                    "polynomial",
                    "`polynomial` has {bits} bits",
                    "give 1 to 8 whole bytes, without the highest term: \"1021\", not \"11021\""
                );
                Checksum {
                    bytes: bits / 8,
                    polynomial: polynomial.number(),
                    init: 0,
                    reflects: false,
                    xor: 0,
                }
            }
            _ => return Err(Error::one_of("model", "polynomial")),
        };
        let width = 8 * checksum.bytes;
        for (param, given, value) in
            [("init", &self.init, &mut checksum.init), ("xor", &self.xor, &mut checksum.xor)]
        {
            let Some(given) = given else { continue };
            require!(
                given.0.len() <= width,
                param,
                "`{param}` is wider than the CRC",
                "give {width} bits at most"
            );
            *value = given.number();
        }
        Ok(Some(Checksum { reflects: self.reflect.unwrap_or(checksum.reflects), ..checksum }))
    }
}

impl BlockSpec for Crc {
    const TYPE: &str = "crc";

    fn plan(&self, plan: &mut Planner<'_>) -> Result<(), Error> {
        let Some(checksum) = self.checksum()?.filter(|_| !self.bypass) else {
            return plan.output(plan.input(&[Kind::Events])?);
        };
        let little_endian = self.little_endian.unwrap_or(checksum.reflects);
        let prefix = self.prefix.as_ref().map_or(Vec::new(), Hex::bytes);
        filter_frames(plan, Check { checksum, little_endian, prefix, skip: self.skip.0, keep: self.keep })
    }
}

#[derive(Clone)]
struct Check {
    checksum: Checksum,
    little_endian: bool,
    prefix: Vec<u8>,
    skip: usize,
    keep: bool,
}

impl FrameFilter for Check {
    const PASSED: Option<&str> = Some("passed the CRC");

    fn admits(&self, frame: &Event) -> bool {
        let Some(end) = frame.bytes.len().checked_sub(self.checksum.bytes).filter(|&end| end >= self.skip)
        else {
            return false;
        };
        let sum =
            self.checksum.of(self.prefix.iter().chain(&frame.bytes[self.skip..end]).copied()).to_le_bytes();
        let sum = sum[..self.checksum.bytes].iter();
        let sent = &frame.bytes[end..];
        if self.little_endian { sum.eq(sent) } else { sum.rev().eq(sent) }
    }

    fn take(&mut self, frame: &mut Event, _: &Context) -> Result<bool, Error> {
        if !self.keep {
            frame.bytes.truncate(frame.bytes.len() - self.checksum.bytes);
        }
        Ok(true)
    }
}
