//! How cost grows with size, on dense problems whose steps change no bound, and with the horizon.

use anyhow::Result;
use equipoise_host::front::{self, Format, Syntax};
use serde_json::{Value, json};

use super::budget::{self, Metering};
use super::case::Interface;
use super::table::{Table, grouped};
use super::{Case, Figure, on_boards, on_host};
use crate::Board;

const ON_THE_BOARD: [usize; 4] = [5, 10, 20, 50];
const ON_THE_HOST: [usize; 2] = [50, 500];
const STEPS: usize = 10;
const NONLINEAR: [&str; 4] = ["unicycle", "pendulum_cart", "planar_quad", "merge"];
const PREFIX: &str = "dense_";

/// The cases for the Cortex-M4F.
pub fn board_cases() -> Result<Vec<Case>> {
    ON_THE_BOARD.into_iter().map(case).collect()
}

/// The Cortex-M4F with fixed sizes, and then the host with run-time sizes.
pub fn measure() -> Result<Vec<Figure>> {
    let mut figures = on_boards(&board_cases()?, &[Board::Stm32f405])?;
    let dynamic = ON_THE_HOST
        .into_iter()
        .map(|size| Ok(case(size)?.dynamic()));
    figures.extend(on_host(&dynamic.collect::<Result<Vec<_>>>()?)?);
    Ok(figures)
}

/// The nonlinear loops on the Cortex-M4F, each with its own horizon and then with ten times that.
pub fn horizons() -> Result<Vec<Figure>> {
    let mut figures = Vec::new();
    for (name, times) in NONLINEAR
        .into_iter()
        .flat_map(|name| [(name, 1), (name, 10)])
    {
        let case = Case::horizon(name, times)?;
        let costs = budget::measure(&case, Board::Stm32f405, Metering::default())?;
        for mut figure in on_boards(&[case], &[Board::Stm32f405])? {
            figure.problem = format!("{name}_x{times}");
            [figure.fixed, figure.per_iteration] = costs.map(Some);
            figures.push(figure);
        }
    }
    Ok(figures)
}

/// The table of those figures.
pub fn horizon_table(figures: &[Figure]) -> Table {
    let mut table = Table::new(
        &["Loop"],
        &[
            "Worst iteration",
            "At ten times the horizon",
            "Ratio",
            "Ratio of mean ticks",
        ],
    );
    for (name, [short, long]) in NONLINEAR.into_iter().zip(figures.as_chunks().0) {
        let worst = [short, long].map(|figure| figure.per_iteration.unwrap_or(0));
        let ratio = |[short, long]: [u64; 2]| format!("{:.1}", long as f64 / short as f64);
        table.push([
            name.into(),
            grouped(worst[0]),
            grouped(worst[1]),
            ratio(worst),
            ratio([short.warm_mean, long.warm_mean]),
        ]);
    }
    table
}

/// Each of these figures with its size, and the power of the size by which its warm mean has grown
/// since the figure before it on the same board.
pub fn powers(figures: &[Figure]) -> Vec<(&Figure, usize, Option<f64>)> {
    let size = |figure: &Figure| figure.problem.strip_prefix(PREFIX)?.parse::<usize>().ok();
    let mut rows: Vec<(&Figure, usize, Option<f64>)> = Vec::new();
    for (figure, size) in figures
        .iter()
        .filter_map(|figure| Some((figure, size(figure)?)))
    {
        let before = rows.last().filter(|row| row.0.board == figure.board);
        let power = before.map(|(smaller, smaller_size, _)| {
            (figure.warm_mean as f64 / smaller.warm_mean as f64)
                .log(size as f64 / *smaller_size as f64)
        });
        rows.push((figure, size, power));
    }
    rows
}

/// The table of [`measure`]'s figures.
pub fn table(figures: &[Figure]) -> Table {
    let mut table = Table::new(
        &["Board", "Unit"],
        &["n", "Cold", "Warm mean", "Warm / n^2", "Power of n"],
    );
    for (figure, size, power) in powers(figures) {
        table.push([
            figure.board.into(),
            if figure.is_timed() {
                "nanoseconds"
            } else {
                "instructions"
            }
            .into(),
            size.to_string(),
            grouped(figure.cold),
            grouped(figure.warm_mean),
            format!("{:.2}", figure.warm_mean as f64 / (size * size) as f64),
            power.map_or(String::new(), |power| format!("{power:.2}")),
        ]);
    }
    table
}

/// A positive definite, asymmetric matrix with no zeros. The answers are planted: every third
/// variable stays on a bound, and the others move well inside theirs.
fn case(size: usize) -> Result<Case> {
    let entry = |i: usize, j: usize| {
        let skew = 0.2 * (i as f64 - j as f64).sin() / (1 + i.abs_diff(j)) as f64;
        1.0 / (1 + i.abs_diff(j)) as f64 + f64::from(i == j) + skew
    };
    let matrix: Vec<Vec<f64>> = (0..size)
        .map(|i| (0..size).map(|j| entry(i, j)).collect())
        .collect();
    let stage = |time: usize| {
        let side = |i: usize| [1.0, 0.0, 0.0, -1.0, 0.0, 0.0][i % 6];
        let moving = |i: usize| 0.5 * (i as f64 + 0.1 * time as f64).sin();
        let x: Vec<f64> = (0..size)
            .map(|i| if side(i) == 0.0 { moving(i) } else { side(i) })
            .collect();
        let product = |i: usize| matrix[i].iter().zip(&x).map(|(a, x)| a * x).sum::<f64>();
        let offset: Vec<f64> = (0..size).map(|i| -side(i) - product(i)).collect();
        json!({ "offset": offset, "expect": { "x": x } })
    };
    let name = format!("{PREFIX}{size}");
    let mut problem = stage(0);
    problem["name"] = json!(name);
    problem["matrix"] = json!(matrix);
    problem["lower"] = json!(vec![-1.0; size]);
    problem["upper"] = json!(vec![1.0; size]);
    problem["sequence"] = (1..=STEPS).map(stage).collect::<Value>();
    Case::new(
        front::parse(&problem.to_string(), Format::Document(Syntax::Json))?,
        &name,
        Interface::Fixed,
    )
}
