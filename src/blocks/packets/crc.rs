use wavegraph_protocols::bits::number;
use wavegraph_protocols::codes::Checksum;

use crate::blocks::common::{FrameFilter, filter_frames};
use crate::engine::api::{
    BlockSpec, Context, Count, Error, Event, Hex, Kind, MAX_FRAME_BYTES, Param, Planner, Value, nearest,
    parameters, require,
};

impl Param for Checksum {
    fn type_name() -> String {
        "CRC name".into()
    }

    fn hint() -> String {
        r#"a name from the catalogue of CRCs, such as "CRC-16/MODBUS""#.into()
    }

    fn read(value: &Value) -> Result<Self, String> {
        let text = value.text()?;
        Self::named(text).ok_or_else(|| {
            let names: Vec<String> = Self::catalogue().map(|(name, _)| name).collect();
            let near = nearest(text, &names.iter().map(String::as_str).collect::<Vec<_>>());
            format!(
                "`{text}` is not in the catalogue{}",
                near.map_or(String::new(), |name| format!("; `{name}` is"))
            )
        })
    }
}

parameters! {
    /// Passes only the frames that end in the right CRC.
    ///
    /// With neither `model` nor `polynomial` it passes all, so that a variable can make the check optional.
    ///
    /// ```toml
    /// model = "CRC-16/MODBUS"
    /// ```
    pub struct Crc {
        /// A name from the catalogue of CRCs, of 3 to 64 bits.
        model: Option<Checksum>,
        /// In place of `model`, without its highest term. Its count of written_bits sets the width, unless `width` does.
        polynomial: Option<Hex>,
        /// The bits of a CRC with `polynomial`.
        width: Option<Count<1, 64>>,
        /// The bits of the frame up to the CRC's end, in the order sent. The default is all.
        bits: Option<Count<1, { 8 * MAX_FRAME_BYTES }>>,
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
    }
}

impl Crc {
    /// The CRC that the parameters describe, or `None` if they ask for no check.
    fn checksum(&self) -> Result<Option<Checksum>, Error> {
        let mut checksum = match (self.model, &self.polynomial) {
            (None, None) if self.width.is_none() => return Ok(None),
            (Some(model), None) => model,
            (None, Some(polynomial)) => {
                let written_bits = polynomial.0.len();
                // "11021" most often has the highest term by mistake, so a width that is not whole bytes must be given.
                require!(
                    self.width.is_some() || (written_bits % 8 == 0 && written_bits <= 64),
                    "polynomial",
                    "`polynomial` has {written_bits} bits",
                    "give 1 to 8 whole bytes, without the highest term: \"1021\", not \"11021\"; or give `width`"
                );
                let width = self.width.map_or(written_bits, |width| width.0);
                Checksum { width, polynomial: 0, init: 0, reflects: false, xor: 0 }
            }
            _ => return Err(Error::one_of("model", "polynomial")),
        };
        let width = checksum.width;
        require!(
            self.width.is_none_or(|given| given.0 == width),
            "width",
            "`model` has {width} bits",
            "remove `width`"
        );
        for (param, given, value) in [
            ("polynomial", &self.polynomial, &mut checksum.polynomial),
            ("init", &self.init, &mut checksum.init),
            ("xor", &self.xor, &mut checksum.xor),
        ] {
            let Some(given) = given else { continue };
            require!(
                given.0.iter().skip_while(|&&bit| !bit).count() <= width,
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
        let Some(checksum) = self.checksum()? else {
            return plan.output(plan.input(&[Kind::Events])?);
        };
        let little_endian = self.little_endian.unwrap_or(checksum.reflects);
        let prefix = self.prefix.as_ref().map_or(Vec::new(), Hex::bytes);
        require!(
            little_endian == checksum.reflects || checksum.width % 8 == 0,
            "little_endian",
            "this CRC is not whole bytes",
            "remove `little_endian`"
        );
        let bits = self.bits.map(|bits| bits.0);
        let least = 8 * self.skip.0 + checksum.width;
        require!(
            bits.is_none_or(|bits| bits >= least),
            "bits",
            "`bits` has no room for the CRC",
            "give {least} or more"
        );
        filter_frames(
            plan,
            Check { checksum, little_endian, prefix, skip: self.skip.0, bits, keep: self.keep },
        )
    }
}

#[derive(Clone)]
struct Check {
    checksum: Checksum,
    little_endian: bool,
    prefix: Vec<u8>,
    skip: usize,
    bits: Option<usize>,
    keep: bool,
}

impl Check {
    /// The count of bits before the CRC, if the frame is long enough.
    fn data_bits(&self, frame: &[u8]) -> Option<usize> {
        let bits = Some(self.bits.unwrap_or(8 * frame.len())).filter(|&bits| bits <= 8 * frame.len())?;
        bits.checked_sub(self.checksum.width).filter(|&bits| bits >= 8 * self.skip)
    }

    /// The CRC that a frame should have, and the one that it has. The second is read as if sent in the usual order.
    fn computed_and_sent(&self, frame: &[u8], data_bits: usize) -> (u64, u64) {
        let Checksum { width, reflects, .. } = self.checksum;
        let in_order_sent =
            |byte: u8| (0..8).map(move |place| byte >> if reflects { place } else { 7 - place } & 1 == 1);
        let bits = || frame.iter().copied().flat_map(in_order_sent);
        let computed = if data_bits.is_multiple_of(8) {
            self.checksum.of(self.prefix.iter().chain(&frame[self.skip..data_bits / 8]).copied())
        } else {
            let prefix = self.prefix.iter().copied().flat_map(in_order_sent);
            self.checksum.of_bits(prefix.chain(bits().take(data_bits).skip(8 * self.skip)))
        };
        let tail = frame[data_bits / 8..].iter().copied().flat_map(in_order_sent);
        let sent = number(tail.skip(data_bits % 8).take(width));
        (computed, if reflects { sent.reverse_bits() >> (64 - width) } else { sent })
    }
}

impl FrameFilter for Check {
    const PASSED: Option<&str> = Some("passed the CRC");

    fn admits(&self, frame: &Event) -> bool {
        let Some(data_bits) = self.data_bits(&frame.bytes) else { return false };
        let (computed, sent) = self.computed_and_sent(&frame.bytes, data_bits);
        let is_swapped = self.little_endian != self.checksum.reflects;
        computed == if is_swapped { sent.swap_bytes() >> (64 - self.checksum.width) } else { sent }
    }

    fn take(&mut self, frame: &mut Event, _: &Context) -> Result<bool, Error> {
        if let Some(data_bits) = self.data_bits(&frame.bytes).filter(|_| !self.keep) {
            frame.bytes.truncate(data_bits.div_ceil(8));
            // The last byte may hold the first bits of the CRC.
            let spare = data_bits.next_multiple_of(8) - data_bits;
            if let Some(last) = frame.bytes.last_mut() {
                *last &= if self.checksum.reflects { 0xff >> spare } else { 0xff << spare };
            }
        }
        Ok(true)
    }
}
