use wavegraph_dsp::correlator::Polarity;

use super::block_codes::GolayForm;
use super::bursts::{BurstFramer, Format};
use super::layout::Layout;
use super::prefixes::Prefixes;
use super::whitening::Whitening;
use super::words::{MAX_WORD_BITS, WordFramer};
use crate::blocks::common::soft;
use crate::engine::api::{
    BlockSpec, Count, Error, Hex, Kind, MAX_FRAME_BYTES, Planner, Stream, Tally, Transform, parameters,
    require,
};

parameters! {
    /// Takes the bytes that follow each sync word, and gives a `frame` event.
    ///
    /// Its input is a `sync` block with a `word`, on a real stream: level, offset and timing then come from the
    /// match. Or its input is bits or soft symbols, in each channel of which it looks for `word` itself. `time` is that of the sync word. Frames
    /// may overlap; one that the end of the input cuts short is dropped.
    ///
    /// ```toml
    /// bytes = 3
    /// ```
    pub struct Frame {
        /// The count of bytes after the word. With `length_field`, the most.
        bytes: Count<1, MAX_FRAME_BYTES>,
        /// The bytes of parity that follow those, for each of `interleave` codewords. `reed_solomon` takes them off.
        parity: Count<0, 128> = "0",
        /// The count of codewords in a frame with `parity`.
        interleave: Count<1, 8> = "1",
        /// For an input of bits: the sync word, of 128 bits at most.
        word: Option<Hex>,
        /// For an input of bits: which sign of the word counts. An inverted word inverts its frame.
        polarity: Polarity = "normal",
        /// The most bits of the word that may be wrong.
        errors: Count<0, 1024> = "0",
        /// Where a frame states its length: the first bit, and the count of bits. The highest comes first.
        length_field: Option<[Count<0, { 8 * MAX_FRAME_BYTES }>; 2]>,
        /// The bytes of a whole frame whose length field is 0. The default is those up to the field's end.
        length_base: Option<Count<0, MAX_FRAME_BYTES>>,
        /// The bytes that each step of the length field adds.
        length_unit: Count<1, MAX_FRAME_BYTES> = "1",
        /// A frame ends early, one byte after a run of this many equal bits: 7 for the closing flag of HDLC in NRZI.
        closing_run: Option<Count<2, 9>>,
        /// A frame must start with one of these. Others are dropped at once, which spares work on false matches.
        starts: Option<Vec<Hex>>,
        /// The bits of `starts` that count. The default is all.
        mask: Option<Hex>,
        /// If the first three bytes are a Golay codeword: its form. They are repaired before their length field is read, and are not whitened.
        golay_header: Option<GolayForm>,
        /// What the sender XORed the frame with.
        whitening: Option<Whitening>,
        /// Whether the lowest bit of each byte comes first.
        lsb_first: bool = "false",
        /// After `sync`: whether a bit is two symbols, and 1 where the first is the higher.
        manchester: bool = "false",
        /// After `sync`: whether the timing follows the transitions.
        track: bool = "true",
        /// After `sync`: how much of each neighbour is in a symbol's level, as a share of its own bit: 0.1 to 0.2 for GMSK. The likeliest sequence of bits is then found, which needs 7 more symbols after the frame.
        spread: Option<f64>,
        /// After `sync`: times to start slicing at, in symbols from the match. Each gives a frame, for `crc` to choose from.
        timings: Vec<f64> = "0",
    }
}

impl Frame {
    fn layout(&self) -> Result<Layout, Error> {
        let field = self.length_field.map(|field| field.map(|count| count.0));
        let prefixes = Prefixes::new(self.starts.as_deref(), self.mask.as_ref());
        let bytes = self.bytes.0 + self.parity.0 * self.interleave.0;
        require!(
            bytes <= MAX_FRAME_BYTES,
            "bytes",
            "with its parity a frame has {bytes} bytes",
            "keep it to {MAX_FRAME_BYTES}"
        );
        let layout =
            Layout::new(bytes, field, self.length_base.map(|base| base.0), self.length_unit.0, prefixes)?;
        require!(
            self.golay_header.is_none() || bytes >= 3,
            "bytes",
            "the frame is shorter than its header",
            "give 3 or more"
        );
        let header = self.golay_header.and_then(|form| form.code(3));
        let closing_run = self.closing_run.map(|run| run.0);
        Ok(Layout {
            header,
            closing_run,
            whitening: self.whitening.clone(),
            lsb_first: self.lsb_first,
            ..layout
        })
    }

    /// The framer for a stream of bits, which looks for `word` itself.
    fn in_bits(&self, stream: Stream) -> Result<Transform, Error> {
        let word = self.word.clone().map_or(Vec::new(), |word| word.0);
        require!(
            (1..=MAX_WORD_BITS).contains(&word.len()),
            "word",
            "on bits, `frame` needs a `word` of up to {MAX_WORD_BITS} bits",
            "give it in hex, such as \"2dd4\""
        );
        require!(
            !self.manchester,
            "manchester",
            "`manchester` is for levels",
            "put a `manchester` block before this one"
        );
        let layout = self.layout()?;
        let (errors, polarity) = (self.errors.0, self.polarity);
        let spacing = word.len() as f64;
        let make = move || WordFramer::new(&word, errors, polarity, layout.clone(), stream.clone());
        Ok(Transform::new(make).tags_every(spacing))
    }

    /// The framer for a real stream, which slices the symbols after each match of a `sync` block.
    fn after_sync(&self, stream: Stream) -> Result<Transform, Error> {
        let Some(word) = stream.word.clone().filter(|_| self.word.is_none()) else {
            return Err(Error::at(
                "input",
                "on levels, `frame` takes its word from a `sync` block",
                "put a `sync` block with a `word` before it, and give no `word` here",
            ));
        };
        require!(
            self.polarity == Polarity::Normal,
            "polarity",
            "on levels, `sync` finds the polarity",
            "give `polarity` to that block"
        );
        let layout = self.layout()?;
        let period = stream.rate.hz() / word.baud;
        require!(
            (1.0..1e6).contains(&period),
            "input",
            "a bit is {period:.2} samples long here",
            "keep the rate that `sync` has"
        );
        require!(
            (1..=16).contains(&self.timings.len()) && self.timings.iter().all(|timing| timing.abs() <= 1.0),
            "timings",
            "`timings` is out of range",
            "give 1 to 16 times, each from −1 to 1"
        );
        require!(
            self.spread.is_none_or(|spread| spread.abs() <= 1.0 && !self.manchester),
            "spread",
            "`spread` is out of range, or the bits are Manchester's",
            "give -1 to 1, without `manchester`"
        );
        // The fewest samples from one match to the next.
        let spacing = 0.9 * period * word.bits.len() as f64;
        let wait = (stream.overhang * stream.rate.hz()).ceil();
        let symbols_per_bit = if self.manchester { 2 } else { 1 };
        let symbols: usize = 8 * layout.bytes * symbols_per_bit;
        let overlapping = ((1.3 * period * symbols as f64 + wait) / spacing).min(4096.0) as usize + 4;
        let format = Format {
            word,
            layout,
            period,
            errors: self.errors.0,
            is_manchester: self.manchester,
            tracks: self.track,
            spread: self.spread,
            timings: self.timings.clone(),
            wait,
        };
        let transform = Transform::new(move || BurstFramer::new(format.clone(), stream.clone(), overlapping));
        Ok(transform.tags_every(spacing / self.timings.len() as f64))
    }
}

impl BlockSpec for Frame {
    const TYPE: &str = "frame";

    fn plan(&self, plan: &mut Planner<'_>) -> Result<(), Error> {
        plan.prefer_port("tagged");
        let mut input = plan.input(&[Kind::Real, Kind::Bits])?;
        if input.stream.is_soft() {
            input = soft::decide(plan, &input)?;
        }
        let transform = match input.stream.kind {
            Kind::Bits => self.in_bits(input.stream.clone()),
            _ => self.after_sync(plan.mono_input(&[Kind::Real])?.stream),
        }?;
        plan.finish(&input, transform.gives(Kind::Events, 1).flushes_itself().counts(Tally::FRAMES).cost(1.0))
    }
}
