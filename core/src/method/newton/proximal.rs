//! The hybrid proximal extragradient step.
//!
//! The target v would solve the proximal subproblem, `G(v) + force + mu W (v - centre) = 0`, but
//! for an error e. If `|e| <= sigma |mu W (v - centre)|` for some `sigma < 1`, then
//! `v - e / (mu W)` is nearer than the centre to every solution of a monotone problem.

use super::geometry::Geometry;
use super::iteration::Iteration;
use super::state::Vectors;
use crate::kernels::compact::for_each;
use crate::kernels::linalg::Entries;
use crate::memory::Cells;
use crate::{Operator, Real, Set, Shape};

/// The square of sigma. Any number under one will do for the proof.
const MOST_ERROR: f64 = 0.8;
/// mu is lowered towards this squared error, which leaves room for the next step to be worse.
const AIMED_ERROR: f64 = 0.25;

/// How well the trial solves the proximal subproblem, in squared norms.
#[derive(Clone, Copy)]
pub(super) struct Accuracy<T> {
    /// `|e| / |mu W (v - centre)|`
    pub error: T,
    /// `|v - centre|`
    pub distance: T,
    /// Whether e pushes v on, the way that it came.
    pub falls_short: bool,
}

impl<T: Real> Accuracy<T> {
    pub fn is_enough(self) -> bool {
        self.error < T::from_f64(MOST_ERROR)
    }

    /// The share of mu that would have been enough.
    pub fn needed_mu(self) -> T {
        (self.error / T::from_f64(AIMED_ERROR)).sqrt()
    }
}

impl<T: Real, C: Cells<T>, S: Shape<Scalar = T>, F: Operator<T>, X: Set<T>>
    Iteration<'_, '_, T, C, S, F, X>
{
    /// Judges a trial that is the target, and leaves e in place of the model's residual.
    pub fn proximal_accuracy(&mut self) -> Accuracy<T> {
        let Vectors {
            trial,
            centre,
            weights,
            force,
            residual: errors,
            ..
        } = Vectors::of(self.cells);
        let (geometry, mu) = (self.problem, self.state.mu);
        let [mut distance, mut error, mut slope] = [T::ZERO; 3];
        for_each(errors.len(), |i| {
            let moved = trial.point.at(i) - centre.at(i);
            distance += weights.at(i) * moved * moved;
            errors.put(i, trial.values.at(i) + mu * weights.at(i) * moved);
        });
        geometry.subtract_keys(trial.point, errors);
        for_each(errors.len(), |i| {
            let best = geometry
                .subdifferential(i)
                .map(|graph| graph.forces(trial.point.at(i)).clamp(-errors.at(i)));
            let entry = errors.at(i) + best.unwrap_or(force.at(i));
            errors.put(i, entry);
            error += entry / weights.at(i) * entry;
            slope += entry * (trial.point.at(i) - centre.at(i));
        });
        Accuracy {
            error: error / distance / mu / mu,
            distance,
            falls_short: slope < T::ZERO,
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
        for_each(centre.len(), |i| {
            centre.put(
                i,
                here.point.at(i) - errors.at(i) / self.state.mu / weights.at(i),
            );
        });
    }
}
