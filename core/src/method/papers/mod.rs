//! The methods of the four papers, and what they share.
//!
//! Each is a `Scheme`: it checks its settings, prepares a run and does one piece of an iteration.
//! The start, the stopping check and the evaluations of F belong to the `Context` around it.
//! The arithmetic of an iteration needs only a `Space`, so the functions of `bare` run it too.

pub(crate) mod adm;
mod context;
pub(crate) mod idm;
mod metric;
pub(crate) mod odm;
#[cfg(feature = "problems")]
pub mod problems;
pub(crate) mod prsm;
pub(crate) mod resolvent;
mod rows;
mod scheme;
mod settings;
pub(crate) mod space;
pub(crate) mod subproblem;

pub use adm::InexactAdm;
pub use idm::Idm;
pub use metric::Metric;
pub use odm::Odm;
pub use prsm::Prsm;
pub use resolvent::{Resolvent, ResolventStep};
