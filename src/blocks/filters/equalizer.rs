use std::f64::consts::{FRAC_1_SQRT_2, LN_2, TAU};
use std::path::{Path, PathBuf};
use std::sync::Arc;

use wavegraph_design::iir::biquads::{self, Section, Shape};
use wavegraph_io::text::encoding;
use wavegraph_io::text::preset::{self, Action, Width};
use wavegraph_units::{Decibels, Hertz, amplitude_to_db, db_to_amplitude};

use crate::blocks::common::checks::normalized_positive;
use crate::blocks::common::gliding::{Cascades, costed, pack};
use crate::engine::api::{
    BlockSpec, Curve, Data, Error, Input, Kind, Output, Param, Parameters, Planner, Processor, Stream,
    Transform, Value, parameters, require,
};

/// The most filters on one channel.
const MAX_FILTERS: usize = 256;

parameters! {
    /// A parametric equaliser, from a preset or from a list of bands.
    ///
    /// A preset is the text of Equalizer APO, Room EQ Wizard or AutoEq: lines of `Preamp`, `Filter` and `Channel`.
    /// `check` shows the highest gain, which `preamp` should take back so that nothing clips.
    ///
    /// ```toml
    /// bands = [["lowshelf", 105, 5.5, 0.7], ["peak", "2.5k", -3, 1.4]]
    /// preamp = "-5.5 dB"
    /// ```
    pub struct Equalizer {
        /// A preset. With `--watch`, each save of it takes effect.
        file: Option<PathBuf>,
        /// In place of `file`: each band's `shape`, `frequency`, `gain` and `q`, as `biquad` takes them. They can change while running, and then replace a preset too.
        bands: Option<Vec<Band>>,
        /// A gain, besides the preset's own. It can change while running.
        preamp: Decibels = "0 dB",
    }
}

parameters! {
    /// One band of an equaliser.
    pub struct Band {
        /// The kind of section.
        shape: Shape = "peak",
        /// Its corner or centre.
        frequency: Hertz,
        /// Of a peak or a shelf.
        gain: Decibels = "0 dB",
        /// Its quality factor.
        q: Option<f64>,
    }
}

impl Param for Band {
    fn type_name() -> String {
        "band".into()
    }

    fn hint() -> String {
        r#"["peak", "1k", -3, 1.4], or a table with `shape`, `frequency`, `gain` and `q`"#.into()
    }

    fn read(value: &Value) -> Result<Self, String> {
        let names = Self::describe().into_iter().map(|param| param.name.to_owned());
        let fields = match (&value.data, value.items()?) {
            (Data::Table(fields), _) => fields.clone(),
            (_, Some(items)) if items.len() <= names.len() => names.zip(items).collect(),
            _ => return Err("a band is a table, or a list of up to four values".into()),
        };
        <Self as Parameters>::read("band", &fields).map_err(|error| error.cause)
    }
}

fn section(param: &str, band: &Band, stream: &Stream) -> Result<Section, Error> {
    let frequency = normalized_positive(param, band.frequency, stream)?;
    let design =
        wavegraph_design::biquad(band.shape, frequency, band.q.unwrap_or(FRAC_1_SQRT_2), band.gain.0)?;
    Ok(design.coefficients.sections[0])
}

fn scaling(gain: f64) -> Section {
    [gain, 0.0, 0.0, 1.0, 0.0, 0.0]
}

/// Turns a preset's filter into a band, by the relations between Q, bandwidth and slope in Bristow-Johnson's
/// cookbook.
fn band_of(filter: preset::Filter, sample_rate: f64) -> Band {
    let shape = match filter.kind {
        preset::Kind::Peak => Shape::Peak,
        preset::Kind::Lowpass => Shape::Lowpass,
        preset::Kind::Highpass => Shape::Highpass,
        preset::Kind::Bandpass => Shape::Bandpass,
        preset::Kind::Notch => Shape::Notch,
        preset::Kind::Allpass => Shape::Allpass,
        preset::Kind::LowShelf => Shape::LowShelf,
        preset::Kind::HighShelf => Shape::HighShelf,
    };
    let root = db_to_amplitude(filter.gain / 2.0);
    let spread = root + root.recip();
    let omega = TAU * filter.frequency / sample_rate;
    let q = match filter.width {
        Width::Q(q) => q,
        Width::Octaves(octaves) => 0.5 / (LN_2 / 2.0 * octaves * omega / omega.sin()).sinh(),
        Width::Slope(slope) => (spread * (slope.recip() - 1.0) + 2.0).sqrt().recip(),
    };
    // A shelf's centre lies half its transition from the corner.
    let slope = ((q.powi(-2) - 2.0) / spread + 1.0).recip();
    let to_centre = if filter.is_corner { 10f64.powf(filter.gain.abs() / 80.0 / slope) } else { 1.0 };
    let frequency =
        if shape == Shape::HighShelf { filter.frequency / to_centre } else { filter.frequency * to_centre };
    Band { shape, frequency: Hertz(frequency), gain: Decibels(filter.gain), q: Some(q) }
}

/// The cascade of each channel.
fn of_preset(path: &Path, stream: &Stream) -> Result<Vec<Vec<Section>>, Error> {
    let unfit = |cause: String, mend: &str| Error::at("file", format!("`{}`: {cause}", path.display()), mend);
    let text = encoding::read(path).map_err(|error| unfit(error.to_string(), "check the path"))?;
    let example = "a line is like `Filter 1: ON PK Fc 63 Hz Gain -4 dB Q 2`";
    let mut cascades = vec![Vec::new(); stream.channels];
    for entry in preset::parse(&text).map_err(|cause| unfit(cause, example))? {
        let at_line = |cause: String, mend: &str| unfit(format!("line {}: {cause}", entry.line), mend);
        let designed = match entry.action {
            Action::Preamp(gain) if gain.abs() > 120.0 => {
                return Err(at_line("the gain is out of range".into(), example));
            }
            Action::Preamp(gain) => scaling(db_to_amplitude(gain)),
            Action::Filter(filter) => section("Fc", &band_of(filter, stream.rate.hz()), stream)
                .map_err(|error| at_line(error.cause, &error.mend))?,
        };
        if let Some(missing) = entry.channels.iter().find(|&&channel| channel >= stream.channels) {
            let cause = format!("it is for channel {}, but the sound has {}", missing + 1, stream.channels);
            return Err(at_line(cause, "remove that `Channel` and its filters"));
        }
        for (channel, cascade) in cascades.iter_mut().enumerate() {
            if entry.channels.is_empty() || entry.channels.contains(&channel) {
                cascade.push(designed);
            }
        }
    }
    Ok(cascades)
}

fn of_bands(bands: &[Band], stream: &Stream) -> Result<Vec<Vec<Section>>, Error> {
    let sections = bands.iter().map(|band| section("bands", band, stream)).collect::<Result<_, _>>()?;
    Ok(vec![sections; stream.channels])
}

fn packed(param: &str, cascades: &[Vec<Section>]) -> Result<Arc<[f64]>, Error> {
    let count = cascades.iter().map(Vec::len).max().unwrap_or(0);
    require!(count <= MAX_FILTERS, param, "a channel has {count} filters", "give {MAX_FILTERS} at most");
    Ok(pack(cascades))
}

/// The highest gain of any channel, in dB, on a grid of about a hundred points in each octave.
fn highest_gain(cascades: &[Vec<Section>]) -> f64 {
    let mut distinct: Vec<_> = cascades.iter().collect();
    distinct.dedup();
    let grid = (0..1400).map(|step| 0.5 * (-f64::from(step) / 100.0).exp2());
    let gains = grid.flat_map(|frequency| {
        distinct.iter().map(move |sections| biquads::response(sections, frequency).norm())
    });
    amplitude_to_db(gains.fold(0.0, f64::max))
}

/// The gain of the `planned` cascades, or of the bands that have replaced them.
fn curve(planned: Vec<Vec<Section>>, stream: Stream) -> Curve {
    Arc::new(move |live, frequencies| {
        let bands = live("bands").and_then(|bands| of_bands(&Vec::read(&bands).ok()?, &stream).ok());
        let preamp =
            live("preamp").and_then(|level| Decibels::read(&level).ok()).map_or(0.0, |level| level.0);
        let mut cascades: Vec<_> = bands.as_ref().unwrap_or(&planned).iter().collect();
        cascades.dedup();
        let gain =
            |sections: &[Section], hertz: f64| biquads::response(sections, hertz / stream.rate.hz()).norm();
        let levels = |sections: &Vec<Section>| {
            frequencies.iter().map(|&hertz| preamp + amplitude_to_db(gain(sections, hertz))).collect()
        };
        cascades.into_iter().map(levels).collect()
    })
}

/// The first section of each cascade is the preamp.
struct LiveEqualizer(Cascades);

impl Processor for LiveEqualizer {
    fn process(&mut self, inputs: &[Input<'_>], output: &mut Output<'_>) -> Result<usize, Error> {
        Ok(self.0.filter(&inputs[0], output))
    }

    fn set(&mut self, _param: &str, gain: f64) {
        self.0.aim_all(0, scaling(gain));
        self.0.glide();
    }

    fn set_list(&mut self, _param: &str, packed: &[f64]) {
        self.0.aim(1, packed);
        self.0.glide();
    }
}

impl BlockSpec for Equalizer {
    const TYPE: &str = "equalizer";
    const REQUIRED_UNLESS: &[(&str, &str)] = &[("file", "bands")];

    fn plan(&self, plan: &mut Planner<'_>) -> Result<(), Error> {
        let input = plan.input(&[Kind::Real])?;
        let stream = input.stream.clone();
        let (param, cascades) = match (&self.file, &self.bands) {
            (Some(path), None) => {
                plan.reads("file", path);
                ("file", of_preset(path, &stream)?)
            }
            (None, Some(bands)) => ("bands", of_bands(bands, &stream)?),
            _ => return Err(Error::one_of("file", "bands")),
        };
        let sections = packed(param, &cascades)?;
        plan.note(format!("the highest gain is {:+.1} dB", highest_gain(&cascades) + self.preamp.0));

        let preamp = scaling(self.preamp.amplitude());
        let transform = Transform::new(move || {
            let mut cascades = Cascades::new(&stream, stream.channels, 1 + MAX_FILTERS);
            cascades.aim_all(0, preamp);
            cascades.aim(1, &sections);
            LiveEqualizer(cascades.settled())
        });
        let output = plan.stage(&input, costed(transform, 1 + cascades[0].len()))?;
        let stream = input.stream;
        plan.planned.curve = Some(curve(cascades, stream.clone()));
        plan.live_list("bands", &output, move |bands: Vec<Band>| {
            packed("bands", &of_bands(&bands, &stream)?)
        });
        plan.live("preamp", &output, |gain: Decibels| Ok(gain.amplitude()));
        plan.output(output)
    }
}
