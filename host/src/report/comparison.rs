//! Several methods' runs on one file, side by side.

use crate::audit::Optimality;
use crate::model::Model;
use crate::run::{Answer, Run};
use crate::syntax::words::{cells, table};

/// A line for each run, with sums over a sequence, and then why the `skipped` methods did not run.
pub fn comparison(model: &Model, runs: &[Run], skipped: &[(String, String)]) -> String {
    let best = runs.iter().find(|run| run.is_solved());
    let mut lines = vec![cells([
        "method",
        "status",
        "iterations",
        "evaluations",
        "residual",
        "distance",
    ])];
    for run in runs {
        let answers = || run.answers.iter();
        let total = |count: fn(&Answer) -> u32| {
            answers()
                .map(|answer| u64::from(count(answer)))
                .sum::<u64>()
                .to_string()
        };
        let worst =
            |values: &mut dyn Iterator<Item = f64>| format!("{:.1e}", values.fold(0.0, f64::max));
        let distance = best.map(|best| {
            let pairs = answers().zip(&best.answers);
            worst(&mut pairs.map(|(ours, theirs)| ours.distance(theirs, model)))
        });
        lines.push(cells([
            &run.method.to_string(),
            run.status().as_str(),
            &total(|answer| answer.iterations),
            &total(|answer| answer.evaluations),
            &worst(&mut answers().map(|answer| answer.residual)),
            &distance.unwrap_or_default(),
        ]));
    }
    let mut text = vec![table("<<>>>>", &lines), String::new()];
    text.extend(best.map(|best| {
        format!(
            "The distance is the largest difference in x from the answer of {}; x need not be unique.",
            best.method
        )
    }));
    text.extend(best.and_then(|_| Optimality::caveat(model)));
    text.extend(
        skipped
            .iter()
            .map(|(method, reason)| format!("Skipped {method}: {reason}.")),
    );
    text.join("\n").trim_end().to_owned()
}
