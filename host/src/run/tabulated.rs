//! Solves from tables.

use anyhow::{Result, ensure};
use equipoise::parametric::{Solver, limit_input};
use equipoise::{Error, Real, Report};

use super::engine::{Engine, Extras};
use super::{Answer, Settings};
use crate::expr::evaluate;
use crate::model::method::Choice;
use crate::model::{Model, Tabulated, Tick};

pub fn engine<'a, T: Real>(
    model: &'a Model,
    choice: &Choice,
    settings: Settings,
) -> Result<Engine<'a>> {
    let condition = "formulas of a strictly convex QP with fixed matrices, and no `when`";
    let tabulated = model.tabulated().ok_or(Error::Unsupported { condition })?;
    let tables = tabulated.tables_for(choice);
    let mut bytes =
        size_of::<Solver<T, [T; 0]>>() + tables.sizes().memory_needed() * size_of::<T>();
    if !tables.moving.is_empty() {
        // The limits, the terms and a flag.
        bytes += (tables.limit_count() + tabulated.terms.outputs.len() + 1) * size_of::<T>();
    }
    let mut rounded = tables.rounded::<T>(choice.max_work.is_some())?;
    let work = tabulated.solver_work(choice)?;
    let mut solver = rounded.solver();
    if let Some(tolerance) = settings.tolerance {
        solver.set_tolerance(T::from_f64(tolerance))?;
    }
    let rows = model
        .inequality()
        .map_or(tabulated.targets.len(), |problem| problem.solver_rows());

    let solve = move |tick: &Tick, extras: Extras<'_>| {
        // The method has no use for a starting point, but forgets its active set at one.
        if tick.is_cold || tick.start.is_some() {
            solver.reset();
        }
        let inputs = tick.vectors.inputs::<T>();
        let terms = tabulated.terms.values(&[], &inputs);
        let parameters = rounded.move_limits(&tables, &terms)?;
        let tables = rounded.borrow();
        let report = match work {
            Some(work) => solver.solve_within_work(&tables, parameters, settings.budget(), work),
            None => solver.solve_within(&tables, parameters, settings.budget()),
        }?;

        let (mut x, mut multipliers) = (solver.x().to_vec(), vec![T::ZERO; rows]);
        let given = [terms, inputs].concat();
        keep_limits(model, tabulated, &report, [solver.z(), &given], &mut x);
        for (row, multiplier) in solver.multipliers() {
            if let Some(target) = tabulated.targets[row] {
                multipliers[target] += multiplier;
            }
        }
        let estimate = extras
            .estimate
            .then(|| solver.error_estimate(&tables))
            .flatten();
        Ok(Answer {
            error_estimate: estimate.map(T::to_f64),
            ..Answer::of(&report, &x, &multipliers)
        })
    };
    Ok(with_fixed_bounds::<T>(model, bytes, solve))
}

/// The engine for a `solve` that has the file's limits built in.
pub fn with_fixed_bounds<'a, T: Real>(
    model: &'a Model,
    bytes: usize,
    mut solve: impl FnMut(&Tick, Extras<'_>) -> Result<Answer> + 'a,
) -> Engine<'a> {
    let mut solve = move |tick: &Tick, extras: Extras<'_>| {
        ensure!(
            tick.vectors.has_bounds_of(&model.ticks.first.vectors),
            "the limits are part of the tables; change them by `parameters`, or give --method pivoting"
        );
        solve(tick, extras)
    };
    match model.inequality() {
        Some(problem) => {
            Engine::posing::<T>(problem, bytes, move |_, tick, extras| solve(tick, extras))
        }
        None => Engine {
            solve: Box::new(solve),
            bytes,
        },
    }
}

/// Puts x within the limits that move, and if unsolved within those on its sums. `given` are the
/// terms and then the tick's inputs.
pub fn keep_limits<T: Real>(
    model: &Model,
    tabulated: &Tabulated,
    report: &Report<T>,
    [z, given]: [&[T]; 2],
    x: &mut [T],
) {
    let values = evaluate(&tabulated.settle.steps, z, given);
    for &(index, id) in &tabulated.settle.outputs {
        x[index] = values[id as usize];
    }
    if let Some(limits) = tabulated
        .input_limits
        .as_ref()
        .filter(|_| !report.is_solved())
    {
        let zeros = vec![T::ZERO; model.outputs.len()];
        let last_input = limits
            .last_input
            .map_or(&zeros[..], |start| &given[start..]);
        let numbers = limits.numbers.values(&[], given);
        limit_input(&numbers, last_input, &mut x[..zeros.len()]);
    }
}
