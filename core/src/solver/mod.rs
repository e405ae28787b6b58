//! The solvers, their budgets and their reports. `drive` has the one loop that runs every method.

mod budget;
mod constrained;
mod drive;
mod particular;
mod phases;
mod progress;
mod state;

pub use budget::Budget;
pub(crate) use budget::Clock;
pub use constrained::{ConstrainedSolver, constrained_memory_needed};
pub(crate) use progress::Progress;
use state::Stage;
pub use state::{Solver, memory_needed};
