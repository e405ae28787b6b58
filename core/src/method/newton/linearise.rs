//! The Jacobian at the present point, and the weights that suit it.

use super::derivative::Derivative;
use super::geometry::Geometry;
use super::iteration::Iteration;
use super::state::{Arrival, Task, Vectors};
use super::weights::{self, Fit, LAST_WEIGHING};
use crate::kernels::compact::for_each;
use crate::kernels::linalg::{Entries, all_finite, lines};
use crate::memory::Cells;
use crate::method::Progress;
use crate::method::slopes::Nudges;
use crate::{Operator, Real, Set, Shape};

impl<T: Real, C: Cells<T>, S: Shape<Scalar = T>, F: Operator<T>, X: Set<T>>
    Iteration<'_, '_, T, C, S, F, X>
{
    /// Takes the operator's Jacobian, or begins to difference F.
    pub fn linearise(&mut self) -> Progress {
        let Vectors { x, jacobian, .. } = Vectors::of(self.cells);
        (self.state.is_factored, self.state.count) = (false, 0);
        if self.problem.operator.jacobian(x, jacobian)
            && lines(jacobian, x.len().max(1)).all(all_finite)
        {
            self.weigh()
        } else {
            self.then(Task::Difference)
        }
    }

    /// Differences one column. A share moves against its key, so the key's column is zero.
    pub fn difference(&mut self) -> Progress {
        let Vectors {
            x,
            here,
            trial,
            weights,
            jacobian,
            spare: [units, ..],
            ..
        } = Vectors::of(self.cells);
        let (j, n) = (self.state.count, x.len());
        if j >= n {
            return self.weigh();
        }
        let units = self
            .state
            .has_weights
            .then(|| weights::write_units(units, weights));
        let key = self.problem.key_of(j, x);
        let room = (trial.point.line_mut(0, n), &mut *trial.operator);
        Nudges::new(x, here.operator, units).column(self.problem, self.info, j, key, room);
        for_each(n, |i| jacobian.put(i * n + j, trial.operator.at(i)));
        self.state.count += 1;
        Progress::Working
    }

    /// Chooses weights that suit the new Jacobian. A series of proximal steps needs fixed weights, but
    /// it crawls in ones that no longer fit, so then it ends.
    fn weigh(&mut self) -> Progress {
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
        if !keeps_weights && self.info.iterations < LAST_WEIGHING {
            if is_series {
                self.recentre();
                self.state.arrival = Arrival::Newton;
            }
            self.reweigh();
        }
        self.state.has_weights = true;
        match self.state.arrival {
            Arrival::Start => self.judge_new_start(),
            _ => self.then(Task::OpenModel),
        }
    }
}
