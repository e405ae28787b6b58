//! Judges a plan over a horizon by the nearest point at which every player's optimality conditions hold.
//!
//! It reads only the values of the file's formulas. It shares no derivative, no recursion and no
//! table with a method, and keeps move blocks and rates as they are stated.

mod conditions;
mod slopes;

use equipoise::Status;

use super::largest;
use super::verdict::{Finding, Verdict};
use crate::model::horizon::Horizon;
use crate::model::{ExpectedStatus, Model, Tick};
use crate::run::{Answer, Precision, Run};
use crate::syntax::words::one_line;
use conditions::Conditions;

/// The later inputs of a plan may be off by this many times what the first may.
const LATER_SLACK: f64 = 10.0;
/// A claim that no plan is feasible covers so many ranges of an input that has no limit.
const REACH: f64 = 100.0;

pub(super) fn judge(model: &Model, horizon: &Horizon, run: &Run) -> Finding {
    let mut finding = Finding::default();
    for (index, (tick, answer)) in model.ticks.iter().zip(&run.answers).enumerate() {
        let (verdict, reason) = judge_tick(horizon, &tick, answer, run.precision, &mut finding);
        finding.note(index, verdict, &one_line(&reason));
    }
    finding
}

fn judge_tick(
    horizon: &Horizon,
    tick: &Tick,
    answer: &Answer,
    precision: Precision,
    finding: &mut Finding,
) -> (Verdict, String) {
    let (parameters, status, names) = (
        &tick.vectors.parameters,
        answer.status,
        &horizon.stated.inputs,
    );
    let (path, ends) = (
        horizon.path(parameters, &answer.x),
        horizon.ends(parameters),
    );
    let wrong = |reason: &str| (Verdict::Wrong, format!("{status}, but {reason}"));
    let is_within = |(input, ends): (&f64, &[f64; 3])| {
        let rounding = |end: f64| 4.0 * precision.epsilon() * end.abs();
        (ends[0] - rounding(ends[0])..=ends[1] + rounding(ends[1])).contains(input)
    };
    if !path.inputs[1].iter().zip(&ends).all(is_within) {
        return wrong("the input is outside its limits");
    }
    let plan = path.inputs[1..].concat();
    let range = |ends: &[f64; 3]| Some(ends[1] - ends[0]).filter(|width| width.is_normal());
    let size = largest(plan.iter().copied()).max(1.0);
    let ranges: Vec<f64> = ends[..names.len()]
        .iter()
        .map(|ends| range(ends).unwrap_or(size))
        .collect();
    let mut conditions = Conditions::new(horizon, parameters, &path, &answer.row_multipliers);
    match (status, tick.expect.as_ref().map(|expect| expect.status)) {
        (Status::Solved, Some(ExpectedStatus::Infeasible)) => {
            return wrong("infeasible is expected");
        }
        (Status::Infeasible, Some(ExpectedStatus::Solved)) => return wrong("solved is expected"),
        (Status::Solved, _) => {}
        (Status::Infeasible, _)
            if conditions
                .proves_infeasible(&Vec::from_iter(ranges.iter().map(|range| REACH * range))) =>
        {
            return (Verdict::Agreed, String::new());
        }
        (Status::Infeasible, _) => {
            return (
                Verdict::Declined,
                "infeasible, but the limits named do not show it".into(),
            );
        }
        _ => return (Verdict::Declined, status.to_string()),
    }
    let Some(exact) = conditions.solve(&ranges) else {
        return (
            Verdict::Declined,
            "solved, but no point nearby meets the conditions".into(),
        );
    };
    let allowed = match precision {
        Precision::F32 => 1e-3,
        Precision::F64 => 1e-6,
    };
    let expected = tick.expect.as_ref().and_then(|expect| expect.x.as_deref());
    for right in [&exact[..], expected.unwrap_or_default()] {
        for (index, (ours, right)) in plan.iter().zip(right).enumerate() {
            let (step, input) = (index / names.len(), index % names.len());
            let error = (ours - right).abs() / ranges[input];
            if step == 0 {
                finding.error = Some(error.max(finding.error.unwrap_or(0.0)));
            }
            if error.is_nan() || error > allowed * if step == 0 { 1.0 } else { LATER_SLACK } {
                let reason = format!(
                    "{}[{step}] is off by {error:.1e} of its range",
                    names[input]
                );
                return (Verdict::Wrong, reason);
            }
        }
    }
    (Verdict::Agreed, String::new())
}
