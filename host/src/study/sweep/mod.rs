//! Searches a model's ranges and its loop for failures, for the largest error of f32, and for its
//! longest tick.

mod search;
mod space;
mod tally;

pub use search::search;
pub use space::Space;
pub use tally::{Case, REFUSED, Tally};
