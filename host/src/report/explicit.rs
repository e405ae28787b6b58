//! What `solve` prints for an explicit controller, which has outputs but no plan and no prices.

use equipoise::Status;
use serde::Serialize;

use crate::model::Model;
use crate::model::tree::Tree;
use crate::run::{Answer, Run};
use crate::syntax::words::{cells, number, one_line, table};

/// One tick, and for the first of a sequence all the later ones.
#[derive(Serialize)]
pub struct Solved<'a> {
    status: &'static str,
    #[serde(skip_serializing_if = "Option::is_none")]
    input: Option<&'a [f64]>,
    x: &'a [f64],
    iterations: u32,
    #[serde(skip_serializing_if = "Option::is_none")]
    method: Option<String>,
    #[serde(skip_serializing_if = "Option::is_none")]
    tree: Option<Size>,
    #[serde(skip_serializing_if = "Vec::is_empty")]
    sequence: Vec<Solved<'a>>,
}

#[derive(Serialize)]
struct Size {
    regions: usize,
    depth: usize,
    bytes: usize,
}

pub fn json<'a>(model: &Model, tree: &Tree, run: &'a Run, bare: bool) -> Solved<'a> {
    let solved = |answer: &'a Answer| Solved {
        status: answer.status.as_str(),
        input: model.inequality().is_none().then_some(&answer.x),
        x: &answer.x[..model.outputs.len()],
        iterations: answer.iterations,
        method: None,
        tree: None,
        sequence: Vec::new(),
    };
    let first = solved(&run.answers[0]);
    if bare {
        return first;
    }
    Solved {
        method: Some(run.method.to_string()),
        tree: Some(Size {
            regions: tree.regions,
            depth: tree.depth,
            bytes: tree.bytes(),
        }),
        sequence: run.answers[1..].iter().map(solved).collect(),
        ..first
    }
}

pub fn describe(model: &Model, run: &Run) -> String {
    let (answer, name) = (&run.answers[0], one_line(&model.name));
    let mut headline = format!(
        "{name}: {} ({}, {})",
        answer.status, run.method, run.precision
    );
    if answer.status == Status::Infeasible {
        headline += "\nThe hard limits cannot all hold; `--method default` names those at fault.";
    }
    let mut outputs = vec![cells(["output", "value"])];
    let named = model.outputs.iter().zip(&answer.x);
    outputs.extend(named.map(|(name, &value)| cells([name, &number(value)])));
    let mut sections = vec![headline, table("<>", &outputs)];
    if run.answers.len() > 1 {
        sections.push(super::mpc::sequence(model, &run.answers[1..]));
    }
    let mut ticks = model.ticks.iter().zip(&run.answers);
    let outside = ticks.find(|(_, answer)| answer.status == Status::OutsideRanges);
    sections.extend(outside.and_then(|(tick, _)| beyond_ranges(model, &tick.vectors.parameters)));
    sections.join("\n\n")
}

/// Names a parameter for which a tree was not built. One that has a range comes first, since the
/// tree may cover more of another than its own value.
pub(super) fn beyond_ranges(model: &Model, parameters: &[f64]) -> Option<String> {
    let ranges = model.ranges();
    let is_beyond = |&at: &usize| !(ranges[at][0]..=ranges[at][1]).contains(&parameters[at]);
    let beyond = (0..ranges.len()).filter(is_beyond);
    let at = beyond.min_by_key(|&at| model.parameters.ranges[at].is_none())?;
    let [value, low, high] = [parameters[at], ranges[at][0], ranges[at][1]].map(number);
    Some(format!(
        "Outside the ranges: {} is {value}, and its range is {low} to {high}.",
        one_line(&model.parameters.names[at])
    ))
}
