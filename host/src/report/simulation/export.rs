//! Every tick of a run, as JSON or CSV.

use serde::ser::SerializeMap;
use serde::{Serialize, Serializer};

use super::summary::Summary;
use crate::model::closed_loop::Series;
use crate::study::simulate::{Sample, Trace};
use crate::syntax::words::one_line;

/// How the first line of a CSV file begins.
pub const CSV_START: &str = "tick,status,iterations,";

/// The object that `simulate --json` prints. Each list but those of names has an entry for each tick.
pub struct Json<'a>(pub &'a Trace<'a>, pub &'a Summary);

impl Serialize for Json<'_> {
    fn serialize<S: Serializer>(&self, writer: S) -> Result<S::Ok, S::Error> {
        let Trace {
            model,
            closed_loop,
            samples,
            ..
        } = self.0;
        let mut object = writer.serialize_map(None)?;
        for (key, names_key, all) in &closed_loop.view.lists {
            if let Some(names_key) = names_key {
                let names = Vec::from_iter(all.iter().map(|series| &series.name));
                object.serialize_entry(names_key, &names)?;
            }
            let ticks = Vec::from_iter(samples.iter().map(|sample| values(sample, all)));
            object.serialize_entry(key, &ticks)?;
        }
        // The signals are among the lists.
        if !closed_loop.is_world || !model.parameters.own().is_empty() {
            let by_name = samples
                .iter()
                .map(|sample| model.parameters.by_name(&sample.parameters));
            object.serialize_entry("parameters", &Vec::from_iter(by_name))?;
        }
        let statuses = samples.iter().map(|sample| sample.status.as_str());
        object.serialize_entry("statuses", &Vec::from_iter(statuses))?;
        let iterations = samples.iter().map(|sample| sample.iterations);
        object.serialize_entry("iterations", &Vec::from_iter(iterations))?;
        object.serialize_entry("summary", self.1)?;
        object.end()
    }
}

fn values(sample: &Sample, all: &[Series]) -> Vec<f64> {
    all.iter()
        .map(|series| sample.readings[series.column])
        .collect()
}

/// A line for each tick, under the user's names.
pub fn csv(trace: &Trace<'_>) -> String {
    let (period, table) = (trace.closed_loop.period, &trace.closed_loop.view.table);
    let names = period
        .map(|_| "time")
        .into_iter()
        .chain(table.iter().map(|series| &*series.name));
    let mut lines = vec![CSV_START.to_owned() + &names.map(cell).collect::<Vec<_>>().join(",")];
    for (index, sample) in trace.samples.iter().enumerate() {
        let numbers = period
            .map(|period| period * index as f64)
            .into_iter()
            .chain(values(sample, table));
        let numbers: Vec<String> = numbers
            .map(|number| {
                if number.is_nan() {
                    String::new()
                } else {
                    format!("{number:?}")
                }
            })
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
