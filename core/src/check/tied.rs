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

use crate::kernels::compact::{for_each, greatest_of, update};
use crate::kernels::linalg::{Entries, length, max, min};
use crate::kernels::terms::finite_or_infinity;
use crate::set::Surface;
use crate::{Real, Set};
use core::ops::Range;

/// A run of tied variables at a point.
pub(super) struct Block<'a, T> {
    pub x: &'a [T],
    pub sizes: &'a [T],
    pub gradient: &'a [T],
    pub scales: &'a [T],
}

/// A multiplier that a component asks for, and the scale of its error.
#[derive(Clone, Copy)]
struct Multiplier<T> {
    value: T,
    width: T,
}

/// The two components that disagree most about the multiplier, at a given tolerance.
struct Bracket<T> {
    tolerance: T,
    least: Multiplier<T>,
    most: Multiplier<T>,
}

impl<T: Real> Bracket<T> {
    fn above(least: T, tolerance: T) -> Self {
        let exactly = |value| Multiplier {
            value,
            width: T::MIN_POSITIVE,
        };
        Self {
            tolerance,
            least: exactly(least),
            most: exactly(T::INFINITY),
        }
    }

    fn at_least(&mut self, multiplier: Multiplier<T>) {
        if multiplier.value - self.least.value
            > self.tolerance * (multiplier.width - self.least.width)
        {
            self.least = multiplier;
        }
    }

    fn at_most(&mut self, multiplier: Multiplier<T>) {
        if self.most.value - multiplier.value
            > self.tolerance * (multiplier.width - self.most.width)
        {
            self.most = multiplier;
        }
    }

    /// Above the tolerance exactly when no multiplier suits every component to within it.
    fn disagreement(&self) -> T {
        let gap = self.least.value - self.most.value;
        max(gap / (self.least.width + self.most.width), T::ZERO)
    }
}

impl<T: Real> Block<'_, T> {
    /// On a simplex the normal is all ones. A share that is as good as zero may cost more than
    /// the others, but no less.
    pub fn on_simplex(&self, tolerance: T) -> T {
        let mut bracket = Bracket::above(-T::INFINITY, tolerance);
        for_each(self.x.len(), |i| {
            let multiplier = Multiplier {
                value: -self.gradient.at(i),
                width: self.scales.at(i),
            };
            bracket.at_least(multiplier);
            if self.x.at(i) > tolerance * self.sizes.at(i) {
                bracket.at_most(multiplier);
            }
        });
        finite_or_infinity(bracket.disagreement())
    }

    /// Within a surface of a known kind: the lesser of the residuals if it holds x and if it does
    /// not. `None` for one that is known only by its prox.
    #[inline]
    pub fn within(&self, surface: Surface<'_, T>, tolerance: T) -> Option<T> {
        let (len, x) = (self.x.len(), |i| self.x.at(i));
        let if_inactive = greatest_of(len, |i| self.gradient.at(i).abs() / self.scales.at(i));
        // A round surface's normal turns by about one as x moves by this radius.
        let radius = T::MIN_POSITIVE
            + match surface {
                Surface::Unknown => return None,
                Surface::Plane { .. } => T::INFINITY,
                Surface::Sphere { center, .. } => length(0..len, |i| x(i) - center.at(i)),
                Surface::Cone { .. } => length(1..len, x),
            };
        // A component of the normal, and one if it turns.
        let normal = |i: usize| match surface {
            Surface::Plane { normal, .. } => (normal.at(i), T::ZERO),
            Surface::Sphere { center, .. } => ((x(i) - center.at(i)) / radius, T::ONE),
            Surface::Cone { slope } if i == 0 => (-slope, T::ZERO),
            _ => (x(i) / radius, T::ONE),
        };
        let (mut value, mut terms, mut force) = (T::ZERO, T::MIN_POSITIVE, T::ZERO);
        for_each(len, |i| {
            let (n, turns) = normal(i);
            (value, terms) = (value + n * x(i), terms + n.abs() * self.sizes.at(i));
            force = max(force, turns * self.gradient.at(i).abs());
        });
        let slack = match surface {
            Surface::Plane { bound, .. } => bound - value,
            Surface::Sphere { radius: most, .. } => most - radius,
            _ => -value,
        };

        let (mut if_active, mut bracket) = (slack / terms, Bracket::above(T::ZERO, tolerance));
        for_each(len, |i| {
            let ((n, turns), gradient) = (normal(i), self.gradient.at(i));
            // The turning of the normal is one more term of the gradient.
            let scale = self.scales.at(i) + min(turns * force * self.sizes.at(i) / radius, T::MAX);
            let (value, width) = (-gradient / n, scale / n.abs());
            if (value.abs() + width).is_finite() {
                bracket.at_least(Multiplier { value, width });
                bracket.at_most(Multiplier { value, width });
            } else {
                if_active = max(if_active, gradient.abs() / scale);
            }
        });
        if_active = max(bracket.disagreement(), if_active);
        if let Surface::Cone { slope } = surface {
            // The tip holds any gradient in the dual cone, and the side only one on its surface.
            let (outside, from_tip) = (self.outside_dual_cone(slope), x(0) / self.sizes.at(0));
            if_active = max(outside, min(max(if_active, -outside), from_tip));
        }
        Some(finite_or_infinity(min(if_inactive, if_active)))
    }

    fn outside_dual_cone(&self, slope: T) -> T {
        let sideways = |of: &[T]| slope * length(1..self.x.len(), |i| of.at(i));
        (sideways(self.gradient) - self.gradient.at(0))
            / (self.scales.at(0) + sideways(self.scales))
    }
}

/// `|x - prox(x - t g, t)| / size` with `t = size / scale`, for the largest of each among the tied
/// variables of `run`. The vectors are whole, and the prox is taken in place of the sizes.
pub(super) fn natural_residual<T: Real>(
    set: &impl Set<T>,
    run: Range<usize>,
    (x, sizes): (&[T], &mut [T]),
    (gradient, scales): (&[T], &[T]),
) -> T {
    let is_tied = |i| run.contains(&i) && set.coordinate(i).is_none();
    let if_tied = |i, value: T| if is_tied(i) { value } else { T::ZERO };
    let size = greatest_of(x.len(), |i| if_tied(i, sizes.at(i)));
    let scale = greatest_of(x.len(), |i| if_tied(i, scales.at(i)));
    let moved = sizes;
    update(moved, |i, _| {
        x.at(i) - if_tied(i, size * (gradient.at(i) / scale))
    });
    set.prox(moved, min(size / scale, T::MAX.sqrt()));
    let distance = |i| finite_or_infinity((x.at(i) - moved.at(i)).abs());
    greatest_of(x.len(), |i| if_tied(i, distance(i))) / size
}
