//! Changing the model's active set, where its step takes unknowns past corners of their subdifferentials.
//!
//! ```text
//! if fewer pass than ever before, or carrying them all round cuts r:   block pivot: go there
//! otherwise:                                                           go to the first corner, and turn it
//! ```
//!
//! The count is the rule of Júdice and Pires, "A block principal pivoting algorithm for large-scale
//! strictly monotone linear complementarity problems". Single pivots follow the path of Ralph, "Global
//! convergence of damped Newton's method for nonsmooth equations via the path search". For a monotone
//! K, the residual r falls along it and no active set recurs. For another K it may turn back, and is
//! then followed away from `r = 0`, as in Lemke's method. Curved sets make the path bend, so with them
//! a step is also halved until it cuts r.

use super::corner::{Corner, activate_blocked, first_corner, follow_curve, go_to_corner};
use super::geometry::Geometry;
use super::model::Model;
use crate::Real;
use crate::kernels::compact::update;
use crate::kernels::linalg::{Entries, all_finite, min};

/// The model counts as solved once its squared residual has fallen by this factor.
const FORCING: f64 = 1e-8;
/// A pivot cuts r if it brings its square under this share of the least so far.
const GAIN: f64 = 0.9;
/// Pivots allowed for a model, and for each unknown: Lemke's method seldom takes more than a few.
const MOST_PIVOTS: (usize, usize) = (16, 4);

/// What a pivot has led to. The guess is a point of X in every case.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Pivoted {
    Onward,
    Solved,
    /// The path leads no further.
    Stuck,
}

#[derive(Clone, Copy)]
pub struct Path<T> {
    pivots: usize,
    /// The squared residual that counts as zero.
    goal: T,
    /// The least squared residual so far, and the fewest unknowns that a step took past corners.
    least: T,
    fewest: usize,
    /// The unknown that has just turned a corner, and the sign with which it must go on: zero if
    /// there is none. An `Option` would not be all zero bits, and would put a static solver in flash.
    entering: (usize, T),
}

impl<T: Real> Path<T> {
    pub(super) const NEW: Self = Self {
        pivots: 0,
        goal: T::ZERO,
        least: T::ZERO,
        fewest: 0,
        entering: (0, T::ZERO),
    };

    pub(super) fn restart(&mut self) {
        (self.pivots, self.entering) = (0, Self::NEW.entering);
    }

    /// Whether `step` would take the last unknown back round the corner that it has just turned.
    pub(super) fn turns_back(&self, step: &[T]) -> bool {
        step.at(self.entering.0) * self.entering.1 < T::ZERO
    }

    /// Moves the guess along its step to a new active set. Along a curve no step is exact, so
    /// once the squared residual is under `near`, one that does not cut it ends the path.
    pub(super) fn pivot(&mut self, model: &mut Model<'_, T, impl Geometry<T>>, near: T) -> Pivoted {
        if self.pivots == 0 {
            let residual = model.squared_norm(model.guess.residual);
            self.goal = residual * T::from_f64(FORCING);
            (self.least, self.fewest) = (residual, usize::MAX);
        }
        let (turns_back, is_curved) = (self.turns_back(model.step), model.geometry.is_curved());
        (self.pivots, self.entering) = (self.pivots + 1, Self::NEW.entering);
        if turns_back {
            update(model.step, |_, change| -change);
        }
        let corner = first_corner(model);
        let is_ray = turns_back && (is_curved || corner.length == T::INFINITY);
        let is_lost = self.pivots > MOST_PIVOTS.0 + MOST_PIVOTS.1 * model.step.len();
        if is_ray || is_lost || !all_finite(model.step) {
            return Pivoted::Stuck;
        }

        *model.system.is_factored = false;
        let in_block = if turns_back {
            None
        } else {
            self.pivot_in_block(model, corner)
        };
        let residual = if let Some(residual) = in_block {
            residual
        } else if corner.length == T::ZERO && activate_blocked(model) {
            return Pivoted::Onward;
        } else if !is_curved {
            self.entering = (corner.unknown, go_to_corner(model, corner, turns_back));
            model.squared_norm(model.guess.residual)
        } else if let Some(residual) = follow_curve(model, corner) {
            residual
        } else {
            return Pivoted::Stuck;
        };
        let has_met_rounding = is_curved && residual <= near && !self.is_cut(residual);
        self.least = min(self.least, residual);
        if residual <= self.goal || has_met_rounding {
            Pivoted::Solved
        } else {
            Pivoted::Onward
        }
    }

    /// Takes the whole step if it sets either record, so that neither can cycle. Returns its squared residual.
    fn pivot_in_block(
        &mut self,
        model: &mut Model<'_, T, impl Geometry<T>>,
        corner: Corner<T>,
    ) -> Option<T> {
        let passes_fewer = corner.passed < self.fewest && !model.geometry.is_curved();
        self.fewest = self.fewest.min(corner.passed);
        let residual = model.try_step(T::ONE);
        (self.is_cut(residual) || passes_fewer).then(|| {
            model.guess.assign(&model.next);
            residual
        })
    }

    fn is_cut(&self, residual: T) -> bool {
        residual < self.least * T::from_f64(GAIN)
    }
}
