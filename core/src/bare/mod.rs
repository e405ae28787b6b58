//! The papers' kernels, as plain functions on arrays. They need no solver and no workspace.
//!
//! | Paper | Kernels |
//! |---|---|
//! | Sun and Liu, "Inexact alternating direction method..." | [`inexact_adm`] |
//! | Sui and Liu, "Improved decomposition methods..." | [`odm`], [`idm1`], [`idm2`], [`natural_residual`] |
//! | Bnouhachem, Noor, Khalfaoui and Sheng, "A resolvent method..." | [`resolvent`], [`resolvent_printed`] |
//! | Sun and Liu, "An inexact generalized PRSM with LQP regularization..." | [`prsm`], [`lqp_update`] |
//!
//! Each method's function takes one iteration on the papers' problem:
//!
//! ```text
//! find x in X with A x = b and  (z - x)' f(x) >= 0  for all such z
//! ```
//!
//! X is given by its projection, and the rows as `(&A, &b)`, or `(&[], &[])` for none. The point is
//! `(&mut x, &mut y)`, where x starts in X. As everywhere in this crate, y is minus the papers'
//! multiplier. The loop is yours, so bound it, and stop it by the [`natural_residual`].
//!
//! No kernel panics or loops without end, but none checks or chooses its settings. A
//! [`Solver`](crate::Solver) runs the same code and does both, in more flash.
#![doc(alias = "kernels")]

mod adm;
mod arrays;
mod decomposition;
mod lqp;
mod projections;
mod residual;
mod resolvent;
mod subproblem;

pub use adm::inexact_adm;
pub use decomposition::{idm1, idm2, odm};
pub use lqp::{PrsmParameters, lqp_update, prsm};
pub use projections::{
    project_ball, project_box, project_cone, project_half_space, project_nonnegative,
    project_simplex, soft_threshold,
};
pub use residual::natural_residual;
pub use resolvent::{resolvent, resolvent_printed};
