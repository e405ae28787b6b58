//! Every tick of a run, as JSON or CSV.

use serde::Serialize;

use super::summary::Summary;
use super::{Sample, Trace};
use crate::syntax::words::one_line;

/// How the first line of a CSV file begins.
pub const CSV_START: &str = "tick,status,iterations,";

/// The object that `simulate --json` prints. Each list has an entry for each tick.
#[derive(Serialize)]
pub struct Json<'a> {
    state_names: &'a [String],
    input_names: &'a [String],
    reference_names: Vec<String>,
    states: Vec<&'a [f64]>,
    inputs: Vec<&'a [f64]>,
    references: Vec<&'a [f64]>,
    tracked: Vec<Vec<f64>>,
    disturbances: Vec<&'a [f64]>,
    statuses: Vec<&'static str>,
    iterations: Vec<u32>,
    summary: Summary,
}

/// The JSON form of a run.
pub fn json<'a>(trace: &'a Trace<'_>) -> Json<'a> {
    let (model, samples) = (&trace.file.model, &trace.samples);
    let each = |part: fn(&'a Sample) -> &'a [f64]| samples.iter().map(part).collect();
    Json {
        state_names: &model.states,
        input_names: &model.inputs,
        reference_names: model.references(),
        states: each(|sample| &sample.tick.state),
        inputs: each(|sample| &sample.input),
        references: each(|sample| &sample.tick.reference),
        tracked: samples.iter().map(|sample| sample.tracked(model)).collect(),
        disturbances: each(|sample| &sample.tick.disturbance),
        statuses: samples
            .iter()
            .map(|sample| sample.status.as_str())
            .collect(),
        iterations: samples.iter().map(|sample| sample.iterations).collect(),
        summary: Summary::of(trace),
    }
}

/// A line for each tick, under the user's names.
pub fn csv(trace: &Trace<'_>) -> String {
    let model = &trace.file.model;
    let references = model.references();
    let outputs = if model.has_outputs() {
        &references[..]
    } else {
        &[]
    };
    let time = trace.period().map(|_| "time".to_owned());
    let names = time
        .into_iter()
        .chain([&model.states, &model.inputs, outputs, &model.disturbances].concat());
    let names = names.chain(references.iter().map(|name| format!("{name}_reference")));
    let mut lines =
        vec![CSV_START.to_owned() + &names.map(|name| cell(&name)).collect::<Vec<_>>().join(",")];
    for (index, sample) in trace.samples.iter().enumerate() {
        let (tick, tracked) = (&sample.tick, sample.tracked(model));
        let time = trace.period().map(|period| period * index as f64);
        let parts = [
            time.as_slice(),
            &tick.state,
            &sample.input,
            &tracked[..outputs.len()],
            &tick.disturbance,
            &tick.reference,
        ];
        let numbers: Vec<String> = parts
            .concat()
            .iter()
            .map(|number| format!("{number:?}"))
            .collect();
        lines.push(format!(
            "{index},{},{},{}",
            sample.status,
            sample.iterations,
            numbers.join(",")
        ));
    }
    lines.join("\n")
}

/// A name that a spreadsheet will show as text, and never run as a formula.
fn cell(name: &str) -> String {
    let name = one_line(name);
    let guard = if name.trim_start().starts_with(['=', '+', '-', '@']) {
        "'"
    } else {
        ""
    };
    match name.contains([',', '"', ';']) {
        true => format!("\"{guard}{}\"", name.replace('"', "\"\"")),
        false => format!("{guard}{name}"),
    }
}
