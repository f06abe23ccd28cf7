use wavegraph_units::Hertz;

use super::sinks::{self, PlotFile};
use crate::blocks::common::checks::symbol_period;
use crate::blocks::common::merge_events;
use crate::engine::api::{BlockSpec, Count, Error, Inputs, Kind, Planner, choice, parameters, require};
use crate::plot::envelope::Envelope;
use crate::plot::picture::Format;
use crate::plot::spectra::{Spectrum, Waterfall};
use crate::plot::summary::Summary;
use crate::plot::symbols::{Constellation, Eye};

#[derive(Clone, Copy, PartialEq)]
pub enum View {
    Spectrum,
    Waterfall,
    Time,
    Constellation,
    Eye,
}

choice!(View {
    "spectrum" => View::Spectrum,
    "waterfall" => View::Waterfall,
    "time" => View::Time,
    "constellation" => View::Constellation,
    "eye" => View::Eye,
});

parameters! {
    /// Draws a stream as a PNG or an SVG, when the run ends.
    ///
    /// The first input is drawn. Its tags, and the events of further inputs, are marked on a time axis.
    /// The picture covers the whole input, however long, in the same memory. A tone of amplitude 1 is at 0 dBFS.
    ///
    /// ```toml
    /// kind = "waterfall"
    /// to = "signal.png"
    /// ```
    pub struct Plot {
        /// What to draw.
        kind: View = "spectrum",
        /// A `.png` or `.svg` file.
        to: String,
        /// The words above the picture.
        title: Option<String>,
        /// Which one of several, from 0. The default is the first.
        channel: Option<Count<0, 65_535>>,
        /// With `spectrum` and `waterfall`: the length of the FFT.
        size: Count<16, 1_048_576> = "2048",
        /// The symbol rate, which `eye` needs. With it, `constellation` shows one point for each symbol.
        baud: Option<Hertz>,
    }
}

impl BlockSpec for Plot {
    const TYPE: &str = "plot";
    const INPUTS: Inputs = Inputs::OneOrMore;

    fn plan(&self, plan: &mut Planner<'_>) -> Result<(), Error> {
        plan.remembers_all();
        let inputs = plan.inputs(Kind::ALL)?;
        let path = wavegraph_io::expand_home(&self.to);
        let Count(channel) = self.channel.unwrap_or(Count(0));
        let Count(size) = self.size;
        let view = self.kind;
        let kind = inputs[0].stream.kind;
        let last = inputs[0].stream.channels - 1;
        let format = Format::of(&path).ok_or_else(|| {
            Error::at("to", "a picture is a PNG or an SVG", "end the name in `.png` or `.svg`")
        })?;
        require!(channel <= last, "channel", "the input has no channel {channel}", "give 0 to {last}");
        require!(size % 2 == 0, "size", "`size` is odd", "give an even length, best a power of two");
        require!(
            inputs[1..].iter().all(|input| input.stream.kind == Kind::Events),
            "input",
            "only the first input is drawn, and the others must be events",
            "use a `plot` for each stream of samples"
        );
        require!(
            kind != Kind::Events || view == View::Time,
            "kind",
            "events alone have only times to show",
            "use `time`, or put samples first in `input`"
        );
        require!(
            view != View::Eye || self.baud.is_some(),
            "baud",
            "an eye needs `baud`",
            "give the symbol rate"
        );

        if last > 0 && self.channel.is_none() {
            let iq_hint = if (kind, last) == (Kind::Real, 1) {
                ", or if they are I and Q the source's `iq = true`"
            } else {
                ""
            };
            plan.warn(format!("it draws the first of {} channels; set `channel`{iq_hint}", last + 1));
        }

        let drawn = inputs[0].channel(channel);
        let period = self.baud.map(|baud| symbol_period(baud, 1.0, &drawn.stream)).transpose()?;
        let is_real = kind != Kind::Complex;
        let summary = move || -> Box<dyn Summary> {
            match view {
                View::Spectrum => Box::new(Spectrum::new(size, is_real)),
                View::Waterfall => Box::new(Waterfall::new(size, is_real)),
                View::Time => Box::new(Envelope::new()),
                View::Constellation => Box::new(Constellation::new(period)),
                View::Eye => Box::new(Eye::new(period.unwrap_or(1.0))),
            }
        };
        plan.writes("to", &path);
        let title = self.title.clone().unwrap_or_else(|| drawn.stream.to_string());
        let events = (inputs.len() > 1).then(|| merge_events(plan, &inputs[1..])).transpose()?;
        sinks::plan(plan, &drawn, events.as_ref(), PlotFile { path, format, title }, summary);
        Ok(())
    }
}
