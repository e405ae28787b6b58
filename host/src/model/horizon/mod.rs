//! A plant over a horizon, stated in formulas: nonlinear MPC, and games.
//!
//! ```text
//! each player minimises   sum over k = 1..N-1 of tracking(x_k) + terminal(x_N)
//!                       + sum over k = 0..N-1 of effort(u_k, u_(k-1))
//! with   x_(k+1) = next(x_k, u_k),   and the limits
//! ```

mod build;
mod condense;
mod discretise;
mod stages;
mod statement;

pub use discretise::{held_for, runge_kutta};
pub use stages::Stages;
pub use statement::{Cost, Layout, Limit, Preview, Statement};

use super::Tabulated;
use crate::expr::Program;

/// Its x is the inputs of each block, and then x_1 to x_N if the method has them. Its multipliers are
/// those of [`rows`](Self::rows).
#[derive(Clone, Debug)]
pub struct Horizon {
    /// The names and sizes. Its nodes are those of a graph that is gone.
    pub stated: Statement,
    /// Of a step's [`point`](Self::point): the next state, each limit's value, and each player's three costs.
    pub values: Program,
    /// Of the tick's parameters: each limit's lower end, upper end and weight.
    pub ends: Program,
    /// As the stagewise method takes it.
    pub stages: Stages,
    /// For a strongly monotone game whose numbers are all fixed, and whose plant and limits are linear.
    pub tabulated: Option<Tabulated>,
    /// False if the players' slopes are found not to be, at the file's own state.
    pub is_monotone: bool,
}

/// The states x_0 to x_N, and the inputs u_(-1) to u_(N-1).
#[derive(Clone, Debug)]
pub struct Path {
    /// N + 1 of them.
    pub states: Vec<Vec<f64>>,
    /// As many.
    pub inputs: Vec<Vec<f64>>,
}

impl Horizon {
    /// Every limit at every step, as its index and the step: the inputs' own, then the hard and then
    /// the soft, each by steps.
    pub fn rows(&self) -> Vec<[usize; 2]> {
        let limits = &self.stated.limits;
        let mut rows: Vec<[usize; 2]> = (limits.iter().enumerate())
            .flat_map(|(index, limit)| limit.steps.iter().map(move |&step| [index, step]))
            .collect();
        let inputs = self.stated.inputs.len();
        rows.sort_by_key(|&[index, step]| (index >= inputs, limits[index].is_soft, step));
        rows
    }

    /// Each limit's lower end, upper end and weight in this tick.
    pub fn ends(&self, parameters: &[f64]) -> Vec<[f64; 3]> {
        let mut ends = vec![[0.0; 3]; self.stated.limits.len()];
        self.ends.run(&[], parameters, ends.as_flattened_mut());
        ends
    }

    /// What the formulas of a step read, in the order of the [`Layout`]. Step N has the last input again.
    pub fn point(&self, parameters: &[f64], path: &Path, step: usize) -> Vec<f64> {
        let input = &path.inputs[(step + 1).min(self.stated.steps())];
        let previewed = self.stated.previews.iter();
        let previewed = previewed.map(|preview| parameters[preview.position(step)]);
        let mut point = [&path.states[step][..], &path.inputs[step], input].concat();
        point.extend(previewed);
        point
    }

    /// The [`values`](Self::values) of a step.
    pub fn values_at(&self, parameters: &[f64], path: &Path, step: usize) -> Vec<f64> {
        let mut values = vec![0.0; self.values.outputs.len()];
        let point = self.point(parameters, path, step);
        self.values.run(&point, parameters, &mut values);
        values
    }

    /// The plan of an answer. Where `x` has no states, they follow from its inputs.
    pub fn path(&self, parameters: &[f64], x: &[f64]) -> Path {
        let stated = &self.stated;
        let (states, inputs) = (stated.states.len(), stated.inputs.len());
        let (chosen, predicted) = x.split_at(stated.variables());
        let planned = (stated.blocks.iter()).map(|block| &chosen[block * inputs..][..inputs]);
        let last_input = &parameters[stated.last_input..][..inputs];
        let all_inputs = std::iter::once(last_input).chain(planned);
        let all_states = std::iter::once(&parameters[..states]).chain(predicted.chunks(states));
        let mut path = Path {
            states: all_states.map(<[f64]>::to_vec).collect(),
            inputs: all_inputs.map(<[f64]>::to_vec).collect(),
        };
        for step in path.states.len() - 1..stated.steps() {
            let next = self.values_at(parameters, &path, step)[..states].to_vec();
            path.states.push(next);
        }
        path
    }

    /// What a plan costs each player, with the soft limits that it answers for.
    pub fn costs(&self, parameters: &[f64], path: &Path) -> Vec<f64> {
        let (stated, ends) = (&self.stated, self.ends(parameters));
        let mut costs = vec![0.0; stated.players.len()];
        for step in 0..=stated.steps() {
            let values = self.values_at(parameters, path, step);
            let (limited, parts) = values[stated.states.len()..].split_at(ends.len());
            for (player, (cost, parts)) in costs.iter_mut().zip(parts.chunks(3)).enumerate() {
                *cost += stated.parts_in(step).map(|part| parts[part]).sum::<f64>();
                for ((limit, value), [lower, upper, weight]) in
                    stated.limits.iter().zip(limited).zip(&ends)
                {
                    if weight.is_finite() && limit.binds(player) && limit.steps.contains(&step) {
                        *cost += 0.5 * weight * (value - value.max(*lower).min(*upper)).powi(2);
                    }
                }
            }
        }
        costs
    }
}
