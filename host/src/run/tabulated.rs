//! Solves from tables.

use anyhow::{Result, ensure};
use equipoise::parametric::{Solver, limit_input};
use equipoise::{Error, Real};

use super::engine::{Engine, Extras};
use super::settings::{narrow, widen};
use super::{Answer, Settings};
use crate::model::method::Choice;
use crate::model::{Model, Tick};

pub fn engine<'a, T: Real>(
    model: &'a Model,
    choice: &Choice,
    settings: Settings,
) -> Result<Engine<'a>> {
    let condition = "formulas of a well-conditioned QP with fixed matrices, and no `when`";
    let tabulated = model.tabulated().ok_or(Error::Unsupported { condition })?;
    let tables = tabulated.tables_for(choice);
    let bytes = size_of::<Solver<T, [T; 0]>>() + tables.sizes().memory_needed() * size_of::<T>();
    let (rounded, work) = (
        tables.rounded::<T>(choice.max_work.is_some())?,
        tabulated.solver_work(choice)?,
    );
    let mut solver = rounded.solver();
    if let Some(tolerance) = settings.tolerance {
        solver.set_tolerance(T::from_f64(tolerance))?;
    }
    let rows = model
        .inequality()
        .map_or(tabulated.targets.len(), |problem| problem.solver_rows());

    let mut solve = move |tick: &Tick, extras: Extras<'_>| {
        ensure!(
            tick.vectors.has_limits_of(&model.ticks.first.vectors),
            "the limits are part of the tables; change them by `parameters`, or give --method pivoting"
        );
        // The method has no use for a starting point, but forgets its active set at one.
        if tick.is_cold || tick.start.is_some() {
            solver.reset();
        }
        let (tables, inputs) = (rounded.borrow(), tick.vectors.inputs::<T>());
        let mut terms = vec![T::ZERO; tabulated.terms.outputs.len()];
        tabulated.terms.run(&[], &inputs, &mut terms);
        let report = match work {
            Some(work) => solver.solve_within_work(&tables, &terms, settings.budget(), work),
            None => solver.solve_within(&tables, &terms, settings.budget()),
        }?;

        let (mut x, mut multipliers) = (solver.x().to_vec(), vec![T::ZERO; rows]);
        let given = widen(&[terms, inputs].concat());
        for (index, value) in
            settings
                .precision
                .outputs(&tabulated.settle, &widen(solver.z()), &given)
        {
            x[index] = T::from_f64(value);
        }
        if let Some(limits) = tabulated
            .input_limits
            .as_ref()
            .filter(|_| !report.is_solved())
        {
            let (input, zeros) = (
                &mut x[..model.outputs.len()],
                vec![T::ZERO; model.outputs.len()],
            );
            let last_input = limits
                .last_input
                .map_or(&zeros[..], |start| &solver.parameters()[start..]);
            limit_input(&narrow(&limits.numbers), last_input, input);
        }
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
    Ok(match model.inequality() {
        Some(problem) => {
            Engine::posing::<T>(problem, bytes, move |_, tick, extras| solve(tick, extras))
        }
        None => Engine {
            solve: Box::new(solve),
            bytes,
        },
    })
}
