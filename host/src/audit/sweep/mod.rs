//! Searches a controller's ranges for failures, for the largest error of f32, and for its longest tick.
//!
//! `subject` gives MPC and formula files one face, `search` chooses the ticks, and `tally` keeps what
//! they showed.

pub mod report;
mod search;
mod subject;
mod tally;
pub mod worst_file;

pub use search::search;
pub use subject::Subject;
pub use tally::{Case, Tally};
