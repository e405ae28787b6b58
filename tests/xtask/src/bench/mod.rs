//! The benchmarks behind `cargo xtask bench`.
//!
//! A [`Case`] becomes a small [`Program`] on the harness
//! in `tests/bench`. Running that gives a [`Record`] of each solve, which is summed up as a [`Figure`].

pub mod baseline;
pub mod budget;
mod case;
mod chart;
pub mod explicit;
mod figure;
mod generated;
pub mod growth;
mod leaves;
mod measure;
mod metering;
pub mod page;
pub mod peers;
mod program;
mod record;
mod source;
mod steps;
pub mod table;
mod workload;
pub mod worst;

pub use case::Case;
pub use figure::Figure;
pub use measure::{on_boards, on_host};
pub use program::{Platform, Program};
pub use record::Record;
