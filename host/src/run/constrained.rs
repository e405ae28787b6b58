//! Solves a file that has nonlinear constraints.

use anyhow::Result;
use equipoise::inspect::constrained_scratch_needed;
use equipoise::{
    ConstrainedSolver, Constraints, Dynamic, Iterate, Real, constrained_memory_needed,
};

use super::data::{Tick, narrow};
use super::driver::{History, budget};
use super::{Answer, Settings};
use crate::front::problem::{ProblemFile, Stage};
use crate::model::formulation::{Evaluator, Part};

/// The core's solver, with its memory on the heap.
pub struct Constrained<T: Real>(ConstrainedSolver<Dynamic<T, Vec<T>>>);

impl<T: Real> Constrained<T> {
    pub fn new(file: &ProblemFile) -> Self {
        let lengths = constrained_memory_needed(
            file.variable_count(),
            file.solver_rows(),
            file.curve_count(),
        );
        Self(ConstrainedSolver::with_memory(
            lengths.map(|length| vec![T::ZERO; length]),
        ))
    }

    pub fn solve(
        &mut self,
        tick: &Tick<'_, T>,
        evaluator: &Evaluator,
        stage: &Stage,
        settings: &Settings,
        history: History<'_>,
    ) -> Result<Answer> {
        let (solver, curves) = (&mut self.0, Curves { evaluator, tick });
        if stage.is_cold {
            solver.reset();
        }
        if let Some(tolerance) = settings.tolerance {
            solver.set_tolerance(T::from_f64(tolerance))?;
        }
        if let Some(start) = &stage.start {
            let zeros = |part: Part| vec![T::ZERO; tick.numbers[part].len()];
            solver.set_start(
                &narrow(start),
                &zeros(Part::RowLower),
                &zeros(Part::CurveWeights),
            )?;
        }
        let report = tick.with_problem(|problem| match history {
            Some(history) => {
                let record = |at: &Iterate<'_, T>| {
                    history.push((at.iteration().into(), at.residual().to_f64()))
                };
                solver.solve_within(problem, &curves, budget(settings).observe(record))
            }
            None => solver.solve_within(problem, &curves, budget(settings)),
        })?;
        let multipliers = [solver.row_multipliers(), solver.constraint_multipliers()].concat();
        Ok(Answer::of(&report, solver.x(), &multipliers))
    }
}

impl Constrained<f64> {
    /// The core's estimate for an answer, wherever that came from.
    pub fn error_estimate(
        &mut self,
        tick: &Tick<'_, f64>,
        evaluator: &Evaluator,
        answer: &Answer,
    ) -> Result<Option<f64>> {
        let (solver, curves) = (&mut self.0, Curves { evaluator, tick });
        let (y, u) = (answer.row_multipliers).split_at(tick.numbers[Part::RowLower].len());
        solver.set_start(&answer.x, y, u)?;
        let mut scratch = vec![0.0; constrained_scratch_needed(answer.x.len(), y.len(), u.len())];
        tick.with_problem(|problem| solver.error_estimate(problem, &curves, &mut scratch))
    }
}

struct Curves<'a, T> {
    evaluator: &'a Evaluator,
    tick: &'a Tick<'a, T>,
}

impl<T: Real> Constraints<T> for Curves<'_, T> {
    fn count(&self) -> usize {
        self.tick.numbers[Part::CurveWeights].len()
    }

    fn evaluate(&self, x: &[T], values: &mut [T], gradients: &mut [T]) {
        let mut both = vec![T::ZERO; values.len() + gradients.len()];
        self.evaluator.curves.run(x, &self.tick.inputs, &mut both);
        values.copy_from_slice(&both[..self.count()]);
        gradients.copy_from_slice(&both[self.count()..]);
    }

    fn add_curvature(&self, x: &[T], multipliers: &[T], matrix: &mut [T]) -> bool {
        let (program, mut curvature) = (&self.evaluator.curvature, vec![T::ZERO; matrix.len()]);
        let of_rows = vec![T::ZERO; self.tick.numbers[Part::RowLower].len()];
        program.run(
            x,
            &[&self.tick.inputs, &of_rows, multipliers].concat(),
            &mut curvature,
        );
        for &(position, _) in &program.outputs {
            matrix[position] += curvature[position];
        }
        true
    }

    fn weight(&self, index: usize) -> T {
        self.tick.numbers[Part::CurveWeights][index]
    }
}
