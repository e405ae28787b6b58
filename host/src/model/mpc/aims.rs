//! What the weights pull towards.
//!
//! Ordinarily a tracked output aims at its reference, an input at `input_reference`, and any other
//! output at the operating point. Those pulls may conflict, and the loop then settles between them.
//! An offset-free controller instead aims at one state of rest, in which the tracked outputs are on
//! their references and the others are as near to their ordinary aims as the weights ask. See Muske
//! and Badgwell, "Disturbance modeling for offset-free linear model predictive control".

use anyhow::{Context, Result, ensure};

use super::dense::{above, beside, pseudo_inverse};
use super::riccati::square_root;
use super::{Aims, Matrix, Mpc, Plant};
use crate::syntax::words::quoted;

/// A diagonal entry of `I - A` below this is what rounding left of an integrator's zero.
const ROUNDING: f64 = 1e-14;
/// A state of rest whose relative residual is larger does not exist.
const MOST_RESIDUAL: f64 = 1e-6;
const EQUILIBRATIONS: usize = 8;

/// The pairs (x, u) at rest are those with `balance (x, u) = forced`, and their outputs are
/// `seen (x, u) + bias`.
struct Rest {
    balance: Matrix,
    forced: Matrix,
    seen: Matrix,
    bias: Matrix,
}

impl Aims {
    /// The state aims at the outputs' goal, as it does where they are the same.
    pub fn ordinary(mpc: &Mpc) -> Self {
        let [reference, inputs, ..] = known(mpc);
        let mut outputs = Matrix::zeros(mpc.outputs.len(), inputs.ncols());
        for (&output, row) in mpc.tracked.iter().zip(reference.row_iter()) {
            outputs.set_row(output, &row);
        }
        Self {
            state: outputs.clone().resize_vertically(mpc.states.len(), 0.0),
            outputs,
            inputs,
        }
    }

    /// The same, with the state of rest whose outputs come nearest to their goal.
    pub fn with_resting_state(self, mpc: &Mpc) -> Option<Self> {
        let (rest, weighted) = (Rest::of(mpc), square_root(&mpc.q)?);
        let pair = nearest(
            [&rest.balance, &rest.forced],
            [
                &(&weighted * &rest.seen),
                &(weighted * (&self.outputs - &rest.bias)),
            ],
        )?;
        Some(Self {
            state: pair.rows(0, mpc.states.len()).into(),
            ..self
        })
    }

    /// Fails unless the inputs can hold the tracked outputs that have a weight at any values.
    pub fn offset_free(mpc: &Mpc) -> Result<Self> {
        let (ordinary, rest) = (Self::ordinary(mpc), Rest::of(mpc));
        let (states, inputs) = mpc.plant.b.shape();
        let is_weighed = |&output: &usize| mpc.q[(output, output)] > 0.0;
        let exact: Vec<usize> = mpc.tracked.iter().copied().filter(is_weighed).collect();
        ensure!(
            exact.len() <= inputs,
            "{} outputs are tracked, but the inputs can hold at most {inputs} at will; name fewer in `tracked`",
            exact.len()
        );
        let goals = &ordinary.outputs - &rest.bias;
        let mut equations = above([&rest.balance, &rest.seen.select_rows(&exact)]);
        let mut right = above([&rest.forced, &goals.select_rows(&exact)]);
        let units = equilibrate(&mut equations, &mut right);

        let failure = "the plant's states of rest cannot be computed";
        let inverse = pseudo_inverse(&equations, 1.0).context(failure)?;
        let residuals =
            Matrix::identity(equations.nrows(), equations.nrows()) - &equations * inverse;
        let mut rows = exact.iter().zip(states..equations.nrows());
        if let Some((&output, _)) = rows.rfind(|&(_, row)| residuals[(row, row)] > MOST_RESIDUAL) {
            anyhow::bail!(
                "no steady input can hold {} at will: at rest it is zero, or is fixed by the other tracked outputs",
                quoted(&mpc.outputs[output])
            );
        }
        let [on_outputs, on_inputs] = [&mpc.q, &mpc.r].map(square_root);
        let (on_outputs, on_inputs) = on_outputs.zip(on_inputs).context(failure)?;
        let effort = on_inputs.clone().insert_columns(0, states, 0.0);
        let pair = nearest(
            [&equations, &right],
            [
                &(above([&(&on_outputs * &rest.seen), &effort]) * &units),
                &above([&(on_outputs * goals), &(on_inputs * ordinary.inputs)]),
            ],
        );
        let pair = units * pair.context(failure)?;
        let mut outputs = rest.seen * &pair + rest.bias;
        // These are so already, but for rounding.
        for output in exact {
            outputs.set_row(output, &ordinary.outputs.row(output));
        }
        Ok(Self {
            outputs,
            inputs: pair.rows(states, inputs).into(),
            state: pair.rows(0, states).into(),
        })
    }
}

impl Rest {
    fn of(mpc: &Mpc) -> Self {
        let ([.., disturbance, offset], plant) = (known(mpc), &mpc.plant);
        Self {
            balance: balance(plant),
            forced: &plant.e * disturbance + &mpc.offsets.on_states * &offset,
            seen: beside(&[mpc.c.clone(), mpc.d.clone()]),
            bias: &mpc.offsets.on_outputs * offset,
        }
    }
}

/// `[I - A, -B]`
fn balance(plant: &Plant) -> Matrix {
    let mut change = Matrix::identity(plant.a.nrows(), plant.a.nrows()) - &plant.a;
    let exact = |entry: f64| if entry.abs() < ROUNDING { 0.0 } else { entry };
    change.set_diagonal(&change.map_diagonal(exact));
    beside(&[change, -&plant.b])
}

/// The matrix that takes a state's drift and its outputs' errors to the change of state and input
/// that brings it to rest, with those errors least.
pub fn step_to_rest(plant: &Plant, c: &Matrix, q: &Matrix) -> Option<Matrix> {
    let ((states, inputs), weighted) = (plant.b.shape(), square_root(q)?);
    nearest(
        [
            &balance(plant),
            &Matrix::identity(states, states + c.nrows()),
        ],
        [
            &(&weighted * c).insert_columns(states, inputs, 0.0),
            &weighted.insert_columns(0, states, 0.0),
        ],
    )
}

/// The matrices that pick each of the four parts from all that is known.
fn known(mpc: &Mpc) -> [Matrix; 4] {
    let lengths = [
        mpc.tracked.len(),
        mpc.inputs.len(),
        mpc.disturbances.len(),
        mpc.offsets.names.len(),
    ];
    let (size, mut end) = (lengths.iter().sum(), 0);
    lengths.map(|length| {
        end += length;
        Matrix::identity(size, size)
            .rows(end - length, length)
            .into()
    })
}

/// Of the z with `equations z = right`, the shortest that makes `|weighted z - wanted|` least.
fn nearest([equations, right]: [&Matrix; 2], [weighted, wanted]: [&Matrix; 2]) -> Option<Matrix> {
    let inverse = pseudo_inverse(equations, equations.norm())?;
    let free = Matrix::identity(inverse.nrows(), inverse.nrows()) - &inverse * equations;
    let particular = inverse * right;
    let step = pseudo_inverse(&(weighted * &free), weighted.norm())?;
    Some(free * step * (wanted - weighted * &particular) + particular)
}

/// Scales the rows and the unknowns by Ruiz's method, so that the rank does not depend on units.
/// Returns the matrix that takes the new unknowns to the old.
fn equilibrate(equations: &mut Matrix, right: &mut Matrix) -> Matrix {
    let factor = |size: f64| if size > 0.0 { size.sqrt().recip() } else { 1.0 };
    let mut units = Matrix::identity(equations.ncols(), equations.ncols());
    for _ in 0..EQUILIBRATIONS {
        for (mut row, mut right) in equations.row_iter_mut().zip(right.row_iter_mut()) {
            let factor = factor(row.amax());
            row *= factor;
            right *= factor;
        }
        for (mut column, mut unit) in equations.column_iter_mut().zip(units.column_iter_mut()) {
            let factor = factor(column.amax());
            column *= factor;
            unit *= factor;
        }
    }
    units
}
