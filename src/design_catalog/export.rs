//! Coefficients for other tools.

use wavegraph_design::{Coefficients, Design};
use wavegraph_dsp::pcm::Encoding;
use wavegraph_io::format::npy::NpyLayout;
use wavegraph_io::format::pcm::Format;
use wavegraph_io::format::wav::WavLayout;

/// The coefficients as named arrays: the sections, a FIR filter's taps, or a numerator and a denominator.
fn arrays(filter: &Coefficients) -> Vec<(&'static str, Vec<f64>)> {
    match () {
        _ if !filter.sections.is_empty() => vec![("sections", filter.sections.concat())],
        _ if filter.is_complex() => {
            vec![("real", filter.real()), ("imag", filter.b.iter().map(|tap| tap.im).collect())]
        }
        _ if filter.is_fir() => vec![("taps", filter.real())],
        _ => vec![("b", filter.real()), ("a", filter.a.clone())],
    }
}

/// The coefficients as CSV. Real taps are one column with no heading. Rounded values are not scaled to
/// integers, so the file describes the same filter.
pub fn csv(filter: &Coefficients) -> String {
    let line =
        |values: &[f64]| values.iter().map(|value| format!("{value:?}")).collect::<Vec<_>>().join(",") + "\n";
    if !filter.sections.is_empty() {
        return "b0,b1,b2,a0,a1,a2\n".to_owned()
            + &filter.sections.iter().map(|section| line(section)).collect::<String>();
    }
    let (names, columns): (Vec<_>, Vec<_>) = arrays(filter).into_iter().unzip();
    let heading = if names.len() > 1 { names.join(",") + "\n" } else { String::new() };
    let rows = 0..columns.iter().map(Vec::len).max().unwrap_or(0);
    let row_text = |row: usize| {
        line(&columns.iter().map(|column| column.get(row).copied().unwrap_or(0.0)).collect::<Vec<_>>())
    };
    heading + &rows.map(row_text).collect::<String>()
}

/// The coefficients as a C header. `stem` names the arrays, and `command` is noted at the top.
pub fn c_header(design: &Design, stem: &str, command: &str) -> String {
    let name: String =
        stem.chars().map(|c| if c.is_ascii_alphanumeric() { c.to_ascii_lowercase() } else { '_' }).collect();
    let name =
        if name.starts_with(|c: char| c.is_ascii_alphabetic()) { name } else { format!("filter_{name}") };
    let upper = name.to_uppercase();
    let fixed = design.fixed_point;
    let mut text = format!(
        "/* {}\n   error {:e} */\n#ifndef {upper}_H\n#define {upper}_H\n\n",
        command.replace("*/", "* /"),
        design.error
    );
    if let Some(fixed) = fixed {
        text += &format!("#include <stdint.h>\n\n#define {upper}_FRACTION_BITS ({})\n", fixed.fraction);
    }
    if design.coefficients.period > 1 {
        text += &format!("#define {upper}_PERIOD {}\n", design.coefficients.period);
    }
    let element =
        fixed.map_or("double".into(), |fixed| format!("int{}_t", fixed.bits.next_power_of_two().max(8)));
    let literal = |value: &f64| fixed.map_or(format!("{value:e}"), |fixed| fixed.integer(*value).to_string());
    for (array, values) in arrays(&design.coefficients) {
        let (width, note) =
            if array == "sections" { (6, "/* Rows of b0, b1, b2, a0, a1, a2. */\n") } else { (4, "") };
        let rows: String = values
            .chunks(width)
            .map(|row| format!("    {},\n", row.iter().map(literal).collect::<Vec<_>>().join(", ")))
            .collect();
        let length = format!("{upper}_{}_LENGTH", array.to_uppercase());
        text += &format!(
            "#define {length} {}\n{note}static const {element} {name}_{array}[{length}] = {{\n{rows}}};\n\n",
            values.len()
        );
    }
    text + "#endif\n"
}

/// A COE file for Xilinx's FIR Compiler, which takes real numbers or integers. Returns `None` unless the
/// filter is a FIR filter with real taps.
pub fn coe(design: &Design, command: &str) -> Option<String> {
    let filter = &design.coefficients;
    let fixed = design.fixed_point;
    let values: Vec<String> = filter
        .real()
        .iter()
        .map(|&tap| fixed.map_or(format!("{tap:.17}"), |fixed| fixed.integer(tap).to_string()))
        .collect();
    let scale = fixed
        .map_or(String::new(), |fixed| format!("; {} bits, scaled by 2^{}\n", fixed.bits, fixed.fraction));
    (filter.is_fir() && !filter.is_complex())
        .then(|| format!("; {command}\n{scale}radix=10;\ncoefdata=\n{};\n", values.join(",\n")))
}

/// The coefficients as an array for numpy: the taps, a row for each section, or the rows `b` and `a`.
pub fn npy(filter: &Coefficients) -> Option<Vec<u8>> {
    let (values, columns) = match () {
        _ if !filter.sections.is_empty() => (filter.sections.concat(), 6),
        _ if filter.is_complex() => (filter.b.iter().flat_map(|tap| [tap.re, tap.im]).collect(), 1),
        _ if filter.is_fir() => (filter.real(), 1),
        _ => {
            let columns = filter.b.len().max(filter.a.len());
            let padded = |row: Vec<f64>| row.into_iter().chain(std::iter::repeat(0.0)).take(columns);
            (padded(filter.real()).chain(padded(filter.a.clone())).collect(), columns)
        }
    };
    let data: Vec<u8> = values.into_iter().flat_map(f64::to_le_bytes).collect();
    let layout = NpyLayout::new(Format::new(Encoding::F64, filter.is_complex()), columns)?;
    Some([&layout.header(data.len() as u64)[..], &data].concat())
}

/// The taps as an impulse response in a WAV file of floats. Returns `None` unless they are real, and the
/// filter is a FIR filter.
pub fn wav(filter: &Coefficients, sample_rate: u32) -> Option<Vec<u8>> {
    let data: Vec<u8> = filter.b.iter().flat_map(|tap| (tap.re as f32).to_le_bytes()).collect();
    let header = WavLayout::new(Encoding::F32, 1, sample_rate)?.header(Some(data.len() as u64)).to_vec();
    (filter.is_fir() && !filter.is_complex() && filter.period == 1).then(|| [header, data].concat())
}
