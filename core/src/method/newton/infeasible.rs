//! Proving that the rows cannot hold. Only the proximal term then stops the model's multipliers,
//! far out along a certificate.

use super::iterate::Iterate;
use super::state::Vectors;
use super::system::System;
use crate::check::refutes;
use crate::kernels::flow::rolled;
use crate::kernels::linalg::{Entries, copy, max};
use crate::memory::Cells;
use crate::{Operator, Real, Set, Shape};

/// A proof is sought only if a row that the model left broken makes this share of the residual.
const BROKEN_ROW_SHARE: f64 = 1.0 / 1024.0;

impl<T: Real, C: Cells<T>, S: Shape<Scalar = T>, F: Operator<T>, X: Set<T>>
    Iterate<'_, '_, T, C, S, F, X>
{
    /// Whether the multipliers' move to the target is a certificate. If so it becomes y.
    #[inline(never)]
    pub fn proves_infeasible(&mut self, trial_residual: T) -> bool {
        let Vectors {
            x,
            centre,
            weights,
            target,
            residual: moves,
            ..
        } = Vectors::of(self.cells);
        let mut furthest = T::ZERO;
        for i in rolled(moves.len()) {
            let moved = if i < x.len() {
                T::ZERO
            } else {
                target.at(i) - centre.at(i)
            };
            moves.put(i, moved);
            furthest = max(furthest, weights.at(i) * moved * moved);
        }
        let broken = furthest * self.state.mu * self.state.mu;
        if trial_residual.is_finite() && broken < trial_residual * T::from_f64(BROKEN_ROW_SHARE) {
            return false;
        }
        if self.state.factored > 0 {
            self.sharpen_moves();
        }

        let Vectors {
            x,
            y,
            weights,
            residual: moves,
            spare,
            ..
        } = Vectors::of(self.cells);
        // The other multipliers move too, by far less, and would spoil the proof.
        for i in rolled(moves.len()) {
            if weights.at(i) * moves.at(i) * moves.at(i) <= furthest * T::EPSILON {
                moves.put(i, T::ZERO);
            }
        }
        let (n, spare) = (x.len(), spare.map(|spare| spare.line_mut(0, x.len())));
        let certificate = moves.get_mut(n..n + y.len()).unwrap_or_default();
        if !refutes(self.problem, x, certificate, spare) {
            return false;
        }
        self.publish();
        let Vectors {
            y, residual: moves, ..
        } = Vectors::of(self.cells);
        copy(y, moves.get(n..).unwrap_or_default());
        true
    }

    /// A step of inverse iteration, `moves = inverse(K + mu W) mu W moves`. It keeps a certificate,
    /// for which K gives zero, and removes what F and rounding have added to it.
    fn sharpen_moves(&mut self) {
        let Vectors {
            weights,
            residual: moves,
            factors,
            indices: [columns, equations],
            spare: [spare, pull, _],
            ..
        } = Vectors::of(self.cells);
        let (sizes, mu, order) = (self.problem.shape, self.state.mu, &mut self.state.factored);
        rolled(pull.len()).for_each(|i| pull.put(i, -mu * weights.at(i) * moves.at(i)));
        System {
            sizes,
            factors,
            columns,
            equations,
            order,
        }
        .solve(pull, moves, spare);
    }
}
