//! The part of the residual that a set gives where it ties variables together.
//!
//! The crate's own sets each have one constraint, with a normal n. It counts as a row whose
//! multiplier p is the best there is. Each component asks for `g_i + p n_i = 0`, so it names a p,
//! give or take its scale, and the residual is how far two components disagree:
//!
//! ```text
//! p_i = -g_i / n_i,   width_i = scale_i / |n_i|,   residual = (p_i - p_j) / (width_i + width_j)
//! ```
//!
//! So a component of F that is zero, or tiny beside the others, has its full say. A set that is
//! known only by its prox is judged by its natural residual, against its largest size and scale.

use super::parts::{Scales, finite_or_infinity};
use crate::kernels::flow::{Rolled, rolled};
use crate::kernels::linalg::{Entries, length, max, min};
use crate::set::Surface;
use crate::{Real, Set};
use core::ops::Range;

/// A run of tied variables at a point.
pub(super) struct Block<'a, T, Z> {
    pub range: Range<usize>,
    pub x: &'a [T],
    pub gradient: &'a [T],
    pub scales: &'a Z,
}

/// A multiplier that a component asks for, and the scale of its error.
#[derive(Clone, Copy)]
struct Price<T> {
    value: T,
    width: T,
}

/// The two components that disagree most about the multiplier, at a given tolerance.
struct Bracket<T> {
    tolerance: T,
    least: Price<T>,
    most: Price<T>,
}

impl<T: Real> Bracket<T> {
    #[inline(always)]
    fn above(least: T, tolerance: T) -> Self {
        let exactly = |value| Price {
            value,
            width: T::MIN_POSITIVE,
        };
        Self {
            tolerance,
            least: exactly(least),
            most: exactly(T::INFINITY),
        }
    }

    #[inline(always)]
    fn at_least(&mut self, price: Price<T>) {
        if price.value - self.least.value > self.tolerance * (price.width - self.least.width) {
            self.least = price;
        }
    }

    #[inline(always)]
    fn at_most(&mut self, price: Price<T>) {
        if self.most.value - price.value > self.tolerance * (price.width - self.most.width) {
            self.most = price;
        }
    }

    /// Above the tolerance exactly when no multiplier suits every component to within it.
    #[inline(always)]
    fn disagreement(&self) -> T {
        let gap = self.least.value - self.most.value;
        max(gap / (self.least.width + self.most.width), T::ZERO)
    }
}

impl<T: Real, Z: Scales<T>> Block<'_, T, Z> {
    #[inline(always)]
    fn indices(&self) -> Rolled {
        rolled(self.range.end).starting_at(self.range.start)
    }

    /// The residual of the run that begins where the range does, and where that run ends.
    #[inline(always)]
    pub fn residual(mut self, set: &impl Set<T>, tolerance: T, trial: &mut [T]) -> (T, usize) {
        let (first, variables) = (self.range.start, self.x.len());
        if let Some(shares) = set.shares(first, variables) {
            self.range.end = shares.end;
            return (self.on_simplex(tolerance), shares.end);
        }
        let tie = set.tie(first, variables);
        self.range.end = tie.end;
        let exact = self.within(tie.surface, tolerance);
        (exact.unwrap_or_else(|| self.by_prox(set, trial)), tie.end)
    }

    /// On a simplex the normal is all ones. A share that is as good as zero may cost more than
    /// the others, but no less.
    #[inline(always)]
    fn on_simplex(&self, tolerance: T) -> T {
        let mut bracket = Bracket::above(-T::INFINITY, tolerance);
        for i in self.indices() {
            let price = Price {
                value: -self.gradient.at(i),
                width: self.scales.gradient(i),
            };
            bracket.at_least(price);
            if self.x.at(i) > tolerance * self.scales.size(i) {
                bracket.at_most(price);
            }
        }
        finite_or_infinity(bracket.disagreement())
    }

    /// Within a surface of a known kind. `None` for one that is known only by its prox.
    #[inline(always)]
    fn within(&self, surface: Surface<'_, T>, tolerance: T) -> Option<T> {
        let (head, x) = (self.range.start, |i| self.x.at(i));
        let tail = head.wrapping_add(1)..self.range.end;
        let spoke = |center: &[T], i: usize| x(i) - center.at(i.wrapping_sub(head));
        // A round surface's normal turns by about one as x moves by this radius.
        let radius = T::MIN_POSITIVE
            + match surface {
                Surface::Unknown => return None,
                Surface::Plane { .. } => T::INFINITY,
                Surface::Sphere { center, .. } => length(self.range.clone(), |i| spoke(center, i)),
                Surface::Cone { .. } => length(tail.clone(), x),
            };
        // A component of the normal, and one if it turns.
        let normal = |i: usize| match surface {
            Surface::Plane { normal, .. } => (normal.at(i.wrapping_sub(head)), T::ZERO),
            Surface::Sphere { center, .. } => (spoke(center, i) / radius, T::ONE),
            Surface::Cone { slope } if i == head => (-slope, T::ZERO),
            _ => (x(i) / radius, T::ONE),
        };
        let (mut value, mut terms, mut unheld) = (T::ZERO, T::MIN_POSITIVE, T::ZERO);
        let (mut force, mut bracket) = (T::ZERO, Bracket::above(T::ZERO, tolerance));
        for i in self.indices() {
            let ((n, bends), gradient) = (normal(i), self.gradient.at(i));
            (value, terms) = (value + n * x(i), terms + n.abs() * self.scales.size(i));
            force = max(force, bends * gradient.abs());
            unheld = max(unheld, gradient.abs() / self.scales.gradient(i));
        }
        let slack = match surface {
            Surface::Plane { bound, .. } => bound - value,
            Surface::Sphere { radius: most, .. } => most - radius,
            _ => -value,
        };
        let mut held = slack / terms;
        for i in self.indices() {
            let ((n, bends), gradient) = (normal(i), self.gradient.at(i));
            let turning = min(bends * force * self.scales.size(i) / radius, T::MAX);
            let scale = self.scales.gradient(i) + turning;
            let (value, width) = (-gradient / n, scale / n.abs());
            if (value.abs() + width).is_finite() {
                bracket.at_least(Price { value, width });
                bracket.at_most(Price { value, width });
            } else {
                held = max(held, gradient.abs() / scale);
            }
        }
        held = max(bracket.disagreement(), held);
        if let Surface::Cone { slope } = surface {
            // At the tip any gradient in the dual cone is held, and elsewhere no other is.
            let outwards = slope * length(tail.clone(), |i| self.gradient.at(i));
            let scale =
                self.scales.gradient(head) + slope * length(tail, |i| self.scales.gradient(i));
            held = max(
                (outwards - self.gradient.at(head)) / scale,
                min(held, x(head) / self.scales.size(head)),
            );
        }
        Some(finite_or_infinity(min(unheld, held)))
    }

    /// `|x - prox(x - t g, t)| / size` with `t = size / scale`, for the largest of each.
    #[inline(always)]
    fn by_prox(&self, set: &impl Set<T>, trial: &mut [T]) -> T {
        let tied = || self.indices().filter(|&i| set.coordinate(i).is_none());
        let (size, scale) = tied().fold((T::ZERO, T::ZERO), |(size, scale), i| {
            (
                max(size, self.scales.size(i)),
                max(scale, self.scales.gradient(i)),
            )
        });
        crate::kernels::linalg::copy(trial, self.x);
        for i in tied() {
            trial.put(i, self.x.at(i) - size * (self.gradient.at(i) / scale));
        }
        set.prox(trial, min(size / scale, T::MAX.sqrt()));
        let moves = tied().map(|i| finite_or_infinity((self.x.at(i) - trial.at(i)).abs()));
        moves.fold(T::ZERO, max) / size
    }
}
