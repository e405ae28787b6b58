//! The tables of the core's `parametric` solver: computed here in f64, and rounded once.

mod numbers;
mod qp;

pub use numbers::{BLOCK, Form, MAX_ROWS, METHOD, Tables};
pub use qp::Qp;
