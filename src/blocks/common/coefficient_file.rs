//! Reads coefficients from any kind of file.

use std::fs::File;
use std::io::{self, BufReader};
use std::path::Path;

use num_complex::Complex64;
use wavegraph_io::format::npy::Array;
use wavegraph_io::format::signature::FileKind;
use wavegraph_io::format::stream::Request;
use wavegraph_io::format::{probe, sigmf, waveform};
use wavegraph_io::text::arrays::MAX_NUMBERS;
use wavegraph_io::text::encoding;
use wavegraph_io::text::filter::{self, Filter};
use wavegraph_io::{extension, while_doing};

use crate::design_catalog::file::{FORMAT, Record};

pub enum Contents {
    /// What `wavegraph design` wrote.
    Record(Box<Record>),
    Numbers(Filter),
    /// Several channels of samples.
    Channels(Vec<Vec<Complex64>>),
}

pub struct CoefficientFile {
    pub contents: Contents,
    /// The sample rate in hertz, if the file states one.
    pub rate: Option<f64>,
    pub warnings: Vec<String>,
}

impl CoefficientFile {
    fn of(contents: Contents) -> Self {
        Self { contents, rate: None, warnings: Vec::new() }
    }

    pub fn read(path: &Path) -> io::Result<Self> {
        let unusable = |error: io::Error| while_doing("use", path, &error);
        // A pipe can be opened only once, so it is taken as text.
        if !path.is_file() {
            return text(path);
        }
        let mut file = BufReader::new(File::open(path).map_err(|error| while_doing("read", path, &error))?);
        match probe::recognise(&mut file, path, &Request::default()).map_err(unusable)? {
            _ if sigmf::Files::of(path).is_some() || extension(path) == "sigmf" => samples(path),
            Some(FileKind::Npy) => array(&mut file).map(Self::of).map_err(unusable),
            Some(FileKind::Text) => text(path),
            _ => samples(path),
        }
    }
}

fn text(path: &Path) -> io::Result<CoefficientFile> {
    let text = encoding::read(path).map_err(|error| while_doing("read", path, &error))?;
    let unusable = |cause: String| while_doing("use", path, &io::Error::other(cause));
    if !text.contains(FORMAT) {
        return Ok(CoefficientFile::of(Contents::Numbers(filter::parse(&text).map_err(unusable)?)));
    }
    let record = Record::parse(&text).map_err(unusable)?;
    Ok(CoefficientFile { rate: record.rate(), ..CoefficientFile::of(Contents::Record(record.into())) })
}

fn of_channels(mut channels: Vec<Vec<Complex64>>) -> Contents {
    if channels.len() == 1 {
        Contents::Numbers(Filter::List(channels.remove(0)))
    } else {
        Contents::Channels(channels)
    }
}

/// A file whose format is not known may still be text.
fn samples(path: &Path) -> io::Result<CoefficientFile> {
    let recording = probe::file(path, Request::default())?;
    let Some(format) = recording.format.map(|format| format.value) else { return text(path) };
    let planes = waveform::read_planes(&recording, format, MAX_NUMBERS)
        .map_err(|error| while_doing("use", path, &error))?;
    let is_iq = format.complex || recording.iq.is_some_and(|iq| iq.value);
    let channel = |planes: &[Vec<f32>]| {
        let imaginary = |n: usize| planes.get(1).map_or(0.0, |plane| plane[n].into());
        planes[0].iter().enumerate().map(|(n, &re)| Complex64::new(re.into(), imaginary(n))).collect()
    };
    Ok(CoefficientFile {
        contents: of_channels(planes.chunks(if is_iq { 2 } else { 1 }).map(channel).collect()),
        rate: recording.rate.filter(|rate| rate.origin == "header").map(|rate| rate.value.hz()),
        warnings: [recording.warnings.clone(), recording.remarks.take()].concat(),
    })
}

/// Rows of six are sections if they look so. Otherwise time runs along the array's longer side.
fn array(file: &mut BufReader<File>) -> io::Result<Contents> {
    let array = Array::read(file)?;
    if !(1..=MAX_NUMBERS as u64).contains(&array.rows.saturating_mul(array.columns)) {
        return Err(io::Error::other(format!("it must have 1 to {MAX_NUMBERS} values")));
    }
    let values = array.values(file)?;
    if values.iter().any(|value| !value.is_finite()) {
        return Err(io::Error::other("it holds values that are not finite"));
    }
    let (rows, columns) = (array.rows as usize, array.columns as usize);
    Ok(match filter::normalised_sections(&values).filter(|_| columns == 6) {
        Some(sections) => Contents::Numbers(Filter::Sections(sections)),
        None if rows == 1 || columns == 1 => Contents::Numbers(Filter::List(values)),
        None if rows == 2 && values[columns] == Complex64::ONE => {
            let (b, a) = values.split_at(columns);
            Contents::Numbers(filter::ratio(b.to_vec(), a).map_err(io::Error::other)?)
        }
        None if rows < columns => of_channels(values.chunks(columns).map(<[_]>::to_vec).collect()),
        None => of_channels(
            (0..columns).map(|column| values[column..].iter().step_by(columns).copied().collect()).collect(),
        ),
    })
}
