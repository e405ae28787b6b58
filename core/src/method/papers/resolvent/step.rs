//! The parts of an iteration of the resolvent method, with the paper's equation numbers.

use super::super::space::{Point, Space};
use crate::kernels::linalg::{Entries, at_most, copy, max};
use crate::{Real, Set};

/// The paper's settings. It shortens rho to bring the ratio r to `SHORTENED`, and where r is under
/// `LOW` lengthens rho to bring it to `LENGTHENED`.
pub mod paper {
    pub const DELTA: f64 = 0.95;
    pub const GAMMA: f64 = 1.95;
    pub const SHORTENED: f64 = 0.8;
    pub const LOW: f64 = 0.5;
    pub const LENGTHENED: f64 = 0.7;
}

/// A lower ratio counts as this one, since it is zero wherever F is constant.
const LEAST_RATIO: f64 = 1e-3;
/// The proven step gains in proportion to `gamma (2 - gamma)`, so it is relaxed less.
const PROVEN_GAMMA: f64 = 1.6;

/// The paper's thresholds are for its delta, and shrink with a smaller one.
#[inline(always)]
fn scaled<T: Real>(threshold: f64, delta: T) -> T {
    T::from_f64(threshold) * (delta / T::from_f64(paper::DELTA))
}

/// rho after a try that failed, by (3.10) or because F was not finite.
#[inline(always)]
pub fn shortened<T: Real>(rho: T, ratio: T, delta: T) -> T {
    if delta < ratio && ratio.is_finite() {
        rho * (scaled(paper::SHORTENED, delta) / ratio)
    } else {
        rho * T::from_f64(0.5)
    }
}

/// rho for the next iteration.
#[inline(always)]
pub fn lengthened<T: Real>(rho: T, ratio: T, delta: T) -> T {
    if ratio <= scaled(paper::LOW, delta) && rho < T::MAX.sqrt() {
        rho * (scaled(paper::LENGTHENED, delta) / max(ratio, scaled(LEAST_RATIO, delta)))
    } else {
        rho
    }
}

/// Scaled inner products of e and D, in which a multiplier counts inversely to its row's weight.
pub struct Products<T> {
    ee: T,
    ed: T,
    pub dd: T,
}

impl<T: Real> Products<T> {
    #[inline(always)]
    fn add(&mut self, e: T, change: T, weight: T) {
        let d = e + change;
        self.ee += weight * (e * e);
        self.ed += weight * (e * d);
        self.dd += weight * (d * d);
    }

    /// `|D - e| / |e|`, which (3.10) bounds by delta.
    #[inline(always)]
    pub fn ratio(&self) -> T {
        if self.ee == T::ZERO {
            return T::ZERO;
        }
        (max(self.dd - self.ed + (self.ee - self.ed), T::ZERO) / self.ee).sqrt()
    }

    /// The length of the correction, and the share of e in its direction.
    #[inline(always)]
    pub fn correction(&self, is_printed: bool, gamma: Option<T>) -> (T, T) {
        let Self { ee, ed, dd } = *self;
        if !at_most(T::MIN_POSITIVE, dd) {
            (T::ONE, T::ZERO)
        } else if is_printed {
            // (3.15): |D/2 + e|^2 / |D + e|^2
            let alpha = (T::from_f64(0.25) * dd + ed + ee) / (dd + ed + ed + ee);
            (gamma.unwrap_or(T::from_f64(paper::GAMMA)) * alpha, T::ONE)
        } else {
            let gamma = gamma.unwrap_or(T::from_f64(PROVEN_GAMMA));
            (gamma * (ed / dd), T::ZERO)
        }
    }
}

pub struct Step<'a, T> {
    /// `F + A' y` at u and at p.
    pub gradient: &'a mut [T],
    pub predicted_gradient: &'a mut [T],
    /// `A x` at u and at p.
    pub activity: &'a mut [T],
    pub predicted_activity: &'a mut [T],
}

impl<T: Real> Step<'_, T> {
    /// Writes p by (3.9).
    #[inline(always)]
    pub fn predict(
        &mut self,
        space: &Space<T, impl Set<T>>,
        u: Point<T>,
        rho: T,
        (x, y): (&mut [T], &mut [T]),
    ) {
        space.gradient(self.gradient, u.value, u.y);
        copy(x, self.gradient);
        space.descend(x, u.x, rho);
        for (i, (y, activity)) in y.iter_mut().zip(&mut *self.activity).enumerate() {
            *activity = space.rows.activity(i, u.x);
            let penalty = rho * space.penalties.at(i);
            *y = space.rows.ascend(i, u.y.at(i), penalty, *activity);
        }
    }

    /// Finds D by (3.12) and (3.13).
    #[inline(always)]
    pub fn compare(
        &mut self,
        space: &Space<T, impl Set<T>>,
        u: Point<T>,
        p: Point<T>,
        rho: T,
    ) -> Products<T> {
        space.gradient(self.predicted_gradient, p.value, p.y);
        let [ee, ed, dd] = [T::ZERO; 3];
        let mut products = Products { ee, ed, dd };
        let gradients = self.gradient.iter().zip(&*self.predicted_gradient);
        for (j, ((&x, &p), (&here, &there))) in u.x.iter().zip(p.x).zip(gradients).enumerate() {
            let unit = space.units.of(j);
            products.add((x - p) / unit, rho * (there - here) * unit, T::ONE);
        }
        for (i, there) in self.predicted_activity.iter_mut().enumerate() {
            *there = space.rows.activity(i, p.x);
            let weight = space.penalties.at(i);
            let change = rho * weight * (self.activity.at(i) - *there);
            products.add(u.y.at(i) - p.y.at(i), change, T::ONE / weight);
        }
        products
    }

    /// Replaces p by the corrected point, which lies along (3.11) if the step is the printed one.
    #[inline(always)]
    pub fn correct(
        &self,
        space: &Space<T, impl Set<T>>,
        u: Point<T>,
        (rho, (length, share)): (T, (T, T)),
        (x, y): (&mut [T], &mut [T]),
    ) {
        let (step, share) = (length * rho, length * share);
        let terms = u.x.iter().zip(&*self.predicted_gradient);
        for (j, (x, (&old, &gradient))) in x.iter_mut().zip(terms).enumerate() {
            *x = old - (share * (old - *x) + space.units.step(j, step) * gradient);
        }
        space.units.prox(space.set, x, step);
        for (i, (y, &old)) in y.iter_mut().zip(u.y).enumerate() {
            let (from, activity) = (old - share * (old - *y), self.predicted_activity.at(i));
            *y = space
                .rows
                .ascend(i, from, step * space.penalties.at(i), activity);
        }
    }
}
