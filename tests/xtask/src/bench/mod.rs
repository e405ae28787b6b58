//! The benchmarks behind `cargo xtask bench`.
//!
//! A [`Case`] becomes a small [`Program`] on the harness in `tests/bench`. Running that gives a
//! [`Record`] of each solve, and the record is summed up as a [`Figure`].

pub mod baseline;
mod case;
mod chart;
mod figure;
pub mod growth;
mod measure;
pub mod page;
pub mod peers;
mod program;
mod record;
mod source;
pub mod table;

pub use case::Case;
pub use figure::Figure;
pub use measure::{on_boards, on_host};
pub use program::{Platform, Program};
pub use record::Record;
