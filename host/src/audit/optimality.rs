//! What a solved point is to the objective. The solver finds stationary points, and only convexity
//! makes one an optimum.

use serde::Serialize;

use super::monotone::is_affine_but_not_monotone;
use crate::front::problem::{Map, ProblemFile};
use crate::model::formulation::Convexity;

/// What the solved points of a problem with an objective are.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize)]
#[serde(rename_all = "snake_case")]
pub enum Optimality {
    /// The problem is convex, so no feasible point is better.
    Optimum,
    /// It is not, so this may be a saddle, or even the worst point.
    StationaryPoint,
}

impl Optimality {
    /// Nothing if F is not known to be the gradient of an objective, or if formulas are neither
    /// known to be convex nor known not to be.
    pub fn of(file: &ProblemFile) -> Option<Self> {
        let analysis = file.analysis.as_deref();
        let objective = match &file.map {
            Map::Formulas(formulas) => formulas.objective.as_ref().and(analysis)?.objectives,
            _ if !file.has_symmetric_matrix() => return None,
            _ if is_affine_but_not_monotone(file) => Convexity::Refuted,
            _ => Convexity::Proven,
        };
        match analysis.map_or(objective, |found| found.constraints.max(objective)) {
            Convexity::Proven => Some(Self::Optimum),
            Convexity::Unrefuted => None,
            Convexity::Refuted => Some(Self::StationaryPoint),
        }
    }

    /// What a report must say of a solved point of the file, if it may not be the optimum.
    pub fn caveat(file: &ProblemFile) -> Option<String> {
        let stated = file
            .formulation()
            .and_then(|found| found.operator.objectives.first());
        let maximises = file.qps_objective.is_some_and(|stated| stated.sign < 0.0)
            || stated.is_some_and(|objective| objective.maximises);
        let goal = if maximises { "maximum" } else { "minimum" };
        let cause = match maximises {
            _ if file.has_nonconvex_constraint() => "a constraint is not convex",
            true => "the objective is not concave",
            false => "the objective is not convex",
        };
        (Self::of(file)? == Self::StationaryPoint).then(|| {
            format!(
                "This is only a stationary point: {cause}, so it need not be the {goal}, even \
                 locally."
            )
        })
    }
}
