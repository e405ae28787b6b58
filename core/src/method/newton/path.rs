//! Changing the model's active set, where its step takes unknowns past corners of their staircases.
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

use super::geometry::Geometry;
use super::guess::{HELD, role};
use super::model::Model;
use crate::Real;
use crate::kernels::compact::{for_each, update};
use crate::kernels::linalg::{Entries, all_finite, max, min, uneven};

/// The model counts as solved once its squared residual has fallen by this factor.
const FORCING: f64 = 1e-8;
/// A block pivot cuts r if it brings its square under this share of the least so far.
const BLOCK_GAIN: f64 = 0.9;
/// Armijo's rule along a curved set: the share of the squared residual that a unit of length removes.
const CURVE_GAIN: f64 = 0.25;
/// The residual may grow by this factor, so that a short step can cross a kink of the prox.
const CURVE_ALLOWANCE: f64 = 1.01;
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

/// The ratio test: where a step first takes an unknown to a corner, and how many it takes past one.
#[derive(Clone, Copy)]
struct Corner<T> {
    length: T,
    unknown: usize,
    passed: usize,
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

    /// Moves the guess along its step to a new active set. A squared residual under `rounding` is
    /// not worth a further one.
    pub(super) fn pivot(
        &mut self,
        model: &mut Model<'_, T, impl Geometry<T>>,
        rounding: T,
    ) -> Pivoted {
        let mut residual = model.squared_norm(model.guess.residual);
        if self.pivots == 0 {
            self.goal = max(residual * T::from_f64(FORCING), rounding);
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
        if !turns_back && self.pivots_in_block(model, corner) {
            model.guess.assign(&model.next);
        } else if corner.length == T::ZERO && hold_blocked(model) {
            return Pivoted::Onward;
        } else if !is_curved {
            self.go_to_corner(model, corner, turns_back);
        } else if !follow_curve(model, corner, residual) {
            return Pivoted::Stuck;
        }
        residual = model.squared_norm(model.guess.residual);
        self.least = min(self.least, residual);
        if residual <= self.goal {
            Pivoted::Solved
        } else {
            Pivoted::Onward
        }
    }

    /// Tries the whole step, and says whether to take it. Each reason is a record, so neither can cycle.
    fn pivots_in_block(
        &mut self,
        model: &mut Model<'_, T, impl Geometry<T>>,
        corner: Corner<T>,
    ) -> bool {
        let passes_fewer = corner.passed < self.fewest && !model.geometry.is_curved();
        self.fewest = self.fewest.min(corner.passed);
        model.try_step(T::ONE) < self.least * T::from_f64(BLOCK_GAIN) || passes_fewer
    }

    /// Moves the guess to the first corner, and turns it. The residual only changes its length.
    fn go_to_corner(
        &mut self,
        model: &mut Model<'_, T, impl Geometry<T>>,
        corner: Corner<T>,
        turns_back: bool,
    ) {
        let (geometry, guess) = (model.geometry, &mut model.guess);
        let (length, left) = if turns_back {
            (corner.length, T::ONE + corner.length)
        } else {
            let length = min(T::ONE, corner.length);
            (length, T::ONE - length)
        };
        for_each(geometry.unknowns(), |i| {
            if let Some(staircase) = geometry.staircase(i) {
                let (value, interval) = guess.moving(i, staircase);
                guess.set_moving(i, interval.clamp(value + length * model.step.at(i)));
            }
            guess.residual.put(i, left * guess.residual.at(i));
        });
        geometry.rescale_shares(guess.point);
        geometry.subtract_keys(guess.point, guess.residual);
        if length == corner.length {
            self.entering = (corner.unknown, turn(model, corner.unknown));
        }
    }
}

/// How much of the step takes unknown `i` to a corner, if any does.
fn room<T: Real>(model: &Model<'_, T, impl Geometry<T>>, i: usize) -> T {
    let rate = model.step.at(i);
    match model.geometry.staircase(i) {
        Some(staircase) if rate != T::ZERO => {
            let (value, interval) = model.guess.moving(i, staircase);
            (interval.end(rate) - value) / rate
        }
        _ => T::INFINITY,
    }
}

/// Ties go to the least index, which by Murty's rule cannot cycle.
fn first_corner<T: Real>(model: &Model<'_, T, impl Geometry<T>>) -> Corner<T> {
    let mut first = Corner {
        length: T::INFINITY,
        unknown: 0,
        passed: 0,
    };
    for_each(model.geometry.unknowns(), |unknown| {
        let length = room(model, unknown);
        first.passed += usize::from(length < T::ONE);
        if length < first.length {
            (first.length, first.unknown) = (length, unknown);
        }
    });
    first
}

/// Puts unknown `i` exactly on the corner that it has reached, holds or frees it, and returns its rate.
fn turn<T: Real>(model: &mut Model<'_, T, impl Geometry<T>>, i: usize) -> T {
    let (guess, rate) = (&mut model.guess, model.step.at(i));
    if let Some(staircase) = model.geometry.staircase(i) {
        guess.set_moving(i, guess.moving(i, staircase).1.end(rate));
        guess.roles.put(i, role(!guess.is_held(i)));
    }
    if rate > T::ZERO { T::ONE } else { -T::ONE }
}

/// Holds every free unknown that cannot move at all, and says whether there was any. Their forces go
/// some way up the risers, so that the path does not start in a tie.
fn hold_blocked<T: Real>(model: &mut Model<'_, T, impl Geometry<T>>) -> bool {
    let mut any = false;
    for_each(model.geometry.unknowns(), |i| {
        let (force, residual) = (model.guess.force.at(i), model.guess.residual.at(i));
        if let Some(staircase) = model.geometry.staircase(i)
            && !model.guess.is_held(i)
            && residual != T::ZERO
            && room(model, i) == T::ZERO
        {
            let (guess, rises) = (&mut model.guess, model.step.at(i) > T::ZERO);
            let push = if rises {
                residual.abs()
            } else {
                -residual.abs()
            };
            let far = staircase.forces(guess.point.at(i)).clamp(force + push);
            let rise = (far - force) * uneven(i);
            guess.force.put(i, force + rise);
            guess.residual.put(i, residual + rise);
            guess.roles.put(i, HELD);
            any = true;
        }
    });
    any
}

/// Goes to the first corner, or as far towards it as cuts the squared `residual`. Says whether it could.
fn follow_curve<T: Real>(
    model: &mut Model<'_, T, impl Geometry<T>>,
    corner: Corner<T>,
    residual: T,
) -> bool {
    let half = T::from_f64(0.5);
    let mut length = if corner.length < T::ONE {
        corner.length
    } else {
        half
    };
    let allowed =
        |length| residual * (T::from_f64(CURVE_ALLOWANCE) - length * T::from_f64(CURVE_GAIN));
    loop {
        if model.try_step(length) <= allowed(length) {
            let was_held = model.guess.is_held(corner.unknown);
            model.guess.assign(&model.next);
            if length == corner.length && model.guess.is_held(corner.unknown) == was_held {
                turn(model, corner.unknown);
            }
            return true;
        }
        length *= half;
        if length < T::EPSILON * T::ROOT_EPSILON {
            return false;
        }
    }
}
