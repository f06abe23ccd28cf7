use wavegraph_design::fir::mask::Mask;
use wavegraph_dsp::Isa;
use wavegraph_dsp::fir::{Fir, Shape};
use wavegraph_dsp::pulses::{Scorer, Screen};
use wavegraph_units::{Decibels, Hertz};

use super::layout::Layout;
use super::prefixes::Prefixes;
use super::pulse_framer::{Geometry, PulseFramer, SpanSearch};
use crate::blocks::common::checks::{positive, score};
use crate::blocks::common::waveform;
use crate::engine::api::{
    BlockSpec, Count, Error, Hex, Kind, Planner, Tally, Transform, parameters, require,
};

/// The most bytes in a frame.
const MAX_BYTES: usize = 256;

/// The most input samples in a chip. A faster stream is better decimated first.
const LONGEST_CHIP: f64 = 64.0;

/// The passband and stopband edges of the filter before the search, in cycles per chip.
const EDGES: [f64; 2] = [0.45, 0.55];

/// The most phases of that filter. With these, a chip comes within 2 % of two samples.
const MOST_PHASES: usize = 64;

const ATTENUATION: Decibels = Decibels(30.0);

parameters! {
    /// Finds short bursts of pulses in an envelope, and gives a `frame` event for each.
    ///
    /// A burst is a sync word of chips that are on or off. Two chips follow for each bit, and the bit is 1 where
    /// the first is the higher: the pulse-position modulation of Mode S. The event's `level` is the word's peak, in dBFS.
    ///
    /// It does the work of `resample`, `sync` and `frame`, but only where the envelope's mean rises above the noise's.
    /// So it is many times as fast where bursts are rare. Put `crc` after it.
    ///
    /// It needs 1 to 64 samples in a chip, and pauses that show the noise. For bursts that follow each other with no
    /// pause, use `sync` and `frame`.
    ///
    /// ```toml
    /// word = "aaaa2dd4"
    /// baud = 4800
    /// bytes = 1
    /// ```
    pub struct PulseFrame {
        /// The chips of the sync word, of 64 at most.
        word: Hex,
        /// Chips per second.
        baud: Hertz,
        /// The least score of a match, as in `sync`. It can change while running.
        threshold: f64 = "0.4",
        /// The count of bytes after the word. With `length_field`, the most.
        bytes: Count<1, MAX_BYTES>,
        /// Where a frame states its length: the first bit, and the count of bits. The highest comes first.
        length_field: Option<[Count<0, { 8 * MAX_BYTES }>; 2]>,
        /// The bytes of a whole frame whose length field is 0. The default is those up to the field's end.
        length_base: Option<Count<0, MAX_BYTES>>,
        /// The bytes that each step of the length field adds.
        length_unit: Count<1, MAX_BYTES> = "1",
        /// A frame must start with one of these.
        starts: Option<Vec<Hex>>,
        /// The bits of `starts` that count. The default is all.
        mask: Option<Hex>,
        /// Whether each frame carries the places of its eight least certain bits, for `mode_s` to repair.
        soft: bool = "false",
        /// Up to 16 times to slice at, within a chip of the match. Each that gives other bytes gives a frame, for `crc` to choose from.
        timings: Vec<f64> = "0",
    }
}

impl PulseFrame {
    fn layout(&self) -> Result<Layout, Error> {
        let field = self.length_field.map(|field| field.map(|count| count.0));
        let prefixes = Prefixes::new(self.starts.as_deref(), self.mask.as_ref());
        Layout::new(self.bytes.0, field, self.length_base.map(|base| base.0), self.length_unit.0, prefixes)
    }

    /// The filter that brings a stream with `chip` samples per chip to about two, and its sizes.
    fn filter(&self, chip: f64, layout: &Layout) -> Result<(Fir, Geometry), Error> {
        let ratio = |up: usize| (up, (up as f64 * chip / 2.0).round().max(1.0) as usize);
        let is_near = |&(up, down): &(usize, usize)| (chip * up as f64 / down as f64 - 2.0).abs() < 0.03;
        let (up, down) = (1..MOST_PHASES).map(ratio).find(is_near).unwrap_or(ratio(MOST_PHASES));
        let gain = ATTENUATION.amplitude().recip();
        let lowpass =
            Mask::new(&EDGES.map(|edge| edge / (chip * up as f64)), true, gain / 4.0, gain).design()?.taps;
        let shape = Shape { taps: lowpass.len(), nonzero: lowpass.len(), up, down, complex_taps: false };
        let filter = Fir::new(Isa::current(), &lowpass, up, down, shape.cheapest(0));
        let chips = |bytes: usize| (self.word.0.len() + 16 * bytes) as f64;
        let geometry = Geometry {
            up,
            down,
            chip: chip * up as f64 / down as f64,
            filter_delay: (lowpass.len() / 2) as f64 / up as f64,
            word_chips: self.word.0.len(),
            shortest: (chip * chips(layout.shortest())) as usize,
            longest: (chip * chips(layout.bytes)).ceil() as usize,
        };
        Ok((filter, geometry))
    }
}

impl BlockSpec for PulseFrame {
    const TYPE: &str = "pulse_frame";

    fn plan(&self, plan: &mut Planner<'_>) -> Result<(), Error> {
        let stream = plan.mono_input(&[Kind::Real])?.stream;
        let chip = stream.rate.hz() / positive("baud", self.baud)?;
        let baud = self.baud;
        require!(
            chip >= 1.0,
            "baud",
            "the input's rate is under one sample per chip",
            "give it {baud} or more"
        );
        require!(
            chip <= LONGEST_CHIP,
            "baud",
            "a chip is over {LONGEST_CHIP} samples long",
            "put `resample` before this block"
        );
        require!(self.word.0.len() <= 64, "word", "`word` has over 64 chips", "use its last 64");
        require!(
            (1..=16).contains(&self.timings.len()) && self.timings.iter().all(|timing| timing.abs() <= 1.0),
            "timings",
            "`timings` is out of range",
            "give 1 to 16 times, each from −1 to 1"
        );
        let layout = self.layout()?;
        let (filter, geometry) = self.filter(chip, &layout)?;
        let word: Vec<f64> =
            waveform::levels(&self.word.0, geometry.chip).iter().map(|level| level.re).collect();
        let scorer = Scorer::new(Isa::current(), &word, geometry.most_filtered())
            .ok_or_else(|| Error::at("word", "`word` has nothing to match", "give a word that varies"))?;
        let search = SpanSearch::new(
            geometry,
            filter,
            scorer,
            score("threshold", self.threshold)?,
            self.timings.clone(),
            layout,
            self.soft,
        );
        let screen = Screen::new(Isa::current(), geometry.block_len(), geometry.shortest);

        let input = plan.input(&[Kind::Real])?;
        let transform =
            Transform::new(move || PulseFramer::new(screen.clone(), search.clone(), stream.clone()));
        let transform = transform.gives(Kind::Events, 1).holdback(geometry.block_len()).flushes_itself();
        let spacing = 8.0 * chip / self.timings.len() as f64;
        let output = plan.stage(&input, transform.tags_every(spacing).counts(Tally::FRAMES).cost(4.0))?;
        plan.live("threshold", &output, |value| score("threshold", value));
        plan.output(output)
    }
}
