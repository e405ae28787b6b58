//! Judges the core's answers in f64, with numerical code that the core does not share.

mod certificate;
mod geometry;
mod monotone;
mod optimality;
mod point;
mod survey;
pub mod sweep;
mod tied;
mod vectors;
mod verdict;

use monotone::is_affine_but_not_monotone;
pub use monotone::{explain_stall, warn_unless_monotone};
pub use optimality::Optimality;
pub use point::Point;
pub use survey::survey;
use vectors::{dot, largest, norm, transposed_product};
pub use verdict::{Finding, Verdict, judge};
