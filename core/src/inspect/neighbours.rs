//! Moving to the bases beside this one, on which the true answer may lie instead.

use super::basis::{Basis, one_sided_slopes, role};
use crate::kernels::linalg::{Entries, largest, magnitudes, max, min};
use crate::set::Surface;
use crate::{Real, Set};

/// A row's value is rounded in its data, in x, and at each term of its sum.
const ROW_ROUNDINGS: f64 = 4.0;

impl<T: Real, X: Set<T>> Basis<'_, T, X> {
    /// Activates each bound and row whose distance is no more than its own error, since the true answer
    /// may be on it. Says whether there were any.
    pub fn add_nearly_active(&mut self, errors: &mut [T]) -> bool {
        let (n, mut has_added) = (self.x.len(), false);
        let errors = errors.line_mut(0, n);
        for (j, error) in errors.iter_mut().enumerate() {
            *error = self.error_in_x(j, *error);
        }
        for r in 0..self.y.len() {
            let error = magnitudes(self.rows.row(r), errors) + self.rounding.at(n + r);
            if self.roles.at(n + r) == role::FREE && self.row_distance(r).abs() <= error {
                self.roles.put(n + r, role::ACTIVE);
                has_added = true;
            }
        }
        for (j, (&x, &error)) in self.x.iter().zip(&*errors).enumerate() {
            if let (role::FREE, Some(within)) = (self.roles.at(j), self.set.coordinate(j))
                && let Some(bound) = [within.lower, within.upper]
                    .into_iter()
                    .find(|&bound| (x - bound).abs() <= error)
            {
                self.roles.put(j, role::ACTIVE);
                self.projection.put(j, bound);
                has_added = true;
            }
        }
        has_added
    }

    /// Frees each bound and row whose multiplier is no more than its own error, since the true answer
    /// may leave it. Says whether there were any.
    pub fn free_weakly_active(&mut self, errors: &[T]) -> bool {
        let mut has_freed = false;
        for (i, &error) in errors.iter().enumerate() {
            let multiplier = match (i.checked_sub(self.x.len()), self.roles.at(i)) {
                (Some(r), role::ACTIVE) if self.rows.lower.at(r) != self.rows.upper.at(r) => {
                    self.y.at(r).abs()
                }
                (None, role::ACTIVE) => self.set.coordinate(i).map_or(T::ZERO, |within| {
                    let (left, right) =
                        one_sided_slopes(within, self.projection.at(i), self.gradient.at(i));
                    min(-left, right)
                }),
                _ => T::INFINITY,
            };
            if multiplier <= error && multiplier.is_finite() {
                self.roles.put(i, role::FREE);
                has_freed = true;
            }
        }
        has_freed
    }

    /// Moves the target into its set by as much as it may be off, so that P becomes that of the freer
    /// piece if the set is only weakly active. Says whether any variable is tied.
    pub fn loosen_ties(&mut self, errors: &[T]) -> bool {
        let (n, mut next, mut has_ties) = (self.x.len(), 0, false);
        let (of_x, of_y) = errors.split_at_checked(n).unwrap_or_default();
        for j in 0..n {
            self.spare.put(j, self.error_in_x(j, of_x.at(j)));
        }
        while let Some(first) = (next..n).find(|&i| self.is_tied(i)) {
            let (shares, tie) = (self.set.shares(first, n), self.set.tie(first, n));
            next = shares.map_or(tie.end, |shares| shares.end);
            let in_target = |i| {
                let by_rows = of_y
                    .iter()
                    .enumerate()
                    .map(|(r, &y)| self.rows.entry(r, i).abs() * y);
                let own = magnitudes(self.jacobian.line(i, n), self.spare);
                let in_gradient = by_rows.fold(own, |sum, term| sum + term);
                self.steps.at(i) * in_gradient + self.rounding.at(i) + self.rounding.at(i)
            };
            let inwards = |i: usize| match (shares, tie.surface) {
                (Some(_), _) => T::from_usize((self.projection.at(i) == T::ZERO).into()),
                (_, Surface::Plane { normal, .. }) => -normal.at(i - first) / largest(normal),
                (_, Surface::Sphere { center, radius }) => {
                    (center.at(i - first) - self.projection.at(i)) / (radius + T::MIN_POSITIVE)
                }
                (_, Surface::Cone { slope }) if i == first => {
                    slope + T::ONE / max(slope, T::EPSILON)
                }
                _ => T::ZERO,
            };
            let distance = (first..next).map(in_target).fold(T::ZERO, max);
            for i in first..next {
                self.target
                    .put(i, self.target.at(i) + distance * inwards(i));
            }
            has_ties = true;
        }
        has_ties
    }

    /// Whether x, less a step of the unknowns with these errors, meets the rows that are not active.
    pub fn leads_within_rows(&self, step: &[T], errors: &[T]) -> bool {
        let n = self.x.len();
        (0..self.y.len())
            .filter(|&r| !self.is_binding(n + r))
            .all(|r| {
                let (mut value, mut error) = (self.row_value(r), self.rounding.at(n + r));
                for (j, &entry) in self.rows.row(r).iter().enumerate() {
                    if self.moves_x(j) {
                        value -= entry * step.at(j);
                        error += entry.abs() * errors.at(j);
                    } else {
                        value += entry * (self.projection.at(j) - self.x.at(j));
                    }
                }
                max(self.rows.lower.at(r) - value, value - self.rows.upper.at(r))
                    <= T::from_f64(ROW_ROUNDINGS) * error
            })
    }
}
