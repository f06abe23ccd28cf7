//! Coefficients that a graph gives as a list, a file or a design.

use std::path::{Path, PathBuf};

use num_complex::Complex64;
use wavegraph_design::Coefficients as Filter;
use wavegraph_io::format::extents;
use wavegraph_io::text::{encoding, numbers};
use wavegraph_io::while_doing;
use wavegraph_units::{Hertz, Rate};

use crate::design_catalog;
use crate::design_catalog::file::{FORMAT, Record};
use crate::engine::api::{Data, Error, Param, Parameters, Planner, Value, read_param, require};

const MAX_LENGTH: usize = 1 << 24;

#[derive(Clone, Debug)]
pub enum Coefficients {
    List(Vec<Complex64>),
    File(PathBuf),
    /// The name of a design method, and its parameters.
    Design(String, Vec<(String, Value)>),
}

/// Coefficients, and how they were designed if that is known.
pub struct Loaded {
    pub filter: Filter,
    /// The name of the design method, and its parameters.
    origin: Option<(String, Vec<(String, Value)>)>,
}

impl Loaded {
    fn plain(values: &[Complex64]) -> Self {
        Self { filter: Filter::fir(values), origin: None }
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
    numbers::parse_number(&text.replace('_', "")).ok_or_else(|| format!("`{text}` is not a finite number"))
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
        match value.items()? {
            Some(items) => items.iter().map(number).collect::<Result<_, _>>().map(Self::List),
            None => PathBuf::read(value).map(Self::File),
        }
    }
}

/// Reads a file of samples, a list of numbers or a design's record. Also returns the sample rate in hertz, if
/// the file states one.
fn read_file(path: &Path) -> Result<(Loaded, Option<f64>), String> {
    if let Some((recording, samples)) =
        extents::read_waveform(path, MAX_LENGTH).map_err(|error| error.to_string())?
    {
        let stated = recording.rate.filter(|rate| rate.origin == "header");
        return Ok((Loaded::plain(&samples), stated.map(|rate| rate.value.hz())));
    }
    let text = encoding::read(path).map_err(|error| while_doing("read", path, &error).to_string())?;
    let unusable = |cause: String| format!("cannot use `{}`: {cause}", path.display());
    if !text.contains(FORMAT) {
        return Ok((Loaded::plain(&numbers::parse_list(&text).map_err(unusable)?), None));
    }
    let record = Record::parse(&text).map_err(unusable)?;
    Ok((
        Loaded { filter: record.coefficients(), origin: Some((record.method.clone(), record.parameters())) },
        record.rate(),
    ))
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
    Ok((Loaded { filter: design.coefficients, origin: Some((method.name.into(), values)) }, stated))
}

impl Coefficients {
    /// Reads or designs the filter, and checks that it suits a stream at `rate`.
    pub fn load(&self, plan: &mut Planner<'_>, param: &'static str, rate: Rate) -> Result<Loaded, Error> {
        let (loaded, stated) = match self {
            Self::List(values) => (Loaded::plain(values), None),
            Self::Design(name, values) => design(plan, param, name, values, rate)
                .map_err(|error| Error::at(param, error.cause, error.mend))?,
            Self::File(path) => {
                plan.reads(param, path);
                let mend = "name a coefficient file, a text file of numbers or a file of samples; a path in a graph starts from the graph's folder";
                read_file(path).map_err(|cause| Error::at(param, cause, mend))?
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
            loaded.filter.b.iter().all(|value| value.norm() < 1e30),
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
        let filter = self.load(plan, param, rate)?.filter;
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
        Ok(filter.b)
    }
}
