//! Turns a drawing into a PNG or an SVG file. The font is built in.

use std::error::Error;
use std::ops::Range;
use std::path::Path;

use base64::prelude::{BASE64_STANDARD, Engine};
use plotters::coord::Shift;
use plotters::prelude::*;

pub const FONT: &str = "sans-serif";
pub const INK: RGBColor = RGBColor(20, 80, 170);
pub const ACCENT: RGBColor = RGBColor(220, 90, 20);
pub const GRID: RGBColor = RGBColor(220, 220, 220);

pub type Outcome<T> = Result<T, Box<dyn Error>>;

/// RGB pixels, row after row, with the position of their upper left corner on the page.
pub struct Raster {
    pub corner: (u32, u32),
    pub width: u32,
    pub pixels: Vec<[u8; 3]>,
}

pub trait Drawing {
    const SIZE: (u32, u32);

    /// Bitmaps that are placed on the white page, underneath all that `draw` draws.
    fn rasters(&self) -> Vec<Raster> {
        Vec::new()
    }

    fn draw<B: DrawingBackend<ErrorType: 'static>>(&self, page: &DrawingArea<B, Shift>) -> Outcome<()>;
}

#[derive(Clone, Copy)]
pub enum Format {
    Png,
    Svg,
}

impl Format {
    pub fn of(path: &Path) -> Option<Self> {
        match wavegraph_io::extension(path).as_str() {
            "png" => Some(Self::Png),
            "svg" => Some(Self::Svg),
            _ => None,
        }
    }

    pub fn render(self, drawing: &impl Drawing) -> Outcome<Vec<u8>> {
        plotters::style::register_font(FONT, FontStyle::Normal, dejavu::sans::regular())
            .map_err(|_| "the built-in font is damaged")?;
        match self {
            Self::Png => png(drawing),
            Self::Svg => svg(drawing),
        }
    }
}

fn encode(pixels: &[[u8; 3]], width: u32) -> Outcome<Vec<u8>> {
    let mut file = Vec::new();
    let mut encoder = png::Encoder::new(&mut file, width, pixels.len() as u32 / width);
    encoder.set_color(png::ColorType::Rgb);
    encoder.write_header()?.write_image_data(pixels.as_flattened())?;
    Ok(file)
}

fn png<D: Drawing>(drawing: &D) -> Outcome<Vec<u8>> {
    let (width, height) = D::SIZE;
    let mut page = vec![[255; 3]; (width * height) as usize];
    for Raster { corner: (left, top), width: length, pixels } in drawing.rasters() {
        for (y, row) in (top..).zip(pixels.chunks(length as usize)) {
            page[(y * width + left) as usize..][..row.len()].copy_from_slice(row);
        }
    }
    drawing.draw(&BitMapBackend::with_buffer(page.as_flattened_mut(), D::SIZE).into_drawing_area())?;
    encode(&page, width)
}

fn svg<D: Drawing>(drawing: &D) -> Outcome<Vec<u8>> {
    let mut text = String::new();
    drawing.draw(&SVGBackend::with_string(&mut text, D::SIZE).into_drawing_area())?;
    let mut background = String::from(r#"<rect width="100%" height="100%" fill="white"/>"#);
    for Raster { corner: (x, y), width, pixels } in drawing.rasters() {
        let height = pixels.len() as u32 / width;
        let data = BASE64_STANDARD.encode(encode(&pixels, width)?);
        background += &format!(
            r#"<image x="{x}" y="{y}" width="{width}" height="{height}" href="data:image/png;base64,{data}"/>"#
        );
    }
    text.insert_str(text.find('>').map_or(0, |end| end + 1), &background);
    Ok(text.into_bytes())
}

/// Returns an axis range that holds the finite `values` and is at least `least` long.
pub fn span(values: impl Iterator<Item = f64>, least: f64) -> Range<f64> {
    let (low, high) = values
        .filter(|value| value.is_finite())
        .fold((f64::MAX, f64::MIN), |(low, high), value| (low.min(value), high.max(value)));
    let (low, high) = if low <= high { (low, high) } else { (0.0, 1.0) };
    let padding = (least.max(1e-9 * high.abs()) - (high - low)).max(0.0) / 2.0;
    low - padding..high + padding
}

/// Formats a tick label, rounded to ten significant digits to hide floating-point error.
pub fn tick(value: &f64) -> String {
    let rounded: f64 = format!("{value:.9e}").parse().unwrap_or(*value);
    match rounded.abs() {
        ..1e-14 => "0".into(),
        ..1e-4 | 1e7.. => format!("{rounded:e}"),
        _ => rounded.to_string(),
    }
}

/// Makes a title one line of at most `length` characters and an ellipsis, without the control characters that
/// XML forbids.
pub fn headline(text: &str, length: usize) -> String {
    let kept = text.chars().take(length).map(|c| if c.is_control() { ' ' } else { c });
    kept.chain(text.chars().nth(length).map(|_| '…')).collect()
}
