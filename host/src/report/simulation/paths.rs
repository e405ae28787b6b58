//! A run as an SVG of one series against another, such as paths in a plane.

use anyhow::{Result, anyhow, ensure};
use plotters::prelude::*;

use super::picture::{FONT, drawn, short};
use crate::model::closed_loop::Series;
use crate::report::plot::COLOURS;
use crate::study::simulate::Trace;
use crate::syntax::words::{number, quoted, suggestion};

const SIZE: (u32, u32) = (940, 420);
/// About so many dots stand on each path.
const DOTS: usize = 10;
/// The room on the right, so that the legend hides no path.
const LEGEND_MARGINS: f64 = 3.5;
/// A longer run is drawn by every so many ticks.
const MOST_POINTS: usize = 4000;

/// Draws each pair `ACROSS,UP` of names. Dots mark the same ticks on every path.
pub fn svg(trace: &Trace<'_>, pairs: &[String]) -> Result<String> {
    let pairs = pairs.iter().map(|pair| named(trace, pair));
    let pairs: Vec<[&Series; 2]> = pairs.collect::<Result<_>>()?;
    let points = |[across, up]: [usize; 2]| -> Vec<(f64, f64)> {
        drawn(trace, across)
            .into_iter()
            .zip(drawn(trace, up))
            .collect()
    };
    let goal = |series: &Series| {
        let mut tracking = trace.closed_loop.view.tracking.iter();
        Some(
            tracking
                .find(|tracked| tracked.0.column == series.column)?
                .1,
        )
    };
    let paths = Vec::from_iter(
        pairs
            .iter()
            .map(|pair| points(pair.map(|series| series.column))),
    );
    let goals = pairs
        .iter()
        .filter_map(|[across, up]| Some(points([goal(across)?, goal(up)?])));
    let goals: Vec<_> = goals.collect();
    let range = |pick: fn(&(f64, f64)) -> f64, beyond: f64| {
        let values = paths.iter().chain(&goals).flatten().map(pick);
        let [low, high] = [f64::min, f64::max].map(|end| values.clone().reduce(end).unwrap_or(0.0));
        let margin = (0.06 * (high - low)).max(1e-6 * low.abs()).max(1e-9);
        low - margin..high + beyond * margin
    };
    let axis =
        |side: usize| Vec::from_iter(pairs.iter().map(|pair| short(&pair[side].name))).join(", ");
    let [stride, between] = [MOST_POINTS, DOTS].map(|most| (trace.samples.len() / most).max(1));

    let mut svg = String::new();
    {
        let page = SVGBackend::with_string(&mut svg, SIZE).into_drawing_area();
        page.fill(&WHITE)?;
        let title = format!(
            "{}, with a dot every {between} ticks",
            short(&trace.model.name)
        );
        let mut chart = ChartBuilder::on(&page)
            .caption(title, (FONT.0, 20))
            .margin(14)
            .x_label_area_size(44)
            .y_label_area_size(64)
            .build_cartesian_2d(
                range(|point| point.0, LEGEND_MARGINS),
                range(|point| point.1, 1.0),
            )?;
        let label = |value: &f64| number(if value.abs() < 1e-12 { 0.0 } else { *value });
        (chart.configure_mesh().max_light_lines(0))
            .bold_line_style(BLACK.mix(0.08))
            .label_style(FONT)
            .x_desc(axis(0))
            .y_desc(axis(1))
            .x_label_formatter(&label)
            .y_label_formatter(&label)
            .draw()?;
        let faint = BLACK.mix(0.35).stroke_width(1);
        for goal in &goals {
            chart.draw_series(LineSeries::new(goal.iter().copied().step_by(stride), faint))?;
        }
        for tick in (0..trace.samples.len()).step_by(between) {
            chart.draw_series(LineSeries::new(paths.iter().map(|path| path[tick]), faint))?;
        }
        for ((path, pair), &colour) in paths.iter().zip(&pairs).zip(COLOURS.iter().cycle()) {
            let line =
                LineSeries::new(path.iter().copied().step_by(stride), colour.stroke_width(2));
            (chart.draw_series(line)?.label(short(&pair[1].name))).legend(move |(x, y)| {
                PathElement::new([(x, y), (x + 20, y)], colour.stroke_width(2))
            });
            let dots = path.iter().step_by(between);
            chart.draw_series(dots.map(|&point| Circle::new(point, 4, colour.filled())))?;
        }
        (chart
            .configure_series_labels()
            .position(SeriesLabelPosition::UpperRight))
        .label_font(FONT)
        .background_style(WHITE.mix(0.8))
        .draw()?;
        page.present()?;
    }
    Ok(svg)
}

/// A name may itself hold a comma, as `x[1, 2]` does.
fn named<'a>(trace: &Trace<'a>, pair: &str) -> Result<[&'a Series; 2]> {
    let view = &trace.closed_loop.view;
    let all = || {
        view.table
            .iter()
            .chain(view.panels.iter().map(|panel| &panel.0))
    };
    let find = |name: &str| {
        all()
            .find(|series| series.name == name.trim())
            .ok_or_else(|| {
                let advice = suggestion(name.trim(), all().map(|series| &*series.name));
                anyhow!(
                    "--path: the loop has nothing called {}{advice}",
                    quoted(name.trim())
                )
            })
    };
    let split = |(comma, _)| Ok([find(&pair[..comma])?, find(&pair[comma + 1..])?]);
    let mut readings: Vec<Result<_>> = pair.match_indices(',').map(split).collect();
    ensure!(
        !readings.is_empty(),
        "--path takes two names with a comma between them, not {}",
        quoted(pair)
    );
    readings.swap_remove(readings.iter().position(Result::is_ok).unwrap_or(0))
}
