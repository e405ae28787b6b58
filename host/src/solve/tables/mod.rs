//! The tables of the core's `parametric` solver: computed here in f64, and rounded once.

mod numbers;
mod qp;
mod runner;

pub use numbers::{BLOCK, MAX_ROWS, METHOD, Tables};
pub use qp::Qp;
pub use runner::{Runner, Solution};
