//! The Jacobian at the present point, and the weights that suit it.

use super::derivative::Derivative;
use super::geometry::Geometry;
use super::iteration::Iteration;
use super::state::{Arrival, Vectors};
use super::weights::{self, Fit, LAST_WEIGHING};
use crate::kernels::compact::{first_of, for_each};
use crate::kernels::linalg::{Entries, all_finite, lines};
use crate::memory::Cells;
use crate::method::slopes::Nudges;
use crate::{Operator, Real, Set, Shape};

impl<T: Real, C: Cells<T>, S: Shape<Scalar = T>, F: Operator<T>, X: Set<T>>
    Iteration<'_, '_, T, C, S, F, X>
{
    /// Takes the operator's Jacobian, and says whether it has a finite one.
    pub fn take_jacobian(&mut self) -> bool {
        let Vectors { x, jacobian, .. } = Vectors::of(self.cells);
        (self.state.is_factored, self.state.count) = (false, 0);
        self.problem.operator.jacobian(x, jacobian)
            && lines(jacobian, x.len().max(1)).all(all_finite)
    }

    /// Differences one column, or says that all are done. A share moves against its key, so the key's
    /// column is zero.
    #[inline(never)]
    pub fn difference(&mut self) -> bool {
        self.write_units();
        let Vectors {
            x,
            here,
            trial,
            jacobian,
            spare: [units, ..],
            ..
        } = Vectors::of(self.cells);
        let (j, n) = (self.state.count, x.len());
        if j >= n {
            return true;
        }
        let units = self.state.has_weights.then_some(&*units);
        let key = self.problem.key_of(j, x);
        let (point, gradient) = (trial.point.line_mut(0, n), here.values.at(j));
        // A hinge may be why the first attempt failed, and only the slope towards the answer leads there.
        // But a nudge that passes the answer may cross the hinge too, so then the other side serves.
        let is_wary = !self.state.attempt.is_first();
        first_of(2, |turn| {
            let goes_down = is_wary && (gradient > T::ZERO) == (turn == 0);
            let nudges = Nudges::new(x, here.operator, units).downwards(goes_down);
            nudges.column(self.problem, self.info, j, key, (point, trial.operator));
            !(is_wary && (trial.operator.at(j) * (point.at(j) - x.at(j))).abs() > gradient.abs())
        });
        for_each(n, |i| jacobian.put(i * n + j, trial.operator.at(i)));
        self.state.count += 1;
        false
    }

    /// Chooses weights that suit the new Jacobian. A series of proximal steps needs fixed weights, but
    /// it crawls in ones that no longer fit, so then it ends.
    #[inline(never)]
    pub fn weigh(&mut self) {
        let Vectors {
            weights, jacobian, ..
        } = Vectors::of(self.cells);
        let derivative = &Derivative {
            geometry: self.problem,
            jacobian,
        };
        let (is_series, fit) = (
            self.state.arrival == Arrival::Proximal,
            weights::fit(weights, derivative),
        );
        let goes_well = self.state.has_weights && self.state.setbacks == 0;
        let keeps_weights = match fit {
            Fit::Good => is_series || goes_well,
            Fit::Unknown => is_series,
            Fit::Poor => false,
        };
        if !keeps_weights && self.age() < LAST_WEIGHING {
            if is_series {
                self.recentre();
                self.state.arrival = Arrival::Newton;
            }
            self.reweigh();
        }
        self.state.has_weights = true;
    }
}
