//! Solves from tables.

use anyhow::{Result, ensure};
use equipoise::parametric::{Solver, Tables};
use equipoise::{Error, Real};

use super::engine::{Engine, Extras};
use super::settings::{narrow, widen};
use super::{Answer, Settings};
use crate::model::{Model, Tick};

pub fn engine<T: Real>(model: &Model, settings: Settings) -> Result<Engine<'_>> {
    let condition = "formulas of a well-conditioned QP with fixed matrices, and no `when`";
    let tabulated = model.tabulated().ok_or(Error::Unsupported { condition })?;
    let (sizes, earlier) = (tabulated.tables.sizes(), &tabulated.tables.earlier);
    let numbers: Vec<T> = tabulated
        .tables
        .parts()?
        .into_iter()
        .flat_map(|part| part.1)
        .collect();
    let memory = vec![T::ZERO; sizes.memory_needed()];
    let bytes = size_of::<Solver<T, [T; 0]>>() + size_of_val(&memory[..]);
    let mut solver = Solver::with_memory(memory);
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
        let (tables, inputs) = (
            Tables::new(sizes, &numbers)?.receding(earlier),
            tick.vectors.inputs::<T>(),
        );
        let mut terms = vec![T::ZERO; tabulated.terms.outputs.len()];
        tabulated.terms.run(&[], &inputs, &mut terms);
        let report = solver.solve_within(&tables, &terms, settings.budget())?;

        let (mut x, mut multipliers) = (widen(solver.x()), vec![T::ZERO; rows]);
        let given = widen(&[terms, inputs].concat());
        for (index, value) in
            settings
                .precision
                .outputs(&tabulated.settle, &widen(solver.z()), &given)
        {
            x[index] = value;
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
            ..Answer::of(&report, &narrow(&x), &multipliers)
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
