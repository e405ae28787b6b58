//! The methods of the four papers, and what they share.
//!
//! Each is a `Scheme`: it checks its settings, prepares a run and does one piece of an iteration.
//! The start, the stopping check and the evaluations of F belong to the `Context` around it.

mod adm;
mod context;
mod idm;
mod metric;
mod odm;
#[cfg(feature = "problems")]
pub mod problems;
mod prsm;
mod resolvent;
mod rows;
mod scheme;
mod settings;
mod subproblem;

pub use adm::InexactAdm;
pub use idm::Idm;
pub use metric::Metric;
pub use odm::Odm;
pub use prsm::Prsm;
pub use resolvent::{Resolvent, ResolventStep};
