//! Draws a design: its magnitude against what was asked, its group delay and its impulse response.

use plotters::coord::Shift;
use plotters::prelude::*;
use wavegraph_design::Design;
use wavegraph_units::{Hertz, Rate, amplitude_to_db};

use super::picture::{ACCENT, Drawing, FONT, GRID, INK, Outcome, headline, span, tick};

type Line = Vec<(f64, f64)>;

struct Panel {
    title: &'static str,
    /// Of the two axes.
    labels: (&'static str, &'static str),
    lines: Vec<Line>,
    goals: Vec<Line>,
    /// The least height that is shown, and the most.
    height: (f64, f64),
}

fn db(gain: f64) -> f64 {
    amplitude_to_db(gain.max(1e-15))
}

/// Keeps the lowest and the highest point of each pixel or so.
fn thin(line: &[(f64, f64)]) -> Line {
    let whole = line.last().zip(line.first()).map_or(0.0, |(last, first)| last.0 - first.0);
    let pixel = |point: &(f64, f64)| (1200.0 * point.0 / whole).floor();
    let extremes = line.chunk_by(|a, b| pixel(a) == pixel(b)).flat_map(|points| {
        let by_height = |a: &&(f64, f64), b: &&(f64, f64)| a.1.total_cmp(&b.1);
        let mut pair: Line = points
            .iter()
            .min_by(by_height)
            .into_iter()
            .chain(points.iter().max_by(by_height))
            .copied()
            .collect();
        pair.sort_by(|a, b| a.0.total_cmp(&b.0));
        pair
    });
    extremes.filter(|point| point.1.is_finite()).collect()
}

fn panels(design: &Design, rate: Option<Rate>) -> [Panel; 4] {
    let (filter, hertz) = (&design.coefficients, rate.map_or(1.0, Rate::hz));
    let axis = if rate.is_some() { "Frequency" } else { "Frequency (cycles per sample)" };
    let trace = |from: f64, to: f64, height: &dyn Fn(f64, f64) -> f64| {
        thin(&filter.sweep(from, to).iter().map(|(f, h)| (f * hertz, height(*f, h.norm()))).collect::<Line>())
    };
    let lowest = if filter.is_complex() { -0.5 } else { 0.0 };
    let (stops, passes): (Vec<_>, Vec<_>) = design.goals.iter().partition(|goal| goal.is_stopband());
    let floor = -design.limits.map(|(_, attenuation)| attenuation).or(design.attenuation()).unwrap_or(0.0);
    let bounds = design.limits.map_or([0.0; 2], |(ripple, _)| [-ripple / 2.0, ripple / 2.0]);
    let goals = passes.iter().map(|goal| trace(goal.from, goal.to, &|f, _| db((goal.gain)(f))));
    let goals = goals
        .chain(stops.iter().map(|goal| vec![(goal.from * hertz, floor), (goal.to * hertz, floor)]))
        .collect();
    let magnitude = trace(lowest, 0.5, &|_, gain| db(gain));
    let peak = magnitude.iter().map(|point| point.1).fold(f64::MIN, f64::max);

    // Ratios and phases mean something only where the filter passes something.
    let passing = |line: &Line| {
        line.chunk_by(|a, b| (a.1 > peak - 30.0) == (b.1 > peak - 30.0))
            .filter(|run| run[0].1 > peak - 30.0)
            .map(<[_]>::to_vec)
            .collect::<Vec<Line>>()
    };
    let delay = passing(&magnitude)
        .iter()
        .map(|run| run.iter().map(|&(f, _)| (f, filter.group_delay(f / hertz))).collect())
        .collect();
    let deviation = passes.iter().map(|goal| {
        trace(goal.from, goal.to, &|f, gain| {
            if db((goal.gain)(f)) > peak - 40.0 { db(gain / (goal.gain)(f)) } else { f64::NAN }
        })
    });
    let detail = match passes.is_empty() {
        true => ("Passband", passing(&magnitude), Vec::new()),
        false => (
            "Passband, less what was asked",
            deviation.collect(),
            passes
                .iter()
                .flat_map(|goal| {
                    bounds.map(|bound| vec![(goal.from * hertz, bound), (goal.to * hertz, bound)])
                })
                .collect(),
        ),
    };
    let impulse = filter.impulse(20_000);
    let heard =
        impulse.iter().map(|tap| tap.norm()).fold(0.0, f64::max) * if filter.is_fir() { 0.0 } else { 1e-3 };
    let impulse = &impulse[..=impulse.iter().rposition(|tap| tap.norm() >= heard).unwrap_or(0)];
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
            labels: (axis, "dB"),
            lines: vec![magnitude.clone()],
            goals,
            height: (1.0, (40.0 + peak - floor).max(100.0)),
        },
        Panel {
            title: detail.0,
            labels: (axis, "dB"),
            lines: detail.1,
            goals: detail.2,
            height: (1e-6, 100.0),
        },
        Panel {
            title: "Group delay",
            labels: (axis, "Samples"),
            lines: delay,
            goals: Vec::new(),
            height: (1.0, f64::INFINITY),
        },
        Panel {
            title,
            labels: ("Sample", "Value"),
            lines: vec![part(|tap| tap.re)],
            goals: filter.is_complex().then(|| part(|tap| tap.im)).into_iter().collect(),
            height: (1e-9, f64::INFINITY),
        },
    ]
}

impl Panel {
    fn draw<B: DrawingBackend<ErrorType: 'static>>(&self, area: &DrawingArea<B, Shift>) -> Outcome<()> {
        let points = || self.lines.iter().chain(&self.goals).flatten();
        let (x, y) =
            (span(points().map(|point| point.0), 1e-9), span(points().map(|point| point.1), self.height.0));
        let bottom = y.start.max(y.end - self.height.1);
        let margin = 0.05 * (y.end - bottom);
        let mut builder = ChartBuilder::on(area);
        builder
            .caption(self.title, (FONT, 18))
            .margin(12)
            .margin_right(36)
            .x_label_area_size(44)
            .y_label_area_size(84);
        let mut chart = builder.build_cartesian_2d(x, bottom - margin..y.end + margin)?;
        let along =
            |value: &f64| if self.labels.0 == "Frequency" { Hertz(*value).to_string() } else { tick(value) };
        let mut mesh = chart.configure_mesh();
        mesh.x_desc(self.labels.0)
            .y_desc(self.labels.1)
            .x_labels(7)
            .x_label_formatter(&along)
            .y_label_formatter(&tick);
        mesh.label_style((FONT, 14)).max_light_lines(0).bold_line_style(GRID).draw()?;
        for (line, style) in self
            .goals
            .iter()
            .map(|line| (line, ACCENT.stroke_width(3)))
            .chain(self.lines.iter().map(|line| (line, INK.stroke_width(1))))
        {
            let dots = if self.labels.0 == "Sample" && line.len() <= 150 { 2 } else { 0 };
            let finite = line.iter().filter(|point| point.1.is_finite());
            chart.draw_series(
                LineSeries::new(finite.map(|&(x, y)| (x, y.max(bottom - margin))), style.filled())
                    .point_size(dots),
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
