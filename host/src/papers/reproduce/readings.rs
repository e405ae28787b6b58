//! The numbers that the tables read off a run.

use equipoise::Status;

use super::figure::Figure;
use crate::run::Answer;

/// A number read off a run, or NaN if the run did not end by its stopping rule.
pub(super) fn measure(answer: &Answer, value: f64) -> f64 {
    match answer.status {
        Status::Solved | Status::RuleMet => value,
        _ => f64::NAN,
    }
}

pub(super) fn iterations(answer: &Answer) -> f64 {
    measure(answer, answer.iterations.into())
}

/// The distance from the five-variable problem's answer.
pub(super) fn five_variable_error(answer: &Answer) -> f64 {
    let squares = answer.x.iter().map(|x| (x - 2.0) * (x - 2.0));
    measure(answer, squares.sum::<f64>().sqrt())
}

pub(super) fn name_start(start: &[f64]) -> String {
    let entries: Vec<String> = start.iter().map(f64::to_string).collect();
    format!("start ({})", entries.join(", "))
}

/// One figure for each entry of a column of flows or tolls, named from one.
pub(super) fn column(
    name: impl Fn(usize) -> String,
    published: &[f64],
    measured: impl Fn(usize) -> f64,
    places: usize,
) -> Vec<Figure> {
    let figure = |(index, &published): (usize, &f64)| Figure {
        case: name(index + 1),
        published,
        measured: measured(index),
        digits: super::figure::Digits::Decimals(places),
        rule: super::figure::Rule::Within(0.1_f64.powi(places as i32)),
        reason: "They differ by less than one unit of the last printed digit.",
    };
    published.iter().enumerate().map(figure).collect()
}
