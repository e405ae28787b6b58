//! Asking how far off an answer may be, and what is wrong with a problem.
//!
//! A solve pays nothing for either. Both work in scratch memory that the caller lends, leave the
//! solver as it is, and serve every method.

mod basis;
mod constrained;
mod diagnosis;
mod equations;
mod estimate;
mod fault;
mod implied;
mod neighbours;
mod nonlinear_rows;
mod solver;
mod tangent;

pub use constrained::constrained_scratch_needed;
pub use fault::Fault;
pub use solver::scratch_needed;
