//! Solves stage by stage, with the programs that a generated crate has as code.

use anyhow::Result;
use equipoise::horizon::{Costs, Entry, Limit, Model, Sizes, Solver};
use equipoise::{Real, Status};

use super::engine::{Engine, Extras};
use super::settings::{narrow, widen};
use super::{Answer, Settings};
use crate::expr::{Program, evaluate};
use crate::model::Tick;
use crate::model::horizon::Horizon;

pub fn engine<T: Real>(horizon: &Horizon, settings: Settings) -> Result<Engine<'_>> {
    let (stated, stages) = (&horizon.stated, &horizon.stages);
    let numbers = stages.sizes(stated).memory_needed();
    let mut solver = Solver::with_memory(vec![T::ZERO; numbers]);
    if let Some(tolerance) = settings.tolerance {
        solver.set_tolerance(T::from_f64(tolerance))?;
    }
    let (rows, blocked_steps) = (horizon.rows(), stated.blocked_steps());
    let solve = move |tick: &Tick, _: Extras<'_>| {
        if tick.is_cold {
            solver.reset();
        }
        let mut plant = Plant {
            horizon,
            blocked_steps: &blocked_steps,
            terms: vec![T::ZERO; stages.terms.outputs.len()],
            ends: vec![[T::ZERO; 3]; stated.limits.len()],
        };
        let parameters = narrow::<T>(&tick.vectors.parameters);
        stages.terms.run(&[], &parameters, &mut plant.terms);
        stages
            .ends
            .run(&[], &plant.terms, plant.ends.as_flattened_mut());
        let states = stated.states.len();
        let last_input = &parameters[stated.last_input..][..stages.states - states];
        let state = [&parameters[..states], last_input].concat();
        let report = solver.solve_within(&plant, &state, settings.budget())?;

        let chosen = stated.limits[0]
            .steps
            .iter()
            .map(|&step| solver.input(step));
        let predicted = (1..=stated.steps()).map(|step| &solver.state(step)[..states]);
        let mut x: Vec<T> = chosen.chain(predicted).flatten().copied().collect();
        let precision = settings.precision;
        for (input, value) in precision.outputs(&stages.settle, &widen(&x), &widen(&parameters)) {
            x[input] = T::from_f64(value);
        }
        let has_multipliers = matches!(report.status(), Status::Solved | Status::Infeasible);
        let multiplier = |&[limit, step]: &[usize; 2]| {
            let multiplier = solver.multipliers(step).nth(limit);
            multiplier.filter(|_| has_multipliers).unwrap_or_default()
        };
        Ok(Answer::of(
            &report,
            &x,
            &Vec::from_iter(rows.iter().map(multiplier)),
        ))
    };
    // A generated engine also keeps the terms, the plan, and flags in the room of one number.
    let kept = [numbers, stages.terms.outputs.len() + stated.variables() + 1];
    let padded = kept.map(|count| (count * size_of::<T>()).next_multiple_of(size_of::<u64>()));
    Ok(Engine {
        solve: Box::new(solve),
        bytes: size_of::<Solver<T, [T; 0]>>() + padded[0] + padded[1],
    })
}

/// The model in one tick.
struct Plant<'a, T> {
    horizon: &'a Horizon,
    blocked_steps: &'a [usize],
    terms: Vec<T>,
    ends: Vec<[T; 3]>,
}

impl<T: Real> Plant<'_, T> {
    /// The positions and the values of a program's outputs in this step.
    fn outputs<'p>(
        &self,
        program: &'p Program,
        step: usize,
        point: &[T],
    ) -> impl Iterator<Item = (usize, T)> + use<'p, T> {
        let previews = self.horizon.stated.previews.iter();
        let mut variables = point.to_vec();
        variables.extend(previews.map(|preview| self.terms[preview.position(step)]));
        variables.push(if self.blocked_steps.contains(&step) {
            T::ONE
        } else {
            -T::ONE
        });
        let values = evaluate(&program.steps, &variables, &self.terms);
        let outputs = program.outputs.iter();
        outputs.map(move |&(position, id)| (position, values[id as usize]))
    }
}

fn store<T>(outputs: impl Iterator<Item = (usize, T)>, values: &mut [T], jacobian: &mut [T]) {
    for (position, value) in outputs {
        match position.checked_sub(values.len()) {
            None => values[position] = value,
            Some(entry) => jacobian[entry] = value,
        }
    }
}

impl<T: Real> Model<T> for Plant<'_, T> {
    type Sizes = Sizes;

    fn sizes(&self) -> Sizes {
        self.horizon.stages.sizes(&self.horizon.stated)
    }

    fn dynamics(&self, step: usize, point: &[T], next: &mut [T], jacobian: &mut [T]) {
        store(
            self.outputs(&self.horizon.stages.dynamics, step, point),
            next,
            jacobian,
        );
    }

    fn costs(&self, step: usize, point: &[T], costs: &mut impl Costs<T>) {
        let stages = &self.horizon.stages;
        let program = &stages.costs[usize::from(step == self.horizon.stated.steps())];
        for (position, value) in self.outputs(program, step, point) {
            match stages.place_of(position) {
                (player, variable, None) => costs.add_slope(player, variable, value),
                (player, row, Some(column)) => costs.add_curvature(player, [row, column], value),
            }
        }
    }

    fn input_limits(&self, step: usize, input: usize) -> [T; 2] {
        match self.blocked_steps.contains(&step) {
            true => [-T::INFINITY, T::INFINITY],
            false => [self.ends[input][0], self.ends[input][1]],
        }
    }

    fn constraints(&self, step: usize, point: &[T], values: &mut [T], jacobian: &mut [T]) {
        store(
            self.outputs(&self.horizon.stages.constraints, step, point),
            values,
            jacobian,
        );
    }

    fn limit(&self, step: usize, constraint: usize) -> Option<Limit<T>> {
        let index = self.horizon.stated.inputs.len() + constraint;
        let (stated, [lower, upper, weight]) =
            (&self.horizon.stated.limits[index], self.ends[index]);
        stated.steps.binary_search(&step).ok()?;
        let limit = Limit::new(lower, upper).with_weight(weight);
        Some(
            stated
                .player
                .map_or(limit, |player| limit.for_player(player)),
        )
    }

    fn owner(&self, input: usize) -> usize {
        self.horizon.stated.owners[input]
    }

    fn entry(&self, row: usize, column: usize) -> Entry {
        self.horizon.stages.entries[row][column]
    }

    fn guess(&self, step: usize, point: &mut [T]) {
        for (input, value) in self.outputs(&self.horizon.stages.guess, step, point) {
            point[self.horizon.stages.states + input] = value;
        }
    }
}
