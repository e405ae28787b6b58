//! Compares a run with the file's `expect`, and checks whatever the run claims.

use anyhow::Result;
use equipoise::Status;

use super::certificate::proves_infeasible;
use super::point::Definition;
use super::{
    Finding, Point, Verdict, distance, error_estimates, is_affine_but_not_monotone, largest,
};
use crate::model::method::Kind;
use crate::model::{Expect, ExpectedStatus, Inequality, Instance, Map, Model, Vectors};
use crate::run::{Answer, Precision, Run};

/// From this condition number up, the residual alone judges x.
const ILL_CONDITIONED: f64 = 1e8;

/// A run rounds the data and each sum before it checks them. In f32 that moves the residual of a sum
/// of 150 terms by up to one tolerance, and a formula's terms are only known over eight.
const ROUNDING_MARGIN: f64 = 10.0;

/// An error estimate is never under this share of the error.
const LEAST_SHARE_ESTIMATED: f64 = 1.0 / 3.0;

pub fn judge(model: &Model, problem: &Inequality, run: &Run) -> Result<Finding> {
    let mut judge = Judge {
        model,
        problem,
        run,
        precision: run.precision,
        finding: Finding::default(),
        distance: None,
        estimates: None,
    };
    for (index, (tick, answer)) in model.ticks.iter().zip(&run.answers).enumerate() {
        let instance = answer.instance(problem, &tick, run.precision);
        let (mut verdict, mut reason) = judge.tick(index, &instance, tick.expect.as_ref())?;
        if let Some(distance) = judge.distance.take()
            && let Some(estimate) = judge.estimate(index)?
            && estimate >= LEAST_SHARE_ESTIMATED * distance
        {
            verdict = Verdict::Inexact;
            reason += &format!(", as its error estimate of {estimate:.1e} says");
        }
        judge.finding.note(index, verdict, &reason);
    }
    Ok(judge.finding)
}

struct Judge<'a> {
    model: &'a Model,
    problem: &'a Inequality,
    run: &'a Run,
    precision: Precision,
    finding: Finding,
    /// From the expected x, if that is what the last tick was faulted for.
    distance: Option<f64>,
    /// Each tick's error estimate, once one has been needed.
    estimates: Option<Vec<Option<f64>>>,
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

    fn estimate(&mut self, index: usize) -> Result<Option<f64>> {
        if self.estimates.is_none() {
            self.estimates = Some(error_estimates(self.model, self.problem, self.run)?);
        }
        Ok(self.estimates.as_ref().and_then(|all| all[index]))
    }

    /// Whether a small error estimate makes up for a large residual. Only two kinds of answer may have one.
    fn is_near(&mut self, index: usize, instance: &Instance<'_>) -> Result<bool> {
        let (answer, limit) = (&self.run.answers[index], self.residual_limit());
        let scale = largest(answer.x.iter().copied()).max(1.0);
        let coarsely = || Point::sized(instance, answer, self.precision, scale);
        let share = match (self.run.method.kind, &self.problem.map) {
            // They promise an x that is right beside the problem's scale, even where x is nearly zero.
            (Kind::Tables, _) => self.least_error_limit(),
            // It stops at the rounding within a formula, of which the residual knows nothing. The estimate
            // is only of x, so the multipliers must still pass at the problem's scale.
            (Kind::Newton, Map::Formulas(_)) if coarsely()?.residual() <= limit => limit,
            _ => return Ok(false),
        };
        Ok(self
            .estimate(index)?
            .is_some_and(|error| error <= share * scale))
    }

    fn tick(
        &mut self,
        index: usize,
        instance: &Instance<'_>,
        expect: Option<&Expect>,
    ) -> Result<(Verdict, String)> {
        let answer = &self.run.answers[index];
        let status = answer.status;
        let claim = match status {
            Status::Solved => Some(ExpectedStatus::Solved),
            Status::Infeasible => Some(ExpectedStatus::Infeasible),
            Status::NoSolution => Some(ExpectedStatus::NoSolution),
            _ => None,
        };
        let fault = match (claim, expect) {
            _ if !self.is_within_bounds(&instance.vectors, answer) => {
                Some(format!("{status}, with x outside its bounds"))
            }
            (Some(claim), Some(expect)) if claim != expect.status => Some(format!(
                "{status}, but {} is expected",
                expect.status.name()
            )),
            (Some(ExpectedStatus::Solved), _) => self.fault_in_solution(index, instance, expect)?,
            (Some(ExpectedStatus::Infeasible), _) if instance.bounds_cross => None,
            (Some(ExpectedStatus::Infeasible), None) if self.problem.has_nonconvex_constraint() => {
                let reason =
                    format!("{status}, but a constraint is not convex, so that is no proof");
                return Ok((Verdict::Declined, reason));
            }
            (Some(ExpectedStatus::Infeasible), _) => {
                let holds =
                    proves_infeasible(instance, &answer.row_multipliers, self.residual_limit());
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
        let stated = expect.or(self.model.ticks.first.expect.as_ref());
        let is_not_convex =
            self.problem.has_nonconvex_objective() || self.problem.has_nonconvex_constraint();
        stated.map_or_else(
            || !is_not_convex && !is_affine_but_not_monotone(self.model),
            |expect| expect.monotone,
        )
    }

    fn is_within_bounds(&self, vectors: &Vectors, answer: &Answer) -> bool {
        let bounds = vectors.lower.iter().zip(&vectors.upper);
        let round = |bound: &f64| self.precision.round(*bound);
        bounds
            .zip(&answer.x)
            .all(|((lower, upper), x)| (round(lower)..=round(upper)).contains(x))
    }

    fn fault_in_solution(
        &mut self,
        index: usize,
        instance: &Instance<'_>,
        expect: Option<&Expect>,
    ) -> Result<Option<String>> {
        let answer = &self.run.answers[index];
        let point = Point::new(instance, answer, self.precision)?;
        let residual = point.residual();
        self.finding.raise_residual(residual);
        if residual > self.residual_limit() && !self.is_near(index, instance)? {
            return Ok(Some(format!("solved, but the residual is {residual:.1e}")));
        }
        let Some(expect) = expect else {
            return Ok(None);
        };
        let limit = self.error_limit(expect);
        let is_determined = expect.unique
            && expect
                .condition
                .is_none_or(|condition| condition < ILL_CONDITIONED);
        if let Some(expected) = expect.x.as_ref().filter(|_| is_determined) {
            let distance = distance(&answer.x, expected);
            let error = distance / largest(expected.iter().copied()).max(1.0);
            self.finding.raise_error(error);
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
        let Some((expected, (objective, magnitude))) = expected.zip(point.objective()) else {
            return Ok(None);
        };
        let allowed = limit * expected.abs().max(1.0) + 16.0 * self.precision.epsilon() * magnitude;
        let agrees = (objective - expected).abs() <= allowed;
        Ok((!agrees)
            .then(|| format!("the objective is {objective:?}, but {expected:?} is expected")))
    }
}
