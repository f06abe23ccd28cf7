//! Coefficients that a graph gives as a list, a file or a design.

use std::path::PathBuf;

use num_complex::Complex64;
use wavegraph_design::Coefficients as Filter;
use wavegraph_io::text::arrays::MAX_NUMBERS;
use wavegraph_io::text::{filter, numbers};
use wavegraph_units::{Hertz, Rate};

use super::coefficient_file::{CoefficientFile, Contents};
use crate::design_catalog;
use crate::design_catalog::file::{FORMAT, Record};
use crate::engine::api::{Data, Error, Param, Parameters, Planner, Value, read_param, require};

pub const MAX_LENGTH: usize = MAX_NUMBERS;

/// The most second-order sections in a filter.
pub const MAX_SECTIONS: usize = 256;

#[derive(Clone, Debug)]
pub enum Coefficients {
    List(Vec<Complex64>),
    File(PathBuf),
    /// The JSON text of a coefficient file.
    Record(String),
    /// The name of a design method, and its parameters.
    Design(String, Vec<(String, Value)>),
}

/// Coefficients, and how they were designed if that is known.
pub struct Loaded {
    pub filter: Filter,
    /// The further channels of a file of samples. The first is `filter`.
    more_channels: Vec<Vec<Complex64>>,
    /// The name of the design method, and its parameters.
    origin: Option<(String, Vec<(String, Value)>)>,
}

impl Loaded {
    fn of(filter: Filter) -> Self {
        Self { filter, more_channels: Vec::new(), origin: None }
    }

    fn plain(values: Vec<Complex64>) -> Self {
        Self::of(Filter::from_parts(values, vec![1.0], Vec::new(), 1))
    }

    fn of_contents(contents: Contents) -> Result<Self, String> {
        Ok(match contents {
            Contents::Record(record) => Self {
                origin: Some((record.method.clone(), record.parameters())),
                ..Self::of(record.coefficients())
            },
            Contents::Numbers(filter::Filter::List(values)) => Self::plain(values),
            Contents::Numbers(filter::Filter::Ratio(b, a)) => {
                Self::of(Filter::from_parts(b, a, Vec::new(), 1))
            }
            Contents::Numbers(filter::Filter::Sections(sections)) if sections.len() > MAX_SECTIONS => {
                return Err(format!("it has {} sections, and the limit is {MAX_SECTIONS}", sections.len()));
            }
            Contents::Numbers(filter::Filter::Sections(sections)) => Self::of(Filter::of_sections(sections)),
            Contents::Channels(mut channels) => {
                let first = channels.remove(0);
                Self { more_channels: channels, ..Self::plain(first) }
            }
        })
    }

    /// Makes one complex channel of two real ones.
    fn pair_up(&mut self) {
        if let [imaginary] = &self.more_channels[..]
            && !self.filter.is_complex()
            && imaginary.iter().all(|value| value.im == 0.0)
        {
            for (value, imaginary) in self.filter.b.iter_mut().zip(imaginary) {
                value.im = imaginary.re;
            }
            self.more_channels.clear();
        }
    }

    /// Refuses recursive and periodic filters, and more than `limit` taps.
    fn check_fir(&self, param: &str, limit: usize) -> Result<(), Error> {
        let filter = &self.filter;
        require!(
            filter.is_fir(),
            param,
            "`{param}` is a recursive filter",
            "give it to `biquad` as `sections`, or to `spline` as `prefilter`"
        );
        require!(
            filter.period == 1,
            param,
            "`{param}` is a periodic filter",
            "give it to `wavelet_prefilter`"
        );
        require!(filter.b.len() <= limit, param, "`{param}` is too long", "give {limit} values at most");
        Ok(())
    }

    /// The parameters that the filter was designed with. Fails, against `param`, unless `method` designed it.
    pub fn designed_by<P: Parameters>(&self, method: &str, param: &str) -> Result<P, Error> {
        let wrong_method = || {
            Error::at(
                param,
                format!("`{param}` is not a `{method}` design"),
                format!("make it with `wavegraph design {method}` and `--output`"),
            )
        };
        let (_, values) = self.origin.as_ref().filter(|(name, _)| name == method).ok_or_else(wrong_method)?;
        P::read(method, values)
    }
}

/// Reads one coefficient: a number, or `[re, im]`.
fn number(value: &Value) -> Result<Complex64, String> {
    if value.items()?.is_some() {
        return <[f64; 2]>::read(value).map(|[re, im]| Complex64::new(re, im));
    }
    let text = value.text()?;
    let number = numbers::parse_number(text).or_else(|| numbers::parse_number(&text.replace('_', "")));
    number.ok_or_else(|| format!("`{}` is not a finite number", numbers::excerpt(text)))
}

impl Param for Coefficients {
    fn type_name() -> String {
        "list, file or design".into()
    }

    fn hint() -> String {
        "a file's path; a list such as [0.25, 0.5, 0.25], in which a complex value is [re, im]; or a design such as { method = \"hilbert\", taps = 31, pass = \"2k\" }".into()
    }

    fn read(value: &Value) -> Result<Self, String> {
        if let Data::Table(fields) = &value.data {
            let (method, values): (Vec<_>, Vec<_>) =
                fields.iter().cloned().partition(|(name, _)| name == "method");
            let (_, name) = method.first().ok_or("the design has no `method`")?;
            return Ok(Self::Design(String::read(name)?, values));
        }
        if let Some(text) = value.text().ok().filter(|text| text.starts_with('{') && text.contains(FORMAT)) {
            return Ok(Self::Record(text.into()));
        }
        match value.map_items(MAX_LENGTH, number)? {
            Some(values) => Ok(Self::List(values)),
            None => PathBuf::read(value).map(Self::File),
        }
    }
}

/// Runs the design method `name`, and returns the filter with the sample rate that it is for. A design that
/// gives no rate gets the stream's, except for `wavelet`, where that would change the unit of time.
fn design(
    plan: &mut Planner<'_>,
    param: &'static str,
    name: &str,
    values: &[(String, Value)],
    rate: Rate,
) -> Result<(Loaded, Option<f64>), Error> {
    let method = design_catalog::find(name)?;
    let mut values = values.to_vec();
    if design_catalog::rate(&values)?.is_none() && method.name != "wavelet" {
        values.insert(0, ("rate".into(), Value::from_text(&rate.exactly())));
    }
    let table: Option<PathBuf> = read_param(
        "response",
        values.iter().find(|(name, _)| name == "response").map(|(_, value)| value),
        None,
    )?;
    if let Some(path) = &table {
        plan.reads(param, path);
    }
    let design = (method.run)(&values)?;
    plan.note(format!("`{}` design with an error of {:.3e}", method.name, design.error));
    for warning in &design.warnings {
        plan.warn(warning);
    }
    let stated = design_catalog::rate(&values)?.map(Rate::hz);
    Ok((Loaded { origin: Some((method.name.into(), values)), ..Loaded::of(design.coefficients) }, stated))
}

impl Coefficients {
    /// Reads or designs one filter, and checks that it suits a stream at `rate`. A file's two real channels are I
    /// and Q.
    pub fn load(&self, plan: &mut Planner<'_>, param: &'static str, rate: Rate) -> Result<Loaded, Error> {
        let mut loaded = self.load_channels(plan, param, rate)?;
        loaded.pair_up();
        let count = 1 + loaded.more_channels.len();
        require!(count == 1, param, "`{param}` has {count} channels", "give one, or I and Q");
        Ok(loaded)
    }

    /// The taps of a FIR filter for each channel of a file. Two real channels are I and Q only if `pairs_up`.
    pub fn responses(
        &self,
        plan: &mut Planner<'_>,
        param: &'static str,
        rate: Rate,
        pairs_up: bool,
    ) -> Result<Vec<Vec<Complex64>>, Error> {
        let mut loaded = self.load_channels(plan, param, rate)?;
        if pairs_up {
            loaded.pair_up();
        }
        loaded.check_fir(param, MAX_LENGTH)?;
        Ok(std::iter::once(loaded.filter.b).chain(loaded.more_channels).collect())
    }

    fn load_channels(
        &self,
        plan: &mut Planner<'_>,
        param: &'static str,
        rate: Rate,
    ) -> Result<Loaded, Error> {
        let (loaded, stated) = match self {
            Self::List(values) => (Loaded::plain(values.clone()), None),
            Self::Design(name, values) => design(plan, param, name, values, rate)
                .map_err(|error| Error::at(param, error.cause, error.mend))?,
            Self::Record(text) => {
                let unusable = |cause| Error::at(param, format!("`{param}`: {cause}"), "design it again");
                let record = Record::parse(text).map_err(unusable)?;
                let stated = record.rate();
                (Loaded::of_contents(Contents::Record(record.into())).map_err(unusable)?, stated)
            }
            Self::File(path) => {
                plan.reads(param, path);
                let mend = "name a coefficient file, a text file of numbers or a file of samples; a path in a graph starts from the graph's folder";
                let file = CoefficientFile::read(path).map_err(|error| Error::at(param, error, mend))?;
                for warning in file.warnings {
                    plan.warn(format!("`{}`: {warning}", path.display()));
                }
                (
                    Loaded::of_contents(file.contents).map_err(|cause| Error::at(param, cause, mend))?,
                    file.rate,
                )
            }
        };
        let stated = Hertz(stated.unwrap_or(rate.hz()));
        let count = loaded.filter.b.len();
        require!(
            (stated.0 / rate.hz() - 1.0).abs() < 1e-9,
            param,
            "`{param}` is for a rate of {stated}, but is used at {rate}",
            "make it again for {rate}, or resample the stream"
        );
        require!(
            (1..=MAX_LENGTH).contains(&count),
            param,
            "`{param}` has {count} values",
            "give 1 to {MAX_LENGTH}"
        );
        require!(
            loaded
                .filter
                .b
                .iter()
                .chain(loaded.more_channels.iter().flatten())
                .all(|value| value.l1_norm() < 1e30),
            param,
            "`{param}` has a value too large for 32-bit samples",
            "scale them down"
        );
        Ok(loaded)
    }

    /// As [`values`](Self::values), but refuses complex coefficients.
    pub fn reals(
        &self,
        plan: &mut Planner<'_>,
        param: &'static str,
        rate: Rate,
        limit: usize,
    ) -> Result<Vec<f64>, Error> {
        let values = self.values(plan, param, rate, limit)?;
        require!(
            values.iter().all(|value| value.im == 0.0),
            param,
            "`{param}` is complex",
            "give real values"
        );
        Ok(values.iter().map(|value| value.re).collect())
    }

    /// The taps of a plain FIR filter, `limit` at most. Recursive and periodic filters are refused.
    pub fn values(
        &self,
        plan: &mut Planner<'_>,
        param: &'static str,
        rate: Rate,
        limit: usize,
    ) -> Result<Vec<Complex64>, Error> {
        let loaded = self.load(plan, param, rate)?;
        loaded.check_fir(param, limit)?;
        Ok(loaded.filter.b)
    }
}
