//! Points at which F is known, so that it need not be evaluated there again.

use crate::linalg::{Entries, all_finite, copy};
use crate::method::Meter;
use crate::{Operator, Real};

/// A point, and F there.
pub struct Known<'a, T> {
    pub point: &'a mut [T],
    pub value: &'a mut [T],
}

impl<T: Real> Known<'_, T> {
    #[inline(always)]
    pub fn lend(&mut self) -> Known<'_, T> {
        Known {
            point: self.point,
            value: self.value,
        }
    }

    #[inline(always)]
    pub fn assign(&mut self, other: &Known<T>) {
        copy(self.point, other.point);
        copy(self.value, other.value);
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
#[inline]
pub fn visit<T: Real>(
    operator: &impl Operator<T>,
    meter: &mut Meter<T>,
    candidate: &[T],
    trial: &mut Known<T>,
    known: [&Known<T>; 2],
) -> bool {
    // Comparing while copying keeps this loop from becoming a call to memcpy.
    let mut moved = false;
    for (old, &new) in trial.point.iter_mut().zip(candidate) {
        if *old != new {
            (*old, moved) = (new, true);
        }
    }
    if !moved {
        return all_finite(trial.value);
    }
    if let Some(same) = known.into_iter().find(|known| *known.point == *candidate) {
        trial.assign(same);
        return true;
    }
    if !all_finite(candidate) {
        trial.value.put(0, T::NAN);
        return false;
    }
    meter.evaluate(operator, trial.point, trial.value)
}
