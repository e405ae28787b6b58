//! Convergence plots in SVG.

use std::fs;
use std::path::Path;

use anyhow::{Context, Result, ensure};
use plotters::prelude::*;

use crate::syntax::words;

/// One run's error, iteration by iteration.
pub struct Curve {
    /// What the legend calls the run.
    pub label: String,
    /// Iterations done, and the error then.
    pub points: Vec<(f64, f64)>,
}

/// Okabe and Ito's colours, which colour-blind readers can tell apart, and three more.
pub const COLOURS: [RGBColor; 10] = [
    RGBColor(0, 114, 178),
    RGBColor(213, 94, 0),
    RGBColor(0, 158, 115),
    RGBColor(204, 121, 167),
    RGBColor(230, 159, 0),
    RGBColor(86, 180, 233),
    RGBColor(0, 0, 0),
    RGBColor(130, 130, 130),
    RGBColor(102, 51, 153),
    RGBColor(140, 86, 20),
];
/// The end of every picture that [`save`] writes.
const MARK: &str = "<!-- Drawn by equipoise, which may replace it. -->\n</svg>\n";
const MOST_POINTS: usize = 2000;
const LONGEST_TITLE: usize = 70;

/// Draws the curves on a logarithmic scale and returns the SVG. An error of zero lies on the
/// bottom edge, and one that is not finite is left out.
pub fn convergence(title: &str, x_label: &str, y_label: &str, curves: &[Curve]) -> Result<String> {
    let scale = Scale::fitting(curves);
    let title: String = words::one_line(title).chars().take(LONGEST_TITLE).collect();
    let mut svg = String::new();
    {
        let longest_label = curves.iter().map(|curve| curve.label.len()).max();
        let legend_width = 50 + 9 * longest_label.unwrap_or(0).clamp(16, 200) as u32;
        let size = (760 + legend_width, 540);
        let page = SVGBackend::with_string(&mut svg, size).into_drawing_area();
        page.fill(&WHITE)?;
        let (plot_area, legend_area) = page.split_horizontally(760);
        let decades = (scale.top - scale.bottom) as usize;
        let mut chart = ChartBuilder::on(&plot_area)
            .caption(title, ("sans-serif", 22))
            .margin(16)
            .x_label_area_size(48)
            .y_label_area_size(68)
            .build_cartesian_2d(0.0..scale.right, scale.bottom..scale.top)?;
        chart
            .configure_mesh()
            .max_light_lines(0)
            .label_style(("sans-serif", 16))
            .x_desc(x_label)
            .y_desc(y_label)
            .x_labels((scale.right as usize + 1).min(11))
            .y_labels((decades + 1).min(13))
            .x_label_formatter(&|x| scale.x_tick(*x))
            .y_label_formatter(&|y| format!("1e{}", y.round() as i32))
            .draw()?;
        for (index, (curve, colour)) in curves.iter().zip(COLOURS.iter().cycle()).enumerate() {
            let (points, pen) = (scale.place(curve), colour.stroke_width(2));
            chart.draw_series(
                points
                    .last()
                    .map(|&end| Circle::new(end, 4, colour.filled())),
            )?;
            // Two methods can take the same path, and then the first must show through.
            if curves[..index]
                .iter()
                .any(|earlier| earlier.points.len() == curve.points.len())
            {
                chart.draw_series(DashedLineSeries::new(points, 6, 6, pen))?;
            } else {
                chart.draw_series(LineSeries::new(points, pen))?;
            }
            let y = 60 + 24 * index as i32;
            legend_area.draw(&PathElement::new([(0, y + 5), (24, y + 5)], pen))?;
            legend_area.draw(&Text::new(
                words::one_line(&curve.label),
                (30, y),
                ("sans-serif", 16),
            ))?;
        }
        page.present()?;
    }
    Ok(svg)
}

/// Writes a plot. It replaces an earlier plot, but no other file.
pub fn save(path: &Path, svg: &str) -> Result<()> {
    let mut existing = String::new();
    if path.is_file() {
        let bytes = fs::read(path).with_context(|| path.display().to_string())?;
        existing = String::from_utf8_lossy(&bytes).into_owned();
    }
    ensure!(
        existing.is_empty() || is_ours(&existing),
        "{} exists and was not drawn by this command, so the plot does not replace it",
        path.display()
    );
    let body = svg.trim_end().trim_end_matches("</svg>");
    fs::write(path, format!("{body}{MARK}"))
        .with_context(|| format!("cannot write {}", path.display()))
}

/// The plots of the first releases have no mark, but their opening, font and axis are telling enough.
fn is_ours(text: &str) -> bool {
    let opening = text.lines().next().unwrap_or_default();
    let is_unmarked_plot = opening.starts_with("<svg width=\"")
        && opening.contains("\" viewBox=\"0 0 ")
        && opening.ends_with("\" xmlns=\"http://www.w3.org/2000/svg\">")
        && text.contains("font-family=\"sans-serif\"")
        && text.contains(">\niteration");
    text.ends_with(MARK) || is_unmarked_plot
}

/// The axes' ranges. Heights are decades.
struct Scale {
    logarithmic_x: bool,
    right: f64,
    bottom: f64,
    top: f64,
}

impl Scale {
    fn fitting(curves: &[Curve]) -> Self {
        let ends = || {
            curves
                .iter()
                .filter_map(|curve| Some(curve.points.last()?.0))
        };
        let longest = ends().fold(1.0, f64::max);
        // On a linear axis a run of five iterations would vanish beside one of five thousand.
        let logarithmic_x = longest > 100.0 && longest > 20.0 * ends().fold(longest, f64::min);
        let decades = || {
            let points = curves.iter().flat_map(|curve| &curve.points);
            points
                .map(|point| point.1.log10())
                .filter(|decade| decade.is_finite())
        };
        let top = decades().reduce(f64::max).unwrap_or(0.0).ceil();
        Self {
            logarithmic_x,
            right: if logarithmic_x {
                longest.log10().ceil() + 1.0
            } else {
                longest
            },
            bottom: decades().fold(top, f64::min).ceil() - 1.0,
            top,
        }
    }

    /// On the logarithmic axis iteration 0 stands one decade left of iteration 1.
    fn x_tick(&self, x: f64) -> String {
        let logarithmic = self.logarithmic_x && x > 0.5;
        format!("{:.0}", if logarithmic { 10f64.powf(x - 1.0) } else { x })
    }

    fn place(&self, curve: &Curve) -> Vec<(f64, f64)> {
        let count = curve.points.len();
        let stride = count.div_ceil(MOST_POINTS);
        let kept = |index: usize| {
            index < MOST_POINTS / 4 || index.is_multiple_of(stride) || index + 1 == count
        };
        let points = curve.points.iter().enumerate();
        points
            .filter(|(index, point)| kept(*index) && point.1.is_finite())
            .map(|(_, &(iteration, error))| {
                let x = if self.logarithmic_x {
                    (iteration.log10() + 1.0).max(0.0)
                } else {
                    iteration
                };
                (x, error.abs().log10().max(self.bottom))
            })
            .collect()
    }
}

#[cfg(test)]
mod tests {
    use super::{Curve, convergence};

    #[test]
    fn names_stay_text_and_odd_values_are_not_drawn() {
        let name = "<script>\"\u{1}\n&";
        let odd = [1.0, f64::NAN, f64::INFINITY, 1e-300, 0.0];
        for errors in [&odd[..], &odd[4..], &[]] {
            let points = (0..).map(f64::from).zip(errors.iter().copied()).collect();
            let curve = Curve {
                label: name.to_owned(),
                points,
            };
            let svg = convergence(name, "iteration", "residual", &[curve]).unwrap();
            assert_eq!(svg.matches("&lt;script&gt;").count(), 2);
            for unwanted in ["<script", "\u{1}", "NaN", "2147483"] {
                assert!(!svg.contains(unwanted), "{unwanted}");
            }
        }
    }
}
