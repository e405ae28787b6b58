//! All players' optimality conditions as one system, and its solution beside a given plan.
//!
//! The unknowns are the inputs, the states, each player's costates and the limits' prices. Newton's
//! method starts from the plan, with a Jacobian by differences. Once it has converged, a limit that is
//! on the wrong side changes sides, and it goes on.

use super::slopes::slopes;
use crate::audit::banded::System;
use crate::audit::largest;
use crate::expr::evaluate;
use crate::model::horizon::{Horizon, Path};

const MOST_ITERATIONS: usize = 200;
/// Of an input's range, a limited value's size or the largest price: what is less may be rounding.
const NEGLIGIBLE: f64 = 1e-9;
/// Of a variable's size, for the differences.
const NUDGE: f64 = 1e-7;
/// In the Jacobian alone a held limit yields by this share of its size to the largest price, so that
/// held limits may depend on each other.
const GIVE: f64 = 1e-10;
/// Prices leap by more than this where more limits are held than the inputs can meet exactly. Their
/// signs then show which to free, and the step is taken back.
const LEAP: f64 = 10.0;

/// One limit at one step.
struct Row {
    limit: usize,
    /// Among the unknowns.
    price: usize,
    /// The end at which it is held, if any.
    held: Option<usize>,
}

/// Where a step's unknowns begin. The equation in a state's place is its dynamics, in a costate's or an
/// input's place a player's slope, and in a price's place its limit.
struct Step {
    state: usize,
    costates: usize,
    input: usize,
    rows: Vec<Row>,
}

pub struct Conditions<'a> {
    horizon: &'a Horizon,
    parameters: &'a [f64],
    ends: Vec<[f64; 3]>,
    steps: Vec<Step>,
    unknowns: Vec<f64>,
    /// The plan that was given.
    start: &'a Path,
}

impl<'a> Conditions<'a> {
    /// The limits that have `prices` are held.
    pub fn new(
        horizon: &'a Horizon,
        parameters: &'a [f64],
        start: &'a Path,
        prices: &[f64],
    ) -> Self {
        let (stated, rows) = (&horizon.stated, horizon.rows());
        let (mut unknowns, mut steps) = (Vec::new(), Vec::<Step>::new());
        for (step, state) in start.states.iter().enumerate() {
            let mut append = |values: &[f64]| {
                unknowns.extend(values);
                unknowns.len() - values.len()
            };
            let row = |(&[limit, _], &price): (&[usize; 2], &f64)| Row {
                limit,
                price: append(&[price]),
                held: (price != 0.0).then_some(usize::from(price > 0.0)),
            };
            let own = rows.iter().zip(prices).filter(|row| row.0[1] == step);
            let rows = own.map(row).collect();
            steps.push(Step {
                state: append(state),
                costates: append(&vec![0.0; state.len() * stated.players.len()]),
                input: match stated.limits[0].steps.contains(&step) {
                    true => append(&start.inputs[step + 1]),
                    false => steps[step - 1].input,
                },
                rows,
            });
        }
        Self {
            horizon,
            parameters,
            ends: horizon.ends(parameters),
            steps,
            unknowns,
            start,
        }
    }

    /// The inputs u_0 to u_(N-1) at which the conditions hold, unless none are found.
    pub fn solve(&mut self, ranges: &[f64]) -> Option<Vec<f64>> {
        let mut calm = 0;
        for _ in 0..MOST_ITERATIONS {
            let change = self.linearised().solve()?;
            let (before, price) = (self.unknowns.clone(), self.sizes().1);
            for (unknown, change) in self.unknowns.iter_mut().zip(&change) {
                *unknown += change;
            }
            if self.sizes().1 > LEAP * price && self.change_worst_side() {
                self.unknowns = before;
                continue;
            }
            let moved = self
                .steps
                .iter()
                .flat_map(|step| change[step.input..].iter().zip(ranges));
            // The first step of a round may find only the costates.
            let is_calm = largest(moved.map(|(change, range)| change / range)) <= NEGLIGIBLE;
            calm = if is_calm { calm + 1 } else { 0 };
            if calm >= 2 && !self.change_worst_side() {
                let inputs = |step: &Step| self.unknowns[step.input..][..ranges.len()].to_vec();
                return Some(
                    self.steps[..self.steps.len() - 1]
                        .iter()
                        .flat_map(inputs)
                        .collect(),
                );
            }
        }
        None
    }

    /// Whether the prices are the weights of a sum of limits that no inputs can meet, to first order.
    /// An input goes no further than its `reach`.
    pub fn proves_infeasible(&self, reach: &[f64]) -> bool {
        let (stated, layout) = (&self.horizon.stated, self.horizon.stated.layout());
        let (mut gap, mut pulls) = (0.0, vec![0.0; self.unknowns.len()]);
        for (step, own) in self.steps.iter().enumerate().rev() {
            let (values, outputs) = self.evaluate(&self.unknowns, step);
            let mut weights = vec![0.0; outputs.len()];
            for state in layout.state().filter(|_| step < stated.steps()) {
                let next = self.steps[step + 1].state + state;
                weights[state] = pulls[next];
                gap += pulls[next] * (outputs[state] - self.unknowns[next]);
            }
            for row in own.rows.iter().filter(|row| row.limit >= layout.inputs) {
                if let Some(end) = row.held.filter(|_| self.ends[row.limit][2].is_infinite()) {
                    let (place, weight) = (layout.states + row.limit, self.unknowns[row.price]);
                    weights[place] = weight;
                    gap += weight * (outputs[place] - self.ends[row.limit][end]);
                }
            }
            let slopes = self.slopes(&values, &weights);
            self.places(step)
                .for_each(|(variable, place)| pulls[place] += slopes[variable]);
        }
        for &step in &stated.limits[0].steps {
            for (place, (ends, reach)) in
                (self.steps[step].input..).zip(self.ends.iter().zip(reach))
            {
                let moves = [ends[0], ends[1]]
                    .map(|end| (end - self.unknowns[place]).clamp(-reach, *reach));
                gap += (pulls[place] * moves[0]).min(pulls[place] * moves[1]);
            }
        }
        gap > 0.0
    }

    /// Each variable of a step that is an unknown, and its place.
    fn places(&self, step: usize) -> impl Iterator<Item = (usize, usize)> + use<> {
        let (layout, own) = (self.horizon.stated.layout(), &self.steps[step]);
        let before = step.checked_sub(1).map(|before| self.steps[before].input);
        let last_input = before
            .into_iter()
            .flat_map(move |place| layout.last_input().zip(place..));
        (layout.state().zip(own.state..))
            .chain(last_input)
            .chain(layout.input().zip(own.input..))
    }

    /// The value of each step of the program, and its outputs.
    fn evaluate(&self, unknowns: &[f64], step: usize) -> (Vec<f64>, Vec<f64>) {
        let mut point = self.horizon.point(self.parameters, self.start, step);
        self.places(step)
            .for_each(|(variable, place)| point[variable] = unknowns[place]);
        let program = &self.horizon.values;
        let values = evaluate(&program.steps, &point, self.parameters);
        let outputs = program
            .outputs
            .iter()
            .map(|output| values[output.1 as usize])
            .collect();
        (values, outputs)
    }

    fn slopes(&self, values: &[f64], weights: &[f64]) -> Vec<f64> {
        let stated = &self.horizon.stated;
        let variables = stated.layout().input().end + stated.previews.len();
        slopes(&self.horizon.values, values, weights, variables)
    }

    /// What one step adds to each equation that it has a part in.
    fn terms(&self, unknowns: &[f64], step: usize) -> Vec<(usize, f64)> {
        let (stated, own, next) = (
            &self.horizon.stated,
            &self.steps[step],
            self.steps.get(step + 1),
        );
        let (layout, (values, outputs)) = (stated.layout(), self.evaluate(unknowns, step));
        let mut terms = Vec::new();
        for state in layout.state() {
            let known = if step == 0 {
                self.parameters[state]
            } else {
                0.0
            };
            terms.push((own.state + state, known - unknowns[own.state + state]));
            terms.extend(next.map(|next| (next.state + state, outputs[state])));
        }
        for row in &own.rows {
            let (price, ends) = (unknowns[row.price], self.ends[row.limit]);
            let off = |end: usize| outputs[layout.states + row.limit] - ends[end] - price / ends[2];
            terms.push((row.price, row.held.map_or(price, off)));
        }
        for player in 0..stated.players.len() {
            let costate = |step: &Step, state| step.costates + player * layout.states + state;
            let mut weights = vec![0.0; outputs.len()];
            for state in layout.state() {
                weights[state] = next.map_or(0.0, |next| unknowns[costate(next, state)]);
            }
            for row in own
                .rows
                .iter()
                .filter(|row| stated.limits[row.limit].binds(player))
            {
                weights[layout.states + row.limit] = unknowns[row.price];
            }
            let costs = layout.states + stated.limits.len() + 3 * player;
            weights[costs..][stated.parts_in(step)].fill(1.0);
            let slopes = self.slopes(&values, &weights);
            for (variable, place) in self.places(step) {
                match variable.checked_sub(layout.states) {
                    None => {
                        let place = costate(own, variable);
                        terms.push((place, slopes[variable] - unknowns[place]));
                    }
                    Some(input) if stated.owners[input % layout.inputs] == player => {
                        terms.push((place, slopes[variable]))
                    }
                    Some(_) => {}
                }
            }
        }
        terms
    }

    fn linearised(&self) -> System {
        let stated = &self.horizon.stated;
        let (mut entries, mut right) = (Vec::new(), vec![0.0; self.unknowns.len()]);
        let (mut nudged, (sizes, price)) = (self.unknowns.clone(), self.sizes());
        let mut spans = vec![0.0_f64; stated.layout().input().end];
        for (variable, place) in (0..self.steps.len()).flat_map(|step| self.places(step)) {
            spans[variable] = spans[variable].max(self.unknowns[place].abs());
        }
        let least_span = NUDGE.sqrt() * largest(spans.iter().copied()).max(1.0);
        for (step, own) in self.steps.iter().enumerate() {
            let terms = self.terms(&self.unknowns, step);
            terms.iter().for_each(|&(row, term)| right[row] -= term);
            // The equations are linear in the costates and prices, which so take a large nudge.
            let large = 1.0 + largest(terms.iter().map(|term| term.1));
            let costates = self.steps[step..].iter().take(2);
            let count = stated.states.len() * stated.players.len();
            let linear = costates.flat_map(|step| step.costates..step.costates + count);
            let linear = linear.chain(own.rows.iter().map(|row| row.price));
            let mut columns: Vec<(usize, f64)> = linear.map(|place| (place, large)).collect();
            for (variable, place) in self.places(step) {
                if columns.iter().all(|column| column.0 != place) {
                    columns.push((place, NUDGE * spans[variable].max(least_span)));
                }
            }
            for (column, nudge) in columns {
                nudged[column] += nudge;
                for ((row, before), (_, after)) in terms.iter().zip(self.terms(&nudged, step)) {
                    entries.extend(
                        (after != *before).then(|| (*row, column, (after - before) / nudge)),
                    );
                }
                nudged[column] = self.unknowns[column];
            }
            let held = own.rows.iter().filter(|row| row.held.is_some());
            entries
                .extend(held.map(|row| (row.price, row.price, -GIVE * sizes[row.limit] / price)));
        }
        System { entries, right }
    }

    /// The size of each limit's value along the plan, and that of the largest price or costate.
    fn sizes(&self) -> (Vec<f64>, f64) {
        let states = self.horizon.stated.states.len();
        let size =
            |ends: &[f64; 3]| largest(ends[..2].iter().copied().filter(|end| end.is_finite()));
        let (mut sizes, mut price) = (
            Vec::from_iter(self.ends.iter().map(size)),
            f64::MIN_POSITIVE,
        );
        for (step, own) in self.steps.iter().enumerate() {
            let outputs = self.evaluate(&self.unknowns, step).1;
            for row in &own.rows {
                sizes[row.limit] = sizes[row.limit].max(outputs[states + row.limit].abs());
                price = price.max(self.unknowns[row.price].abs());
            }
        }
        let nonzero = |size: f64| if size > NEGLIGIBLE { size } else { 1.0 };
        (sizes.into_iter().map(nonzero).collect(), nonzero(price))
    }

    /// Frees the held limit, or holds the free one, that is furthest on the wrong side, if any is.
    fn change_worst_side(&mut self) -> bool {
        let (states, (sizes, price)) = (self.horizon.stated.states.len(), self.sizes());
        let (mut worst, mut change) = (NEGLIGIBLE, None);
        for (step, own) in self.steps.iter().enumerate() {
            let outputs = self.evaluate(&self.unknowns, step).1;
            for (index, row) in own.rows.iter().enumerate() {
                let (value, ends) = (outputs[states + row.limit], self.ends[row.limit]);
                for (end, sign) in [(0, -1.0), (1, 1.0)] {
                    let (fault, held) = match row.held {
                        None => (sign * (value - ends[end]) / sizes[row.limit], Some(end)),
                        Some(held) if held == end => {
                            (-sign * self.unknowns[row.price] / price, None)
                        }
                        Some(_) => continue,
                    };
                    if fault > worst {
                        (worst, change) = (fault, Some((step, index, held)));
                    }
                }
            }
        }
        change
            .map(|(step, index, held)| self.steps[step].rows[index].held = held)
            .is_some()
    }
}
