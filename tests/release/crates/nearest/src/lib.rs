//! A problem of 2 variables and 1 row, solved in f32 by an active-set method on tables.
//!
//! Written by `equipoise codegen`. Change the problem file and run that again, rather than edit this.
//!
//! ```
//! let mut solver = nearest::Solver::new();
//! // On each tick: call the setters for what has changed, and then
//! if solver.solve()?.is_solved() {
//!     let answer = solver.x();
//! }
//! # Ok::<(), nearest::Error>(())
//! ```
#![no_std]
#![forbid(unsafe_code)]

mod data;
mod engine;
mod formulas;
mod model;
mod names;
mod parameters;
mod tables;

use engine::Engine;
pub use equipoise::{Error, Report, Status};
use model::Model;
pub use names::*;
pub use parameters::Parameters;

/// The number of variables.
pub const VARIABLES: usize = 2;
/// The number of rows.
pub const ROWS: usize = 1;
/// The number of constraints.
pub const CONSTRAINTS: usize = 1;

/// The problem and all the memory to solve it: at most 352 bytes.
///
/// Each solve starts from the last answer. A setter that fails changes nothing.
pub struct Solver {
    slot: Slot,
    engine: Engine,
}

/// Unlike `None`, `Empty` is sure to be zero, so a `static` solver costs no flash.
#[repr(u8)]
#[allow(clippy::large_enum_variant, reason = "there is no heap to box it in")]
enum Slot {
    Empty,
    Filled(Model),
}

impl Solver {
    /// The problem as its file gives it. This can fill a `static` without using the stack.
    pub const fn new() -> Self {
        Self {
            slot: Slot::Empty,
            engine: Engine::new(),
        }
    }

    /// Replaces the parameter `goal`.
    pub fn set_goal(&mut self, value: [f32; 2]) -> Result<(), Error> {
        let (model, _) = self.parts()?;
        model::require_finite("parameters", 0, &value)?;
        model.inputs.parameters.goal = value;
        model.note_parameters()?;
        self.end_run();
        Ok(())
    }

    /// Replaces the parameter `width`.
    pub fn set_width(&mut self, value: f32) -> Result<(), Error> {
        let (model, _) = self.parts()?;
        model::require_finite("parameters", 2, &[value])?;
        model.inputs.parameters.width = value;
        model.note_parameters()?;
        self.end_run();
        Ok(())
    }

    /// Replaces every parameter.
    pub fn set_parameters(&mut self, parameters: &Parameters) -> Result<(), Error> {
        let (model, _) = self.parts()?;
        model.inputs.parameters.replace(parameters)?;
        model.note_parameters()?;
        self.end_run();
        Ok(())
    }

    /// Starts the next solve from this point, and not from the last answer.
    pub fn set_start(&mut self, x: [f32; VARIABLES]) -> Result<(), Error> {
        self.parts()?.1.set_start(&x, &[0.0; ROWS])
    }

    /// Sets the relative residual at or below which a point is solved.
    pub fn set_tolerance(&mut self, tolerance: f32) -> Result<(), Error> {
        self.engine.set_tolerance(tolerance)
    }

    /// Solves the problem. The report says how the run ended.
    pub fn solve(&mut self) -> Result<Report<f32>, Error> {
        let (model, engine) = self.parts()?;
        engine.solve(model.refresh()?)
    }

    /// Like [`solve`](Self::solve), but stops after so many `iterations` or once time has `expired`.
    pub fn solve_within(
        &mut self,
        iterations: u32,
        expired: impl FnMut() -> bool,
    ) -> Result<Report<f32>, Error> {
        self.end_run();
        self.resume(iterations, expired)
    }

    /// Goes on with a solve whose budget was spent. After a setter it begins a new one.
    pub fn resume(
        &mut self,
        iterations: u32,
        expired: impl FnMut() -> bool,
    ) -> Result<Report<f32>, Error> {
        let (model, engine) = self.parts()?;
        engine.resume(model.refresh()?, iterations, expired)
    }

    /// The last solve's point. Whatever the status, it keeps to the variables' bounds and sets.
    pub fn x(&self) -> &[f32; VARIABLES] {
        self.engine.x()
    }

    /// The rows' prices, positive at an upper bound. If the problem is infeasible, the rows at
    /// fault are those whose entry is not zero.
    pub fn row_multipliers(&self) -> &[f32; ROWS] {
        self.engine.row_multipliers()
    }

    /// Each constraint's price after the last solve, and until the next setter. It is positive at
    /// an upper limit. If the problem is infeasible, those at fault are those whose entry is not zero.
    pub fn prices(&self) -> [f32; CONSTRAINTS] {
        match &self.slot {
            Slot::Filled(model) => self.engine.prices(model),
            Slot::Empty => [0.0; CONSTRAINTS],
        }
    }

    /// Goes back to the problem as its file gives it, and forgets the last answer.
    pub fn reset(&mut self) {
        self.slot = Slot::Empty;
        self.engine.reset();
    }

    fn end_run(&mut self) {
        self.engine.end_run();
    }

    /// Makes the model on first use, which `new` cannot do as a `const fn`.
    #[inline]
    fn parts(&mut self) -> Result<(&mut Model, &mut Engine), Error> {
        loop {
            match self.slot {
                Slot::Filled(ref mut model) => return Ok((model, &mut self.engine)),
                Slot::Empty => self.fill()?,
            }
        }
    }

    #[cold]
    #[inline(never)]
    fn fill(&mut self) -> Result<(), Error> {
        self.slot = Slot::Filled(model::prepare(&mut self.engine)?);
        Ok(())
    }
}

impl Default for Solver {
    fn default() -> Self {
        Self::new()
    }
}
