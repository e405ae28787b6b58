//! Compares an explicit controller with the online solver in f64, on a run's ticks and in every leaf.

use anyhow::Result;
use equipoise::Status;

use super::{Finding, Verdict};
use crate::model::tree::Tree;
use crate::model::{ExpectedStatus, Model, Tick};
use crate::plan;
use crate::run::{Answer, Run, Runner, Settings};
use crate::syntax::words::{number, one_line};

/// The share of its range by which an output may be off.
const ACCURACY: f64 = 1e-4;
/// Within this share of the ranges from the edge of the feasible part, either status is right.
const EDGE: f64 = 1e-5;

pub fn judge(model: &Model, tree: &Tree, run: &Run) -> Result<Finding> {
    let online = plan::reference(model, &run.method);
    let mut judge = Judge {
        model,
        tree,
        online: Runner::new(model, &online, &Settings::default())?,
        finding: Finding::default(),
    };
    for (index, (tick, answer)) in model.ticks.iter().zip(&run.answers).enumerate() {
        if let Some((verdict, reason)) = judge.fault(&tick, answer)? {
            judge.finding.note(index, verdict, &reason);
        }
    }
    let mut runner = Runner::new(model, &run.method, &run.precision.into())?;
    for parameters in &tree.probes {
        let tick = model.tick_at(parameters, true);
        // The ranges may hold parameters that make no problem, or none that the online solver can judge.
        if let Ok(answer) = runner.solve(&tick)
            && let Ok(Some((Verdict::Wrong, reason))) = judge.fault(&tick, &answer)
        {
            let named = model.parameters.names.iter().zip(parameters);
            let place = named.map(|(name, &value)| format!("{name} = {}", number(value)));
            let reason = format!("{reason}, at {}", Vec::from_iter(place).join(", "));
            judge.finding.note(0, Verdict::Wrong, &one_line(&reason));
        }
    }
    Ok(judge.finding)
}

struct Judge<'a> {
    model: &'a Model,
    tree: &'a Tree,
    online: Runner<'a>,
    finding: Finding,
}

impl Judge<'_> {
    fn fault(&mut self, tick: &Tick, answer: &Answer) -> Result<Option<(Verdict, String)>> {
        let (status, right) = (answer.status, self.online.solve(tick)?);
        let wrong = |reason: String| Ok(Some((Verdict::Wrong, one_line(&reason))));
        let declined = |reason: String| Ok(Some((Verdict::Declined, reason)));
        let claim = match status {
            Status::Solved => ExpectedStatus::Solved,
            Status::Infeasible => ExpectedStatus::Infeasible,
            _ => return declined(status.to_string()),
        };
        if let Some(expect) = tick.expect.as_ref().filter(|own| own.status != claim) {
            return wrong(format!(
                "{status}, but {} is expected",
                expect.status.name()
            ));
        }
        if right.status != status {
            let reason = format!("{status}, but the online solver ends as {}", right.status);
            return match right.status {
                _ if self.is_so_nearby(tick, status) => Ok(None),
                Status::Solved | Status::Infeasible => wrong(reason),
                _ => declined(reason),
            };
        }
        let expected = tick.expect.as_ref().and_then(|expect| expect.x.as_ref());
        for right in [&right.x]
            .into_iter()
            .chain(expected)
            .filter(|_| answer.is_solved())
        {
            let outputs = self.model.outputs.iter().zip(&self.tree.widths);
            for ((ours, right), (name, width)) in answer.x.iter().zip(right).zip(outputs) {
                let error = (ours - right).abs() / width;
                self.finding.raise_error(error);
                if error > ACCURACY {
                    return wrong(format!("{name} is off by {error:.1e} of its range"));
                }
            }
        }
        Ok(None)
    }

    fn is_so_nearby(&mut self, tick: &Tick, status: Status) -> bool {
        let ranges = self.model.ranges().into_iter().enumerate();
        let mut steps = ranges
            .flat_map(|(at, [low, high])| [-EDGE, EDGE].map(|share| (at, share * (high - low))));
        steps.any(|(at, step)| {
            let mut near = tick.clone();
            near.vectors.parameters[at] += step;
            (self.online.solve(&near)).is_ok_and(|answer| answer.status == status)
        })
    }
}
