//! From a model to the core's tables, without ever forming the condensed Hessian.
//!
//! The powers of an unstable A would swamp that Hessian. So a square-root Riccati recursion runs
//! backwards over `s = (x, reference, d, last input)`, and completes the square at each step:
//!
//! ```text
//! cost = sum over k of |v_k|^2 / 2 + a constant,    v_k = own_k u_k + coupled_k s_k
//! ```
//!
//! Running `u_k = inverse(own_k) (v_k - coupled_k s_k)` forwards is then a closed loop, in which
//! nothing grows. It gives every limited quantity as `K s_0 + root v`.

use std::ptr;

use anyhow::{Context, Result, bail};

use super::model::Terminal;
use super::riccati::square_root;
use super::{Matrix, Mpc, Row};
use crate::model::tables::{Form, Tables};
use crate::syntax::words::quoted;

/// An input is undetermined if a smaller share of its effect on the cost is its own.
const LEAST_OWN_SHARE: f64 = 1e-11;
/// How much an error may grow in a prediction before the state is taken from a table again.
const MOST_GROWTH: f64 = 8.0;

/// A model as the core solves it. The parameters are a `Given`'s parts, without a last input that
/// has no effect.
#[derive(Clone, Debug)]
pub struct Condensed {
    /// The rows are those of `Mpc::rows`.
    pub tables: Tables,
    /// Predicted states that do not rest on the open loop. A stable plant needs none.
    pub anchors: Vec<Anchor>,
}

/// `x_step = by_parameters p + by_multipliers y`
#[derive(Clone, Debug)]
pub struct Anchor {
    /// k.
    pub step: usize,
    /// A column for each parameter.
    pub by_parameters: Matrix,
    /// A column for each row.
    pub by_multipliers: Matrix,
}

/// `u = by_state s + by_choice v`
struct Law {
    by_state: Matrix,
    by_choice: Matrix,
}

/// The model in terms of s: `s+ = transition s + drive u`, and the parts of s.
struct Augmented<'a> {
    model: &'a Mpc,
    transition: Matrix,
    drive: Matrix,
    state: Matrix,
    goal: Matrix,
    disturbance: Matrix,
    last_input: Matrix,
}

impl Condensed {
    /// Fails if the weights leave the plan undetermined.
    pub fn new(model: &Mpc) -> Result<Self> {
        let system = Augmented::new(model);
        let (size, variables, inputs) = (system.size(), model.variables(), model.inputs.len());
        let parameters = size - if model.uses_last_input() { 0 } else { inputs };
        let rows = model.rows();

        let stride = MOST_GROWTH.ln() / model.plant.growth_rate().max(0.0);
        let stride = (stride as usize).max(1);
        let mut anchored = Vec::new();
        let closed = system.run(&system.optimal_laws()?, &rows, |step, state| {
            if step > 0 && step % stride == 0 {
                anchored.push((step, &system.state * state));
            }
        });
        let root: Matrix = closed.columns(0, variables).into();
        // The answer has v = -root' y.
        let anchor = |(step, state): (usize, Matrix)| Anchor {
            step,
            by_parameters: state.columns(variables, parameters).into(),
            by_multipliers: -(state.columns(0, variables) * root.transpose()),
        };
        let anchors = anchored.into_iter().map(anchor).collect();

        let weights = rows.iter().map(|row| row.limit.weight);
        let weights: Vec<f64> = weights.filter(|weight| weight.is_finite()).collect();
        let open_loop = |_| Law {
            by_state: Matrix::zeros(inputs, size),
            by_choice: Matrix::identity(inputs, inputs),
        };
        let open_loop: Vec<Law> = (0..model.control_horizon).map(open_loop).collect();
        let stated = system.run(&open_loop, &rows[variables..], |_, _| {});
        let (hard, width) = (stated.nrows() - weights.len(), variables + parameters);
        let earlier = |row: &Row<'_>| {
            let is_earlier =
                |other: &Row<'_>| ptr::eq(other.limit, row.limit) && other.step + 1 == row.step;
            rows.iter()
                .position(is_earlier)
                .map_or(u16::MAX, |index| index as u16)
        };
        let tables = Tables {
            earlier: rows.iter().map(earlier).collect(),
            gains: closed.columns(variables, parameters).into(),
            root,
            lower: rows.iter().map(|row| row.limit.lower).collect(),
            upper: rows.iter().map(|row| row.limit.upper).collect(),
            hard_rows: stated.view((0, 0), (hard, width)).into(),
            soft_rows: stated.view((hard, 0), (weights.len(), width)).into(),
            weights,
            steps: rows.iter().map(|row| row.step).collect(),
            judged: Vec::new(),
            form: Form::Gram,
        };
        Ok(Self { tables, anchors })
    }
}

impl<'a> Augmented<'a> {
    fn new(model: &'a Mpc) -> Self {
        let lengths = model.tick_names().map(|names| names.len());
        let size = lengths.iter().sum();
        let mut start = 0;
        let [state, reference, disturbance, last_input] = lengths.map(|length| {
            start += length;
            Matrix::identity(size, size)
                .rows(start - length, length)
                .into_owned()
        });
        let mut goal = Matrix::zeros(model.outputs.len(), size);
        for (&output, row) in model.tracked.iter().zip(reference.row_iter()) {
            goal.set_row(output, &row);
        }
        let plant = &model.plant;
        let next_state = &plant.a * &state + &plant.e * &disturbance;
        let held = reference.transpose() * &reference + disturbance.transpose() * &disturbance;
        Self {
            model,
            transition: state.transpose() * next_state + held,
            drive: state.transpose() * &plant.b + last_input.transpose(),
            state,
            goal,
            disturbance,
            last_input,
        }
    }

    fn size(&self) -> usize {
        self.transition.nrows()
    }

    /// The law of each step within the control horizon.
    fn optimal_laws(&self) -> Result<Vec<Law>> {
        let (model, inputs, size) = (self.model, self.model.inputs.len(), self.size());
        let root = |weight| square_root(weight).context("mpc: a weight is not semidefinite");
        let error = &model.c * &self.state - &self.goal;
        let (tracking, effort, rate) = (
            root(&model.q)? * &error,
            root(&model.r)?,
            root(&model.rate_weight)?,
        );
        // The cost from a step on is |to_go s|^2 / 2.
        let mut to_go = match &model.terminal {
            Terminal::Outputs(weight) => root(weight)? * &error,
            Terminal::Lqr { weight, rest } => {
                root(weight)? * (&self.state - rest * above([&self.goal, &self.disturbance]))
            }
        };
        let mut laws = Vec::new();
        for step in (0..model.horizon).rev() {
            let by_input = above([&effort, &rate, &(&to_go * &self.drive)]);
            let by_state = above([
                &Matrix::zeros(inputs, size),
                &-(&rate * &self.last_input),
                &(&to_go * &self.transition),
            ]);
            let rest = if step < model.control_horizon {
                let (law, rest) = self.complete_square(&by_input, &by_state, step)?;
                laws.push(law);
                rest
            } else {
                (by_state + by_input * &self.last_input).qr().r()
            };
            to_go = above([&rest, &tracking]);
        }
        laws.reverse();
        Ok(laws)
    }

    /// `|by_input u + by_state s|^2 = |v|^2 + |rest s|^2`
    fn complete_square(
        &self,
        by_input: &Matrix,
        by_state: &Matrix,
        step: usize,
    ) -> Result<(Law, Matrix)> {
        let (inputs, size) = (by_input.ncols(), self.size());
        let triangle = above([&by_input.transpose(), &by_state.transpose()])
            .transpose()
            .qr()
            .r();
        if !triangle.norm().is_finite() {
            bail!(
                "mpc.horizon: the predictions overflow; shorten it, or lengthen `control_horizon`"
            );
        }
        let own = triangle.view((0, 0), (inputs, inputs));
        let is_loose = |&input: &usize| {
            own[(input, input)].abs() <= LEAST_OWN_SHARE * by_input.column(input).norm()
        };
        if let Some(input) = (0..inputs).find(is_loose) {
            bail!(
                "mpc.r: the weights leave {} undetermined at step {step}; give it a weight in `r` or `rate_weight`",
                quoted(&self.model.inputs[input])
            );
        }
        let by_choice = own.solve_upper_triangular(&Matrix::identity(inputs, inputs));
        let by_choice = by_choice.context("mpc.r: the weights leave the plan undetermined")?;
        let law = Law {
            by_state: -(&by_choice * triangle.view((0, inputs), (inputs, size))),
            by_choice,
        };
        let rest = triangle.view((inputs, inputs), (triangle.nrows() - inputs, size));
        Ok((law, rest.into()))
    }

    /// The rows' values under these laws, as a matrix that multiplies all of v and then s_0.
    /// `visit` sees each s_k in the same form.
    fn run(&self, laws: &[Law], rows: &[Row<'_>], mut visit: impl FnMut(usize, &Matrix)) -> Matrix {
        let (variables, inputs) = (self.model.variables(), self.model.inputs.len());
        let mut state =
            Matrix::identity(self.size(), self.size()).insert_columns(0, variables, 0.0);
        let mut values = Matrix::zeros(rows.len(), state.ncols());
        for step in 0..=self.model.horizon {
            visit(step, &state);
            let (x, last_input) = (&self.state * &state, &self.last_input * &state);
            let input = laws.get(step).map_or(last_input.clone(), |law| {
                let mut input = &law.by_state * &state;
                input
                    .columns_mut(step * inputs, inputs)
                    .copy_from(&law.by_choice);
                input
            });
            for (index, Row { limit, .. }) in
                rows.iter().enumerate().filter(|row| row.1.step == step)
            {
                let value = limit.on_state.tr_mul(&x)
                    + limit.on_input.tr_mul(&input)
                    + limit.on_last_input.tr_mul(&last_input);
                values.set_row(index, &value);
            }
            state = &self.transition * state + &self.drive * input;
        }
        values
    }
}

/// The matrices, one above the next.
fn above<const COUNT: usize>(parts: [&Matrix; COUNT]) -> Matrix {
    let height = parts.iter().map(|part| part.nrows()).sum();
    let (mut stack, mut top) = (Matrix::zeros(height, parts[0].ncols()), 0);
    for part in parts {
        stack.rows_mut(top, part.nrows()).copy_from(part);
        top += part.nrows();
    }
    stack
}
