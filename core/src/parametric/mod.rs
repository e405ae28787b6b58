//! A strictly convex QP with fixed matrices, solved from tables that were computed beforehand.
//!
//! ```text
//! minimise  x' H x / 2 + (F p)' x   with   lower <= z <= upper,   z = C x + D p
//! ```
//!
//! Only the short vector of parameters p changes from tick to tick: for MPC it is the state and the
//! reference. The first rows of z are x itself. The last may be soft, at `weight * violation^2 / 2`.
//!
//! `equipoise codegen` computes the [`Tables`] in `f64` and rounds them once, so the condition of H
//! never reaches the board. They stay in flash. A [`Solver`] holds the active set and its factor.
//!
//! The tables have two forms. The cheaper holds the rows' Gram matrix G. The other holds a square
//! root of G, and stays accurate in `f32` where the unconstrained answer is far past the bounds.
//!
//! The first form also takes a strongly monotone [game](Sizes::game), where `H x + F p` is each
//! variable's slope of its own player's cost, and H is not symmetric.

mod active_set;
mod certificate;
mod check;
mod criss_cross;
mod entering;
mod estimate;
mod form;
mod gram;
mod input;
mod method;
mod sizes;
mod solver;
mod square_root;
mod start;
mod tables;
mod work;
mod workspace;

pub use input::limit_input;
pub use sizes::{Fixed, Sizes};
pub use solver::Solver;
pub use tables::Tables;
