//! Draws a design: its magnitude against what was asked, its group delay and its impulse response.

use plotters::coord::Shift;
use plotters::prelude::*;
use wavegraph_design::Design;
use wavegraph_units::{Hertz, Rate, amplitude_to_db};

use super::picture::{ACCENT, Drawing, FONT, GRID, INK, Outcome, headline, span, tick};

type Line = Vec<(f64, f64)>;

struct Panel {
    title: &'static str,
    x_label: &'static str,
    y_label: &'static str,
    lines: Vec<Line>,
    /// Lines that are drawn in the accent colour, behind the others.
    goals: Vec<Line>,
    /// The least and the greatest length of the y axis, in its own unit.
    min_y_span: f64,
    max_y_span: f64,
}

fn db(gain: f64) -> f64 {
    amplitude_to_db(gain.max(1e-15))
}

/// Reduces a line to its lowest and its highest point in each of about 1,200 pixel columns.
fn thin(line: &[(f64, f64)]) -> Line {
    let x_span = line.last().zip(line.first()).map_or(0.0, |(last, first)| last.0 - first.0);
    let pixel = |&(x, _): &(f64, f64)| (1200.0 * x / x_span).floor();
    let extremes = line.chunk_by(|a, b| pixel(a) == pixel(b)).flat_map(|points| {
        let by_y = |a: &&(f64, f64), b: &&(f64, f64)| a.1.total_cmp(&b.1);
        let lowest = points.iter().min_by(by_y);
        let highest = points.iter().max_by(by_y);
        let mut pair: Line = lowest.into_iter().chain(highest).copied().collect();
        pair.sort_by(|a, b| a.0.total_cmp(&b.0));
        pair
    });
    extremes.filter(|(_, y)| y.is_finite()).collect()
}

fn panels(design: &Design, rate: Option<Rate>) -> [Panel; 4] {
    let filter = &design.coefficients;
    let sample_rate = rate.map_or(1.0, Rate::hz);
    let axis = if rate.is_some() { "Frequency" } else { "Frequency (cycles per sample)" };
    let trace = |from: f64, to: f64, height: &dyn Fn(f64, f64) -> f64| {
        thin(
            &filter
                .sweep(from, to)
                .iter()
                .map(|(f, h)| (f * sample_rate, height(*f, h.norm())))
                .collect::<Line>(),
        )
    };
    let lowest = if filter.is_complex() { -0.5 } else { 0.0 };
    let (stopbands, passbands): (Vec<_>, Vec<_>) = design.goals.iter().partition(|goal| goal.is_stopband());
    let stopband_db =
        -design.limits.map(|(_, attenuation)| attenuation).or(design.attenuation()).unwrap_or(0.0);
    let ripple_limits = design.limits.map_or([0.0; 2], |(ripple, _)| [-ripple / 2.0, ripple / 2.0]);
    let goals = passbands.iter().map(|goal| trace(goal.from, goal.to, &|f, _| db((goal.gain)(f))));
    let goals =
        goals
            .chain(stopbands.iter().map(|goal| {
                vec![(goal.from * sample_rate, stopband_db), (goal.to * sample_rate, stopband_db)]
            }))
            .collect();
    let magnitude = trace(lowest, 0.5, &|_, gain| db(gain));
    let peak_db = magnitude.iter().map(|point| point.1).fold(f64::MIN, f64::max);

    // Gain errors and group delay mean something only where the filter passes a signal, so they are drawn
    // only near the peak gain.
    let passing = |line: &Line| {
        line.chunk_by(|a, b| (a.1 > peak_db - 30.0) == (b.1 > peak_db - 30.0))
            .filter(|run| run[0].1 > peak_db - 30.0)
            .map(<[_]>::to_vec)
            .collect::<Vec<Line>>()
    };
    let delay = passing(&magnitude)
        .iter()
        .map(|run| run.iter().map(|&(f, _)| (f, filter.group_delay(f / sample_rate))).collect())
        .collect();
    let gain_error = passbands.iter().map(|goal| {
        trace(goal.from, goal.to, &|f, gain| {
            if db((goal.gain)(f)) > peak_db - 40.0 { db(gain / (goal.gain)(f)) } else { f64::NAN }
        })
    });
    let (passband_title, passband_lines, passband_goals) = if passbands.is_empty() {
        ("Passband", passing(&magnitude), Vec::new())
    } else {
        let limit_lines = passbands.iter().flat_map(|goal| {
            ripple_limits.map(|limit| vec![(goal.from * sample_rate, limit), (goal.to * sample_rate, limit)])
        });
        ("Passband, less what was asked", gain_error.collect(), limit_lines.collect())
    };
    // A recursive filter's response is cut off where it stays 60 dB below its peak.
    let impulse = filter.impulse(20_000);
    let largest_tap = impulse.iter().map(|tap| tap.norm()).fold(0.0, f64::max);
    let tail_threshold = largest_tap * if filter.is_fir() { 0.0 } else { 1e-3 };
    let last_tap = impulse.iter().rposition(|tap| tap.norm() >= tail_threshold).unwrap_or(0);
    let impulse = &impulse[..=last_tap];
    let part = |part: fn(&num_complex::Complex64) -> f64| {
        (0..).map(f64::from).zip(impulse.iter().map(part)).collect::<Line>()
    };
    let title =
        if filter.is_complex() { "Impulse response (imaginary part in orange)" } else { "Impulse response" };
    [
        Panel {
            title: if design.limits.is_some() {
                "Magnitude (specification in orange)"
            } else {
                "Magnitude (goal and stopband level in orange)"
            },
            x_label: axis,
            y_label: "dB",
            lines: vec![magnitude.clone()],
            goals,
            min_y_span: 1.0,
            max_y_span: (40.0 + peak_db - stopband_db).max(100.0),
        },
        Panel {
            title: passband_title,
            x_label: axis,
            y_label: "dB",
            lines: passband_lines,
            goals: passband_goals,
            min_y_span: 1e-6,
            max_y_span: 100.0,
        },
        Panel {
            title: "Group delay",
            x_label: axis,
            y_label: "Samples",
            lines: delay,
            goals: Vec::new(),
            min_y_span: 1.0,
            max_y_span: f64::INFINITY,
        },
        Panel {
            title,
            x_label: "Sample",
            y_label: "Value",
            lines: vec![part(|tap| tap.re)],
            goals: filter.is_complex().then(|| part(|tap| tap.im)).into_iter().collect(),
            min_y_span: 1e-9,
            max_y_span: f64::INFINITY,
        },
    ]
}

impl Panel {
    fn draw<B: DrawingBackend<ErrorType: 'static>>(&self, area: &DrawingArea<B, Shift>) -> Outcome<()> {
        let points = || self.lines.iter().chain(&self.goals).flatten();
        let x = span(points().map(|point| point.0), 1e-9);
        let y = span(points().map(|point| point.1), self.min_y_span);
        let bottom = y.start.max(y.end - self.max_y_span);
        let margin = 0.05 * (y.end - bottom);
        let mut builder = ChartBuilder::on(area);
        builder
            .caption(self.title, (FONT, 18))
            .margin(12)
            .margin_right(36)
            .x_label_area_size(44)
            .y_label_area_size(84);
        let mut chart = builder.build_cartesian_2d(x, bottom - margin..y.end + margin)?;
        let x_tick =
            |value: &f64| if self.x_label == "Frequency" { Hertz(*value).to_string() } else { tick(value) };
        let mut mesh = chart.configure_mesh();
        mesh.x_desc(self.x_label)
            .y_desc(self.y_label)
            .x_labels(7)
            .x_label_formatter(&x_tick)
            .y_label_formatter(&tick);
        mesh.label_style((FONT, 14)).max_light_lines(0).bold_line_style(GRID).draw()?;
        let goals = self.goals.iter().map(|line| (line, ACCENT.stroke_width(3)));
        let lines = self.lines.iter().map(|line| (line, INK.stroke_width(1)));
        for (line, style) in goals.chain(lines) {
            let point_size = if self.x_label == "Sample" && line.len() <= 150 { 2 } else { 0 };
            let finite = line.iter().filter(|point| point.1.is_finite());
            chart.draw_series(
                LineSeries::new(finite.map(|&(x, y)| (x, y.max(bottom - margin))), style.filled())
                    .point_size(point_size),
            )?;
        }
        Ok(())
    }
}

pub struct Sheet<'a> {
    pub design: &'a Design,
    pub rate: Option<Rate>,
    pub title: &'a str,
}

impl Drawing for Sheet<'_> {
    const SIZE: (u32, u32) = (1200, 800);

    fn draw<B: DrawingBackend<ErrorType: 'static>>(&self, page: &DrawingArea<B, Shift>) -> Outcome<()> {
        let areas = page.titled(&headline(self.title, 140), (FONT, 16))?.split_evenly((2, 2));
        panels(self.design, self.rate).iter().zip(&areas).try_for_each(|(panel, area)| panel.draw(area))
    }
}
