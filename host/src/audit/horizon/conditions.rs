//! All players' optimality conditions as one system, and its solution beside a given plan.
//!
//! Ralph, "Global convergence of damped Newton's method for nonsmooth equations via the path search".
//! The unknowns are the inputs, the states, each player's costates, and for each constraint its
//! multiplier if it is active and its value if not. Newton's method starts from the plan, with a Jacobian
//! by differences. A step ends where the first multiplier reaches zero or the first value its bound,
//! and that constraint changes sides.

use super::slopes::slopes;
use crate::audit::banded::System;
use crate::audit::largest;
use crate::expr::evaluate;
use crate::model::horizon::{Horizon, Path};

const MOST_ITERATIONS: usize = 200;
/// Of an input's range, a constraint's size or the largest multiplier: what is less may be rounding.
const NEGLIGIBLE: f64 = 1e-9;
/// Of a variable's size, for the differences.
const NUDGE: f64 = 1e-7;
/// In the Jacobian alone an active constraint yields by this share of its size to the largest multiplier.
/// So if more are active than the inputs can meet, their multipliers move until one of them is zero.
const GIVE: f64 = 1e-10;

/// One constraint at one step.
struct Row {
    limit: usize,
    /// That of its multiplier or its value, among the unknowns.
    place: usize,
    /// The bound at which it is active, if any.
    active: Option<usize>,
}

/// Where a step's unknowns begin. The equation in a state's place is its dynamics, in a costate's or an
/// input's place a player's slope, and in a row's place its constraint.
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
    /// The constraints that have `multipliers` are active.
    pub fn new(
        horizon: &'a Horizon,
        parameters: &'a [f64],
        start: &'a Path,
        multipliers: &[f64],
    ) -> Self {
        let (stated, rows, ends) = (&horizon.stated, horizon.rows(), horizon.ends(parameters));
        let (mut unknowns, mut steps) = (Vec::new(), Vec::<Step>::new());
        for (step, state) in start.states.iter().enumerate() {
            let mut append = |values: &[f64]| {
                unknowns.extend(values);
                unknowns.len() - values.len()
            };
            let values = horizon.values_at(parameters, start, step);
            let row = |(&[limit, _], &multiplier): (&[usize; 2], &f64)| {
                let active = (multiplier != 0.0).then_some(usize::from(multiplier > 0.0));
                let [lower, upper, _] = ends[limit];
                let value = values[state.len() + limit].max(lower).min(upper);
                Row {
                    limit,
                    place: append(&[active.map_or(value, |_| multiplier)]),
                    active,
                }
            };
            let own = rows.iter().zip(multipliers).filter(|row| row.0[1] == step);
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
            ends,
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
            if self.advance(&change) {
                calm = 0;
                continue;
            }
            let moved = self
                .steps
                .iter()
                .flat_map(|step| change[step.input..].iter().zip(ranges));
            // The first step may find only the costates.
            let is_calm = largest(moved.map(|(change, range)| change / range)) <= NEGLIGIBLE;
            calm = if is_calm { calm + 1 } else { 0 };
            if calm >= 2 {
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

    /// Whether the multipliers are the weights of a sum of constraints that no inputs can meet, to first order.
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
                if let Some(end) = row.active.filter(|_| self.ends[row.limit][2].is_infinite()) {
                    let (place, weight) = (layout.states + row.limit, self.unknowns[row.place]);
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
            let (unknown, ends) = (unknowns[row.place], self.ends[row.limit]);
            let wanted = row
                .active
                .map_or(unknown, |end| ends[end] + unknown / ends[2]);
            terms.push((row.place, outputs[layout.states + row.limit] - wanted));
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
                .filter(|row| row.active.is_some() && stated.limits[row.limit].binds(player))
            {
                weights[layout.states + row.limit] = unknowns[row.place];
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
        let (mut nudged, (sizes, multiplier)) = (self.unknowns.clone(), self.sizes());
        let mut spans = vec![0.0_f64; stated.layout().input().end];
        for (variable, place) in (0..self.steps.len()).flat_map(|step| self.places(step)) {
            spans[variable] = spans[variable].max(self.unknowns[place].abs());
        }
        let least_span = NUDGE.sqrt() * largest(spans.iter().copied()).max(1.0);
        for (step, own) in self.steps.iter().enumerate() {
            let terms = self.terms(&self.unknowns, step);
            terms.iter().for_each(|&(row, term)| right[row] -= term);
            // The equations are linear in the costates and the rows' unknowns, which so take a large nudge.
            let large = 1.0 + largest(terms.iter().map(|term| term.1));
            let costates = self.steps[step..].iter().take(2);
            let count = stated.states.len() * stated.players.len();
            let linear = costates.flat_map(|step| step.costates..step.costates + count);
            let linear = linear.chain(own.rows.iter().map(|row| row.place));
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
            let active = own.rows.iter().filter(|row| row.active.is_some());
            entries.extend(
                active.map(|row| (row.place, row.place, -GIVE * sizes[row.limit] / multiplier)),
            );
        }
        System { entries, right }
    }

    /// The size of each constraint's value along the plan, and that of the largest multiplier.
    fn sizes(&self) -> (Vec<f64>, f64) {
        let states = self.horizon.stated.states.len();
        let size =
            |ends: &[f64; 3]| largest(ends[..2].iter().copied().filter(|end| end.is_finite()));
        let (mut sizes, mut multiplier) = (
            Vec::from_iter(self.ends.iter().map(size)),
            f64::MIN_POSITIVE,
        );
        for (step, own) in self.steps.iter().enumerate() {
            let outputs = self.evaluate(&self.unknowns, step).1;
            for row in &own.rows {
                sizes[row.limit] = sizes[row.limit].max(outputs[states + row.limit].abs());
                if row.active.is_some() {
                    multiplier = multiplier.max(self.unknowns[row.place].abs());
                }
            }
        }
        let nonzero = |size: f64| if size > NEGLIGIBLE { size } else { 1.0 };
        (
            sizes.into_iter().map(nonzero).collect(),
            nonzero(multiplier),
        )
    }

    /// Moves the unknowns by `change`, or until a constraint changes sides, and says whether one did.
    fn advance(&mut self, change: &[f64]) -> bool {
        let (sizes, multiplier) = self.sizes();
        let (mut share, mut first) = (1.0, None);
        for row in self.steps.iter_mut().flat_map(|step| &mut step.rows) {
            let (from, by) = (self.unknowns[row.place], change[row.place]);
            let ahead = usize::from(by > 0.0);
            let (edge, size) = match row.active {
                None => (self.ends[row.limit][ahead], sizes[row.limit]),
                Some(end) if end != ahead => (0.0, multiplier),
                Some(_) => continue,
            };
            let reached = ((edge - from) / by).max(0.0);
            if (from + by - edge) * by.signum() > NEGLIGIBLE * size && reached < share {
                (share, first) = (reached, Some((row, ahead)));
            }
        }
        for (unknown, change) in self.unknowns.iter_mut().zip(change) {
            *unknown += share * change;
        }
        let Some((row, ahead)) = first else {
            return false;
        };
        (self.unknowns[row.place], row.active) = match row.active {
            Some(end) => (self.ends[row.limit][end], None),
            None => (0.0, Some(ahead)),
        };
        true
    }
}
