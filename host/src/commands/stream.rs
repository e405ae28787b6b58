//! `equipoise solve --stream`: another program's plant closes the loop.

use std::io::{self, BufRead};

use anyhow::{Context, Result, anyhow};

use crate::model::Model;
use crate::model::method::Request;
use crate::output::{self, Outcome};
use crate::run::{Run, Runner, Settings};
use crate::{front, plan, report};

/// The steps follow the file's own problem, as those of its `sequence` would.
pub fn run(model: &Model, request: Option<&Request>, settings: &Settings) -> Result<Outcome> {
    let choice = plan::choose(model, request, settings)?;
    let mut runner = Runner::new(model, &choice, settings)?;
    let (mut tick, mut all_solved) = (model.ticks.first.clone(), true);
    runner.solve(&tick)?;
    for (number, line) in (1..).zip(io::stdin().lock().lines()) {
        let place = || format!("line {number} of the stream");
        let line = line.with_context(place)?;
        let line = line.trim_start_matches('\u{feff}');
        if line.trim().is_empty() {
            continue;
        }
        // To the reader, each step is a document of one line.
        tick = front::step(model, &tick, line).map_err(|error| {
            let cause = format!("{error:#}");
            anyhow!(
                "{}{}",
                place(),
                cause
                    .strip_prefix("line 1")
                    .unwrap_or(&format!(": {cause}"))
            )
        })?;
        let answer = runner.solve_and_estimate(&tick).with_context(place)?;
        all_solved &= answer.is_solved();
        let run = Run::new(choice.clone(), settings.precision, vec![answer]);
        let result = report::to_json(&model.with_ticks(tick.clone(), []), &run, true)?;
        output::print(serde_json::to_string(&result)?)?;
    }
    Ok(Outcome::success_if(all_solved))
}
