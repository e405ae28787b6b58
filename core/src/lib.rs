//! Solves small variational inequalities with the projection and logarithmic-quadratic proximal
//! (LQP) methods of four papers. It needs no heap and never panics.
//!
//! ```text
//! find x in S with  (z - x)' F(x) + phi(z) - phi(x) >= 0  for all z in S
//! S = { x in X : row_lower <= A x <= row_upper }
//! ```
//!
//! The papers' kernels are plain functions on arrays, in [`bare`]. This is their five-variable
//! problem, whose variables are not negative and sum to ten, by the inexact ADM:
//!
//! ```
//! use equipoise::Real;
//! use equipoise::bare::{inexact_adm, natural_residual, project_nonnegative};
//!
//! const M: [[f32; 5]; 5] = [
//!     [0.726, -0.949, 0.266, -1.193, -0.504],
//!     [1.645, 0.678, 0.333, -0.217, -1.443],
//!     [-1.016, -0.225, 0.769, 0.934, 1.007],
//!     [1.063, 0.567, -1.144, 0.550, -0.548],
//!     [-0.259, 1.453, -1.073, 0.509, 1.026],
//! ];
//! const Q: [f32; 5] = [5.308, 0.008, -0.938, 1.024, -1.312];
//! let f = |x: &[f32; 5]| core::array::from_fn(|i| {
//!     (0..5).map(|j| M[i][j] * x[j]).sum::<f32>() + 10.0 * Real::atan(x[i] - 2.0) + Q[i]
//! });
//! let rows = (&[[1.0; 5]], &[10.0]);
//! let (mut x, mut y, mut r) = ([25.0, 0.0, 0.0, 0.0, 0.0], [0.0], 20.0);
//! for _ in 0..200 {
//!     let value = f(&x);
//!     if natural_residual(project_nonnegative, rows, (&x, &y), &value) < 1e-4 {
//!         break;
//!     }
//!     inexact_adm(f, project_nonnegative, rows, (&mut x, &mut y), &value, 1.25, &mut r);
//! }
//! assert!(x.iter().all(|x| (x - 2.0).abs() < 1e-4));
//! ```
//!
//! A [`Solver`] runs the same kernels with nothing to tune, under a budget, and checks the answer.
//! It holds a [`method`] and all of its memory, and starts each solve from its last answer. A
//! [`Problem`] holds the operator F, the set X with phi, and the rows A.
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
//! Other methods are built on the same core, and are quicker in a control tick.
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
#![warn(clippy::missing_errors_doc)]
#![cfg_attr(
    not(test),
    deny(clippy::indexing_slicing, clippy::unwrap_used, clippy::expect_used)
)]

pub mod bare;
mod check;
mod constraints;
mod error;
pub mod explicit;
pub mod horizon;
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
mod report;
mod run;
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
pub use report::{Iterate, Report, Status};
pub use scalar::Real;
pub use set::Set;
pub use shape::{Dynamic, Fixed, Owned, Shape};
pub use solver::{Budget, ConstrainedSolver, Solver, constrained_memory_needed, memory_needed};

/// Where this package lay when it was built. Not an API: `equipoise codegen` copies the source.
#[doc(hidden)]
pub const PACKAGE_FOLDER: &str = env!("CARGO_MANIFEST_DIR");
