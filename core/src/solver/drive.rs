//! Running any method under a budget.

use super::budget::{Clock, Observer};
use super::{Budget, Solver, Stage};
use crate::kernels::flow::seldom;
use crate::memory::Cells;
use crate::method::{Kernel, Progress, Start};
use crate::report::{Iterate, Report, Status};
use crate::{Error, Memory, Method, Problem, Real};

impl<T: Real, K: Kernel<T>, M: Memory<Scalar = T>> Solver<K, M> {
    /// Solves the problem, starting from the last answer.
    ///
    /// # Errors
    ///
    /// A setting is bad, an edit was refused, or the problem does not suit the method or its memory.
    /// A run that fails is no error: the report says how it ended.
    #[inline]
    pub fn solve<F, X>(&mut self, problem: &Problem<'_, M::Shape, F, X>) -> Result<Report<T>, Error>
    where
        K: Method<M::Shape, F, X>,
    {
        self.solve_within(problem, Budget::new())
    }

    /// Begins a run, as [`solve`](Self::solve) does, and stops when the budget is spent.
    ///
    /// # Errors
    ///
    /// Those of [`solve`](Self::solve).
    #[inline]
    pub fn solve_within<F, X>(
        &mut self,
        problem: &Problem<'_, M::Shape, F, X>,
        budget: Budget<impl Clock, impl Observer<T>>,
    ) -> Result<Report<T>, Error>
    where
        K: Method<M::Shape, F, X>,
    {
        self.stage = Stage::Closed;
        self.resume(problem, budget)
    }

    /// Does one iteration of the run in progress, or of a new one if there is none.
    ///
    /// # Errors
    ///
    /// Those of [`solve`](Self::solve).
    pub fn step<F, X>(&mut self, problem: &Problem<'_, M::Shape, F, X>) -> Result<Report<T>, Error>
    where
        K: Method<M::Shape, F, X>,
    {
        self.resume(problem, Budget::iterations(1))
    }

    /// Continues a run whose budget was spent, or begins one if there is none.
    ///
    /// The run ends on the same bits as an uncut one. If the problem has changed meanwhile, call
    /// [`solve_within`](Self::solve_within), which starts from the point reached.
    ///
    /// # Errors
    ///
    /// Those of [`solve`](Self::solve).
    pub fn resume<F, X, C: Clock, O: Observer<T>>(
        &mut self,
        problem: &Problem<'_, M::Shape, F, X>,
        mut budget: Budget<C, O>,
    ) -> Result<Report<T>, Error>
    where
        K: Method<M::Shape, F, X>,
    {
        problem.require_sound()?;
        let (variables, rows) = (problem.variables(), problem.rows());
        if self.start == Start::Given {
            // Fitting other sizes would drop the caller's start without a word.
            let (x, y, _) = self.workspace.cells.view();
            crate::error::require_len("start", x, variables)?;
            crate::error::require_len("start multipliers", y, rows)?;
        }
        self.fit(variables, rows)?;
        if matches!(self.stage, Stage::Closed | Stage::Infeasible) {
            self.begin(problem)?;
        }
        let mut allowed = budget
            .iterations
            .unwrap_or(K::default_iterations(variables, rows));
        loop {
            if self.stage == Stage::BetweenIterations {
                let Some(left) = allowed.checked_sub(1) else {
                    break;
                };
                allowed = left;
                let info = &mut self.workspace.info;
                info.iterations = info.iterations.wrapping_add(1);
                self.stage = Stage::WithinIteration;
            }
            match self.method.advance(&mut self.workspace, problem) {
                Progress::Working => {}
                Progress::Unsolved => {
                    self.stage = Stage::BetweenIterations;
                    if O::WATCHING {
                        self.method.publish(&mut self.workspace, problem);
                        self.show(&mut budget.observer);
                    }
                }
                Progress::Finished(status) => {
                    self.show(&mut budget.observer);
                    return Ok(self.finish(status));
                }
            }
            if budget.clock.expired() {
                break;
            }
        }
        self.method.publish(&mut self.workspace, problem);
        Ok(self.report(Status::BudgetSpent))
    }

    #[inline(always)]
    fn begin<F, X>(&mut self, problem: &Problem<'_, M::Shape, F, X>) -> Result<(), Error>
    where
        K: Method<M::Shape, F, X>,
    {
        self.stage = Stage::Closed;
        let parts = self.workspace.split();
        if seldom(self.start == Start::AfterFailure) {
            parts.y.fill(T::ZERO);
        }
        (parts.info.iterations, parts.info.evaluations) = (0, 0);
        parts.info.residual = T::INFINITY;
        self.method
            .begin(&mut self.workspace, problem, self.start)?;
        (self.start, self.stage) = (Start::Warm, Stage::WithinIteration);
        Ok(())
    }

    #[inline(always)]
    fn finish(&mut self, status: Status) -> Report<T> {
        (self.start, self.stage) = match status {
            Status::Solved | Status::RuleMet => (Start::Warm, Stage::Closed),
            Status::Infeasible => (Start::AfterFailure, Stage::Infeasible),
            _ => (Start::AfterFailure, Stage::Closed),
        };
        self.report(status)
    }

    #[inline(always)]
    fn report(&self, status: Status) -> Report<T> {
        let info = &self.workspace.info;
        Report {
            status,
            iterations: info.iterations,
            evaluations: info.evaluations,
            residual: info.residual,
        }
    }

    #[inline(always)]
    fn show(&self, observer: &mut impl Observer<T>) {
        let (x, y, _) = self.workspace.cells.view();
        let info = &self.workspace.info;
        observer.see(&Iterate {
            iteration: info.iterations,
            evaluations: info.evaluations,
            residual: info.residual,
            x,
            y,
        });
    }
}
