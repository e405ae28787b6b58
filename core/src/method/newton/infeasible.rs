//! Proving that the rows cannot hold. Only the proximal term then stops the model's multipliers,
//! far out along a certificate.

use super::guess::Guess;
use super::iteration::Iteration;
use super::model::Model;
use super::state::Vectors;
use crate::check::refutes;
use crate::kernels::compact::{greatest_of, update};
use crate::kernels::linalg::{Entries, copy};
use crate::memory::Cells;
use crate::{Operator, Real, Set, Shape};

/// A proof is sought only if a row that the model left broken makes this share of the residual.
const BROKEN_ROW_SHARE: f64 = 1.0 / 1024.0;

impl<T: Real, C: Cells<T>, S: Shape<Scalar = T>, F: Operator<T>, X: Set<T>>
    Iteration<'_, '_, T, C, S, F, X>
{
    /// Whether the multipliers' move to the target is a certificate. If so it becomes y.
    pub fn proves_infeasible(&mut self, trial_residual: T) -> bool {
        let Vectors {
            x,
            y,
            centre,
            weights,
            target,
            residual: moves,
            ..
        } = Vectors::of(self.cells);
        let moved = |i: usize| target.at(i) - centre.at(i);
        let n = x.len();
        let furthest = greatest_of(y.len(), |r| weights.at(n + r) * moved(n + r) * moved(n + r));
        let broken = furthest * self.state.mu * self.state.mu;
        if trial_residual.is_finite() && broken < trial_residual * T::from_f64(BROKEN_ROW_SHARE) {
            return false;
        }
        update(moves, |i, _| if i < n { T::ZERO } else { moved(i) });
        if self.state.is_factored {
            self.sharpen_moves();
        }

        let Vectors {
            x,
            y,
            best,
            weights,
            residual: moves,
            spare,
            ..
        } = Vectors::of(self.cells);
        // The other multipliers move too, by far less, and would spoil the proof.
        update(moves, |i, moved| {
            let is_noise = weights.at(i) * moved * moved <= furthest * T::EPSILON;
            if is_noise { T::ZERO } else { moved }
        });
        let (n, spare) = (x.len(), spare.map(|spare| spare.line_mut(0, x.len())));
        let certificate = moves.get_mut(n..n + y.len()).unwrap_or_default();
        // x may have run far out too, where every gap is within rounding.
        if !refutes(self.problem, best.line(0, n), certificate, spare) {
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
        let Model {
            system,
            guess: Guess {
                residual: moves, ..
            },
            spare: pull,
            ..
        } = self.model();
        update(pull, |i, _| -system.mu * system.weights.at(i) * moves.at(i));
        system.solve(pull, moves);
    }
}
