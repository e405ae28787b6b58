//! The three parts of an iteration of the inexact ADM, with the paper's equation numbers.

use super::super::space::{Point, Space};
use crate::kernels::linalg::{add_scaled, add_transposed, copy};
use crate::{Real, Set};

/// The default v. Nearer to one, the correction can undo the prediction.
pub const USUAL_V: f64 = 0.9;
/// With beta given, r is raised only where the proof demands, so that the paper's runs are
/// repeated.
pub const LENIENT_V: f64 = 0.99;
/// A raised r aims at this share of v, so that it passes though the slope varies.
const AIMED_SHARE: f64 = 0.8;

pub struct Step<'a, T> {
    pub xi: &'a mut [T],
    /// `y(x)`
    pub multipliers: &'a mut [T],
}

impl<T: Real> Step<'_, T> {
    /// Writes p by (9), and `y(p)` by (5).
    #[inline(always)]
    pub fn predict(
        &mut self,
        space: &Space<T, impl Set<T>>,
        from: Point<T>,
        r: T,
        (p, next_y): (&mut [T], &mut [T]),
    ) {
        let (rows, penalties) = (space.rows, space.penalties);
        rows.ascend_all(self.multipliers, from.y, penalties, from.x);
        space.gradient(p, from.value, self.multipliers);
        space.descend(p, from.x, T::ONE / r);
        rows.ascend_all(next_y, from.y, penalties, p);
    }

    /// Finds xi, and returns `|xi| / (r |x - p|)`, which (13) bounds by v.
    #[inline(always)]
    pub fn inexactness(
        &mut self,
        space: &Space<T, impl Set<T>>,
        from: Point<T>,
        predicted: Point<T>,
        r: T,
    ) -> T {
        copy(self.xi, from.value);
        add_scaled(self.xi, -T::ONE, predicted.value);
        add_scaled(self.multipliers, -T::ONE, predicted.y);
        add_transposed(self.xi, space.rows.matrix, self.multipliers);
        let distance = space.units.distance(from.x, predicted.x);
        if distance == T::ZERO {
            T::ZERO
        } else {
            space.units.squared_gradient(self.xi).sqrt() / (r * distance)
        }
    }

    /// Writes `p + xi / r`, which is (14).
    #[inline(always)]
    pub fn correct(&self, space: &Space<T, impl Set<T>>, p: &[T], r: T, x: &mut [T]) {
        for (j, (x, (&p, &xi))) in x.iter_mut().zip(p.iter().zip(&*self.xi)).enumerate() {
            *x = p + space.units.step(j, T::ONE / r) * xi;
        }
    }
}

/// The factor on r that would bring the inexactness comfortably under v.
#[inline(always)]
pub fn needed_factor<T: Real>(inexactness: T, v: T) -> T {
    inexactness / (T::from_f64(AIMED_SHARE) * v)
}

/// The factor on r after a try that failed, by (13) or because F was not finite.
#[inline(always)]
pub fn raising_factor<T: Real>(inexactness: T, v: T) -> T {
    let needed = needed_factor(inexactness, v);
    if v < inexactness && needed.is_finite() {
        needed
    } else {
        T::from_f64(2.0)
    }
}
