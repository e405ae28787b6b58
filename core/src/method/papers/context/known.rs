//! Points at which F is known, so that it need not be evaluated there again.

use super::super::space::Point;
use super::posed::Posed;
use crate::Real;
use crate::kernels::compact::{first_of, for_each};
use crate::kernels::linalg::{Entries, all_finite, are_equal, copy};
use crate::method::Info;

/// A point, and F there.
pub struct Known<'a, T> {
    pub point: &'a mut [T],
    pub value: &'a mut [T],
}

impl<T: Real> Known<'_, T> {
    #[inline(always)]
    pub fn reborrow(&mut self) -> Known<'_, T> {
        Known {
            point: self.point,
            value: self.value,
        }
    }

    #[inline(always)]
    pub fn with<'a>(&'a self, y: &'a [T]) -> Point<'a, T> {
        Point {
            x: self.point,
            y,
            value: self.value,
        }
    }

    #[inline(always)]
    pub fn assign(&mut self, other: &Known<T>) {
        copy(self.point, other.point);
        copy(self.value, other.value);
    }

    /// Makes this a point that no candidate equals.
    #[inline(always)]
    pub fn forget(&mut self) {
        self.point.put(0, T::NAN);
    }

    #[inline(always)]
    pub fn exchange(&mut self, other: &mut Known<T>) {
        let points = self.point.iter_mut().zip(&mut *other.point);
        points.for_each(|(own, other)| core::mem::swap(own, other));
        let values = self.value.iter_mut().zip(&mut *other.value);
        values.for_each(|(own, other)| core::mem::swap(own, other));
    }
}

/// Moves the trial to the candidate, and says whether F is finite there.
#[inline(never)]
pub fn visit<T: Real>(
    problem: &impl Posed<T>,
    info: &mut Info<T>,
    candidate: &[T],
    trial: Known<T>,
    known: [Known<T>; 2],
) -> bool {
    // With fixed sizes this makes the lengths constants.
    let n = problem.rows().variables;
    let (Some(candidate), Some(point)) = (candidate.get(..n), trial.point.get_mut(..n)) else {
        return false;
    };
    let is_candidate = |point: &[T]| {
        point
            .get(..n)
            .is_some_and(|point| are_equal(point, candidate))
    };
    if is_candidate(point) {
        return first_of(n, |i| !trial.value.at(i).is_finite()).is_none();
    }
    copy(point, candidate);
    if let Some(same) = known.iter().find(|known| is_candidate(known.point)) {
        for_each(n, |i| trial.value.put(i, same.value.at(i)));
        return true;
    }
    if !all_finite(candidate) {
        trial.value.put(0, T::NAN);
        return false;
    }
    problem.evaluate(info, point, trial.value)
}
