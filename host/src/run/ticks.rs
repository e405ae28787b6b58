//! A file's controller on the host, tick by tick, with the arithmetic of its generated crate.

use anyhow::{Result, ensure};
use equipoise::Real;
use equipoise::method::{ActiveSet, Newton, Pivoting};

use super::constrained::Constrained;
use super::driver::{Driver, History, HostSolver, unless_limits_cross};
use super::tabulated::Tabulated;
use super::{Answer, Choice, Kind, Settings, check_range};
use crate::front::problem::{ProblemFile, Stage};
use crate::model::formulation::Evaluator;

/// A file's first problem by its default method, at any values of its parameters.
pub struct Ticks<'a, T: Real> {
    driver: Driver<'a, T>,
    engine: Engine<'a, T>,
    is_cold: bool,
}

/// One of the methods that a file can have by default, with its memory.
pub(super) enum Engine<'a, T: Real> {
    Pivoting(HostSolver<Pivoting, T>),
    ActiveSet(HostSolver<ActiveSet, T>),
    Tables(Tabulated<'a, T>),
    Newton(HostSolver<Newton, T>),
    Constrained(Constrained<T>, &'a Evaluator),
}

impl<'a, T: Real> Engine<'a, T> {
    pub fn new(driver: &Driver<'a, T>, kind: Kind) -> Result<Self> {
        let file = driver.data.file;
        Ok(match (kind, &file.analysis) {
            (Kind::Pivoting, _) => Self::Pivoting(driver.solver(Pivoting)),
            (Kind::ActiveSet, _) => Self::ActiveSet(driver.solver(ActiveSet)),
            (Kind::Tables, _) => Self::Tables(Tabulated::new(file, &driver.settings)?),
            (_, Some(analysis)) if file.curve_count() > 0 => {
                Self::Constrained(Constrained::new(file), &analysis.evaluator)
            }
            _ => Self::Newton(driver.solver(Newton)),
        })
    }

    pub fn step(
        &mut self,
        driver: &Driver<'_, T>,
        stage: &Stage,
        history: History<'_>,
    ) -> Result<Answer> {
        let tick = || driver.data.tick(&stage.vectors);
        match self {
            Self::Pivoting(solver) => driver.step_on_box(solver, stage, history),
            Self::ActiveSet(solver) => driver.step_on_box(solver, stage, history),
            Self::Newton(solver) => driver.step(solver, stage, history),
            Self::Tables(solver) => {
                // The method has no use for a starting point, but forgets its active set at one.
                if stage.is_cold || stage.start.is_some() {
                    solver.reset();
                }
                let tick = tick();
                Ok(unless_limits_cross(&tick, solver.solve(&tick)?))
            }
            Self::Constrained(solver, evaluator) => {
                let tick = tick();
                let answer = solver.solve(&tick, evaluator, stage, &driver.settings, history)?;
                Ok(unless_limits_cross(&tick, answer))
            }
        }
    }
}

impl<'a, T: Real> Ticks<'a, T> {
    /// Of the settings, this takes the tolerance and the budget.
    pub fn new(file: &'a ProblemFile, settings: &Settings) -> Result<Self> {
        check_range::<T>(file)?;
        let choice = Choice::default_for(file);
        let driver = Driver::new(file, &choice, settings);
        Ok(Self {
            engine: Engine::new(&driver, choice.kind)?,
            driver,
            is_cold: true,
        })
    }

    /// Makes the next tick cold, as the first is.
    pub fn reset(&mut self) {
        self.is_cold = true;
    }

    /// Solves from the last tick's answer. `parameters` go with the file's `parameter_names`. It is
    /// an error if they make a number that no solver takes, as it is in the generated crate.
    pub fn solve(&mut self, parameters: &[f64]) -> Result<Answer> {
        let first = &self.driver.data.file.first;
        let count = first.vectors.parameters.len();
        ensure!(parameters.len() == count, "expected {count} parameters");
        let mut stage = Stage {
            vectors: first.vectors.clone(),
            start: first.start.clone().filter(|_| self.is_cold),
            is_cold: self.is_cold,
            expect: None,
        };
        stage.vectors.parameters.copy_from_slice(parameters);
        let answer = self.engine.step(&self.driver, &stage, None)?;
        self.is_cold = false;
        Ok(answer)
    }
}
