//! Building the linear model at the present point, and having it solved.

use super::derivative::Derivative;
use super::geometry::Geometry;
use super::iterate::Iterate;
use super::model::{Guess, Model};
use super::state::{Arrival, State, Task, Vectors};
use super::system::{Regularised, System};
use super::weights;
use crate::kernels::flow::rolled;
use crate::kernels::linalg::{Entries, all_finite, lines};
use crate::memory::Cells;
use crate::method::Progress;
use crate::method::slopes::Nudges;
use crate::{Operator, Real, Set, Shape};

/// From this iteration on the weights stay as they are, as the proof of convergence needs.
pub(super) const LAST_WEIGHING: u32 = 300;
/// A model's residual under this share of one rounding of the size, squared, cannot show in F.
const UNSEEN: f64 = 1.0 / 16.0;

impl<T: Real, C: Cells<T>, S: Shape<Scalar = T>, F: Operator<T>, X: Set<T>>
    Iterate<'_, '_, T, C, S, F, X>
{
    /// Takes the operator's Jacobian, or begins to difference F.
    pub fn linearise(&mut self) -> Progress {
        let Vectors { x, jacobian, .. } = Vectors::of(self.cells);
        (self.state.factored, self.state.count) = (0, 0);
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
        let key = Geometry::of(self.problem).key_of(j, x);
        let room = (trial.point.line_mut(0, n), &mut *trial.operator);
        Nudges::new(x, here.operator, units).column(self.problem, self.info, j, key, room);
        rolled(n).for_each(|i| jacobian.put(i * n + j, trial.operator.at(i)));
        self.state.count += 1;
        Progress::Working
    }

    /// Chooses weights that suit the new Jacobian. A series of proximal steps keeps its own.
    #[inline(never)]
    fn weigh(&mut self) -> Progress {
        let Vectors {
            here,
            weights,
            jacobian,
            ..
        } = Vectors::of(self.cells);
        let geometry = Geometry::of(self.problem);
        let derivative = Derivative {
            jacobian,
            rows: geometry.rows,
        };
        let may_change =
            self.state.arrival != Arrival::Proximal && self.info.iterations < LAST_WEIGHING;
        let goes_well = self.state.has_weights && self.state.setbacks == 0;
        if may_change && !(goes_well && weights::still_suit(weights, derivative)) {
            weights::choose(weights, derivative, &geometry, here.point, here.operator);
            self.measure();
        }
        (self.state.task, self.state.has_weights) = (Task::OpenModel, true);
        match self.state.arrival {
            Arrival::Start => self.judge_new_start(),
            _ => Progress::Working,
        }
    }

    pub fn open_model(&mut self) -> Progress {
        let rounding = self.state.size * T::EPSILON * T::EPSILON * T::from_f64(UNSEEN);
        model(
            Vectors::of(self.cells),
            self.state,
            &Geometry::of(self.problem),
            self.problem.shape,
        )
        .open(rounding);
        self.then(Task::SolveModel)
    }

    /// Takes a step towards the model's answer. The search begins from wherever those steps end.
    pub fn solve_model(&mut self) -> Progress {
        if model(
            Vectors::of(self.cells),
            self.state,
            &Geometry::of(self.problem),
            self.problem.shape,
        )
        .advance()
        .is_continue()
        {
            return Progress::Working;
        }
        (self.state.task, self.state.length) = (Task::Search, T::ONE);
        match self.state.arrival {
            Arrival::Start => self.judge_start_with_model(),
            _ => Progress::Working,
        }
    }
}

#[inline(always)]
fn model<'a, T: Real, Z, X>(
    vectors: Vectors<'a, T>,
    state: &'a mut State<T>,
    geometry: &'a Geometry<'a, T, X>,
    sizes: Z,
) -> Model<'a, T, Z, X> {
    let Vectors {
        here,
        trial,
        roles: [roles, next_roles],
        indices: [columns, equations],
        spare: [spare, step, next_force],
        ..
    } = vectors;
    Model {
        geometry,
        matrix: Regularised {
            derivative: Derivative {
                jacobian: vectors.jacobian,
                rows: geometry.rows,
            },
            weights: vectors.weights,
            mu: state.mu,
        },
        base: here.point,
        values: here.values,
        centre: vectors.centre,
        path: &mut state.path,
        system: System {
            sizes,
            factors: vectors.factors,
            columns,
            equations,
            order: &mut state.factored,
        },
        guess: Guess {
            point: vectors.target,
            force: vectors.force,
            residual: vectors.residual,
            roles,
        },
        next: Guess {
            point: trial.point,
            force: next_force,
            residual: trial.values,
            roles: next_roles,
        },
        step,
        spare,
    }
}
