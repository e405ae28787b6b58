//! The best plan with given limits active, from the optimality conditions with the states as variables.
//!
//! If its multipliers have the right signs and it violates no other limit, it is the optimum.

use super::plant::Course;
use crate::audit::banded::System;
use crate::model::mpc::{Matrix, Mpc, Row, Terminal};

/// A plan and the states that it leads to.
pub struct Optimum {
    /// u_0 to u_(N-1).
    pub plan: Vec<f64>,
    /// x_0 to x_N.
    states: Vec<f64>,
    /// For each row, the sign of its multiplier, or zero.
    sides: Vec<f64>,
}

/// A sum of unknowns with their factors, and a constant.
#[derive(Clone, Default)]
struct Affine(Vec<(usize, f64)>, f64);

/// Builds the conditions step by step, which keeps them banded.
struct Conditions(System);

impl Optimum {
    /// Holds the rows that have a multiplier, but for those whose sign turns out wrong. Gives nothing
    /// if they depend on each other.
    pub fn with_active(model: &Mpc, tick: &Course, multipliers: &[f64]) -> Option<Self> {
        let side = |&multiplier: &f64| {
            if multiplier == 0.0 {
                0.0
            } else {
                multiplier.signum()
            }
        };
        let mut sides: Vec<f64> = multipliers.iter().map(side).collect();
        loop {
            let (optimum, multipliers) = Self::solve(model, tick, &sides)?;
            let signed = multipliers
                .iter()
                .zip(&sides)
                .map(|(multiplier, side)| multiplier * side);
            match signed.enumerate().min_by(|a, b| a.1.total_cmp(&b.1)) {
                Some((row, multiplier)) if multiplier < 0.0 => sides[row] = 0.0,
                _ => return Some(optimum),
            }
        }
    }

    /// The name of the row that is furthest past a limit without paying for it, and how far, as a
    /// share of the largest value or limit that its quantity has.
    pub fn worst_violation(&self, model: &Mpc, tick: &Course) -> (String, f64) {
        let states: Vec<&[f64]> = self.states.chunks(model.states.len()).collect();
        let inputs =
            std::iter::once(&tick.last_input[..]).chain(self.plan.chunks(model.inputs.len()));
        let inputs: Vec<&[f64]> = inputs.chain([&[][..]]).collect();
        let violation = |row: Row<'_>| {
            let Row { limit, step } = row;
            let value = |step: usize| limit.value(states[step], inputs[step + 1], inputs[step]);
            let excess = (value(step) - limit.upper).max(limit.lower - value(step));
            let sizes = (0..=model.horizon).map(value).chain([
                limit.lower,
                limit.upper,
                limit.upper - limit.lower,
            ]);
            let size = || {
                sizes
                    .filter(|size| size.is_finite())
                    .fold(0.0, |most, size| size.abs().max(most))
            };
            (excess > 0.0).then(|| (row.name(), excess / size()))
        };
        let free = model
            .rows()
            .into_iter()
            .zip(&self.sides)
            .filter(|pair| *pair.1 == 0.0);
        let violations = free.filter_map(|pair| violation(pair.0));
        violations
            .max_by(|a, b| a.1.total_cmp(&b.1))
            .unwrap_or_default()
    }

    fn solve(model: &Mpc, tick: &Course, sides: &[f64]) -> Option<(Self, Vec<f64>)> {
        let mut conditions = Conditions(System {
            entries: Vec::new(),
            right: Vec::new(),
        });
        let (mut state, mut last_input) = (constants(&tick.state), constants(&tick.last_input));
        let (mut states, mut plan) = (state.clone(), Vec::new());
        let (rows, mut multipliers) = (model.rows(), vec![Affine::default(); sides.len()]);

        for step in 0..=model.horizon {
            let input = conditions.unknowns(if step < model.horizon {
                model.inputs.len()
            } else {
                0
            });
            for (index, Row { limit, .. }) in rows
                .iter()
                .enumerate()
                .filter(|row| row.1.step == step && sides[row.0] != 0.0)
            {
                let factors = limit.on_state.iter().zip(&state);
                let factors = factors
                    .chain(limit.on_input.iter().zip(&input))
                    .chain(limit.on_last_input.iter().zip(&last_input));
                let mut excess = combine(factors);
                excess.1 -= if sides[index] > 0.0 {
                    limit.upper
                } else {
                    limit.lower
                };
                multipliers[index] = conditions.require_zero(&excess, 1.0 / limit.weight);
            }
            let led_here = &tick.stages[step.saturating_sub(1)];
            let acting = if step < model.horizon {
                &input
            } else {
                &last_input
            };
            let goal = constants((&led_here.goal - &led_here.bias).as_slice());
            let errors = difference(
                &product(&model.c, &state),
                &difference(&goal, &product(&model.d, acting)),
            );
            let Some(stage) = tick.stages.get(step) else {
                match &model.terminal {
                    Terminal::Outputs(weight) => conditions.add_cost(weight, &errors),
                    Terminal::Lqr(weight) => {
                        let rest = constants(led_here.rest.as_slice());
                        conditions.add_cost(weight, &difference(&state, &rest));
                    }
                }
                break;
            };
            let changes = difference(&input, &last_input);
            let efforts = difference(&input, &constants(stage.input_goal.as_slice()));
            conditions.add_cost(&model.q, &errors);
            conditions.add_cost(&model.r, &efforts);
            conditions.add_cost(&model.rate_weight, &changes);
            for change in changes
                .iter()
                .filter(|_| model.blocks.starting_at(step).is_none())
            {
                conditions.require_zero(change, 0.0);
            }
            let next = conditions.unknowns(state.len());
            let plant = &model.plant;
            let unpushed = difference(&next, &constants(stage.push.as_slice()));
            let defects = [(&plant.a, &state), (&plant.b, &input)]
                .into_iter()
                .fold(unpushed, |rest, (matrix, vector)| {
                    difference(&rest, &product(matrix, vector))
                });
            for defect in &defects {
                conditions.require_zero(defect, 0.0);
            }
            states.extend_from_slice(&next);
            plan.extend_from_slice(&input);
            (state, last_input) = (next, input);
        }
        let solution = conditions.0.solve()?;
        let value = |Affine(terms, constant): &Affine| {
            let terms = terms.iter().map(|&(at, factor)| factor * solution[at]);
            constant + terms.sum::<f64>()
        };
        let [plan, states, multipliers] =
            [plan, states, multipliers].map(|sums| sums.iter().map(value).collect());
        let sides = sides.to_vec();
        let optimum = Self {
            plan,
            states,
            sides,
        };
        Some((optimum, multipliers))
    }
}

impl Conditions {
    fn unknowns(&mut self, count: usize) -> Vec<Affine> {
        let first = self.0.right.len();
        self.0.right.resize(first + count, 0.0);
        (first..first + count)
            .map(|index| Affine(vec![(index, 1.0)], 0.0))
            .collect()
    }

    /// Adds the gradient of `errors' weight errors / 2`.
    fn add_cost(&mut self, weight: &Matrix, errors: &[Affine]) {
        for (error, Affine(terms, constant)) in errors.iter().zip(product(weight, errors)) {
            for &(row, factor) in &error.0 {
                let entry = |&(column, other): &(usize, f64)| (row, column, factor * other);
                self.0.entries.extend(terms.iter().map(entry));
                self.0.right[row] -= factor * constant;
            }
        }
    }

    /// Requires `sum = give * multiplier`, and returns that multiplier.
    fn require_zero(&mut self, sum: &Affine, give: f64) -> Affine {
        let multiplier = self.0.right.len();
        self.0.right.push(-sum.1);
        self.0.entries.push((multiplier, multiplier, -give));
        for &(index, factor) in &sum.0 {
            self.0
                .entries
                .extend([(multiplier, index, factor), (index, multiplier, factor)]);
        }
        Affine(vec![(multiplier, 1.0)], 0.0)
    }
}

fn constants(values: &[f64]) -> Vec<Affine> {
    values
        .iter()
        .map(|&value| Affine(Vec::new(), value))
        .collect()
}

fn combine<'a>(parts: impl IntoIterator<Item = (&'a f64, &'a Affine)>) -> Affine {
    let (mut terms, mut constant) = (std::collections::BTreeMap::new(), 0.0);
    for (factor, part) in parts.into_iter().filter(|part| *part.0 != 0.0) {
        for &(index, own) in &part.0 {
            *terms.entry(index).or_insert(0.0) += factor * own;
        }
        constant += factor * part.1;
    }
    Affine(terms.into_iter().collect(), constant)
}

fn product(matrix: &Matrix, vector: &[Affine]) -> Vec<Affine> {
    let entry = |row| combine(matrix.row(row).iter().zip(vector));
    (0..matrix.nrows()).map(entry).collect()
}

fn difference(a: &[Affine], b: &[Affine]) -> Vec<Affine> {
    a.iter()
        .zip(b)
        .map(|(a, b)| combine([(&1.0, a), (&-1.0, b)]))
        .collect()
}
