//! `terminal = "lqr"`: what it costs a player to go on for ever, on the plant linearised at its goal.
//!
//! ```text
//! (x_N - aim)' P (x_N - aim) / 2,   with P from A, the player's own columns of B, C' Q C and R
//! ```
//!
//! Without `c` the aim is the goal. With it, the aim is the state of rest whose outputs are nearest to
//! the goal. Newton's method finds that for the file's own tick, and one more step follows each tick's.

use anyhow::Result;

use super::formulas::Reader;
use super::plant::Plant;
use super::players::Player;
use crate::expr::Arithmetic::Subtract;
use crate::expr::{Array, Id, Node, Program, gradient};
use crate::model::horizon::runge_kutta;
use crate::model::mpc::{self, Matrix, Vector, riccati, step_to_rest};
use crate::syntax::document::Field;

const MOST_NEWTON_STEPS: usize = 200;
/// Of the point's size: a shorter step has arrived.
const ARRIVED: f64 = 1e-10;

impl Reader<'_> {
    /// P and the aim. The others' inputs stay at what is `wanted`.
    pub fn lqr(
        &mut self,
        field: Field<'_>,
        (plant, player): (&Plant, &Player<'_>),
        weights: [&Array; 2],
        [outputs, goal, wanted]: [&[Id]; 3],
    ) -> Result<(Array, Vec<Id>)> {
        let (states, inputs) = (self.state.len(), self.input.len());
        let graph = &mut self.names.graph;
        let (next, mut slopes) = field.blame(runge_kutta(graph, &plant.dynamics, plant.period))?;
        for &output in outputs {
            slopes.push(gradient(graph, output)?);
        }
        let pairs = next.iter().zip(&self.state).chain(goal.iter().zip(outputs));
        let residuals = Vec::from_iter(pairs.map(|(&to, &from)| graph.binary(Subtract, to, from)));
        // The variables that the player moves, and the slopes of the next state and the outputs by them.
        let own = player.inputs.iter().map(|input| states + inputs + input);
        let (moved, zero) = (Vec::from_iter((0..states).chain(own)), graph.number(0.0));
        let entries = slopes
            .iter()
            .flat_map(|row| moved.iter().map(|at| *row.get(at).unwrap_or(&zero)));
        let entries = Vec::from_iter(entries);

        let mut point = vec![0.0; states + 2 * inputs];
        point
            .extend((self.previews.iter()).map(|preview| self.first[preview.position(usize::MAX)]));
        let input = self.at_first(wanted, &point);
        point[states + inputs..][..inputs].copy_from_slice(&input);
        let linearised = |point: &[f64]| {
            let all =
                Matrix::from_row_slice(slopes.len(), moved.len(), &self.at_first(&entries, point));
            let [a, b] =
                [0..states, states..moved.len()].map(|part| all.view_range(..states, part).into());
            (
                mpc::Plant::of(a, b),
                Matrix::from(all.view_range(states.., ..states)),
            )
        };
        let [q, r] = weights.map(|weight| self.first_matrix(weight));

        let mut correction = None;
        if self.outline.table.get("c").is_none() {
            let at_goal = self.at_first(goal, &point);
            point[..states].copy_from_slice(&at_goal);
        } else {
            // Of many states of rest, matrices take the nearest to zero, as they do in a linear MPC.
            if self.outline.table.get("dynamics").is_some() {
                point[..states].copy_from_slice(&self.first[..states]);
            }
            let inverse = |point: &[f64]| {
                let (plant, c) = linearised(point);
                step_to_rest(&plant, &c, &q)
            };
            let found = newton(
                &mut point,
                &moved,
                |point| self.at_first(&residuals, point).into(),
                inverse,
            );
            correction = Some(found.ok_or_else(|| {
                field.error("no state of rest was found for the reference, from the file's `state` and `input_reference`; give a weight")
            })?);
        }
        let (linear, c) = linearised(&point);
        let Some(weight) = cost_to_go(&linear, &(c.transpose() * q * c), &r) else {
            return Err(field.error(match self.players.len() {
                1 => "linearised at the reference, the plant cannot be stabilised, or `q` and `r` leave its gain undetermined; give a weight",
                _ => "this is the player's cost of going on alone, but linearised at its reference, its own inputs cannot stabilise all that its `q` weighs; give a weight",
            }));
        };
        let weight = self.numbers(&weight);
        let Some(correction) = correction else {
            return Ok((weight, goal.to_vec()));
        };
        let graph = &mut self.names.graph;
        let residuals =
            Program::of_list(graph.nodes(), &residuals).inline(graph, |graph, node| match node {
                Node::Variable(at) if moved.contains(&(at as usize)) => {
                    Some(graph.number(point[at as usize]))
                }
                Node::Variable(at) => wanted
                    .get((at as usize).checked_sub(states + inputs)?)
                    .copied(),
                _ => None,
            });
        let aim = |state: usize| {
            let step = graph.dot(correction.row(state).iter(), &residuals);
            graph.plus(step, point[state])
        };
        Ok((weight, (0..states).map(aim).collect()))
    }
}

/// Moves some entries of `point` by `inverse * residuals` until that is zero, and gives the last inverse.
/// A step is halved until the next would be shorter.
fn newton(
    point: &mut [f64],
    moved: &[usize],
    residuals: impl Fn(&[f64]) -> Vector,
    inverse: impl Fn(&[f64]) -> Option<Matrix>,
) -> Option<Matrix> {
    for _ in 0..MOST_NEWTON_STEPS {
        let inverse = inverse(point)?;
        let step = &inverse * residuals(point);
        let from = Vector::from_iterator(moved.len(), moved.iter().map(|&at| point[at]));
        if step.norm() <= ARRIVED * from.norm().max(1.0) {
            return Some(inverse);
        }
        (0..30).find(|&halvings| {
            let to = &from + &step / 2_f64.powi(halvings);
            moved.iter().zip(&to).for_each(|(&at, &to)| point[at] = to);
            (&inverse * residuals(point)).norm() < step.norm()
        })?;
    }
    None
}

/// If not all states can be stabilised, those that never act on a weighted one are left out.
fn cost_to_go(plant: &mpc::Plant, q: &Matrix, r: &Matrix) -> Option<Matrix> {
    let (a, states) = (&plant.a, q.nrows());
    (a.sum() + plant.b.sum()).is_finite().then_some(())?;
    riccati::solve(plant, q, r).or_else(|| {
        let mut seen = Vec::from_iter((0..states).filter(|&state| q[(state, state)] > 0.0));
        while let Some(state) = (0..states)
            .find(|state| !seen.contains(state) && seen.iter().any(|&row| a[(row, *state)] != 0.0))
        {
            seen.push(state);
        }
        if seen.is_empty() {
            return Some(q.clone());
        }
        let pick = Matrix::identity(states, states).select_rows(&seen);
        let part = |matrix: &Matrix| &pick * matrix * pick.transpose();
        let weight = riccati::solve(&mpc::Plant::of(part(a), &pick * &plant.b), &part(q), r)?;
        Some(pick.transpose() * weight * &pick)
    })
}
