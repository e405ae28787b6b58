//! Runs one of the core's solvers through a file's stages, warm from each to the next.

use std::time::Instant;

use anyhow::Result;
use equipoise::method::Pivoting;
use equipoise::set::Product;
use equipoise::{
    AffineProblem, Budget, Dynamic, Error, Iterate, Method, Operator, Problem, Real, Set, Solver,
    memory_needed,
};

use super::data::{Data, narrow};
use super::{Answer, Choice, Run, Settings};
use crate::file::{ProblemFile, Stage, Vectors};

pub struct Driver<'a, T> {
    data: Data<'a, T>,
    choice: &'a Choice,
    settings: &'a Settings,
}

impl<'a, T: Real> Driver<'a, T> {
    pub fn new(file: &'a ProblemFile, choice: &'a Choice, settings: &'a Settings) -> Self {
        Self {
            data: Data::new(file),
            choice,
            settings,
        }
    }

    /// The numbers of variables and rows.
    pub fn sizes(&self) -> (usize, usize) {
        (self.data.file.variable_count(), self.data.file.row_count())
    }

    /// Runs the pivoting method, which needs to see the matrix and the bounds.
    pub fn pivot(&self) -> Result<Run> {
        let file = self.data.file;
        if Choice::default_for(file) != *self.choice {
            return Err(Error::Unsupported {
                condition: "F as a matrix, with only bounds and rows",
            }
            .into());
        }
        let mut run = self.empty_run();
        let mut solver =
            Solver::with_memory(Pivoting, self.memory(memory_needed::<T, _>, &Pivoting));
        for stage in file.stages() {
            self.with_affine(&stage.vectors, |problem| {
                self.solve(&mut solver, problem, &stage, &mut run)
            })?;
        }
        Ok(run)
    }

    /// The pivoting method's factorisation of the first problem.
    pub fn factorise(&self) -> Result<Vec<T>, Error> {
        let mut solver =
            Solver::with_memory(Pivoting, self.memory(memory_needed::<T, _>, &Pivoting));
        let mut saved = Vec::new();
        self.with_affine(&self.data.file.first.vectors, |problem| {
            // The length is the core's business, and it names the one that it wants.
            if let Err(Error::Length { expected, .. }) = solver.save_factorisation(problem, &mut [])
            {
                saved.resize(expected, T::ZERO);
            }
            solver.save_factorisation(problem, &mut saved)
        })?;
        Ok(saved)
    }

    fn with_affine(
        &self,
        vectors: &Vectors,
        act: impl FnOnce(&AffineProblem<'_, Dynamic<T>>) -> Result<(), Error>,
    ) -> Result<(), Error> {
        let [offset, lower, upper] =
            [&vectors.offset, &vectors.lower, &vectors.upper].map(|vector| narrow(vector));
        let rows = self.data.rows(vectors);
        let problem =
            Problem::dynamic_affine(&self.data.matrix, &offset)?.with_bounds(&lower, &upper)?;
        act(&rows.add_to(problem)?)
    }

    /// Runs a method that takes any operator and set. Behind `dyn` they cost one copy of its code.
    pub fn iterate<K>(&self, method: K) -> Result<Run>
    where
        K: for<'p> Method<Dynamic<T>, &'p dyn Operator<T>, &'p dyn Set<T>>,
    {
        let mut run = self.empty_run();
        let memory = self.memory(memory_needed::<T, _>, &method);
        let mut solver = Solver::with_memory(method, memory);
        for stage in self.data.file.stages() {
            let offset = narrow(&stage.vectors.offset);
            let operator = self.data.operator(&stage.vectors, &offset)?;
            let (sets, rows) = (
                self.data.sets(&stage.vectors),
                self.data.rows(&stage.vectors),
            );
            let factors: Vec<_> = sets.iter().map(|(size, set)| (*size, &**set)).collect();
            let product = Product::new(factors.as_slice());
            let set: &dyn Set<T> = if let [(_, only)] = factors[..] {
                only
            } else {
                &product
            };
            let problem = Problem::dynamic(offset.len(), &*operator)?.with_set(set)?;
            self.solve(&mut solver, &rows.add_to(problem)?, &stage, &mut run)?;
        }
        Ok(run)
    }

    fn memory<K>(&self, needed: fn(&K, usize, usize) -> usize, method: &K) -> Vec<T> {
        let (variables, rows) = self.sizes();
        vec![T::ZERO; needed(method, variables, rows)]
    }

    fn empty_run(&self) -> Run {
        Run::new(self.choice.to_string(), self.settings.precision, Vec::new())
    }

    fn solve<K: Method<Dynamic<T>, F, X>, F, X>(
        &self,
        solver: &mut Solver<K, Dynamic<T, Vec<T>>>,
        problem: &Problem<'_, Dynamic<T>, F, X>,
        stage: &Stage,
        run: &mut Run,
    ) -> Result<(), Error> {
        let Settings {
            tolerance,
            iterations,
            time_limit,
            keep_history,
            ..
        } = *self.settings;
        if let Some(tolerance) = tolerance {
            solver.set_tolerance(T::from_f64(tolerance))?;
        }
        if let Some(start) = &stage.start {
            solver.set_start(&narrow(start), &vec![T::ZERO; problem.rows()])?;
        }
        let began = Instant::now();
        let budget = iterations.map_or(Budget::new(), Budget::iterations);
        let budget = budget.until(|| time_limit.is_some_and(|limit| began.elapsed() >= limit));
        let report = if keep_history && run.answers.is_empty() {
            let record = |at: &Iterate<'_, T>| {
                run.history
                    .push((at.iteration().into(), at.residual().to_f64()))
            };
            solver.solve_within(problem, budget.observe(record))?
        } else {
            solver.solve_within(problem, budget)?
        };
        run.answers
            .push(Answer::of(&report, solver.x(), solver.row_multipliers()));
        Ok(())
    }
}
