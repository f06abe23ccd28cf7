//! Draws the gain of a graph against frequency, with a line for each output channel.

use num_complex::Complex64;
use plotters::coord::Shift;
use plotters::prelude::*;
use wavegraph_design::response::spectrum;
use wavegraph_units::{Hertz, amplitude_to_db};

use super::picture::{ACCENT, Drawing, FONT, GRID, INK, Outcome, headline, span, tick};

const COLOURS: [RGBColor; 6] = [
    INK,
    ACCENT,
    RGBColor(20, 140, 70),
    RGBColor(150, 50, 170),
    RGBColor(170, 140, 0),
    RGBColor(0, 150, 170),
];

/// The frequency axis begins here, in hertz, unless the rate is very low.
const LOWEST: f64 = 10.0;

/// Points in a line.
const POINTS: usize = 1100;

/// The most decibels that are shown below the highest gain.
const DEPTH: f64 = 90.0;

/// The most entries of the legend.
const MAX_LABELS: usize = 16;

pub struct Curve {
    label: String,
    /// Hertz and decibels.
    points: Vec<(f64, f64)>,
}

impl Curve {
    /// Each point has the highest gain near it. A complex response is drawn for its positive frequencies.
    pub fn of(label: String, impulse: &[Complex64], sample_rate: f64) -> Self {
        let size = (2 * impulse.len()).max(1 << 10).next_power_of_two();
        let bins = spectrum(impulse, size);
        let lowest = LOWEST.min(sample_rate / 200.0);
        let hertz = |point: usize| lowest * (sample_rate / 2.0 / lowest).powf(point as f64 / POINTS as f64);
        let bin = |point: usize| (hertz(point) / sample_rate * size as f64).round() as usize;
        let gain = |point: usize| {
            bins[bin(point)..=bin(point + 1)].iter().map(|gain| gain.norm()).fold(1e-10, f64::max)
        };
        Self {
            label,
            points: (0..POINTS).map(|point| (hertz(point), amplitude_to_db(gain(point)))).collect(),
        }
    }

    fn is_like(&self, other: &Self) -> bool {
        self.points.iter().zip(&other.points).all(|(a, b)| a.0 == b.0 && (a.1 - b.1).abs() < 1e-3)
    }
}

pub struct Sheet {
    title: String,
    curves: Vec<Curve>,
}

impl Sheet {
    /// Curves that would hide each other become one, with all their labels.
    pub fn new(title: String, all: Vec<Curve>) -> Self {
        let mut curves: Vec<Curve> = Vec::new();
        for curve in all {
            match curves.iter_mut().find(|known| known.is_like(&curve)) {
                Some(known) => known.label += &format!(", {}", curve.label),
                None => curves.push(curve),
            }
        }
        Self { title, curves }
    }
}

impl Drawing for Sheet {
    const SIZE: (u32, u32) = (1200, 672);

    fn draw<B: DrawingBackend<ErrorType: 'static>>(&self, page: &DrawingArea<B, Shift>) -> Outcome<()> {
        let points = || self.curves.iter().flat_map(|curve| &curve.points);
        let hertz = span(points().map(|point| point.0), 0.0);
        let gains = span(points().map(|point| point.1), 10.0);
        let floor = gains.start.max(gains.end - DEPTH) - 1.0;
        let mut builder = ChartBuilder::on(page);
        builder.caption(headline(&self.title, 100), (FONT, 20)).margin(16).margin_right(36);
        builder.x_label_area_size(48).y_label_area_size(64);
        let mut chart = builder.build_cartesian_2d(hertz.log_scale(), floor..gains.end + 3.0)?;
        let x_tick = |&hertz: &f64| Hertz(hertz).to_string();
        let mut mesh = chart.configure_mesh();
        mesh.x_desc("Frequency").y_desc("Gain (dB)").x_label_formatter(&x_tick).y_label_formatter(&tick);
        mesh.label_style((FONT, 16))
            .light_line_style(GRID.mix(0.4))
            .y_max_light_lines(1)
            .bold_line_style(GRID)
            .draw()?;
        for (index, (curve, colour)) in self.curves.iter().zip(COLOURS.into_iter().cycle()).enumerate() {
            let visible = curve.points.split(|&(_, gain)| gain < floor).filter(|line| !line.is_empty());
            let series =
                chart.draw_series(visible.map(|line| PathElement::new(line, colour.stroke_width(2))))?;
            if index < MAX_LABELS {
                let swatch =
                    move |(x, y): (i32, i32)| Rectangle::new([(x, y - 2), (x + 16, y + 2)], colour.filled());
                series.label(headline(&curve.label, 60)).legend(swatch);
            }
        }
        let mut legend = chart.configure_series_labels();
        legend.position(SeriesLabelPosition::LowerMiddle).label_font((FONT, 16));
        Ok(legend.background_style(WHITE.mix(0.85)).border_style(GRID).draw()?)
    }
}
