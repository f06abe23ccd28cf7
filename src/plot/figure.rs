//! Axes, traces, marks and levels, and how they are drawn.

use std::ops::Range;

use plotters::coord::Shift;
use plotters::prelude::*;
use wavegraph_design::analysis::dbfs;

use super::picture::{ACCENT, Drawing, FONT, GRID, INK, Outcome, Raster, headline, span, tick};
use crate::engine::api::{Kind, Stream};

/// The position and the size of the plot area inside the axes, in pixels.
const PLOT_LEFT: u32 = 96;
const PLOT_TOP: u32 = 48;
const PLOT_WIDTH: u32 = 1024;
const PLOT_HEIGHT: u32 = 560;

const MARGIN: u32 = 14;

/// The left edge and the width of the colour bar, in pixels.
const COLOUR_BAR_LEFT: u32 = 1136;
const COLOUR_BAR_WIDTH: u32 = 16;

const MARK_COLOURS: [RGBColor; 4] =
    [RGBColor(0, 175, 120), RGBColor(0, 160, 235), RGBColor(215, 40, 90), RGBColor(130, 130, 130)];

/// The waterfall's colours in RGB, from the weakest level to the strongest. The lightness rises throughout.
const COLOUR_MAP: [[f64; 3]; 6] = [
    [4.0, 6.0, 24.0],
    [50.0, 22.0, 108.0],
    [140.0, 42.0, 122.0],
    [222.0, 80.0, 88.0],
    [252.0, 166.0, 72.0],
    [254.0, 250.0, 200.0],
];

#[derive(Default)]
pub struct Axis {
    label: String,
    pub range: Range<f64>,
    /// The value that a tick label of 1 stands for, such as 1e3 on an axis in kHz.
    unit: f64,
    is_time: bool,
}

impl Axis {
    pub fn plain(label: &str, range: Range<f64>) -> Self {
        Self { label: label.into(), range, unit: 1.0, is_time: false }
    }

    /// Makes an axis whose unit has the SI prefix that suits the range. Seconds get no prefix above 1.
    pub fn scaled(quantity: &str, symbol: &str, range: Range<f64>) -> Self {
        let largest = if symbol == "s" { 1.0 } else { 1e6 };
        let magnitude = range.start.abs().max(range.end.abs()).min(largest);
        let prefixes = [(1e6, "M"), (1e3, "k"), (1.0, ""), (1e-3, "m")];
        let (unit, prefix) = prefixes.into_iter().find(|&(unit, _)| unit <= magnitude).unwrap_or((1e-6, "µ"));
        Self { unit, ..Self::plain(&format!("{quantity} ({prefix}{symbol})"), range) }
    }

    /// Formats a tick label. Tick positions are sums of steps and miss zero slightly, so tiny values read as
    /// 0.
    fn tick(&self, at: f64) -> String {
        tick(&if at.abs() < 1e-9 * (self.range.end - self.range.start) { 0.0 } else { at / self.unit })
    }

    pub fn time(stream: &Stream, samples: u64) -> Self {
        Self::seconds(stream.time_of(0.0)..stream.time_of(samples.max(1) as f64))
    }

    pub fn seconds(range: Range<f64>) -> Self {
        Self { is_time: true, ..Self::scaled("Time", "s", range) }
    }

    pub fn frequency(stream: &Stream) -> Self {
        let half = stream.rate.nyquist().0;
        match (stream.kind, stream.frequency) {
            (Kind::Complex, Some(centre)) => Self::scaled("Frequency", "Hz", centre - half..centre + half),
            (Kind::Complex, None) => Self::scaled("Frequency from the centre", "Hz", -half..half),
            _ => Self::scaled("Frequency", "Hz", 0.0..half),
        }
    }

    pub fn value(traces: &[Trace]) -> Self {
        let Range { start, end } =
            span(traces.iter().flat_map(|trace| &trace.lines).flatten().map(|point| point.1), 1e-6);
        let margin = 0.06 * (end - start);
        Self::plain(
            if traces.is_empty() { "" } else { "Value (full scale is 1)" },
            start - margin..end + margin,
        )
    }
}

pub enum Style {
    Line,
    Faint,
    Dots,
}

pub struct Trace {
    pub label: &'static str,
    pub style: Style,
    pub lines: Vec<Vec<(f64, f64)>>,
}

/// A waterfall's rows.
pub struct Levels {
    power: Vec<Vec<f64>>,
    /// Where the first row starts and how high each row is, as fractions of the time axis.
    first: f64,
    step: f64,
    /// The levels that the colours span, in dBFS, from just under the noise floor to the peak.
    range: Range<f64>,
}

impl Levels {
    pub fn new(power: Vec<Vec<f64>>, first: f64, step: f64) -> Self {
        let mut all = power.concat();
        let top = dbfs(all.iter().copied().fold(1e-18, f64::max));
        let fifth = all.len() / 5;
        // The noise floor is taken as the 20th percentile of the power.
        let floor = dbfs(*all.select_nth_unstable_by(fifth, f64::total_cmp).1) - 3.0;
        Self { power, first, step, range: floor.clamp(top - 120.0, top - 20.0)..top }
    }

    fn raster(&self) -> Raster {
        let range = &self.range;
        let width = PLOT_WIDTH as usize;
        let height = PLOT_HEIGHT as usize;
        let row_at = |y: usize| {
            (((y as f64 / height as f64 - self.first) / self.step) as usize).min(self.power.len() - 1)
        };
        let pixel = |at: usize| {
            let x = at % width;
            let y = at / width;
            let rows = &self.power[row_at(y)..row_at(y + 1).max(row_at(y) + 1)];
            let strongest = rows.iter().map(|row| row[x * row.len() / width]).fold(0.0, f64::max);
            level_colour((dbfs(strongest) - range.start) / (range.end - range.start))
        };
        Raster {
            corner: (PLOT_LEFT, PLOT_TOP),
            width: PLOT_WIDTH,
            pixels: (0..width * height).map(pixel).collect(),
        }
    }
}

/// Interpolates the colour map at `fraction`, from 0 for the weakest level to 1 for the strongest.
fn level_colour(fraction: f64) -> [u8; 3] {
    let position = fraction.clamp(0.0, 0.9999) * (COLOUR_MAP.len() - 1) as f64;
    let low = COLOUR_MAP[position as usize];
    let high = COLOUR_MAP[position as usize + 1];
    [0, 1, 2].map(|part| (low[part] + position.fract() * (high[part] - low[part])) as u8)
}

#[derive(Default)]
pub struct Figure {
    pub title: String,
    pub x: Axis,
    pub y: Axis,
    pub traces: Vec<Trace>,
    pub levels: Option<Levels>,
    /// The times of events, by kind.
    pub marks: Vec<(&'static str, Vec<f64>)>,
    /// The frequencies and the times of signals on a waterfall, which are numbered from 1.
    pub boxes: Vec<(Range<f64>, Range<f64>)>,
}

impl Figure {
    pub const ASPECT: f64 = PLOT_WIDTH as f64 / PLOT_HEIGHT as f64;

    fn marks(&self) -> impl Iterator<Item = (&(&'static str, Vec<f64>), RGBColor)> {
        self.marks.iter().filter(|_| self.x.is_time || self.y.is_time).zip(MARK_COLOURS.into_iter().cycle())
    }

    /// Draws each event as a faint line across the plot area, and as a bold tick in its kind's lane at the
    /// edge.
    fn draw_marks<B: DrawingBackend<ErrorType: 'static>>(&self, page: &DrawingArea<B, Shift>) -> Outcome<()> {
        let (axis, along, across) = if self.x.is_time {
            (&self.x, PLOT_WIDTH, PLOT_HEIGHT)
        } else {
            (&self.y, PLOT_HEIGHT, PLOT_WIDTH)
        };
        let left = PLOT_LEFT as i32;
        let top = PLOT_TOP as i32;
        let across = across as i32;
        for (lane, ((_, times), colour)) in (0..).zip(self.marks()) {
            let opacity = (12.0 / times.len() as f64).min(0.55);
            for time in times.iter().filter(|time| axis.range.contains(time)) {
                let at = ((time - axis.range.start) / (axis.range.end - axis.range.start) * f64::from(along))
                    as i32;
                let point =
                    |depth| if self.x.is_time { (left + at, top + depth) } else { (left + depth, top + at) };
                page.draw(&PathElement::new([point(0), point(across)], colour.mix(opacity)))?;
                page.draw(&PathElement::new(
                    [point(14 * lane), point(14 * lane + 14)],
                    colour.stroke_width(3),
                ))?;
            }
        }
        Ok(())
    }

    fn draw_boxes<B: DrawingBackend<ErrorType: 'static>>(&self, page: &DrawingArea<B, Shift>) -> Outcome<()> {
        /// The pixels between a signal and its box, so that the shortest one still shows inside.
        const CLEARANCE: f64 = 4.0;
        let pixels = |axis: &Axis, values: &Range<f64>, first: u32, length: u32| {
            let scale = f64::from(length) / (axis.range.end - axis.range.start);
            [(values.start, -CLEARANCE), (values.end, CLEARANCE)].map(|(value, clearance)| {
                first as i32
                    + (((value - axis.range.start) * scale + clearance) as i32).clamp(0, length as i32)
            })
        };
        let colour = RGBColor(90, 255, 170);
        for (number, (band, time)) in (1..).zip(&self.boxes) {
            let [left, right] = pixels(&self.x, band, PLOT_LEFT, PLOT_WIDTH);
            let [top, bottom] = pixels(&self.y, time, PLOT_TOP, PLOT_HEIGHT);
            page.draw(&Rectangle::new([(left, top), (right, bottom)], colour))?;
            let has_room = right + 40 < (PLOT_LEFT + PLOT_WIDTH) as i32;
            let corner =
                (if has_room { right + 4 } else { left - 30 }, top.min((PLOT_TOP + PLOT_HEIGHT) as i32 - 16));
            page.draw(&Text::new(number.to_string(), corner, (FONT, 18).into_font().color(&colour)))?;
        }
        Ok(())
    }

    fn draw_legend<B: DrawingBackend<ErrorType: 'static>>(
        &self,
        page: &DrawingArea<B, Shift>,
    ) -> Outcome<()> {
        let traces = self.traces.iter().map(|trace| trace.label).zip([INK, ACCENT]);
        let entries: Vec<_> = traces.chain(self.marks().map(|((kind, _), colour)| (*kind, colour))).collect();
        let mut right = (PLOT_LEFT + PLOT_WIDTH) as i32;
        for (label, colour) in entries.into_iter().rev().filter(|(label, _)| !label.is_empty()) {
            right -= 8 * label.len() as i32 + 34;
            page.draw(&Rectangle::new([(right, 24), (right + 14, 30)], colour.filled()))?;
            page.draw(&Text::new(label, (right + 20, 19), (FONT, 16)))?;
        }
        Ok(())
    }
}

fn draw_colour_bar<B: DrawingBackend<ErrorType: 'static>>(
    page: &DrawingArea<B, Shift>,
    range: &Range<f64>,
) -> Outcome<()> {
    let left = (COLOUR_BAR_LEFT + COLOUR_BAR_WIDTH + 6) as i32;
    let step = 10;
    page.draw(&Text::new("dBFS", (COLOUR_BAR_LEFT as i32, 19), (FONT, 16)))?;
    for level in ((range.start / 10.0).ceil() as i32 * step..=range.end.floor() as i32).step_by(step as usize)
    {
        let y = f64::from(PLOT_TOP)
            + f64::from(PLOT_HEIGHT) * (range.end - f64::from(level)) / (range.end - range.start);
        page.draw(&Text::new(level.to_string(), (left, y as i32 - 7), (FONT, 16)))?;
    }
    Ok(())
}

impl Drawing for Figure {
    const SIZE: (u32, u32) = (1200, 672);

    fn rasters(&self) -> Vec<Raster> {
        let Some(levels) = &self.levels else { return Vec::new() };
        let shades = (0..PLOT_HEIGHT)
            .rev()
            .flat_map(|y| [level_colour(f64::from(y) / f64::from(PLOT_HEIGHT)); COLOUR_BAR_WIDTH as usize]);
        vec![
            levels.raster(),
            Raster { corner: (COLOUR_BAR_LEFT, PLOT_TOP), width: COLOUR_BAR_WIDTH, pixels: shades.collect() },
        ]
    }

    fn draw<B: DrawingBackend<ErrorType: 'static>>(&self, page: &DrawingArea<B, Shift>) -> Outcome<()> {
        let Self { x, y, .. } = self;
        // Time runs downwards.
        let sign = if y.is_time { -1.0 } else { 1.0 };
        let mut builder = ChartBuilder::on(page);
        builder.margin_top(PLOT_TOP).margin_right(Self::SIZE.0 - PLOT_LEFT - PLOT_WIDTH);
        builder.margin_left(MARGIN).y_label_area_size(PLOT_LEFT - MARGIN);
        builder.margin_bottom(MARGIN).x_label_area_size(Self::SIZE.1 - PLOT_TOP - PLOT_HEIGHT - MARGIN);
        let y_range = span([sign * y.range.start, sign * y.range.end].into_iter(), 0.0);
        let mut chart = builder.build_cartesian_2d(x.range.clone(), y_range)?;
        let x_tick = |&at: &f64| x.tick(at);
        let y_tick = |at: &f64| y.tick(sign * at);
        let mut mesh = chart.configure_mesh();
        if self.levels.is_some() {
            mesh.disable_mesh();
        }
        mesh.x_desc(&x.label).y_desc(&y.label).x_label_formatter(&x_tick).y_label_formatter(&y_tick);
        mesh.x_labels(13).label_style((FONT, 16)).max_light_lines(0).bold_line_style(GRID).draw()?;

        for (trace, colour) in self.traces.iter().zip([INK, ACCENT]).rev() {
            for line in &trace.lines {
                let points = line.iter().map(|&(across, up)| (across, up.max(y.range.start)));
                match trace.style {
                    Style::Line => chart.draw_series(LineSeries::new(points, colour)),
                    Style::Faint => chart.draw_series(LineSeries::new(points, colour.mix(0.25))),
                    Style::Dots => {
                        chart.draw_series(points.map(|at| Circle::new(at, 2, colour.mix(0.3).filled())))
                    }
                }?;
            }
        }
        page.draw(&Text::new(headline(&self.title, 70), (PLOT_LEFT as i32, 16), (FONT, 20)))?;
        if let Some(levels) = &self.levels {
            draw_colour_bar(page, &levels.range)?;
        }
        self.draw_marks(page)?;
        self.draw_boxes(page)?;
        self.draw_legend(page)
    }
}
