//! What a solved point is to the objective. The solver finds stationary points, and only convexity
//! makes one an optimum.

use serde::Serialize;

use super::monotone::is_affine_but_not_monotone;
use crate::model::formulation::Convexity;
use crate::model::{Map, Model};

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
    pub fn of(model: &Model) -> Option<Self> {
        let problem = model.inequality()?;
        let analysis = problem.analysis.as_ref();
        let objective = match &problem.map {
            Map::Formulas(formulas) => formulas.objective.as_ref().and(analysis)?.objectives,
            _ if !problem.has_symmetric_matrix() => return None,
            _ if is_affine_but_not_monotone(model) => Convexity::Refuted,
            _ => Convexity::Proven,
        };
        let curves = analysis.iter().flat_map(|found| &found.curves);
        match curves.copied().fold(objective, Convexity::max) {
            Convexity::Proven => Some(Self::Optimum),
            Convexity::Unrefuted => None,
            Convexity::Refuted => Some(Self::StationaryPoint),
        }
    }

    /// What a report must say of a solved point of the file, if it may not be the optimum.
    pub fn caveat(model: &Model) -> Option<String> {
        let problem = model.inequality()?;
        let stated = problem.formulation.operator.objectives.first();
        let maximises = problem
            .qps_objective
            .is_some_and(|stated| stated.sign < 0.0)
            || stated.is_some_and(|objective| objective.maximises);
        let goal = if maximises { "maximum" } else { "minimum" };
        let cause = match maximises {
            _ if problem.has_nonconvex_constraint() => "a constraint is not convex",
            true => "the objective is not concave",
            false => "the objective is not convex",
        };
        (Self::of(model)? == Self::StationaryPoint).then(|| {
            format!(
                "This is only a stationary point: {cause}, so it need not be the {goal}, even \
                 locally."
            )
        })
    }
}
