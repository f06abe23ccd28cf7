//! Loudness by EBU R 128: measuring it, and setting it.

use std::sync::Arc;

use arrayvec::ArrayVec;
use ebur128::{Channel, EbuR128, Mode};
use wavegraph_units::{Decibels, amplitude_to_db};

use crate::blocks::arithmetic::gain::fader;
use crate::engine::api::{
    BlockSpec, Error, Event, Gauge, Input, Intake, Kind, Length, Number, Output, Param, Planner, Processor,
    Sink, Stream, Survey, Transform, Value, parameters, require,
};

/// The most channels that the library measures.
const MAX_CHANNELS: usize = 64;

/// Nothing quieter than this many LUFS is measured.
const ABSOLUTE_GATE: f64 = -70.0;

parameters! {
    /// Measures a whole programme by EBU R 128, and gives one `loudness` event at its end.
    ///
    /// The event has `integrated` in LUFS, `range` in LU and `true_peak` in dBTP. Silence has no `integrated`. Surround
    /// channels are weighted by the file's speaker layout; six channels with none are taken as 5.1.
    pub struct Loudness {}
}

parameters! {
    /// Brings a recording to a loudness, with one gain for all of it.
    ///
    /// The input is read twice, first to measure it by EBU R 128, so it must come from a file.
    ///
    /// ```toml
    /// loudness = -23
    /// ```
    pub struct Normalize {
        /// The integrated loudness to reach: -23 for broadcast, or about -16 for streaming. Without it, nothing changes.
        loudness: Option<Lufs>,
        /// The input's integrated loudness, if it is known. Then the input is read once, and may be live.
        measured: Option<Lufs>,
    }
}

#[derive(Clone, Copy)]
pub struct Lufs(f64);

impl Param for Lufs {
    fn type_name() -> String {
        "LUFS".into()
    }

    fn hint() -> String {
        r#"a loudness, such as -23 or "-16 LUFS""#.into()
    }

    fn read(value: &Value) -> Result<Self, String> {
        let text = value.text()?.to_lowercase().replace('−', "-");
        f64::read(&Value::from_text(text.trim().trim_end_matches("lufs"))).map(Self)
    }
}

/// The weight class of each channel. The bits are those of WAV's channel mask.
fn channel_map(stream: &Stream) -> Vec<Channel> {
    const FIVE_ONE: u32 = 0x3f;
    const SIDES: u32 = 0x600;
    let speakers = stream.speakers.or((stream.channels == 6).then_some(FIVE_ONE)).unwrap_or(0);
    let class = |bit: u32| match bit {
        3 => Channel::Unused,
        // Rear channels count as the surrounds only where there are none at the sides.
        4 | 5 if speakers & SIDES == 0 => Channel::LeftSurround,
        9 | 10 => Channel::LeftSurround,
        _ => Channel::Center,
    };
    let named = (0..32).filter(|bit| speakers >> bit & 1 == 1).map(class);
    named.chain(std::iter::repeat(Channel::Center)).take(stream.channels).collect()
}

struct Analyser {
    meter: EbuR128,
    /// The time of the first sample, in seconds.
    origin: f64,
}

impl Analyser {
    fn new(stream: &Stream, mode: Mode) -> Result<Self, Error> {
        let (channels, rate) = (stream.channels, stream.rate);
        let unfit = |_| {
            let mend = format!("use up to {MAX_CHANNELS} channels at an audio rate");
            Error::at("input", format!("the loudness of {stream} cannot be measured"), mend)
        };
        require!(rate.hz() >= 8e3, "input", "loudness is not defined at {rate}", "use 8 kHz or more");
        // Histograms keep the memory fixed, and cost 0.05 LU at most.
        let mut meter =
            EbuR128::new(channels as u32, rate.hz().round() as u32, mode | Mode::HISTOGRAM).map_err(unfit)?;
        meter.set_channel_map(&channel_map(stream)).map_err(unfit)?;
        Ok(Self { meter, origin: stream.origin })
    }

    fn add(&mut self, input: &Input<'_>) {
        let planes: ArrayVec<&[f32], MAX_CHANNELS> =
            (0..input.planes).map(|plane| input.plane(plane)).collect();
        // This fails only for another count of channels than the meter was made for.
        let _ = self.meter.add_frames_planar_f32(&planes);
    }

    fn integrated(&self) -> Option<f64> {
        self.meter.loudness_global().ok().filter(|lufs| lufs.is_finite())
    }
}

impl Processor for Analyser {
    fn process(&mut self, inputs: &[Input<'_>], _output: &mut Output<'_>) -> Result<usize, Error> {
        self.add(&inputs[0]);
        Ok(inputs[0].len)
    }

    fn finish(&mut self, duration: f64, output: &mut Output<'_>) -> Result<usize, Error> {
        let peak = (0..self.meter.channels())
            .filter_map(|channel| self.meter.true_peak(channel).ok())
            .fold(0.0, f64::max);
        let figures = [
            ("integrated", self.integrated()),
            ("range", self.meter.loudness_range().ok()),
            ("true_peak", (peak > 0.0).then(|| amplitude_to_db(peak))),
            ("duration", Some(duration)),
        ];
        let known =
            figures.into_iter().filter_map(|(name, value)| Some((name, (100.0 * value?).round() / 100.0)));
        let event = Event::new("loudness", self.origin);
        output.emit(
            output.position,
            0.0,
            known.fold(event, |event, (name, value)| event.with(name, Number::Double(value))),
        );
        Ok(0)
    }
}

impl BlockSpec for Loudness {
    const TYPE: &str = "loudness";

    fn plan(&self, plan: &mut Planner<'_>) -> Result<(), Error> {
        plan.remembers_all();
        let input = plan.input(&[Kind::Real])?;
        let stream = input.stream.clone();
        let open = move || Analyser::new(&stream, Mode::I | Mode::LRA | Mode::TRUE_PEAK);
        open()?;
        let transform = Transform::opening(move |_| open()).gives(Kind::Events, 1).cost(60.0);
        plan.finish(&input, transform.flushes_itself().tags_every(input.stream.rate.hz()))
    }
}

struct Surveyor {
    analyser: Analyser,
    result: Arc<Gauge>,
}

impl Sink for Surveyor {
    fn consume(&mut self, input: &Input<'_>) -> Intake {
        self.analyser.add(input);
        Intake::Took(input.len)
    }

    fn close(self: Box<Self>) -> Result<(), Error> {
        let silent = || {
            Error::new(
                "the input is silent or shorter than 0.4 s, so it has no loudness",
                "leave out `loudness`",
            )
        };
        self.result.set(Some(self.analyser.integrated().ok_or_else(silent)?));
        Ok(())
    }
}

impl BlockSpec for Normalize {
    const TYPE: &str = "normalize";

    fn plan(&self, plan: &mut Planner<'_>) -> Result<(), Error> {
        let Some(Lufs(wanted)) = self.loudness else {
            plan.pass_through();
            return Ok(());
        };
        let input = plan.input(&[Kind::Real])?;
        require!(
            (ABSOLUTE_GATE..=0.0).contains(&wanted),
            "loudness",
            "a loudness of {wanted} LUFS is out of range",
            "give {ABSOLUTE_GATE} to 0, such as -23"
        );
        if let Some(Lufs(measured)) = self.measured {
            plan.note(format!("from {measured:.1} LUFS"));
            let output = fader(plan, &input, Decibels(wanted - measured))?;
            return plan.output(output);
        }
        let stream = input.stream.clone();
        require!(
            !stream.is_live() && !stream.is_piped && stream.length != Length::Endless,
            "loudness",
            "the input must be read twice, and so must be a file with an end",
            "name a file, with no `pace` or `repeat`; or give `measured`"
        );
        Analyser::new(&stream, Mode::I)?;
        plan.note("measured in a first pass");
        let open = move |result: Arc<Gauge>| -> Result<Box<dyn Sink>, Error> {
            Ok(Box::new(Surveyor { analyser: Analyser::new(&stream, Mode::I)?, result }))
        };
        plan.planned.survey = Some(Survey { input: input.clone(), param: "measured", open: Arc::new(open) });
        plan.output(input)
    }
}
