//! A problem of 2 variables and 2 rows, solved in f32 by Newton's method.
//!
//! Written by `equipoise codegen`. Change the problem file and run that again, rather than edit this.
//!
//! ```
//! let mut solver = roads::Solver::new();
//! // On each tick: call the setters for what has changed, and then
//! if solver.solve()?.is_solved() {
//!     let answer = solver.x();
//! }
//! # Ok::<(), roads::Error>(())
//! ```
#![no_std]
#![forbid(unsafe_code)]

mod data;
mod model;
mod names;

use equipoise::Budget;
use equipoise::method::Newton;
pub use equipoise::{Error, Report, Status};
use model::Model;
pub use names::*;

/// The number of variables.
pub const VARIABLES: usize = 2;
/// The number of rows.
pub const ROWS: usize = 2;
/// The number of links.
pub const LINKS: usize = 2;
/// The number of limits.
pub const LIMITS: usize = 1;
/// The number of demands.
pub const DEMANDS: usize = 1;

type Shape = equipoise::Fixed<f32, VARIABLES, ROWS>;
type Engine = equipoise::Solver<Newton, Shape>;

/// The problem and all the memory to solve it: at most 664 bytes.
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
            engine: Engine::new(Newton),
        }
    }

    /// Replaces the limits of the links that have one. Infinity lifts a limit.
    pub fn set_limits(&mut self, limits: [f32; LIMITS]) -> Result<(), Error> {
        let (model, _) = self.parts()?;
        model.set_rows("limits", 0, &limits)?;
        self.end_run();
        Ok(())
    }

    /// Replaces the trips of the pairs with fixed demand.
    pub fn set_demands(&mut self, demands: [f32; DEMANDS]) -> Result<(), Error> {
        let (model, _) = self.parts()?;
        model.set_rows("demands", ROWS - DEMANDS, &demands)?;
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
        engine.solve(&model.problem)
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
        engine.resume(
            &model.problem,
            Budget::iterations(iterations).until(expired),
        )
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

    /// Goes back to the problem as its file gives it, and forgets the last answer.
    pub fn reset(&mut self) {
        self.slot = Slot::Empty;
        self.engine.reset();
    }

    fn end_run(&mut self) {
        self.engine.set_method(Newton);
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
