//! `wavegraph design`

use std::fs;
use std::path::{Path, PathBuf};

use clap::Args;
use serde_json::Value as Json;
use wavegraph_design::Design;
use wavegraph_io::format::pcm::Format;
use wavegraph_io::format::signature::FileKind;
use wavegraph_io::identity::Identity;
use wavegraph_io::{extension, while_doing};
use wavegraph_units::{Rate, Seconds};

use super::arguments::assignment;
use super::blocks::{parameter_markdown, parameter_table};
use super::fault::Fault;
use super::output::{print, tell};
use super::table::table;
use crate::design_catalog::by_name::Designed;
use crate::design_catalog::file::Record;
use crate::design_catalog::{self, METHODS, MethodInfo, export};
use crate::engine::api::{Error, Page};

#[derive(Args)]
pub struct DesignCommand {
    /// Without it, the methods are listed; without parameters, it is described
    method: Option<String>,
    /// The method's parameters
    #[arg(value_name = "NAME=VALUE", value_parser = assignment)]
    assignments: Vec<(String, String)>,
    /// Print the coefficients and the findings as JSON
    #[arg(long)]
    json: bool,
    /// Write a coefficient file (.toml, .json), or for other tools .csv, .npy, .wav, .h or .coe
    #[arg(long, short, value_name = "FILE")]
    output: Option<PathBuf>,
    /// Draw the responses as .svg or .png
    #[arg(long, value_name = "FILE")]
    plot: Option<PathBuf>,
    /// Round the coefficients to fixed point, and measure the filter again
    #[arg(long, value_name = "N")]
    bits: Option<u32>,
    /// Print the reference of all methods as Markdown
    #[arg(long, conflicts_with = "method")]
    markdown: bool,
}

impl From<Error> for Fault {
    fn from(error: Error) -> Self {
        Self::Usage(format!("{}\n  = {}", error.cause, error.mend))
    }
}

fn example(method: &MethodInfo) -> String {
    format!("wavegraph design {} {}", method.name, Page(method.doc).example())
}

fn reference() -> String {
    let page = |method: &MethodInfo| {
        format!(
            "\n## {}\n\n{}\n\n{}```sh\n{}\n```\n",
            method.name,
            Page(method.doc).description(),
            parameter_markdown(&(method.params)()),
            example(method)
        )
    };
    let heading = "# Design methods\n\n`wavegraph design --markdown` writes this page. [design.md](design.md) says how to use the results.\n";
    heading.to_owned() + &METHODS.iter().map(page).collect::<String>()
}

fn report(record: &Record, design: &Design, rate: Option<Rate>) -> String {
    let filter = &design.coefficients;
    let size = match (filter.sections.len(), filter.period) {
        (0, 1) if filter.is_fir() => {
            format!("{} {} taps", filter.b.len(), if filter.is_complex() { "complex" } else { "real" })
        }
        (0, 1) => format!("recursive, {} + {} coefficients", filter.b.len(), filter.a.len() - 1),
        (0, period) => format!("{period} rows of {} taps", filter.b.len() / period),
        (sections, _) => format!("{sections} second-order section(s)"),
    };
    let row = |(name, value): (&String, &Json)| {
        let text = match (name.as_str(), value.as_f64().filter(|_| value.is_f64())) {
            ("ripple", Some(db)) => format!("{} dB peak to peak", digits(db)),
            ("attenuation" | "alias_rejection", Some(db)) => format!("{db:.1} dB"),
            ("delay", Some(delay)) => format!(
                "{} samples{}",
                digits(delay),
                rate.map_or(String::new(), |rate| format!(", {}", Seconds(delay / rate.hz())))
            ),
            ("multiplies", _) => format!("{value} per sample"),
            (_, Some(number)) => digits(number),
            _ => value.to_string(),
        };
        [name.replace('_', " "), text]
    };
    table(&[["filter".into(), size]].into_iter().chain(record.findings.iter().map(row)).collect::<Vec<_>>())
}

/// Formats a number to six significant digits, with an exponent only if it is below 1e-4 in magnitude.
fn digits(number: f64) -> String {
    let scientific = format!("{number:.5e}");
    match scientific.parse::<f64>() {
        Ok(rounded) if rounded.abs() >= 1e-4 || rounded == 0.0 => rounded.to_string(),
        _ => scientific,
    }
}

/// The output file, in the format that its extension names.
fn contents(path: &Path, record: &Record, design: &Design, rate: Option<Rate>) -> Result<Vec<u8>, Fault> {
    let filter = &design.coefficients;
    let whole_rate = rate.map(Rate::hz).filter(|hertz| hertz.fract() == 0.0 && *hertz <= u32::MAX.into());
    let usage = |text: &str| Fault::Usage(format!("{text}; write `.toml`, `.csv` or `.npy`"));
    match (extension(path).as_str(), whole_rate) {
        ("npy", _) => export::npy(filter).ok_or_else(|| usage("numpy has no type for these coefficients")),
        ("wav", Some(hertz)) => {
            export::wav(filter, hertz as u32).ok_or_else(|| usage("a WAV file holds real FIR taps only"))
        }
        ("wav", None) => Err(usage("a WAV file needs a design with a `rate` in whole hertz")),
        _ => text_contents(path, record, design).map(String::into_bytes),
    }
}

fn text_contents(path: &Path, record: &Record, design: &Design) -> Result<String, Fault> {
    let unwritable =
        |error: &dyn std::fmt::Display| Fault::Failure(format!("cannot write `{}`: {error}", path.display()));
    match extension(path).as_str() {
        "csv" => Ok(export::csv(&design.coefficients)),
        "h" | "hpp" => Ok(export::c_header(
            design,
            &path.file_stem().unwrap_or_default().to_string_lossy(),
            &record.command(),
        )),
        "coe" => export::coe(design, &record.command()).ok_or_else(|| {
            Fault::Usage("a `.coe` file holds real FIR taps only; write `.csv` or `.h`".into())
        }),
        "json" => {
            serde_json::to_string_pretty(record).map(|text| text + "\n").map_err(|error| unwritable(&error))
        }
        other
            if (other != "txt" && FileKind::of_extension(other).is_some())
                || Format::of_extension(other).is_some() =>
        {
            let known = "`.toml`, `.json`, `.csv`, `.npy`, `.wav`, `.h` or `.coe`";
            Err(Fault::Usage(format!("coefficients cannot be written as `.{other}`; write {known}")))
        }
        _ => toml::to_string_pretty(record).map_err(|error| unwritable(&error)),
    }
}

#[cfg(feature = "plot")]
fn picture(path: &Path, record: &Record, design: &Design, rate: Option<Rate>) -> Result<Vec<u8>, Fault> {
    use crate::plot::{design_sheet, picture};

    let format = picture::Format::of(path)
        .ok_or_else(|| Fault::Usage(format!("`{}` is neither `.svg` nor `.png`", path.display())))?;
    format
        .render(&design_sheet::Sheet { design, rate, title: &record.command() })
        .map_err(|error| Fault::Failure(format!("cannot draw `{}`: {error}", path.display())))
}

#[cfg(not(feature = "plot"))]
fn picture(_: &Path, _: &Record, _: &Design, _: Option<Rate>) -> Result<Vec<u8>, Fault> {
    Err(Fault::Usage("this build cannot draw; build with the feature `plot`, or leave out `--plot`".into()))
}

impl DesignCommand {
    pub fn run(self) -> Result<(), Fault> {
        let Some(name) = &self.method else {
            let list = table(
                &METHODS
                    .iter()
                    .map(|method| [method.name.into(), Page(method.doc).summary()])
                    .collect::<Vec<_>>(),
            );
            return print(if self.markdown { reference() } else { list });
        };
        let method = design_catalog::find(name)?;
        if self.assignments.is_empty() && !self.json && self.output.is_none() && self.plot.is_none() {
            return print(format!(
                "{}\n\n{}{}",
                Page(method.doc).description(),
                parameter_table(&(method.params)()),
                example(method)
            ));
        }
        let Designed { design, record, rate } = Designed::new(name, &self.assignments, self.bits)?;
        for warning in &design.warnings {
            tell(format!("warning: {warning}"));
        }
        self.write(&record, &design, rate)?;
        print(if self.json {
            serde_json::to_string(&record).map_err(std::io::Error::from)?
        } else {
            report(&record, &design, rate)
        })
    }

    /// Writes the output file and the plot. Nothing is written unless all their contents can be made.
    fn write(&self, record: &Record, design: &Design, rate: Option<Rate>) -> Result<(), Fault> {
        let mut files = Vec::new();
        if let Some(path) = &self.output {
            files.push((path, contents(path, record, design, rate)?));
        }
        if let Some(path) = &self.plot {
            files.push((path, picture(path, record, design, rate)?));
        }
        // An output must overwrite neither the `response` input nor the other output.
        let mut used: Vec<Identity> = self
            .assignments
            .iter()
            .filter(|(name, _)| name == "response")
            .filter_map(|(_, path)| Identity::of(path.as_ref()))
            .collect();
        for (path, file) in files.iter().filter_map(|(path, _)| Some((path, Identity::of(path)?))) {
            if used.contains(&file) {
                return Err(Fault::Usage(format!(
                    "`{}` is already in use here; name another file",
                    path.display()
                )));
            }
            used.push(file);
        }
        for (path, bytes) in &files {
            fs::write(path, bytes).map_err(|error| while_doing("write", path, &error))?;
        }
        Ok(())
    }
}
