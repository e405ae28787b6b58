//! Single pivots of the model: finding the first corner on a step, and taking the guess round it.

use super::geometry::Geometry;
use super::guess::{ACTIVE, role};
use super::model::Model;
use crate::Real;
use crate::kernels::compact::for_each;
use crate::kernels::flow::rolled;
use crate::kernels::linalg::{Entries, min, quasi_random};

/// Armijo's rule along a curved set: the share of the squared residual that a unit of length removes.
const CURVE_GAIN: f64 = 0.25;
/// The residual may grow by this factor, so that a short step can cross a kink of the prox.
const CURVE_ALLOWANCE: f64 = 1.01;

/// The ratio test: where a step first takes an unknown to a corner, and how many it takes past one.
#[derive(Clone, Copy)]
pub(super) struct Corner<T> {
    pub length: T,
    pub unknown: usize,
    /// Its position there, or its force if it is active.
    end: T,
    pub passed: usize,
}

/// Ties go to the least index, which by Murty's rule cannot cycle.
#[inline(always)]
pub(super) fn first_corner<T: Real>(model: &Model<'_, T, impl Geometry<T>>) -> Corner<T> {
    let mut first = Corner {
        length: T::INFINITY,
        unknown: 0,
        end: T::ZERO,
        passed: 0,
    };
    for i in rolled(model.geometry.unknowns()) {
        let rate = model.step.at(i);
        if let Some(graph) = model.geometry.subdifferential(i)
            && rate != T::ZERO
        {
            let (value, interval) = model.guess.moving(i, graph);
            let end = interval.end(rate);
            let length = (end - value) / rate;
            first.passed += usize::from(length < T::ONE);
            if length < first.length {
                (first.length, first.unknown, first.end) = (length, i, end);
            }
        }
    }
    first
}

/// Puts the unknown exactly on its corner, makes it active or free, and returns the sign of its rate.
fn turn<T: Real>(model: &mut Model<'_, T, impl Geometry<T>>, corner: Corner<T>) -> T {
    let (guess, i) = (&mut model.guess, corner.unknown);
    guess.set_moving(i, corner.end);
    guess.roles.put(i, role(!guess.is_active(i)));
    if model.step.at(i) > T::ZERO {
        T::ONE
    } else {
        -T::ONE
    }
}

/// Activates every free unknown that cannot move at all, and says whether there was any. Their forces go
/// some way from the corner, so that the path does not start in a tie.
#[inline(always)]
pub(super) fn activate_blocked<T: Real>(model: &mut Model<'_, T, impl Geometry<T>>) -> bool {
    let mut any = false;
    for_each(model.geometry.unknowns(), |i| {
        let (force, residual) = (model.guess.force.at(i), model.guess.residual.at(i));
        let rate = model.step.at(i);
        if let Some(graph) = model.geometry.subdifferential(i)
            && !model.guess.is_active(i)
            && residual != T::ZERO
            && rate != T::ZERO
            && graph.positions(force).end(rate) == model.guess.point.at(i)
        {
            let guess = &mut model.guess;
            let push = if rate > T::ZERO {
                residual.abs()
            } else {
                -residual.abs()
            };
            let far = graph.forces(guess.point.at(i)).clamp(force + push);
            let rise = (far - force) * quasi_random(i);
            guess.force.put(i, force + rise);
            guess.residual.put(i, residual + rise);
            guess.roles.put(i, ACTIVE);
            any = true;
        }
    });
    any
}

/// Goes to the first corner, or as far towards it as cuts the residual, whose square it returns.
pub(super) fn follow_curve<T: Real>(
    model: &mut Model<'_, T, impl Geometry<T>>,
    corner: Corner<T>,
) -> Option<T> {
    let (half, before) = (T::from_f64(0.5), model.squared_norm(model.guess.residual));
    let mut length = if corner.length < T::ONE {
        corner.length
    } else {
        half
    };
    let allowed =
        |length| before * (T::from_f64(CURVE_ALLOWANCE) - length * T::from_f64(CURVE_GAIN));
    loop {
        let residual = model.try_step(length);
        if residual <= allowed(length) {
            let was_active = model.guess.is_active(corner.unknown);
            model.guess.assign(&model.next);
            if length == corner.length && model.guess.is_active(corner.unknown) == was_active {
                turn(model, corner);
            }
            return Some(residual);
        }
        length *= half;
        if length < T::EPSILON * T::ROOT_EPSILON {
            return None;
        }
    }
}

/// Moves the guess to the first corner, and turns it. The residual only changes its length.
/// Returns the sign with which that unknown must go on, or zero if the step ended first.
#[inline(always)]
pub(super) fn go_to_corner<T: Real>(
    model: &mut Model<'_, T, impl Geometry<T>>,
    corner: Corner<T>,
    turns_back: bool,
) -> T {
    let (geometry, guess) = (model.geometry, &mut model.guess);
    let (length, left) = if turns_back {
        (corner.length, T::ONE + corner.length)
    } else {
        let length = min(T::ONE, corner.length);
        (length, T::ONE - length)
    };
    for_each(geometry.unknowns(), |i| {
        if let Some(graph) = geometry.subdifferential(i) {
            let (value, interval) = guess.moving(i, graph);
            guess.set_moving(i, interval.clamp(value + length * model.step.at(i)));
        }
        guess.residual.put(i, left * guess.residual.at(i));
    });
    geometry.rescale_shares(guess.point);
    geometry.subtract_keys(guess.point, guess.residual);
    if length == corner.length {
        turn(model, corner)
    } else {
        T::ZERO
    }
}
