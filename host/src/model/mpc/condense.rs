//! From a model to the core's tables, without ever forming the condensed Hessian.
//!
//! The powers of an unstable A would swamp that Hessian. So a square-root Riccati recursion runs
//! backwards over `s = (x, last input)` and the tick's terms p, and completes the square at each step:
//!
//! ```text
//! cost = sum over k of |v_k|^2 / 2 + a constant,    v_k = own_k u_k + coupled_k (s_k, p)
//! ```
//!
//! Running `u_k = inverse(own_k) (v_k - coupled_k (s_k, p))` forwards is then a closed loop, in which
//! nothing grows. It gives every limited quantity as `K p + root v`.

use std::ptr;

use anyhow::{Context, Result, bail};

use super::dense::{above, beside};
use super::model::Terminal;
use super::riccati::square_root;
use super::{Matrix, Mpc, Row, Terms};
use crate::model::tables::{Form, Tables};
use crate::syntax::words::quoted;

/// An input is undetermined if a smaller share of its effect on the cost is its own.
const LEAST_OWN_SHARE: f64 = 1e-11;
/// How much an error may grow in a prediction before the state is taken from a table again.
const MOST_GROWTH: f64 = 8.0;

/// A model as the core solves it, whose parameters are its [`Terms`].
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

/// `u = by_state (s, p) + by_choice v`
struct Law {
    by_state: Matrix,
    by_choice: Matrix,
}

/// The model in terms of s. Its maps have a column for each entry of s, and then one for each term.
struct Augmented<'a> {
    model: &'a Mpc,
    terms: &'a Terms,
    /// The map to x.
    state: Matrix,
    /// The map to the last input.
    last_input: Matrix,
    /// What u adds to the next s.
    drive: Matrix,
}

impl Condensed {
    /// Fails if the weights leave the plan undetermined.
    pub fn new(model: &Mpc, terms: &Terms) -> Result<Self> {
        let system = Augmented::new(model, terms);
        let (parameters, variables, inputs) =
            (terms.count(), model.variables(), model.inputs.len());
        let rows = model.rows();

        let stride = MOST_GROWTH.ln() / model.plant.growth_rate().max(0.0);
        let stride = (stride as usize).max(1);
        let mut anchored = Vec::new();
        let closed = system.run(&system.optimal_laws()?, &rows, |step, state| {
            if step > 0 && step % stride == 0 {
                anchored.push((step, state.clone()));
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
            by_state: Matrix::zeros(inputs, system.state.ncols()),
            by_choice: Matrix::identity(inputs, inputs),
        };
        let open_loop: Vec<Law> = (0..model.blocks.count()).map(open_loop).collect();
        let stated = system.run(&open_loop, &rows[variables..], |_, _| {});
        let (hard, width) = (stated.nrows() - weights.len(), variables + parameters);
        let tables = Tables {
            earlier: (0..rows.len()).map(|row| earlier(&rows, row)).collect(),
            moving: Vec::new(),
            gains: closed.columns(variables, parameters).into(),
            root,
            reaction: None,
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

/// The row that takes over from this one a tick later. One with no neighbour in time, such as a
/// terminal limit or a long block's, stays where it is.
fn earlier(rows: &[Row<'_>], index: usize) -> u16 {
    let Row { limit, step } = rows[index];
    let at = |step| {
        rows.iter()
            .position(|other| ptr::eq(other.limit, limit) && other.step == step)
    };
    let is_first = step == usize::from(!limit.involves_input());
    let alone = || (!is_first && at(step + 1).is_none()).then_some(index);
    let earlier = step.checked_sub(1).and_then(at).or_else(alone);
    earlier.map_or(u16::MAX, |index| index as u16)
}

impl<'a> Augmented<'a> {
    fn new(model: &'a Mpc, terms: &'a Terms) -> Self {
        let (states, inputs) = model.plant.b.shape();
        let own = Matrix::identity(states + inputs, states + inputs + terms.count());
        Self {
            model,
            terms,
            state: own.rows(0, states).into(),
            last_input: own.rows(states, inputs).into(),
            drive: above([&model.plant.b, &Matrix::identity(inputs, inputs)]),
        }
    }

    /// The entries of s.
    fn size(&self) -> usize {
        self.drive.nrows()
    }

    /// Gains on the terms alone, as a map.
    fn of_terms(&self, gains: Matrix) -> Matrix {
        gains.insert_columns(0, self.size(), 0.0)
    }

    /// The map to the next s, without the input's part.
    fn transition(&self, push: Matrix) -> Matrix {
        (&self.model.plant.a * &self.state + self.of_terms(push))
            .resize_vertically(self.size(), 0.0)
    }

    /// A `map` at an `s` whose last columns are those of the terms.
    fn applied(&self, map: &Matrix, s: &Matrix) -> Matrix {
        let (mut value, terms) = (map.columns(0, self.size()) * s, self.terms.count());
        let mut of_terms = value.columns_mut(s.ncols() - terms, terms);
        of_terms += map.columns(self.size(), terms);
        value
    }

    /// The law of each block.
    fn optimal_laws(&self) -> Result<Vec<Law>> {
        let (model, last) = (self.model, self.model.horizon - 1);
        let root = |weight| square_root(weight).context("mpc: a weight is not semidefinite");
        let (tracking, effort, rate) =
            (root(&model.q)?, root(&model.r)?, root(&model.rate_weight)?);
        // The outputs' error at a step, but for the input's part.
        let error = |step: usize| {
            let stage = self.terms.stage(model, step.saturating_sub(1));
            &model.c * &self.state + self.of_terms(stage.bias - stage.goal)
        };
        // The cost from a step on is |to_go (s, p)|^2 / 2.
        let mut to_go = match &model.terminal {
            Terminal::Outputs(weight) => {
                root(weight)? * (error(model.horizon) + &model.d * &self.last_input)
            }
            Terminal::Lqr(weight) => {
                root(weight)? * (&self.state - self.of_terms(self.terms.stage(model, last).rest))
            }
        };
        let mut laws = Vec::new();
        for step in (0..=last).rev() {
            let stage = self.terms.stage(model, step);
            let by_input = above([
                &effort,
                &rate,
                &(to_go.columns(0, self.size()) * &self.drive),
                &(&tracking * &model.d),
            ]);
            let by_state = above([
                &-(&effort * self.of_terms(stage.input_goal)),
                &-(&rate * &self.last_input),
                &self.applied(&to_go, &self.transition(stage.push)),
                &(&tracking * error(step)),
            ]);
            let rest = if model.blocks.starting_at(step).is_some() {
                let (law, rest) = self.complete_square(&by_input, &by_state, step)?;
                laws.push(law);
                rest
            } else {
                (by_state + by_input * &self.last_input).qr().r()
            };
            // The triangle's later rows are in the terms alone, and so are constants.
            to_go = rest.rows(0, self.size().min(rest.nrows())).into();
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
        let (inputs, size) = (by_input.ncols(), by_state.ncols());
        let triangle = beside(&[by_input, by_state]).qr().r();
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

    /// The rows' values under these laws, as a matrix that multiplies all of v and then p.
    /// `visit` sees each x_k in the same form.
    fn run(&self, laws: &[Law], rows: &[Row<'_>], mut visit: impl FnMut(usize, &Matrix)) -> Matrix {
        let (model, variables) = (self.model, self.model.variables());
        let (states, inputs) = model.plant.b.shape();
        let mut s = above(self.terms.start(model).each_ref()).insert_columns(0, variables, 0.0);
        let mut values = Matrix::zeros(rows.len(), s.ncols());
        for step in 0..=model.horizon {
            let (x, last_input) = (s.rows(0, states).into(), s.rows(states, inputs));
            visit(step, &x);
            let input = model
                .blocks
                .starting_at(step)
                .map_or(last_input.into(), |block| {
                    let mut input = self.applied(&laws[block].by_state, &s);
                    input
                        .columns_mut(block * inputs, inputs)
                        .copy_from(&laws[block].by_choice);
                    input
                });
            let stage = self.terms.stage(model, step);
            let bias = stage.bias.insert_columns(0, variables, 0.0);
            for (index, Row { limit, .. }) in
                rows.iter().enumerate().filter(|row| row.1.step == step)
            {
                let mut value = limit.on_state.tr_mul(&x)
                    + limit.on_input.tr_mul(&input)
                    + limit.on_last_input.tr_mul(&last_input);
                if let Some(output) = limit.output() {
                    value += bias.row(output);
                }
                values.set_row(index, &value);
            }
            s = self.applied(&self.transition(stage.push), &s) + &self.drive * input;
        }
        values
    }
}
