//! Lists of numbers that a graph gives in place or in a file.

use std::path::{Path, PathBuf};

use num_complex::Complex64;

use crate::block::{Param, PlanError, Planner, Value, require};
use crate::io::{numbers, reader, text, while_doing};
use crate::units::Rate;

const MAX_LENGTH: usize = 1 << 20;

#[derive(Clone, Debug)]
pub enum Coefficients {
    List(Vec<Complex64>),
    File(PathBuf),
}

fn number(value: &Value) -> Result<Complex64, String> {
    if value.items()?.is_some() {
        return <[f64; 2]>::read(value).map(|[re, im]| Complex64::new(re, im));
    }
    let text = value.text()?;
    numbers::parse_number(&text.replace('_', "")).ok_or_else(|| format!("`{text}` is not a finite number"))
}

impl Param for Coefficients {
    fn type_name() -> String {
        "list or file".into()
    }

    fn hint() -> String {
        "a file's path, or a list such as [0.25, 0.5, 0.25] in which a complex value is [re, im]".into()
    }

    fn read(value: &Value) -> Result<Self, String> {
        match value.items()? {
            Some(items) => items.iter().map(number).collect::<Result<_, _>>().map(Self::List),
            None => PathBuf::read(value).map(Self::File),
        }
    }
}

/// The values of a file, and the rate that it states.
fn read_file(path: &Path) -> Result<(Vec<Complex64>, Option<Rate>), String> {
    if let Some((recording, samples)) =
        reader::read_waveform(path, MAX_LENGTH).map_err(|error| error.to_string())?
    {
        let stated = recording.rate.filter(|rate| rate.origin == "header");
        return Ok((samples, stated.map(|rate| rate.value)));
    }
    let text = text::read(path).map_err(|error| while_doing("read", path, &error).to_string())?;
    let values =
        numbers::parse_list(&text).map_err(|cause| format!("cannot use `{}`: {cause}", path.display()))?;
    Ok((values, None))
}

impl Coefficients {
    /// The values, for use at `rate`.
    pub fn load(
        &self,
        plan: &mut Planner<'_>,
        param: &'static str,
        rate: Rate,
    ) -> Result<Vec<Complex64>, PlanError> {
        let values = match self {
            Self::List(values) => values.clone(),
            Self::File(path) => {
                plan.reads(param, path);
                let mend = "name a text file of numbers or a file of samples; a path in a graph starts from the graph's folder";
                let (values, stated) = read_file(path).map_err(|cause| PlanError::at(param, cause, mend))?;
                let (stated, name) = (stated.unwrap_or(rate), path.display());
                require!(
                    stated == rate,
                    param,
                    "`{name}` is for {stated}, but is used at {rate}",
                    "make the file again for {rate}, or resample the stream"
                );
                values
            }
        };
        let count = values.len();
        require!(
            (1..=MAX_LENGTH).contains(&count),
            param,
            "`{param}` has {count} values",
            "give 1 to {MAX_LENGTH}"
        );
        require!(
            values.iter().all(|value| value.norm() < 1e30),
            param,
            "`{param}` has a value too large for 32-bit samples",
            "scale them down"
        );
        Ok(values)
    }
}
