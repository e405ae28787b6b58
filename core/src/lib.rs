//! A solver for small variational inequalities that needs no heap and never panics.
//!
//! ```text
//! find x in S with  (z - x)' F(x) + phi(z) - phi(x) >= 0  for all z in S
//! S = { x in X : row_lower <= A x <= row_upper }
//! ```
//!
//! A [`Problem`] holds the operator F, the set X with phi, and the rows A. A [`Solver`] holds a
//! method and all of its memory, and starts each solve from its last answer.
//!
//! ```
//! use equipoise::{Problem, Solver, method::Pivoting};
//!
//! // The point nearest to (2, 3) whose coordinates sum to at most one.
//! let problem = Problem::affine(&[[1.0_f32, 0.0], [0.0, 1.0]], [-2.0, -3.0])?
//!     .with_rows(&[[1.0, 1.0]], [f32::NEG_INFINITY], [1.0])?;
//! let mut solver = Solver::new(Pivoting);
//! assert!(solver.solve(&problem)?.is_solved());
//! assert_eq!((solver.x(), solver.row_multipliers()), (&[0.0, 1.0], &[2.0]));
//! # Ok::<(), equipoise::Error>(())
//! ```
//!
//! Use [`method::Pivoting`] for an affine F with bounds and rows, and [`method::Newton`] for all else.
//! A small QP whose matrices change in every tick is quicker as an [`OwnedProblem`], solved by
//! [`method::ActiveSet`]. Nonlinear constraints need a [`ConstrainedSolver`]. A generated MPC
//! controller solves from tables, by [`parametric`].
//!
//! Multipliers have one sign everywhere: `F(x) + A' y` vanishes on free variables, and `y > 0`
//! only at `row_upper`.
//!
//! A name in a bound that links to no page is internal. Only this crate's types meet such a bound.
#![no_std]
#![cfg_attr(
    not(test),
    deny(clippy::indexing_slicing, clippy::unwrap_used, clippy::expect_used)
)]

mod check;
mod constraints;
mod error;
pub mod inspect;
mod kernels;
pub mod maths;
pub mod matrix;
mod memory;
pub mod method;
pub mod operator;
pub mod parametric;
mod problem;
#[cfg(feature = "protocol")]
pub mod protocol;
mod scalar;
pub mod set;
mod shape;
mod solver;
mod tolerance;
pub mod traffic;

pub use constraints::Constraints;
pub use error::Error;
pub use memory::Memory;
pub use method::Method;
#[cfg(feature = "problems")]
pub use method::papers::problems;
pub use operator::Operator;
pub use problem::{AffineProblem, OwnedProblem, Problem};
pub use scalar::Real;
pub use set::Set;
pub use shape::{Dynamic, Fixed, Owned, Shape};
pub use solver::{
    Budget, ConstrainedSolver, Iterate, Report, Solver, Status, constrained_memory_needed,
    memory_needed,
};

/// Where this package lay when it was built. Not an API: `equipoise codegen` copies the source.
#[doc(hidden)]
pub const PACKAGE_FOLDER: &str = env!("CARGO_MANIFEST_DIR");
