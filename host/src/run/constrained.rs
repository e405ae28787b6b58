//! Solves a problem that has nonlinear constraints.

use anyhow::Result;
use equipoise::inspect::constrained_scratch_needed;
use equipoise::{
    ConstrainedSolver, Constraints, Dynamic, Fixed, Iterate, Real, constrained_memory_needed,
};

use super::data::Posed;
use super::engine::Engine;
use super::settings::narrow;
use super::{Answer, Settings};
use crate::model::Inequality;
use crate::model::formulation::Part;

/// The core's solver with its memory on the heap, and the bytes that it takes with fixed sizes.
fn solver<T: Real>(
    problem: &Inequality,
    rows: usize,
) -> (ConstrainedSolver<Dynamic<T, Vec<T>>>, usize) {
    let lengths = constrained_memory_needed(problem.variable_count(), rows, problem.curve_count());
    let bytes = size_of::<ConstrainedSolver<Fixed<T, 0>, 0>>()
        + lengths.iter().sum::<usize>() * size_of::<T>();
    (
        ConstrainedSolver::with_memory(lengths.map(|length| vec![T::ZERO; length])),
        bytes,
    )
}

pub fn engine<T: Real>(problem: &Inequality, settings: Settings) -> Engine<'_> {
    let (mut solver, bytes) = solver::<T>(problem, problem.solver_rows());
    Engine::posing(problem, bytes, move |posed, tick, extras| {
        if tick.is_cold {
            solver.reset();
        }
        if let Some(tolerance) = settings.tolerance {
            solver.set_tolerance(T::from_f64(tolerance))?;
        }
        if let Some(start) = &tick.start {
            let zeros = |part: Part| vec![T::ZERO; posed.numbers[part].len()];
            let mut start = narrow(start);
            start.resize(posed.problem.variable_count(), T::ZERO);
            solver.set_start(&start, &zeros(Part::RowLower), &zeros(Part::CurveWeights))?;
        }
        let report = posed.with_problem(|problem| match extras.history {
            Some(history) => {
                let record = |at: &Iterate<'_, T>| {
                    history.push((at.iteration().into(), at.residual().to_f64()))
                };
                solver.solve_within(problem, &Curves(posed), settings.budget().observe(record))
            }
            None => solver.solve_within(problem, &Curves(posed), settings.budget()),
        })?;
        let multipliers = [solver.row_multipliers(), solver.constraint_multipliers()].concat();
        Ok(Answer::of(&report, solver.x(), &multipliers))
    })
}

/// The core's estimate for an answer, wherever that came from.
pub fn error_estimate(posed: &Posed<'_, f64>, answer: &Answer) -> Result<Option<f64>> {
    let rows = posed.numbers[Part::RowLower].len();
    let mut solver = solver(posed.problem, rows).0;
    let (y, u) = answer.row_multipliers.split_at(rows);
    solver.set_start(&answer.x, y, u)?;
    let mut scratch = vec![0.0; constrained_scratch_needed(answer.x.len(), y.len(), u.len())];
    posed.with_problem(|problem| solver.error_estimate(problem, &Curves(posed), &mut scratch))
}

struct Curves<'a, T>(&'a Posed<'a, T>);

impl<T: Real> Constraints<T> for Curves<'_, T> {
    fn count(&self) -> usize {
        self.0.numbers[Part::CurveWeights].len()
    }

    fn evaluate(&self, x: &[T], values: &mut [T], gradients: &mut [T]) {
        let (program, length) = (
            &self.0.problem.evaluator.curves,
            values.len() + gradients.len(),
        );
        let both = program.list(x, &self.0.inputs, length);
        values.copy_from_slice(&both[..self.count()]);
        gradients.copy_from_slice(&both[self.count()..]);
    }

    fn add_curvature(&self, x: &[T], multipliers: &[T], matrix: &mut [T]) -> bool {
        let program = &self.0.problem.evaluator.curvature;
        let of_rows = vec![T::ZERO; self.0.numbers[Part::RowLower].len()];
        let inputs = [&self.0.inputs, &of_rows, multipliers].concat();
        let curvature = program.list(x, &inputs, matrix.len());
        for &(position, _) in &program.outputs {
            matrix[position] += curvature[position];
        }
        true
    }

    fn weight(&self, index: usize) -> T {
        self.0.numbers[Part::CurveWeights][index]
    }

    fn is_convex(&self, index: usize) -> bool {
        self.0.problem.may_be_convex(index)
    }
}
