//! What a solved point is to the objective. The solver finds stationary points, and only convexity
//! makes one an optimum.

use serde::Serialize;

use super::monotone::is_affine_but_not_monotone;
use crate::file::ProblemFile;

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
    /// Nothing if F is not known to be the gradient of an objective.
    pub fn of(file: &ProblemFile) -> Option<Self> {
        file.has_symmetric_matrix().then(|| {
            if is_affine_but_not_monotone(file) {
                Self::StationaryPoint
            } else {
                Self::Optimum
            }
        })
    }

    /// What a report must say of a solved point of the file, if it may not be the optimum.
    pub fn caveat(file: &ProblemFile) -> Option<String> {
        let maximises = file.qps_objective.is_some_and(|stated| stated.sign < 0.0);
        let (shape, goal) = if maximises {
            ("concave", "maximum")
        } else {
            ("convex", "minimum")
        };
        (Self::of(file)? == Self::StationaryPoint).then(|| {
            format!(
                "This is only a stationary point: the objective is not {shape}, so it need not be \
                 the {goal}, even locally."
            )
        })
    }
}
