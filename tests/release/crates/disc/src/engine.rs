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
        formula(self.x(), &self.core.multipliers(), model)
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

/// The nonlinear constraints, where one with two limits counts twice.
const CURVES: usize = 1;

struct Core {
    solver: equipoise::ConstrainedSolver<crate::model::Shape, CURVES>,
}

impl Core {
    const fn new() -> Self {
        let solver = equipoise::ConstrainedSolver::new();
        Self { solver }
    }

    #[inline]
    fn solve(&mut self, model: &Model) -> Result<Report<f32>, Error> {
        self.solver.solve(&model.problem()?, model)
    }

    fn run(
        &mut self,
        model: &Model,
        budget: Budget<impl FnMut() -> bool>,
        goes_on: bool,
    ) -> Result<Report<f32>, Error> {
        let problem = model.problem()?;
        if goes_on {
            self.solver.resume(&problem, model, budget)
        } else {
            self.solver.solve_within(&problem, model, budget)
        }
    }

    fn x(&self) -> &[f32; VARIABLES] {
        self.solver.x().first_chunk().unwrap_or(&[0.0; VARIABLES])
    }

    fn row_multipliers(&self) -> &[f32; ROWS] {
        self.solver
            .row_multipliers()
            .first_chunk()
            .unwrap_or(&[0.0; ROWS])
    }

    /// Those of the rows, and then those of the nonlinear constraints.
    fn multipliers(&self) -> [f32; CURVES + ROWS] {
        let mut all = self
            .row_multipliers()
            .iter()
            .chain(self.solver.constraint_multipliers());
        core::array::from_fn(|_| all.next().copied().unwrap_or_default())
    }

    fn set_start(
        &mut self,
        x: &[f32; VARIABLES],
        row_multipliers: &[f32; ROWS],
    ) -> Result<(), Error> {
        self.solver.set_start(x, row_multipliers, &[0.0; CURVES])
    }

    fn reset(&mut self) {
        self.solver.reset();
    }
}
