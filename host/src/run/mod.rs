//! Solves a problem file with the core, in either precision and by any method.

mod answer;
mod choice;
mod constrained;
mod data;
mod driver;
mod estimate;
mod methods;
mod second_try;
mod sequence;
pub mod serial;
mod settings;
pub mod table_runner;
mod tabulated;
mod ticks;

pub use choice::{Choice, Kind, Request};
pub use data::{check_range, narrow, widen};
pub use estimate::{error_estimates, warn_if_inexact};
pub(crate) use tabulated::tables_of;
pub use ticks::Ticks;

pub use answer::{Answer, Run};
pub use sequence::{factorisation_as_on_board, run, run_as_on_board};
pub use settings::{Precision, Settings};
