//! The tables of the core's `parametric` solver: computed here in f64, and rounded once.

mod numbers;
mod qp;
mod rounded;

pub use numbers::{BLOCK, Form, MAX_ROWS, Moving, Tables};
pub use qp::Qp;
pub use rounded::Rounded;
