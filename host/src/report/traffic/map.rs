//! The plot of a solution: its convergence, and under it the network coloured by load.

use std::fmt::Write;

use anyhow::Result;

use crate::report::plot::{self, Curve};
use crate::traffic::network::{Link, Network};
use crate::traffic::solution::{Progress, Solution};

const WIDTH: f64 = 960.0;
const CURVES_HEIGHT: f64 = 540.0;
/// The largest room for the network, and the margin around it.
const ROOM: (f64, f64) = (670.0, 720.0);
const MARGIN: f64 = 50.0;
/// Nodes are numbered in the picture up to this many.
const MOST_LABELS: usize = 60;
/// Loads, and their colours from light to dark, which reads in grey too.
const SHADES: [(f64, [f64; 3]); 5] = [
    (0.0, [200.0, 215.0, 225.0]),
    (0.25, [110.0, 190.0, 170.0]),
    (0.5, [235.0, 175.0, 40.0]),
    (0.75, [215.0, 85.0, 20.0]),
    (1.0, [125.0, 10.0, 50.0]),
];

/// The SVG. It has a map if any link has positions for both of its ends.
pub fn draw(network: &Network, solution: &Solution) -> Result<String> {
    let curve = |label: &str, error: fn(&Progress) -> f64| Curve {
        label: label.to_owned(),
        points: (0..)
            .map(f64::from)
            .zip(solution.history.iter().map(error))
            .collect(),
    };
    let mut curves = vec![curve("relative gap", |progress| progress.gap)];
    if solution.history.iter().any(|step| step.limit_error > 0.0) {
        curves.push(curve("limit violation", |progress| progress.limit_error));
    }
    let curves = plot::convergence(&network.name, "iteration", "relative error", &curves)?;
    let Some(frame) = Frame::around(network) else {
        return Ok(curves);
    };
    let height = CURVES_HEIGHT + frame.height.max(220.0) + 2.0 * MARGIN;
    let mut svg = format!(
        "<svg width=\"{WIDTH}\" height=\"{height:.0}\" viewBox=\"0 0 {WIDTH} {height:.0}\" \
         xmlns=\"http://www.w3.org/2000/svg\">\n\
         <rect width=\"100%\" height=\"100%\" fill=\"white\"/>\n{curves}\n\
         <g font-family=\"sans-serif\" font-size=\"13\" transform=\"translate(0 {CURVES_HEIGHT})\">\n"
    );
    let scale = Scale::of(network, solution);
    draw_links(&mut svg, network, solution, &frame, &scale)?;
    if network.nodes.len() <= MOST_LABELS {
        for (index, node) in network.nodes.iter().enumerate() {
            let Some((x, y)) = frame.place(network, index) else {
                continue;
            };
            writeln!(
                svg,
                "<circle cx=\"{x:.1}\" cy=\"{y:.1}\" r=\"12\" fill=\"white\" stroke=\"#444\"/>\
                 <text x=\"{x:.1}\" y=\"{:.1}\" text-anchor=\"middle\">{}</text>",
                y + 4.5,
                node.number
            )?;
        }
    }
    draw_legend(&mut svg, solution, &scale)?;
    Ok(svg + "</g>\n</svg>\n")
}

/// Takes positions to the page, north up, without stretching.
struct Frame {
    left: f64,
    top: f64,
    zoom: f64,
    height: f64,
}

impl Frame {
    fn around(network: &Network) -> Option<Self> {
        let position = |node: usize| network.nodes[node].position;
        let ends = network
            .links
            .iter()
            .map(|l| position(l.from).zip(position(l.to)));
        let points = ends.flatten().flat_map(<[_; 2]>::from);
        let [left, right, bottom, top] = points.map(|(x, y)| [x, x, y, y]).reduce(|a, b| {
            [
                a[0].min(b[0]),
                a[1].max(b[1]),
                a[2].min(b[2]),
                a[3].max(b[3]),
            ]
        })?;
        let zoom = (ROOM.0 / (right - left)).min(ROOM.1 / (top - bottom));
        zoom.is_normal().then(|| Self {
            left: left - (ROOM.0 / zoom - (right - left)) / 2.0,
            top,
            zoom,
            height: zoom * (top - bottom),
        })
    }

    fn place(&self, network: &Network, node: usize) -> Option<(f64, f64)> {
        let (x, y) = network.nodes[node].position?;
        let (x, y) = ((x - self.left) * self.zoom, (self.top - y) * self.zoom);
        Some((MARGIN + x, MARGIN + y))
    }
}

/// What the colours mean.
struct Scale {
    title: &'static str,
    loads: Vec<f64>,
    darkest: f64,
}

impl Scale {
    fn of(network: &Network, solution: &Solution) -> Self {
        let limited = network.links.iter().any(|link| link.limit.is_some());
        let full = |link: &Link| match if limited { link.limit } else { link.capacity } {
            None if link.free_time == 0.0 && link.terms.is_empty() || link.is_closed() => {
                Some(f64::INFINITY)
            }
            full => full,
        };
        let full: Option<Vec<f64>> = network.links.iter().map(full).collect();
        let (title, full) = match full.filter(|full| full.iter().any(|f| f.is_finite())) {
            Some(limits) if limited => ("flow / limit", limits),
            Some(capacities) => ("flow / capacity", capacities),
            None => ("flow", vec![1.0; network.links.len()]),
        };
        let loads: Vec<f64> = solution
            .flows
            .iter()
            .zip(full)
            .map(|(f, c)| f / c)
            .collect();
        let least_top = if title == "flow" {
            f64::MIN_POSITIVE
        } else {
            1.0
        };
        let darkest = loads.iter().fold(least_top, |most, &load| most.max(load));
        Self {
            title,
            loads,
            darkest,
        }
    }
}

fn colour(share: f64) -> String {
    let upper = SHADES.iter().position(|shade| shade.0 >= share);
    let upper = upper.unwrap_or(SHADES.len() - 1).max(1);
    let ((low, light), (high, dark)) = (SHADES[upper - 1], SHADES[upper]);
    let mix = (share - low) / (high - low);
    let [r, g, b] = [0, 1, 2].map(|i| (light[i] + mix * (dark[i] - light[i])) as u8);
    format!("#{r:02x}{g:02x}{b:02x}")
}

/// The links that get a dot, and what it means.
fn marked(solution: &Solution) -> (Vec<usize>, &'static str) {
    if !solution.links_at_fault.is_empty() {
        return (solution.links_at_fault.clone(), "at fault");
    }
    let tolled = (0..solution.tolls.len()).filter(|&link| solution.tolls[link] > 0.0);
    (tolled.collect(), "tolled")
}

/// Each link is a half arrow on the right of its road, so that both directions show.
fn draw_links(
    svg: &mut String,
    network: &Network,
    solution: &Solution,
    frame: &Frame,
    scale: &Scale,
) -> std::fmt::Result {
    let width = (60.0 / (network.links.len() as f64).sqrt()).clamp(1.0, 5.0);
    let (marked, mut dots) = (marked(solution).0, String::new());
    let mut order: Vec<usize> = (0..network.links.len()).collect();
    order.sort_by(|&a, &b| scale.loads[a].total_cmp(&scale.loads[b]));
    for index in order {
        let link = &network.links[index];
        let ends = frame
            .place(network, link.from)
            .zip(frame.place(network, link.to));
        let Some(((x, y), end)) = ends.filter(|(start, end)| start != end) else {
            continue;
        };
        let length = (end.0 - x).hypot(end.1 - y);
        let (dx, dy) = ((end.0 - x) / length, (end.1 - y) / length);
        let at = |along: f64, aside: f64| {
            (
                x + along * dx - aside * width * dy,
                y + along * dy + aside * width * dx,
            )
        };
        let (barb, tip) = (0.6 * length, 0.6 * length + (3.0 * width).min(0.3 * length));
        let outline = [
            at(0.0, 0.2),
            at(length, 0.2),
            at(length, 1.2),
            at(tip, 1.2),
            at(barb, 2.4),
            at(barb, 1.2),
            at(0.0, 1.2),
        ];
        let outline = outline.map(|(x, y)| format!("{x:.1},{y:.1}")).join(" ");
        let (from, to) = network.ends(index);
        writeln!(
            svg,
            "<polygon points=\"{outline}\" fill=\"{}\"><title>{from} to {to}: flow {:.6e}</title></polygon>",
            colour(scale.loads[index] / scale.darkest),
            solution.flows[index]
        )?;
        if marked.binary_search(&index).is_ok() {
            dots += &dot(at(0.42 * length, 1.0), width.max(2.5));
        }
    }
    svg.write_str(&dots)
}

fn dot((x, y): (f64, f64), radius: f64) -> String {
    format!("<circle cx=\"{x:.1}\" cy=\"{y:.1}\" r=\"{radius:.1}\" stroke=\"white\"/>\n")
}

fn draw_legend(svg: &mut String, solution: &Solution, scale: &Scale) -> std::fmt::Result {
    const LEFT: f64 = 790.0;
    writeln!(
        svg,
        "<text x=\"{LEFT}\" y=\"{MARGIN}\">{}</text>",
        scale.title
    )?;
    let mut y = MARGIN + 12.0;
    for (share, _) in SHADES.iter().rev() {
        writeln!(
            svg,
            "<rect x=\"{LEFT}\" y=\"{y}\" width=\"24\" height=\"20\" fill=\"{}\"/>\
             <text x=\"{}\" y=\"{}\">{:.2}</text>",
            colour(*share),
            LEFT + 32.0,
            y + 15.0,
            share * scale.darkest
        )?;
        y += 22.0;
    }
    let (links, meaning) = marked(solution);
    if !links.is_empty() {
        svg.write_str(&dot((LEFT + 12.0, y + 16.0), 5.0))?;
        writeln!(
            svg,
            "<text x=\"{}\" y=\"{}\">{meaning}</text>",
            LEFT + 32.0,
            y + 21.0
        )?;
    }
    Ok(())
}
