//! A run as an SVG: a panel for each series of its view, and one for the iterations.

use std::collections::HashSet;

use anyhow::Result;
use equipoise::Status;
use plotters::coord::Shift;
use plotters::prelude::*;

use crate::model::closed_loop::Series;
use crate::report::plot::COLOURS;
use crate::study::simulate::Trace;
use crate::syntax::words::{number, one_line};

const PANEL: (u32, u32) = (470, 175);
const HEAD: u32 = 44;
pub(super) const FONT: (&str, u32) = ("sans-serif", 15);
/// More would be too many to read, though an MPC's states, outputs and inputs always fit.
const MOST_PANELS: usize = 200;
const LONGEST_TITLE: usize = 40;
/// A longer line is drawn by the extremes of so many stretches, so that no spike is lost.
const MOST_STRETCHES: usize = 1000;
/// A limit further from the line than so many times the line's own span would flatten it.
const FURTHEST_LIMIT: f64 = 10.0;
/// What diverges is cut off here, where the arithmetic of the axes is still finite.
const LARGEST_DRAWN: f64 = 1e100;

const VALUE: RGBColor = COLOURS[0];
const LIMIT: RGBColor = COLOURS[1];
const REFERENCE: RGBColor = COLOURS[2];
const FAILED: RGBColor = COLOURS[3];
const ESTIMATE: RGBColor = COLOURS[4];

#[derive(Default)]
struct Panel {
    title: String,
    values: Vec<f64>,
    /// Whether a value holds until the next tick.
    is_held: bool,
    reference: Vec<f64>,
    estimate: Vec<f64>,
    limits: Vec<Vec<f64>>,
    failed_ticks: Vec<usize>,
}

/// Draws the run.
pub fn svg(trace: &Trace<'_>) -> Result<String> {
    let panels = panels(trace);
    let columns = if panels.len() > 8 { 3 } else { 2 };
    let rows = panels.len().div_ceil(columns);
    let mut svg = String::new();
    {
        let size = (PANEL.0 * columns as u32, HEAD + PANEL.1 * rows as u32);
        let page = SVGBackend::with_string(&mut svg, size).into_drawing_area();
        page.fill(&WHITE)?;
        let (head, body) = page.split_vertically(HEAD);
        let axis = if trace.closed_loop.period.is_some() {
            "time"
        } else {
            "ticks"
        };
        let title = format!(
            "{} in {}, against {axis}",
            short(&trace.model.name),
            trace.precision
        );
        head.draw(&Text::new(title, (16, 14), (FONT.0, 20)))?;
        let mut keys = Vec::from_iter(
            (!trace.closed_loop.view.tracking.is_empty()).then_some(("reference", REFERENCE)),
        );
        keys.extend(
            trace
                .closed_loop
                .estimator
                .as_ref()
                .map(|_| ("estimate", ESTIMATE)),
        );
        keys.push(("limit", LIMIT));
        keys.extend((!trace.is_success()).then_some(("failed tick", FAILED)));
        for (place, (label, colour)) in (1..).zip(keys.into_iter().rev()) {
            let left = size.0 as i32 - 120 * place;
            head.draw(&PathElement::new(
                [(left, 22), (left + 24, 22)],
                colour.stroke_width(2),
            ))?;
            head.draw(&Text::new(label, (left + 30, 17), FONT))?;
        }
        for (panel, area) in panels.iter().zip(body.split_evenly((rows, columns))) {
            panel.draw(&area, trace.closed_loop.period.unwrap_or(1.0))?;
        }
        page.present()?;
    }
    Ok(svg)
}

pub(super) fn short(name: &str) -> String {
    one_line(name).chars().take(LONGEST_TITLE).collect()
}

/// A column as numbers that the axes can take.
pub(super) fn drawn(trace: &Trace<'_>, column: usize) -> Vec<f64> {
    let finite = |value: f64| {
        if value.is_nan() {
            0.0
        } else {
            value.clamp(-LARGEST_DRAWN, LARGEST_DRAWN)
        }
    };
    trace.column(column).map(finite).collect()
}

fn panels(trace: &Trace<'_>) -> Vec<Panel> {
    let view = &trace.closed_loop.view;
    let drawn = |column| drawn(trace, column);
    let mut seen = HashSet::new();
    let distinct = view
        .panels
        .iter()
        .filter(|(series, _)| seen.insert(series.column));
    let panel = |(series, is_held): &(Series, bool)| {
        let limits = view
            .limits
            .iter()
            .filter(|limit| limit.series.column == series.column);
        let tracked = view
            .tracking
            .iter()
            .find(|tracked| tracked.0.column == series.column);
        let estimated = view.estimates.iter().find(|pair| pair[0] == series.column);
        Panel {
            estimate: estimated.map(|pair| drawn(pair[1])).unwrap_or_default(),
            title: short(&series.name),
            values: drawn(series.column),
            is_held: *is_held,
            reference: tracked.map(|tracked| drawn(tracked.1)).unwrap_or_default(),
            limits: limits.flat_map(|limit| limit.limits).map(drawn).collect(),
            failed_ticks: Vec::new(),
        }
    };
    let mut panels: Vec<Panel> = distinct.take(MOST_PANELS).map(panel).collect();
    let failed = trace
        .samples
        .iter()
        .enumerate()
        .filter(|pair| pair.1.status != Status::Solved);
    panels.push(Panel {
        is_held: true,
        failed_ticks: failed.map(|pair| pair.0).collect(),
        title: "iterations".into(),
        values: trace
            .samples
            .iter()
            .map(|sample| sample.iterations.into())
            .collect(),
        ..Panel::default()
    });
    panels
}

impl Panel {
    fn draw(&self, area: &DrawingArea<SVGBackend<'_>, Shift>, period: f64) -> Result<()> {
        let extent = |values: &mut dyn Iterator<Item = &f64>| {
            values.fold([f64::MAX, f64::MIN], |[low, high], &value| {
                [low.min(value), high.max(value)]
            })
        };
        let [low, high] = extent(
            &mut self
                .values
                .iter()
                .chain(&self.reference)
                .chain(&self.estimate),
        );
        let reach = FURTHEST_LIMIT
            * if high > low {
                high - low
            } else {
                LARGEST_DRAWN
            };
        let is_near = |limit: &f64| {
            limit.abs() < LARGEST_DRAWN && (low - reach..=high + reach).contains(limit)
        };
        let limits: Vec<_> = self
            .limits
            .iter()
            .filter(|limit| limit.iter().all(is_near))
            .collect();
        let [low, high] = extent(&mut limits.iter().copied().flatten().chain(&[low, high]));
        let margin = (0.08 * (high - low))
            .max(1e-6 * low.abs().max(high.abs()))
            .max(1e-9);
        let end = period * self.values.len() as f64;

        let mut chart = ChartBuilder::on(area)
            .caption(&self.title, (FONT.0, 17))
            .margin(6)
            .margin_right(18)
            .x_label_area_size(22)
            .y_label_area_size(58)
            .build_cartesian_2d(0.0..end, low - margin..high + margin)?;
        let label = |value: &f64| {
            number(if value.abs() < 1e-6 * margin {
                0.0
            } else {
                *value
            })
        };
        chart
            .configure_mesh()
            .max_light_lines(0)
            .bold_line_style(BLACK.mix(0.08))
            .label_style(FONT)
            .x_labels(8)
            .y_labels(5)
            .x_label_formatter(&|time| number(*time))
            .y_label_formatter(&label)
            .draw()?;
        for limit in limits {
            let is_level = limit.iter().all(|&value| value == limit[0]);
            chart.draw_series(DashedLineSeries::new(
                if is_level {
                    vec![(0.0, limit[0]), (end, limit[0])]
                } else {
                    points(limit, true, period)
                },
                6,
                4,
                LIMIT.stroke_width(1),
            ))?;
        }
        // A broad band beneath the truth, so that both show where they agree.
        chart.draw_series(LineSeries::new(
            points(&self.estimate, false, period),
            ESTIMATE.mix(0.6).stroke_width(6),
        ))?;
        chart.draw_series(LineSeries::new(
            points(&self.reference, true, period),
            REFERENCE.stroke_width(2),
        ))?;
        chart.draw_series(LineSeries::new(
            points(&self.values, self.is_held, period),
            VALUE.stroke_width(2),
        ))?;
        let marked = self
            .failed_ticks
            .iter()
            .step_by(self.failed_ticks.len() / MOST_STRETCHES + 1);
        chart.draw_series(marked.map(|&tick| {
            Circle::new(
                (period * tick as f64, self.values[tick]),
                3,
                FAILED.filled(),
            )
        }))?;
        Ok(())
    }
}

fn points(values: &[f64], is_held: bool, period: f64) -> Vec<(f64, f64)> {
    let stretch = values.len().div_ceil(MOST_STRETCHES).max(1);
    let mut points = Vec::new();
    for (start, values) in (0..).step_by(stretch).zip(values.chunks(stretch)) {
        let from = period * start as f64;
        let to = period * (start + values.len()) as f64;
        let [low, high] =
            [f64::min, f64::max].map(|pick| values.iter().copied().fold(values[0], pick));
        points.push((from, low));
        if is_held || stretch > 1 {
            points.push((to, high));
        }
    }
    points
}
