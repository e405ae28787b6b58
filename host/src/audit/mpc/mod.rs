//! Judges a controller's plans against the plant itself, in f64.
//!
//! Nothing here touches the tables. The plant is discretised again by another method, and the states
//! stay variables, so that no power of A is formed.

mod certificate;
mod optimum;
mod plant;

use anyhow::Result;
use equipoise::Status;

use crate::audit::verdict::{Finding, Verdict};
use crate::model::mpc::{Controller, Limit, Mpc, Vector};
use crate::model::{ExpectedStatus, Model, Tabulated, Tick};
use crate::run::{Answer, Precision, Run};
use crate::syntax::words::one_line;
use optimum::Optimum;
use plant::Course;

/// An error that is within this many times the solver's own estimate has been owned up to.
const ESTIMATE_SLACK: f64 = 3.0;

/// Beyond this share of its range a solved first input is wrong, whatever was said of it.
const FIRST_INPUT_ACCURACY: f64 = 1e-3;
/// A plan counts as no smaller than this share of the terms of the unconstrained first input.
const LEAST_PLAN: f64 = 1e-3;

/// The share of its range by which an input may be off, and a limit be violated.
pub fn accuracy(precision: Precision) -> f64 {
    match precision {
        Precision::F32 => 1e-4,
        Precision::F64 => 1e-7,
    }
}

/// The estimate is mostly this many times the error, and is for the whole plan.
const WARNING_MARGIN: f64 = 10.0;
/// What to do about a plan that is lost in rounding.
pub const REMEDY: &str = "Limits that resist a far stronger pull cost digits: lower the soft limits' weights, raise `r` or \
                      `rate_weight`, or move the reference in smaller steps. So do states far from zero: measure them \
                      from an operating point. Otherwise use f64.";

/// What to say if an f32 run stalled, or may be further off than a controller should be.
pub(super) fn inexactness(mpc: &Mpc, run: &Run) -> Option<String> {
    let share = |answer: &Answer| {
        let narrowest = mpc
            .input_ranges(&answer.x)
            .into_iter()
            .fold(f64::INFINITY, f64::min);
        Some(answer.error_estimate? / narrowest)
    };
    let worst = run.answers.iter().filter_map(share).fold(0.0, f64::max);
    let trouble = match run.has_stalled() {
        _ if run.precision == Precision::F64 => return None,
        true => "some plans are lost in rounding".to_owned(),
        false if worst > WARNING_MARGIN * accuracy(run.precision) => {
            format!("a plan may be off by {worst:.0e} of an input's range")
        }
        false => return None,
    };
    Some(format!("in f32 {trouble}. {REMEDY}"))
}

pub(super) fn judge(model: &Model, controller: &Controller, run: &Run) -> Result<Finding> {
    let mut judge = Judge {
        model: plant::rebuilt(&controller.mpc)?,
        tabulated: &controller.tabulated,
        precision: run.precision,
        finding: Finding::default(),
    };
    for (index, (tick, answer)) in model.ticks.iter().zip(&run.answers).enumerate() {
        let (verdict, reason) = judge.tick(&tick, answer, &controller.plan(&answer.x).concat());
        judge.finding.note(index, verdict, &reason);
    }
    Ok(judge.finding)
}

struct Judge<'a> {
    model: Mpc,
    /// Only for the scale of an input that nothing limits.
    tabulated: &'a Tabulated,
    precision: Precision,
    finding: Finding,
}

impl Judge<'_> {
    fn tick(&mut self, tick: &Tick, answer: &Answer, plan: &[f64]) -> (Verdict, String) {
        let status = answer.status;
        let expected = tick.expect.as_ref().map(|expect| expect.status);
        let wrong = |reason: &str| (Verdict::Wrong, format!("{status}, but {reason}"));
        let (model, course) = self.posed(tick);
        let round = |limit| self.precision.round(limit);
        let mut inputs = plan[..self.model.inputs.len()].iter().zip(&model.limits);
        if !inputs.all(|(input, limit)| (round(limit.lower)..=round(limit.upper)).contains(input)) {
            return wrong("the input is outside its limits");
        }
        let is_violated = |limit: &&Limit| {
            let terms = limit
                .on_input
                .iter()
                .zip(plan)
                .map(|(factor, input)| factor * input);
            let (value, size) = (terms.clone().sum::<f64>(), terms.map(f64::abs).sum::<f64>());
            (value - limit.upper).max(limit.lower - value) > accuracy(self.precision) * size
        };
        if status != Status::Solved
            && status != Status::Infeasible
            && let Some(limit) = model.limits_on_sums().into_iter().find(is_violated)
        {
            return wrong(&one_line(&format!("the input violates {}", limit.name)));
        }
        match (status, expected) {
            (Status::Solved, Some(ExpectedStatus::Infeasible)) => wrong("infeasible is expected"),
            (Status::Infeasible, Some(ExpectedStatus::Solved)) => wrong("solved is expected"),
            (Status::Solved, _) => self.plan((&model, &course), tick, answer, plan),
            (Status::Infeasible, _) => {
                match certificate::holds(&model, &course, &answer.row_multipliers) {
                    true => (Verdict::Agreed, String::new()),
                    false => wrong("the certificate does not prove it"),
                }
            }
            _ => (Verdict::Declined, status.to_string()),
        }
    }

    /// The tick's numbers, and the model with its limits as the solver has them, less the outputs' bias.
    fn posed(&self, tick: &Tick) -> (Mpc, Course) {
        let (model, parameters) = (&self.model, &tick.vectors.parameters);
        let own = &parameters[model.signals.count()..];
        let ends = self.precision.outputs(&model.moving_ends, &[], own);
        let (mut model, course) = (
            model.with_ends(ends).into_owned(),
            Course::new(model, parameters),
        );
        for limit in &mut model.limits {
            let bias = limit
                .output()
                .map_or(0.0, |output| course.stages[0].bias[output]);
            (limit.lower, limit.upper) = (limit.lower - bias, limit.upper - bias);
        }
        (model, course)
    }

    /// Each input's width, or where nothing limits it the size of the `plan`.
    fn first_ranges(&self, tick: &Tick, plan: &[f64]) -> Vec<f64> {
        let gains = &self.tabulated.tables.gains;
        let terms = Vector::from_vec(self.tabulated.terms.values(&[], &tick.vectors.parameters));
        let least = LEAST_PLAN
            * gains.rows(0, self.model.inputs.len()).abs()
            * terms.rows(0, gains.ncols()).abs();
        let size = |least: &f64| {
            plan.iter()
                .fold(*least, |size, input| input.abs().max(size))
        };
        let widths = self.model.input_widths().into_iter().zip(&least);
        widths
            .map(|(width, least)| width.unwrap_or_else(|| size(least)))
            .collect()
    }

    fn plan(
        &mut self,
        (model, course): (&Mpc, &Course),
        tick: &Tick,
        answer: &Answer,
        plan: &[f64],
    ) -> (Verdict, String) {
        let Some(optimum) = Optimum::with_active(model, course, &answer.row_multipliers) else {
            return (
                Verdict::Declined,
                "solved, but its active limits depend on each other".into(),
            );
        };
        let ranges = self.model.input_ranges(&optimum.plan);
        let expected = tick
            .expect
            .as_ref()
            .and_then(|expect| expect.x.as_deref())
            .unwrap_or_default();
        let errors = [&optimum.plan[..], expected].into_iter().flat_map(|right| {
            let differences = plan
                .iter()
                .zip(right)
                .map(|(ours, right)| (ours - right).abs());
            differences.enumerate()
        });
        let relative = |&(index, error): &(usize, f64)| error / ranges[index % ranges.len()];
        let worst = errors
            .max_by(|a, b| relative(a).total_cmp(&relative(b)))
            .unwrap_or_default();
        let (violated, violation) = optimum.worst_violation(model, course);
        self.finding.raise_error(relative(&worst));
        self.finding.raise_residual(violation);
        let first_ranges = self.first_ranges(tick, &optimum.plan);
        for right in [&optimum.plan[..], expected] {
            for (((ours, right), range), name) in
                plan.iter().zip(right).zip(&first_ranges).zip(&model.inputs)
            {
                if (ours - right).abs() > FIRST_INPUT_ACCURACY * range {
                    let reason = format!(
                        "{name}[0] is off by {:.1e} of its range",
                        (ours - right).abs() / range
                    );
                    return (Verdict::Wrong, one_line(&reason));
                }
            }
        }

        let allowed = accuracy(self.precision);
        let estimate = ESTIMATE_SLACK * answer.error_estimate.unwrap_or(0.0);
        let estimated_share = ranges
            .iter()
            .map(|range| estimate / range)
            .fold(0.0, f64::max);
        let input = &model.inputs[worst.0 % ranges.len()];
        let at = worst.0 / ranges.len();
        let (reason, is_owned) = match relative(&worst) {
            error if error > allowed || error.is_nan() => (
                format!("{input}[{at}] is off by {error:.1e} of its range"),
                worst.1 <= estimate,
            ),
            _ if violation > allowed => (
                format!("the plan violates {violated} by {violation:.1e} of its size"),
                violation <= estimated_share,
            ),
            _ => return (Verdict::Agreed, String::new()),
        };
        let verdict = if is_owned {
            Verdict::Inexact
        } else {
            Verdict::Wrong
        };
        (verdict, one_line(&reason))
    }
}
