//! The papers' methods a second time, to hold the core against on a problem of your own.
//!
//! The references are in `f64` on nalgebra, written straight from the papers' formulas. They share
//! no numerical code with the core, beyond the operator and the set that your problem brings.
//!
//! ```
//! use equipoise::{Problem, method::InexactAdm, set::NonNegative};
//! use equipoise_host::reference::compare;
//!
//! let problem = Problem::new(|x: &[f32; 2]| [2.0 * x[0] + x[1], x[1].powi(3) - x[0]])
//!     .with_set(NonNegative)?
//!     .with_rows(&[[1.0, 1.0]], [4.0], [4.0])?;
//! let comparison = compare(&problem, InexactAdm::new().beta(0.5), &[0.0; 2])?;
//! assert!(comparison.agrees(), "{comparison}");
//! # Ok::<(), equipoise::Error>(())
//! ```
//!
//! With `default-features = false` this module is all that the package builds.

mod adm;
mod comparison;
mod decomposition;
mod inequality;
mod pairing;
mod prsm;
mod resolvent;
mod subject;
mod subproblem;
#[cfg(all(test, feature = "command"))]
mod tests;

pub use comparison::Comparison;
pub use pairing::{Paper, compare};
