//! numpy's `.npy` files: a Python dictionary that describes one array, and then its values.

use std::io::{self, Read, Write};

use num_complex::Complex64;
use wavegraph_dsp::pcm::Encoding;

use super::header::{Claims, Header, Layer};
use super::header_bytes::{HeaderBytes, joined};
use super::pcm::{Format, swap_bytes};
use crate::paths::invalid;

pub const SIGNATURE: &[u8] = b"\x93NUMPY";

const MAX_HEADER_BYTES: u64 = 1 << 16;

/// Our headers have this size, so that one can be rewritten in place as its array grows.
const OUR_HEADER_BYTES: usize = 128;

/// numpy's codes for types, each with its encoding and whether it is complex.
const TYPES: [(&str, Encoding, bool); 12] = [
    ("f4", Encoding::F32, false),
    ("f8", Encoding::F64, false),
    ("c8", Encoding::F32, true),
    ("c16", Encoding::F64, true),
    ("u1", Encoding::U8, false),
    ("i1", Encoding::S8, false),
    ("u2", Encoding::U16, false),
    ("i2", Encoding::S16, false),
    ("u4", Encoding::U32, false),
    ("i4", Encoding::S32, false),
    ("i8", Encoding::S64, false),
    ("b1", Encoding::Bit, false),
];

/// An array of one or two dimensions. One dimension counts as one column.
#[derive(Clone, Copy, Debug)]
pub struct Array {
    format: Format,
    pub rows: u64,
    pub columns: u64,
    /// Whether each column's values lie together, as in Fortran.
    is_by_columns: bool,
}

impl Array {
    /// Reads up to the first value.
    pub fn read(input: &mut impl Read) -> io::Result<Self> {
        let damaged = || invalid("it does not start as a `.npy` file does");
        let mut start = [0; 8];
        if input.read_exact(&mut start).is_err() || !start.starts_with(SIGNATURE) {
            return Err(damaged());
        }
        let mut length = [0; 4];
        let length_bytes = if start[6] == 1 { 2 } else { 4 };
        input.read_exact(&mut length[..length_bytes]).map_err(|_| damaged())?;
        let length = Some(u32::from_le_bytes(length).into()).filter(|&length| length <= MAX_HEADER_BYTES);
        let mut text = String::new();
        input.take(length.ok_or_else(damaged)?).read_to_string(&mut text).map_err(|_| damaged())?;
        let text = text.replace('"', "'").replace(' ', "");
        let value =
            |key: &str| text.split_once(&format!("'{key}':")).map(|(_, rest)| rest).ok_or_else(damaged);

        let format = format_of(value("descr")?)?;
        let (shape, _) = value("shape")?.trim_start_matches('(').split_once(')').ok_or_else(damaged)?;
        let sizes = shape.split_terminator(',').map(|size| size.trim_end_matches('L').parse::<u64>());
        let mut sizes = sizes.collect::<Result<Vec<_>, _>>().map_err(|_| damaged())?;
        if sizes.len() > 2 {
            sizes.retain(|&size| size != 1);
        }
        let (rows, columns) = match sizes[..] {
            [] => (1, 1),
            [rows] => (rows, 1),
            [rows, columns] => (rows, columns),
            _ => {
                return Err(invalid(format!(
                    "its array has the shape ({shape}); save one of one or two dimensions"
                )));
            }
        };
        Ok(Self { format, rows, columns, is_by_columns: value("fortran_order")?.starts_with("True") })
    }

    fn data_bytes(self) -> u64 {
        self.rows.saturating_mul(self.columns).saturating_mul(self.format.bytes() as u64)
    }

    /// The array as a recording. Time runs along its longer side, unless `channels` says otherwise.
    pub fn header(self, channels: Option<usize>) -> io::Result<Header> {
        if self.format.encoding == Encoding::S64 {
            return Err(invalid(
                "it holds 64-bit integers, which have no full scale; save `x.astype(float)`",
            ));
        }
        let Self { rows, columns, .. } = self;
        let rows_are_channels = match channels.map(|count| count as u64) {
            Some(count) if count == rows || count == columns => count != columns,
            _ => (1..columns).contains(&rows),
        };
        let count = if rows_are_channels { rows } else { columns };
        let is_planar = count > 1 && rows_are_channels != self.is_by_columns;
        let is_guess = rows_are_channels && rows > 1 && channels.is_none();
        let warning =
            format!("the array has more columns than rows, so its {rows} rows are taken as channels");
        Ok(Header {
            claims: Claims::new(self.format, 0.0, count)?,
            data_bytes: Some(self.data_bytes()),
            layer: if is_planar { Layer::Planar } else { Layer::Plain },
            warnings: is_guess.then_some(warning).into_iter().collect(),
            ..Header::default()
        })
    }

    /// Reads the values, row by row. Integers count as they are, and not as shares of full scale.
    pub fn values(self, input: &mut impl Read) -> io::Result<Vec<Complex64>> {
        let Format { encoding, complex, big_endian } = self.format;
        let mut bytes = Vec::new();
        if (input.take(self.data_bytes()).read_to_end(&mut bytes)? as u64) < self.data_bytes() {
            return Err(invalid("it is cut short"));
        }
        let width = encoding.bytes();
        if big_endian {
            swap_bytes(&mut bytes, width);
        }
        let number = |index: usize| {
            let word = bytes[index * width..][..width]
                .iter()
                .rev()
                .fold(0, |word, &byte| word << 8 | u64::from(byte));
            let spare_bits = 64 - 8 * width;
            match encoding {
                Encoding::F32 => f32::from_bits(word as u32).into(),
                Encoding::F64 => f64::from_bits(word),
                Encoding::Bit | Encoding::U8 | Encoding::U16 | Encoding::U32 => word as f64,
                _ => ((word << spare_bits) as i64 >> spare_bits) as f64,
            }
        };
        let (rows, columns) = (self.rows as usize, self.columns as usize);
        let value = |index: usize| {
            let index = if self.is_by_columns { index % columns * rows + index / columns } else { index };
            if complex {
                Complex64::new(number(2 * index), number(2 * index + 1))
            } else {
                number(index).into()
            }
        };
        Ok((0..rows * columns).map(value).collect())
    }
}

/// Reads a type such as `'<f4'`, with which `text` starts.
fn format_of(text: &str) -> io::Result<Format> {
    let name = text.strip_prefix('\'').and_then(|text| text.split('\'').next()).unwrap_or("records");
    let code = name.trim_start_matches(['<', '>', '|', '=']);
    let &(_, encoding, complex) = TYPES.iter().find(|(known, ..)| *known == code).ok_or_else(|| {
        invalid(format!(
            "its values are of the type `{}`; save them as float32 or complex64",
            name.escape_debug()
        ))
    })?;
    Ok(Format { encoding, complex, big_endian: name.starts_with('>') })
}

/// What our header states, apart from the count of rows.
#[derive(Clone, Copy, Debug)]
pub struct NpyLayout {
    code: &'static str,
    format: Format,
    columns: usize,
}

impl NpyLayout {
    /// Returns `None` if numpy has no type for `format`.
    pub fn new(format: Format, columns: usize) -> Option<Self> {
        let is_same = |&&(_, encoding, complex): &&(&str, Encoding, bool)| {
            (encoding, complex) == (format.encoding, format.complex) && encoding != Encoding::S64
        };
        TYPES.iter().find(is_same).map(|&(code, ..)| Self { code, format, columns })
    }

    /// The header for `data_bytes` of values. One column is written as an array of one dimension.
    pub fn header(&self, data_bytes: u64) -> HeaderBytes {
        let Self { code, format, columns } = *self;
        let rows = data_bytes / (columns * format.bytes()) as u64;
        let order = if format.big_endian { '>' } else { '<' };
        let length = OUR_HEADER_BYTES - SIGNATURE.len() - 4;
        let mut header = joined(&[SIGNATURE, &[1, 0], &(length as u16).to_le_bytes()]);
        // The longest text still leaves room, so no write fails.
        let _ = write!(header, "{{'descr': '{order}{code}', 'fortran_order': False, 'shape': ({rows},");
        let _ = if columns == 1 { write!(header, "), }}") } else { write!(header, " {columns}), }}") };
        header.extend(std::iter::repeat_n(b' ', OUR_HEADER_BYTES - 1 - header.len()));
        header.push(b'\n');
        header
    }
}
