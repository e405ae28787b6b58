//! Runs the core's solver on tables, tick by tick.

use std::time::Instant;

use anyhow::Result;
use equipoise::parametric::{self, Sizes, Solver};
use equipoise::{Budget, Real, Status};

use crate::model::tables::Tables;
use crate::run::{Settings, widen};

/// The core's solver with rounded tables. Each solve starts from the last.
#[derive(Clone)]
pub struct Runner<T> {
    sizes: Sizes,
    numbers: Vec<T>,
    earlier: Vec<u16>,
    solver: Solver<T, Vec<T>>,
    settings: Settings,
}

/// How one solve ended. Numbers of an f32 run are widened exactly.
#[derive(Clone, Debug, PartialEq)]
pub struct Solution {
    /// The core's status.
    pub status: Status,
    /// Every row's value, the variables first.
    pub z: Vec<f64>,
    /// Every row's multiplier, or its weight in the certificate if the problem is infeasible.
    pub multipliers: Vec<f64>,
    /// The core's relative residual.
    pub residual: f64,
    /// The rows added and dropped.
    pub iterations: u32,
}

impl<T: Real> Runner<T> {
    /// Rounds the tables to `T`, whatever precision the settings name.
    pub fn new(tables: &Tables, settings: &Settings) -> Result<Self> {
        let sizes = tables.sizes();
        let mut solver = Solver::with_memory(vec![T::ZERO; sizes.memory_needed()]);
        if let Some(tolerance) = settings.tolerance {
            solver.set_tolerance(T::from_f64(tolerance))?;
        }
        Ok(Self {
            sizes,
            numbers: tables
                .parts()?
                .into_iter()
                .flat_map(|part| part.1)
                .collect(),
            earlier: tables.earlier.clone(),
            solver,
            settings: *settings,
        })
    }

    /// Solves for these parameters.
    pub fn solve(&mut self, parameters: &[T]) -> Result<Solution> {
        let tables = parametric::Tables::new(self.sizes, &self.numbers)?.receding(&self.earlier);
        let (began, time_limit) = (Instant::now(), self.settings.time_limit);
        let budget = self
            .settings
            .iterations
            .map_or(Budget::new(), Budget::iterations);
        let budget = budget.until(|| time_limit.is_some_and(|limit| began.elapsed() >= limit));
        let report = self.solver.solve_within(&tables, parameters, budget)?;
        let z = widen(self.solver.z());
        let mut multipliers = vec![0.0; z.len()];
        for (row, multiplier) in self.solver.multipliers() {
            multipliers[row] = multiplier.to_f64();
        }
        Ok(Solution {
            status: report.status(),
            z,
            multipliers,
            residual: report.residual().to_f64(),
            iterations: report.iterations(),
        })
    }

    /// The core's estimate of the largest error in the last solve's variables, if it was solved.
    pub fn error_estimate(&mut self) -> Option<f64> {
        let tables = parametric::Tables::new(self.sizes, &self.numbers).ok()?;
        self.solver.error_estimate(&tables).map(T::to_f64)
    }

    /// Makes the next solve a cold one.
    pub fn reset(&mut self) {
        self.solver.reset();
    }
}
