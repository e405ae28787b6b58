//! The chart of the performance page: Equipoise's instructions as a share of DAQP's.

use anyhow::Result;
use plotters::prelude::*;
use plotters::style::text_anchor::{HPos, Pos, VPos};

use super::peers::Contest;

/// The costs shown, in Okabe and Ito's colours.
const BARS: [(&str, &str, RGBColor); 3] = [
    ("cold", "cold", RGBColor(230, 159, 0)),
    ("warm_mean", "warm mean", RGBColor(0, 114, 178)),
    ("warm_worst", "warm worst", RGBColor(86, 180, 233)),
];
const BAR_WIDTH: f64 = 0.26;
const FONT: (&str, u32) = ("sans-serif", 17);

/// One group of bars for each problem.
pub fn svg(contests: &[Contest<'_>]) -> Result<String> {
    let percent = |contest: &Contest<'_>, cost| 100.0 * contest.share(cost).unwrap_or_default();
    let heights = contests
        .iter()
        .flat_map(|contest| BARS.map(|bar| percent(contest, bar.0)));
    let (top, right) = (1.25 * heights.fold(100.0, f64::max), contests.len() as f64);
    let centred = |side| TextStyle::from(FONT).pos(Pos::new(HPos::Center, side));

    let mut svg = String::new();
    {
        let page = SVGBackend::with_string(&mut svg, (900, 420)).into_drawing_area();
        page.fill(&WHITE)?;
        let title = "Instructions on the Cortex-M4F, as a share of DAQP's (lower is better)";
        let mut chart = ChartBuilder::on(&page)
            .caption(title, (FONT.0, 22))
            .margin(14)
            .x_label_area_size(30)
            .y_label_area_size(56)
            .build_cartesian_2d(0.0..right, 0.0..top)?;
        chart
            .configure_mesh()
            .x_labels(0)
            .y_labels(8)
            .max_light_lines(0)
            .label_style(FONT)
            .y_label_formatter(&|percent| format!("{percent:.0}%"))
            .draw()?;
        chart.draw_series([PathElement::new([(0.0, 100.0), (right, 100.0)], BLACK)])?;

        for (place, (cost, label, colour)) in BARS.into_iter().enumerate() {
            let tops = contests.iter().enumerate().map(|(group, contest)| {
                let middle = group as f64 + 0.5 + (place as f64 - 1.0) * BAR_WIDTH;
                (middle, percent(contest, cost))
            });
            let bar = |(x, y)| {
                let corners = [(x - BAR_WIDTH / 2.0, 0.0), (x + BAR_WIDTH / 2.0, y)];
                Rectangle::new(corners, colour.filled())
            };
            chart
                .draw_series(tops.clone().map(bar))?
                .label(label)
                .legend(move |(x, y)| {
                    Rectangle::new([(x, y - 6), (x + 16, y + 6)], colour.filled())
                });
            let number = |(x, y)| Text::new(format!("{y:.0}"), (x, y), centred(VPos::Bottom));
            chart.draw_series(tops.map(number))?;
        }
        for (group, contest) in contests.iter().enumerate() {
            let (x, y) = chart.backend_coord(&(group as f64 + 0.5, 0.0));
            page.draw_text(contest.problem(), &centred(VPos::Top), (x, y + 10))?;
        }
        let mut legend = chart.configure_series_labels();
        legend
            .label_font(FONT)
            .background_style(WHITE)
            .position(SeriesLabelPosition::UpperRight)
            .draw()?;
        page.present()?;
    }
    Ok(svg)
}
