//! What a tick's signals mean for one step of the plan.
//!
//! It is all linear in them. So one formula gives the numbers of a tick, with one column, and the
//! gains of the tables, with a column for each term.

use super::dense::above;
use super::{Matrix, Mpc};
use crate::model::signals::Signal;

/// The parts of step k that no input changes.
#[derive(Clone, Debug)]
pub struct Stage {
    /// `x_(k+1) = A x_k + B u_k + push`
    pub push: Matrix,
    /// `y_k = C x_k + D u_k + bias`, the same in every step.
    pub bias: Matrix,
    /// That of y_(k+1).
    pub goal: Matrix,
    /// What R pulls u_k towards.
    pub input_goal: Matrix,
    /// What the terminal weight `"lqr"` pulls x_(k+1) towards.
    pub rest: Matrix,
}

impl Mpc {
    /// `deviation` gives a row of a signal less its value at rest, and `one` is the number one.
    pub(super) fn stage_of(
        &self,
        step: usize,
        deviation: impl Fn(Signal, usize) -> Matrix,
        one: &Matrix,
    ) -> Stage {
        let [reference, mut input_reference, disturbance, offset] = [
            Signal::Reference,
            Signal::InputReference,
            Signal::Disturbance,
            Signal::Offset,
        ]
        .map(|signal| deviation(signal, self.delay + step));
        input_reference.resize_vertically_mut(self.inputs.len(), 0.0);
        let known = above([&reference, &input_reference, &disturbance, &offset]);
        let (point, plant, aims) = (&self.operating_point, &self.plant, &self.aims);
        let drift = &point.state - &plant.a * &point.state - &plant.b * &point.input;
        Stage {
            push: drift * one + &plant.e * disturbance + &self.offsets.on_states * &offset,
            bias: self.bias_at_rest() * one + &self.offsets.on_outputs * offset,
            goal: &point.output * one + &aims.outputs * &known,
            input_goal: &point.input * one + &aims.inputs * &known,
            rest: &point.state * one + &aims.state * known,
        }
    }

    /// A step of the tick that has these parameters.
    pub fn stage(&self, parameters: &[f64], step: usize) -> Stage {
        let deviation = |signal, row| self.deviation(parameters, signal, row);
        self.stage_of(step, deviation, &Matrix::identity(1, 1))
    }

    /// x_0: the state once the inputs that are still on their way have acted.
    pub fn start(&self, parameters: &[f64]) -> Vec<f64> {
        let (plant, deviation) = (&self.plant, |signal, row| {
            self.deviation(parameters, signal, row)
        });
        let mut state = deviation(Signal::State, 0);
        for tick in 0..self.delay {
            state = &plant.a * state
                + &plant.b * deviation(Signal::LastInput, self.delay - 1 - tick)
                + &plant.e * deviation(Signal::Disturbance, tick)
                + &self.offsets.on_states * deviation(Signal::Offset, 0);
        }
        (state + &self.operating_point.state).data.into()
    }

    fn deviation(&self, parameters: &[f64], signal: Signal, row: usize) -> Matrix {
        let part = &self.signals[signal];
        let entries = parameters[part.row(row)].iter().zip(&part.at_rest);
        Matrix::from_iterator(part.names.len(), 1, entries.map(|(now, rest)| now - rest))
    }
}
