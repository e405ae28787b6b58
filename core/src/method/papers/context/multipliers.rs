//! Bringing the multipliers near their answers, with no evaluation of F.
//!
//! A multiplier moves by its penalty times its row's violation, so it would need many iterations to
//! cancel a large constant in F. Here each is put about where its row is met at
//!
//! ```text
//! z(y) = prox(x - t (F(x) + A' y), t)
//! ```
//!
//! which in the measured units is Jacobi's estimate of the answer. That is Hildreth's dual
//! coordinate ascent ("A quadratic programming procedure").

use super::super::space::Units;
use super::{Context, Posed, Stage};
use crate::Real;
use crate::kernels::compact::{first_of, update};
use crate::kernels::flow::rolled;
use crate::kernels::linalg::Entries;

/// t, in inverses of F's slope. F is less steep along most rows, and a shorter t would overrate their multipliers.
const STEP: f64 = 2.0;
/// A violation under this share of the row's terms is left to the method.
const NEAR: f64 = 0.125;
/// A step that has doubled this often without passing the answer is on a row that cannot be met.
const MOST_DOUBLINGS: usize = 32;
/// A sweep takes each multiplier at least half of its way, but rows that are alike undo each other.
const MOST_SWEEPS: u8 = 32;

impl<T: Real, P: Posed<T>> Context<'_, T, P> {
    /// One sweep over the rows. It spoils the predicted point.
    #[inline(always)]
    pub fn place_multipliers(&mut self) {
        let (set, rows, units) = (self.problem.set(), self.problem.rows(), Units(self.units));
        let (x, z) = (&*self.current.point, &mut *self.candidate);
        let length = T::from_f64(STEP) / self.record.slope;
        // z before its prox
        let free = &mut *self.predicted.point;
        rows.write_gradient(free, self.current.value, |r| self.y.at(r));
        update(free, |j, gradient| {
            x.at(j) - units.step(j, length * gradient)
        });
        // Most rows leave z as it is.
        let (mut has_moved, mut is_stale) = (false, true);
        for r in rolled(rows.len()) {
            let (row, y) = (rows.row(r), self.y.at(r));
            let (mut tried, mut change) = (T::ZERO, T::ZERO);
            let has_passed = first_of(MOST_DOUBLINGS, |_| {
                if is_stale {
                    update(z, |j, _| {
                        free.at(j) - units.step(j, length * tried * row.at(j))
                    });
                    units.prox(set, z, length);
                }
                is_stale = tried != T::ZERO;
                let [mut activity, mut terms, mut squared] = [T::ZERO; 3];
                for j in rolled(row.len()).filter(|&j| !row.at(j).is_plus_zero()) {
                    let scaled = row.at(j) * units.of(j);
                    activity += row.at(j) * z.at(j);
                    terms += row.at(j).abs() * (z.at(j).abs() + x.at(j).abs());
                    squared += scaled * scaled;
                }
                // A step of this penalty cannot pass the answer.
                let penalty = T::ONE / (length * squared);
                let step = rows.ascend(r, y + tried, penalty, activity) - (y + tried);
                let falls_short = if tried == T::ZERO {
                    tried = step;
                    step.abs() > T::from_f64(NEAR) * penalty * terms
                } else {
                    step / tried > T::ZERO
                };
                if falls_short {
                    (change, tried, is_stale) = (tried, tried + tried, true);
                }
                !falls_short
            });
            if has_passed.is_some() && change != T::ZERO && (y + change).is_finite() {
                self.y.put(r, y + change);
                update(free, |j, free| {
                    free - units.step(j, length * change * row.at(j))
                });
                has_moved = true;
            }
        }
        self.record.passes = self.record.passes.wrapping_add(1);
        if !has_moved || self.record.passes > MOST_SWEEPS {
            (self.record.stage, self.record.passes) = (Stage::Unprepared, 0);
        }
    }
}
