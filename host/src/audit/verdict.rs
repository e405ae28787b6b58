//! Compares a run with the file's `expect`, and checks whatever the run claims.

use anyhow::Result;
use equipoise::Status;
use serde::Serialize;

use super::certificate::proves_infeasible;
use super::point::Definition;
use super::{Point, is_affine_but_not_monotone, largest};
use crate::front::problem::{Expect, ExpectedStatus, Instance, ProblemFile, Stage};
use crate::model::tables;
use crate::run::{Answer, Precision, Run, error_estimates};

/// From this condition number up, the residual alone judges x.
const ILL_CONDITIONED: f64 = 1e8;

/// A run rounds the data and each sum before it checks them. In f32 that moves the residual of a sum
/// of 150 terms by up to one tolerance, and a formula's terms are only known over eight.
const ROUNDING_MARGIN: f64 = 10.0;

/// An error estimate is never under this share of the error.
const LEAST_SHARE_ESTIMATED: f64 = 1.0 / 3.0;

/// What to make of a run, from best to worst.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Serialize)]
#[serde(rename_all = "snake_case")]
pub enum Verdict {
    /// Every claim holds, and is what was expected.
    #[default]
    Agreed,
    /// The answer is further off than the precision usually allows, and its error estimate said so.
    Inexact,
    /// The solver gave up on a problem that is not monotone, as it may.
    Excused,
    /// The solver gave up on a problem that it should solve, or its claim cannot be checked.
    Declined,
    /// The solver claimed something false, or `expect` is wrong.
    Wrong,
}

/// The worst that was found in any stage of a file.
#[derive(Clone, Debug, Default, Serialize)]
pub struct Finding {
    /// The worst verdict.
    pub verdict: Verdict,
    /// Why, unless the run agreed.
    pub reason: String,
    /// The largest residual of a point that was called solved, as the host computes it.
    pub residual: Option<f64>,
    /// The largest relative error in x, where x was compared.
    pub error: Option<f64>,
}

impl Finding {
    /// Keeps the verdict on the stage with this index, if it is the worst so far.
    pub(crate) fn note(&mut self, index: usize, verdict: Verdict, reason: &str) {
        if verdict > self.verdict {
            let place = index
                .checked_sub(1)
                .map(|step| format!("sequence[{step}]: "));
            (self.verdict, self.reason) = (verdict, place.unwrap_or_default() + reason);
        }
    }
}

/// Judges every stage of a run.
pub fn judge(file: &ProblemFile, run: &Run) -> Result<Finding> {
    let mut judge = Judge {
        file,
        precision: run.precision,
        finding: Finding::default(),
        distance: None,
        is_near: false,
    };
    let is_tabulated = run.method == tables::METHOD;
    let mut estimates = is_tabulated
        .then(|| error_estimates(file, run))
        .transpose()?;
    for (index, (stage, answer)) in file.stages().zip(&run.answers).enumerate() {
        let allowed = judge.least_error_limit() * largest(answer.x.iter().copied()).max(1.0);
        let estimate = estimates.as_ref().and_then(|estimates| estimates[index]);
        judge.is_near = is_tabulated && estimate.is_some_and(|error| error <= allowed);
        let (mut verdict, mut reason) =
            judge.stage(&answer.instance(file, &stage, run.precision), answer)?;
        if let Some(distance) = judge.distance.take() {
            let estimates = match &estimates {
                Some(estimates) => estimates,
                None => estimates.insert(error_estimates(file, run)?),
            };
            if let Some(estimate) =
                estimates[index].filter(|&estimate| estimate >= LEAST_SHARE_ESTIMATED * distance)
            {
                verdict = Verdict::Inexact;
                reason += &format!(", as its error estimate of {estimate:.1e} says");
            }
        }
        judge.finding.note(index, verdict, &reason);
    }
    Ok(judge.finding)
}

struct Judge<'a> {
    file: &'a ProblemFile,
    precision: Precision,
    finding: Finding,
    /// From the expected x, if that is what the last stage was faulted for.
    distance: Option<f64>,
    /// Tables promise an x that is right beside the problem's scale, not a small residual beside
    /// an x that is nearly zero. So their answer also passes if its error estimate is small.
    is_near: bool,
}

fn raise(worst: &mut Option<f64>, value: f64) {
    *worst = Some(value.max(worst.unwrap_or(0.0)));
}

impl Judge<'_> {
    fn residual_limit(&self) -> f64 {
        ROUNDING_MARGIN * Definition::of(self.precision).tolerance
    }

    fn least_error_limit(&self) -> f64 {
        if self.precision == Precision::F32 {
            5e-5
        } else {
            1e-6
        }
    }

    /// Merely rounding the data to f32 moves x by up to the condition number times epsilon.
    fn error_limit(&self, expect: &Expect) -> f64 {
        self.least_error_limit()
            .max(expect.condition.unwrap_or(0.0) * self.precision.epsilon())
    }

    fn stage(&mut self, instance: &Instance<'_>, answer: &Answer) -> Result<(Verdict, String)> {
        let Instance { file, stage, .. } = instance;
        let (status, expect) = (answer.status, stage.expect.as_ref());
        let claim = match status {
            Status::Solved => Some(ExpectedStatus::Solved),
            Status::Infeasible => Some(ExpectedStatus::Infeasible),
            Status::NoSolution => Some(ExpectedStatus::NoSolution),
            _ => None,
        };
        let fault = match (claim, expect) {
            _ if !self.is_within_bounds(stage, answer) => {
                Some(format!("{status}, with x outside its bounds"))
            }
            (Some(claim), Some(expect)) if claim != expect.status => Some(format!(
                "{status}, but {} is expected",
                expect.status.name()
            )),
            (Some(ExpectedStatus::Solved), _) => self.fault_in_solution(file, stage, answer)?,
            (Some(ExpectedStatus::Infeasible), _) if instance.limits_cross => None,
            (Some(ExpectedStatus::Infeasible), None) if self.file.has_nonconvex_constraint() => {
                let reason =
                    format!("{status}, but a constraint is not convex, so that is no proof");
                return Ok((Verdict::Declined, reason));
            }
            (Some(ExpectedStatus::Infeasible), _) => {
                let holds = proves_infeasible(
                    file,
                    &stage.vectors,
                    &answer.row_multipliers,
                    self.residual_limit(),
                );
                (!holds).then(|| "infeasible, but the certificate does not prove it".to_owned())
            }
            (Some(ExpectedStatus::NoSolution), Some(_)) => None,
            (Some(ExpectedStatus::NoSolution), None) => {
                return Ok((
                    Verdict::Declined,
                    format!("{status}, which only `expect` can confirm"),
                ));
            }
            (None, _) if self.is_monotone(expect) => {
                return Ok((Verdict::Declined, status.to_string()));
            }
            (None, _) => return Ok((Verdict::Excused, format!("{status}, and F is not monotone"))),
        };
        Ok(fault.map_or((Verdict::Agreed, String::new()), |fault| {
            (Verdict::Wrong, fault)
        }))
    }

    fn is_monotone(&self, expect: Option<&Expect>) -> bool {
        let stated = expect.or(self.file.first.expect.as_ref());
        let is_not_convex =
            self.file.has_nonconvex_objective() || self.file.has_nonconvex_constraint();
        stated.map_or_else(
            || !is_not_convex && !is_affine_but_not_monotone(self.file),
            |expect| expect.monotone,
        )
    }

    fn is_within_bounds(&self, stage: &Stage, answer: &Answer) -> bool {
        let bounds = stage.vectors.lower.iter().zip(&stage.vectors.upper);
        let round = |bound: &f64| self.precision.round(*bound);
        bounds
            .zip(&answer.x)
            .all(|((lower, upper), x)| (round(lower)..=round(upper)).contains(x))
    }

    fn fault_in_solution(
        &mut self,
        file: &ProblemFile,
        stage: &Stage,
        answer: &Answer,
    ) -> Result<Option<String>> {
        let point = Point::new(file, &stage.vectors, answer, self.precision)?;
        let residual = point.residual();
        raise(&mut self.finding.residual, residual);
        if residual > self.residual_limit() && !self.is_near {
            return Ok(Some(format!("solved, but the residual is {residual:.1e}")));
        }
        let Some(expect) = &stage.expect else {
            return Ok(None);
        };
        let limit = self.error_limit(expect);
        let is_determined = expect.unique
            && expect
                .condition
                .is_none_or(|condition| condition < ILL_CONDITIONED);
        if let Some(expected) = expect.x.as_ref().filter(|_| is_determined) {
            let distance = largest(
                answer
                    .x
                    .iter()
                    .zip(expected)
                    .map(|(x, expected)| x - expected),
            );
            let error = distance / largest(expected.iter().copied()).max(1.0);
            raise(&mut self.finding.error, error);
            if error > limit {
                self.distance = Some(distance);
                return Ok(Some(format!(
                    "x is off by {error:.1e}, more than {limit:.1e}"
                )));
            }
        }
        // A problem that is not convex has solutions with other objectives.
        let expected = expect
            .objective
            .filter(|_| expect.monotone || expect.unique);
        Ok(expected
            .zip(point.objective())
            .and_then(|(expected, (objective, magnitude))| {
                let allowed =
                    limit * expected.abs().max(1.0) + 16.0 * self.precision.epsilon() * magnitude;
                let agrees = (objective - expected).abs() <= allowed;
                (!agrees).then(|| {
                    format!("the objective is {objective:?}, but {expected:?} is expected")
                })
            }))
    }
}
