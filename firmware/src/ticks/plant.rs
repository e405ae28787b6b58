//! What a solver is connected to.

use equipoise::Status;

/// The sensors and the outputs around a solver.
pub trait Plant<const GIVEN: usize, const RESULTS: usize> {
    /// Waits for the next tick, and returns the numbers that the solver is given. `None` ends the run.
    fn sense(&mut self) -> Option<[f32; GIVEN]>;

    /// Takes that tick's result, and how its solve ended.
    fn act(&mut self, result: &[f32; RESULTS], status: Status);
}
