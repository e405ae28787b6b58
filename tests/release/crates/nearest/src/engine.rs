//! The core's solver, and how its last run ended.

use equipoise::{Budget, Error, Report, Status};

use crate::model::Model;
use crate::{ROWS, VARIABLES};

pub struct Engine {
    core: Core,
    outcome: Outcome,
}

/// The first is zero, so that a `static` solver costs no flash.
#[derive(Clone, Copy, PartialEq, Eq)]
#[repr(u8)]
enum Outcome {
    Unknown,
    Running,
    Solved,
    Infeasible,
    LimitsCross,
}

impl Engine {
    pub const fn new() -> Self {
        Self {
            core: Core::new(),
            outcome: Outcome::Unknown,
        }
    }

    #[inline]
    pub fn solve(&mut self, model: &Model) -> Result<Report<f32>, Error> {
        self.end_run();
        let report = self.core.solve(model)?;
        Ok(self.conclude(model, report))
    }

    pub fn resume(
        &mut self,
        model: &Model,
        iterations: u32,
        expired: impl FnMut() -> bool,
    ) -> Result<Report<f32>, Error> {
        let budget = Budget::iterations(iterations).until(expired);
        let goes_on = core::mem::replace(&mut self.outcome, Outcome::Unknown) == Outcome::Running;
        let report = self.core.run(model, budget, goes_on)?;
        Ok(self.conclude(model, report))
    }

    #[inline]
    pub fn end_run(&mut self) {
        self.outcome = Outcome::Unknown;
    }

    pub fn x(&self) -> &[f32; VARIABLES] {
        self.core.x()
    }

    pub fn row_multipliers(&self) -> &[f32; ROWS] {
        match self.outcome {
            Outcome::LimitsCross => &[0.0; ROWS],
            _ => self.core.row_multipliers(),
        }
    }

    pub fn prices(&self, model: &Model) -> [f32; 1] {
        let formula = match self.outcome {
            Outcome::Solved => crate::formulas::prices,
            Outcome::Infeasible | Outcome::LimitsCross => crate::formulas::blame,
            Outcome::Unknown | Outcome::Running => return [0.0; 1],
        };
        formula(self.x(), self.row_multipliers(), model)
    }

    pub fn set_start(
        &mut self,
        x: &[f32; VARIABLES],
        row_multipliers: &[f32; ROWS],
    ) -> Result<(), Error> {
        self.core.set_start(x, row_multipliers)?;
        self.end_run();
        Ok(())
    }

    pub fn set_tolerance(&mut self, tolerance: f32) -> Result<(), Error> {
        self.core.solver.set_tolerance(tolerance)
    }

    pub fn reset(&mut self) {
        self.core.reset();
        self.end_run();
    }

    #[inline]
    fn conclude(&mut self, model: &Model, report: Report<f32>) -> Report<f32> {
        if model.limits_cross() {
            self.outcome = Outcome::LimitsCross;
            return report.into_infeasible();
        }
        self.outcome = match report.status() {
            Status::Solved => Outcome::Solved,
            Status::BudgetSpent => Outcome::Running,
            Status::Infeasible => Outcome::Infeasible,
            _ => Outcome::Unknown,
        };
        report
    }
}

/// The solver, and its answer in the problem's own variables and rows.
struct Core {
    solver: crate::tables::Engine,
    x: [f32; VARIABLES],
    multipliers: [f32; ROWS],
}

impl Core {
    const fn new() -> Self {
        Self {
            solver: crate::tables::Engine::new(),
            x: [0.0; VARIABLES],
            multipliers: [0.0; ROWS],
        }
    }

    #[inline]
    fn solve(&mut self, model: &Model) -> Result<Report<f32>, Error> {
        let report = self
            .solver
            .solve(&crate::tables::tables()?, &crate::formulas::terms(model))?;
        self.publish(model);
        Ok(report)
    }

    fn run(
        &mut self,
        model: &Model,
        budget: Budget<impl FnMut() -> bool>,
        goes_on: bool,
    ) -> Result<Report<f32>, Error> {
        let tables = crate::tables::tables()?;
        let report = if goes_on {
            self.solver.resume(&tables, budget)?
        } else {
            self.solver
                .solve_within(&tables, &crate::formulas::terms(model), budget)?
        };
        self.publish(model);
        Ok(report)
    }

    #[inline]
    #[allow(
        unused_variables,
        clippy::single_match,
        reason = "a problem may have few rows, or none"
    )]
    fn publish(&mut self, model: &Model) {
        self.x = *self.solver.x().first_chunk().unwrap_or(&self.x);
        self.multipliers = [0.0; ROWS];
        for (row, multiplier) in self.solver.multipliers().filter(|held| held.1 != 0.0) {
            match row {
                2 => self.multipliers[0] += multiplier,
                _ => {}
            }
        }
    }

    fn x(&self) -> &[f32; VARIABLES] {
        &self.x
    }

    fn row_multipliers(&self) -> &[f32; ROWS] {
        &self.multipliers
    }

    /// The method has no use for a starting point, but forgets its active set at one.
    fn set_start(&mut self, x: &[f32; VARIABLES], _: &[f32; ROWS]) -> Result<(), Error> {
        crate::model::require_finite("start", 0, x)?;
        self.reset();
        Ok(())
    }

    fn reset(&mut self) {
        self.solver.reset();
        (self.x, self.multipliers) = ([0.0; VARIABLES], [0.0; ROWS]);
    }
}
