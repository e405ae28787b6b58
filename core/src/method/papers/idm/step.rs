//! The parts of an iteration of IDM-I and IDM-II, with the paper's equation numbers.
//!
//! R acts on the scaled variables.

use super::super::Metric;
use super::super::space::{Space, Units};
use super::super::subproblem::{Anchor, Subproblem};
use crate::kernels::linalg::{Entries, add_scaled, add_transposed, at_most, clear, copy, dot};
use crate::problem::Rows;
use crate::{Real, Set};

/// The prediction's subproblem (5).
pub struct Proximal<'a, T, X> {
    pub set: &'a X,
    pub r: Metric<'a, T>,
    pub g: &'a [T],
}

impl<T: Real, X: Set<T>> Subproblem<T> for Proximal<'_, T, X> {
    #[inline(always)]
    fn prox(&self, anchor: Anchor<T>, block: &mut [T], step: T) {
        anchor.units.prox(self.set, block, step);
    }

    #[inline(always)]
    fn add_terms(&self, anchor: Anchor<T>, point: &[T], sum: &mut [T]) {
        let moves = scaled_moves(anchor.units, point, anchor.x);
        self.r.multiply(sum, moves, |j, sum, product| {
            *sum += self.g.at(j) + product / anchor.units.of(j);
        });
    }
}

#[inline(always)]
fn scaled_moves<T: Real>(units: Units<T>, to: &[T], from: &[T]) -> impl Iterator<Item = T> + Clone {
    let pairs = to.iter().zip(from).enumerate();
    pairs.map(move |(j, (&to, &from))| (to - from) / units.of(j))
}

pub struct Step<'a, T> {
    /// g while predicting, and then the correction's direction in x.
    pub direction: &'a mut [T],
    pub spare: [&'a mut [T]; 2],
    pub violation: &'a mut [T],
    /// H times the violation, and then the correction's direction in y.
    pub ascent: &'a mut [T],
}

impl<T: Real> Step<'_, T> {
    /// Finds `A point - b`, and H times it.
    #[inline(always)]
    pub fn weigh(&mut self, rows: Rows<T>, h: Metric<T>, point: &[T]) {
        for (i, (violation, &b)) in self.violation.iter_mut().zip(rows.lower).enumerate() {
            *violation = dot(rows.row(i), point) - b;
        }
        let violation = self.violation.iter().copied();
        h.multiply(self.ascent, violation, |_, ascent, entry| *ascent = entry);
    }

    /// Finds g.
    #[inline(always)]
    pub fn pose(&mut self, rows: Rows<T>, h: Metric<T>, x: &[T], y: &[T]) {
        self.weigh(rows, h, x);
        add_scaled(self.ascent, T::ONE, y);
        clear(self.direction);
        add_transposed(self.direction, rows.matrix, self.ascent);
    }

    /// Once p is weighed: Phi of (18), and `|u - p|^2` in the norm of M.
    #[inline(always)]
    fn progress(
        &mut self,
        space: &Space<T, impl Set<T>>,
        r: Metric<T>,
        x: &[T],
        p: &[T],
    ) -> [T; 2] {
        let ([d, weighted], scaled) = (&mut self.spare, scaled_moves(space.units, x, p));
        r.multiply(weighted, scaled.clone(), |_, entry, product| {
            *entry = product
        });
        let of_x = scaled
            .zip(&**weighted)
            .fold(T::ZERO, |sum, (d, &product)| sum + d * product);
        let m_norm = of_x + dot(self.violation, self.ascent);
        copy(d, x);
        add_scaled(d, -T::ONE, p);
        let cross = self.ascent.iter().enumerate();
        let cross = cross.map(|(i, &ascent)| ascent * dot(space.rows.row(i), d));
        [cross.fold(m_norm, |sum, term| sum + term), m_norm]
    }

    /// Finds IDM-I's direction (9), and returns its alpha (17). With a `weight`, the rows count as
    /// rescaled until `inverse(H)` is that multiple of the identity.
    #[inline(always)]
    pub fn aim_first(
        &mut self,
        space: &Space<T, impl Set<T>>,
        (r, weight): (Metric<T>, Option<T>),
        x: &[T],
        p: &[T],
    ) -> T {
        let [phi, _] = self.progress(space, r, x, p);
        copy(self.direction, self.spare[1]);
        for (ascent, &violation) in self.ascent.iter_mut().zip(&*self.violation) {
            *ascent = weight.map_or(violation, |weight| weight * *ascent);
        }
        let of_x = dot(self.direction, self.direction);
        quotient(phi, of_x + dot(self.violation, self.ascent))
    }

    /// Writes IDM-I's x by (16).
    #[inline(always)]
    pub fn correct_first(&self, space: &Space<T, impl Set<T>>, x: &[T], length: T, next: &mut [T]) {
        let terms = x.iter().zip(&*self.direction);
        for (j, (next, (&x, &direction))) in next.iter_mut().zip(terms).enumerate() {
            *next = x - length * direction * space.units.of(j);
        }
        space.set.prox(next, T::ZERO);
    }

    /// Finds IDM-II's direction (10), where F at p is `value`, and returns its alpha (20).
    #[inline(always)]
    pub fn aim_second(
        &mut self,
        space: &Space<T, impl Set<T>>,
        r: Metric<T>,
        x: &[T],
        (p, value): (&[T], &[T]),
    ) -> T {
        let [phi, m_norm] = self.progress(space, r, x, p);
        add_scaled(self.direction, T::ONE, value);
        quotient(phi, m_norm)
    }
}

/// Zero where the prediction has not moved.
#[inline(always)]
fn quotient<T: Real>(phi: T, divisor: T) -> T {
    if at_most(T::MIN_POSITIVE, divisor) {
        phi / divisor
    } else {
        T::ZERO
    }
}
