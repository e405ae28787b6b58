//! A file's controller on the host, tick by tick, with the arithmetic of its generated crate.

use anyhow::{Result, ensure};
use equipoise::Real;
use equipoise::method::{ActiveSet, Newton, Pivoting};

use super::driver::{Driver, HostSolver};
use super::{Answer, Choice, Kind, Settings, check_range};
use crate::file::{ProblemFile, Stage};

/// A file's first problem by its default method, at any values of its parameters.
pub struct Ticks<'a, T: Real> {
    driver: Driver<'a, T>,
    /// Nothing until the first tick.
    engine: Option<Engine<T>>,
}

enum Engine<T: Real> {
    Pivoting(HostSolver<Pivoting, T>),
    ActiveSet(HostSolver<ActiveSet, T>),
    Newton(HostSolver<Newton, T>),
}

impl<'a, T: Real> Ticks<'a, T> {
    /// Of the settings, this takes the tolerance and the budget.
    pub fn new(file: &'a ProblemFile, settings: &Settings) -> Result<Self> {
        check_range::<T>(file)?;
        Ok(Self {
            driver: Driver::new(file, &Choice::default_for(file), settings),
            engine: None,
        })
    }

    /// Makes the next tick cold, as the first is.
    pub fn reset(&mut self) {
        self.engine = None;
    }

    /// Solves from the last tick's answer. `parameters` go with the file's `parameter_names`. It is
    /// an error if they make a number that no solver takes, as it is in the generated crate.
    pub fn solve(&mut self, parameters: &[f64]) -> Result<Answer> {
        let (driver, file) = (&self.driver, self.driver.data.file);
        ensure!(
            parameters.len() == file.parameter_names.len(),
            "expected {} parameters",
            file.parameter_names.len()
        );
        let mut stage = Stage {
            vectors: file.first.vectors.clone(),
            start: file.first.start.clone().filter(|_| self.engine.is_none()),
            expect: None,
        };
        stage.vectors.parameters.copy_from_slice(parameters);
        let fresh = || match Choice::default_for(file).kind {
            Kind::Pivoting => Engine::Pivoting(driver.solver(Pivoting)),
            Kind::ActiveSet => Engine::ActiveSet(driver.solver(ActiveSet)),
            _ => Engine::Newton(driver.solver(Newton)),
        };
        match self.engine.get_or_insert_with(fresh) {
            Engine::Pivoting(solver) => driver.step_on_box(solver, &stage, None),
            Engine::ActiveSet(solver) => driver.step_on_box(solver, &stage, None),
            Engine::Newton(solver) => driver.step(solver, &stage, None),
        }
    }
}
