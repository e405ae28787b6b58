//! Runs one of the core's solvers through a file's stages, warm from each to the next.

use std::time::Instant;

use anyhow::Result;
use equipoise::method::{Kernel, Pivoting};
use equipoise::operator::Affine;
use equipoise::set::Bounds;
use equipoise::{
    Budget, Dynamic, Error, Iterate, Method, Operator, Problem, Real, Set, Solver, Status,
    memory_needed,
};

use super::data::{Data, Tick, narrow};
use super::{Answer, Choice, Run, Settings};
use crate::front::problem::{ProblemFile, Stage};

/// A solver with its memory on the heap.
pub type HostSolver<K, T> = Solver<K, Dynamic<T, Vec<T>>>;

/// The iterations and residuals of a solve, where they are wanted.
pub type History<'a> = Option<&'a mut Vec<(f64, f64)>>;

/// A method that needs to see the matrix and the bounds.
pub trait OnBox<T: Real>:
    for<'p> Method<Dynamic<T>, Affine<&'p [T], &'p [T]>, Bounds<&'p [T]>>
{
}

impl<T: Real, K> OnBox<T> for K where
    K: for<'p> Method<Dynamic<T>, Affine<&'p [T], &'p [T]>, Bounds<&'p [T]>>
{
}

/// A method that takes any operator and set.
pub trait General<T: Real>:
    for<'p> Method<Dynamic<T>, &'p dyn Operator<T>, &'p dyn Set<T>>
{
}

impl<T: Real, K> General<T> for K where
    K: for<'p> Method<Dynamic<T>, &'p dyn Operator<T>, &'p dyn Set<T>>
{
}

pub struct Driver<'a, T> {
    pub data: Data<'a, T>,
    method: String,
    pub settings: Settings,
}

impl<'a, T: Real> Driver<'a, T> {
    pub fn new(file: &'a ProblemFile, choice: &Choice, settings: &Settings) -> Self {
        Self {
            data: Data::new(file),
            method: choice.to_string(),
            settings: *settings,
        }
    }

    /// The numbers of variables and rows.
    pub fn sizes(&self) -> (usize, usize) {
        (
            self.data.file.variable_count(),
            self.data.file.solver_rows(),
        )
    }

    pub fn solver<K: Kernel<T>>(&self, method: K) -> HostSolver<K, T> {
        let (variables, rows) = self.sizes();
        let memory = vec![T::ZERO; memory_needed::<T, _>(&method, variables, rows)];
        Solver::with_memory(method, memory)
    }

    /// Runs a method for an affine F with bounds and rows.
    pub fn on_box(&self, method: impl OnBox<T>) -> Result<Run> {
        require(
            self.data.file.is_affine_on_box(),
            "F as a matrix or as affine formulas, with only bounds and rows",
        )?;
        let mut solver = self.solver(method);
        self.through_stages(|stage, history| self.step_on_box(&mut solver, stage, history))
    }

    /// Runs a method that takes any operator and set.
    pub fn iterate(&self, method: impl General<T>) -> Result<Run> {
        require(
            self.data.file.curve_count() == 0,
            "constraints that are linear",
        )?;
        let mut solver = self.solver(method);
        self.through_stages(|stage, history| self.step(&mut solver, stage, history))
    }

    pub fn through_stages(
        &self,
        mut step: impl FnMut(&Stage, History<'_>) -> Result<Answer>,
    ) -> Result<Run> {
        let mut run = Run::new(self.method.clone(), self.settings.precision, Vec::new());
        for stage in self.data.file.stages() {
            let is_kept = self.settings.keep_history && run.answers.is_empty();
            run.answers
                .push(step(&stage, is_kept.then_some(&mut run.history))?);
        }
        Ok(run)
    }

    pub fn step_on_box(
        &self,
        solver: &mut HostSolver<impl OnBox<T>, T>,
        stage: &Stage,
        history: History<'_>,
    ) -> Result<Answer> {
        let tick = self.data.tick(&stage.vectors);
        let answer = self.solve(solver, &tick.affine()?, stage, history)?;
        Ok(unless_limits_cross(&tick, answer))
    }

    pub fn step(
        &self,
        solver: &mut HostSolver<impl General<T>, T>,
        stage: &Stage,
        history: History<'_>,
    ) -> Result<Answer> {
        let tick = self.data.tick(&stage.vectors);
        let answer = tick.with_problem(|problem| self.solve(solver, problem, stage, history))?;
        Ok(unless_limits_cross(&tick, answer))
    }

    /// Where another method gave up on an affine problem, pivoting may prove that it had to.
    pub fn seek_proofs(&self, run: &mut Run) {
        let has_budget = self.settings.iterations.is_some() || self.settings.time_limit.is_some();
        for (stage, answer) in self.data.file.stages().zip(&mut run.answers) {
            let gave_up = match answer.status {
                Status::Stalled | Status::NotFinite => true,
                status => status == Status::BudgetSpent && !has_budget,
            };
            // Formulas that are not finite give no matrix, and the answer has said so.
            if gave_up
                && let Ok(proof) = self.step_on_box(&mut self.solver(Pivoting), &stage, None)
                && matches!(proof.status, Status::Infeasible | Status::NoSolution)
            {
                *answer = Answer {
                    iterations: answer.iterations + proof.iterations,
                    evaluations: answer.evaluations + proof.evaluations,
                    ..proof
                };
            }
        }
    }

    /// The pivoting method's factorisation of the first problem.
    pub fn factorise(&self) -> Result<Vec<T>, Error> {
        let (mut solver, tick) = (
            self.solver(Pivoting),
            self.data.tick(&self.data.file.first.vectors),
        );
        let (problem, mut saved) = (tick.affine()?, Vec::new());
        // The length is the core's business, and it names the one that it wants.
        if let Err(Error::Length { expected, .. }) = solver.save_factorisation(&problem, &mut []) {
            saved.resize(expected, T::ZERO);
        }
        solver.save_factorisation(&problem, &mut saved)?;
        Ok(saved)
    }

    fn solve<K: Method<Dynamic<T>, F, X>, F, X>(
        &self,
        solver: &mut HostSolver<K, T>,
        problem: &Problem<'_, Dynamic<T>, F, X>,
        stage: &Stage,
        history: History<'_>,
    ) -> Result<Answer, Error> {
        if stage.is_cold {
            solver.reset();
        }
        if let Some(tolerance) = self.settings.tolerance {
            solver.set_tolerance(T::from_f64(tolerance))?;
        }
        if let Some(start) = &stage.start {
            solver.set_start(&narrow(start), &vec![T::ZERO; problem.rows()])?;
        }
        let budget = budget(&self.settings);
        let report = if let Some(history) = history {
            let record =
                |at: &Iterate<'_, T>| history.push((at.iteration().into(), at.residual().to_f64()));
            solver.solve_within(problem, budget.observe(record))?
        } else {
            solver.solve_within(problem, budget)?
        };
        Ok(Answer::of(&report, solver.x(), solver.row_multipliers()))
    }
}

/// The budget of a solve that begins now.
pub fn budget(settings: &Settings) -> Budget<impl FnMut() -> bool> {
    let (began, time_limit) = (Instant::now(), settings.time_limit);
    let budget = settings
        .iterations
        .map_or(Budget::new(), Budget::iterations);
    budget.until(move || time_limit.is_some_and(|limit| began.elapsed() >= limit))
}

fn require(holds: bool, condition: &'static str) -> Result<(), Error> {
    holds.then_some(()).ok_or(Error::Unsupported { condition })
}

/// Limits that cross were solved as one point. That leaves an x to fall back on, but no solution.
pub fn unless_limits_cross<T: Real>(tick: &Tick<'_, T>, mut answer: Answer) -> Answer {
    if tick.numbers.limits_cross() {
        answer.status = Status::Infeasible;
        answer.row_multipliers.fill(0.0);
    }
    answer
}
