//! Solving the model at the present point, a step or a pivot at a time.

use super::derivative::Derivative;
use super::guess::Guess;
use super::iteration::Iteration;
use super::model::Model;
use super::path::Pivoted;
use super::state::Vectors;
use super::system::System;
use crate::memory::Cells;
use crate::{Operator, Problem, Real, Set, Shape};

impl<'p, T: Real, C: Cells<T>, S: Shape<Scalar = T>, F: Operator<T>, X: Set<T>>
    Iteration<'_, 'p, T, C, S, F, X>
{
    pub fn open_model(&mut self) {
        self.model().open();
        self.state.path.restart();
    }

    /// Solves the model on the guess's active set, and says whether that is its answer.
    pub fn step(&mut self) -> bool {
        let (path, mut model) = (self.state.path, self.model());
        if model.find_step() && !path.turns_back(model.step) {
            model.take_whole_step();
            self.end_model(true)
        } else {
            false
        }
    }

    /// Changes the active set, and says whether the pivots have ended. The search begins from there.
    pub fn pivot(&mut self) -> bool {
        let near = self.state.size * self.info.tolerance() * self.info.tolerance();
        let mut path = self.state.path;
        let pivoted = path.pivot(&mut self.model(), near);
        self.state.path = path;
        match pivoted {
            Pivoted::Onward => false,
            _ => self.end_model(pivoted == Pivoted::Solved),
        }
    }

    fn end_model(&mut self, is_solved: bool) -> bool {
        (self.state.has_solved_model, self.state.length) = (is_solved, T::ONE);
        true
    }

    #[inline(always)]
    pub fn model(&mut self) -> Model<'_, T, Problem<'p, S, F, X>> {
        let (vectors, geometry) = (Vectors::of(self.cells), self.problem);
        let Vectors {
            here,
            trial,
            jacobian,
            roles: [roles, next_roles],
            spare: [spare, step, next_force],
            ..
        } = vectors;
        Model {
            geometry,
            system: System {
                derivative: Derivative { geometry, jacobian },
                weights: vectors.weights,
                mu: self.state.mu,
                factors: vectors.factors,
                labels: vectors.labels,
                is_factored: &mut self.state.is_factored,
            },
            base: here.point,
            values: here.values,
            centre: vectors.centre,
            prox_step: self.state.prox_step,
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
}
