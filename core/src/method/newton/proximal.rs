//! The hybrid proximal extragradient step.
//!
//! The target v would solve the proximal subproblem, `G(v) + force + mu W (v - centre) = 0`, but
//! for an error e. If `|e| <= sigma |mu W (v - centre)|` for some `sigma < 1`, then
//! `v - e / (mu W)` is nearer than the centre to every solution of a monotone problem.

use super::geometry::Geometry;
use super::iterate::Iterate;
use super::state::Vectors;
use crate::kernels::flow::rolled;
use crate::kernels::linalg::Entries;
use crate::memory::Cells;
use crate::{Operator, Real, Set, Shape};

/// The square of sigma.
const MOST_ERROR: f64 = 0.8;

/// How well the trial solves the proximal subproblem, in squared norms.
#[derive(Clone, Copy)]
pub(super) struct Accuracy<T> {
    /// `|e| / |mu W (v - centre)|`
    pub error: T,
    /// `|v - centre|`
    pub distance: T,
}

impl<T: Real> Accuracy<T> {
    pub fn is_enough(self) -> bool {
        self.error < T::from_f64(MOST_ERROR)
    }
}

impl<T: Real, C: Cells<T>, S: Shape<Scalar = T>, F: Operator<T>, X: Set<T>>
    Iterate<'_, '_, T, C, S, F, X>
{
    /// Judges a trial that is the target, and leaves e in place of the model's residual.
    #[inline(never)]
    pub fn proximal_accuracy(&mut self) -> Accuracy<T> {
        let Vectors {
            trial,
            centre,
            weights,
            force,
            residual: errors,
            ..
        } = Vectors::of(self.cells);
        let (geometry, mu) = (Geometry::of(self.problem), self.state.mu);
        let (mut distance, mut error) = (T::ZERO, T::ZERO);
        for i in rolled(errors.len()) {
            let moved = trial.point.at(i) - centre.at(i);
            distance += weights.at(i) * moved * moved;
            errors.put(i, trial.values.at(i) + mu * weights.at(i) * moved);
        }
        geometry.subtract_keys(trial.point, errors);
        for i in rolled(errors.len()) {
            let best = geometry
                .staircase(i)
                .map(|staircase| staircase.forces(trial.point.at(i)).clamp(-errors.at(i)));
            let entry = errors.at(i) + best.unwrap_or(force.at(i));
            errors.put(i, entry);
            error += entry / weights.at(i) * entry;
        }
        Accuracy {
            error: error / distance / mu / mu,
            distance,
        }
    }

    /// `centre = v - e / (mu W)`, where v is the present point.
    pub fn extrapolate_centre(&mut self) {
        let Vectors {
            here,
            centre,
            weights,
            residual: errors,
            ..
        } = Vectors::of(self.cells);
        for i in rolled(centre.len()) {
            centre.put(
                i,
                here.point.at(i) - errors.at(i) / self.state.mu / weights.at(i),
            );
        }
    }
}
