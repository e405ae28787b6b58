//! Runs the core on a model's ticks, with the arithmetic of the model's generated crate.

mod answer;
mod constrained;
mod data;
mod engine;
mod estimate;
mod explicit;
mod horizon;
mod methods;
mod runner;
pub mod serial;
mod settings;
mod tabulated;

pub use answer::{Answer, Run};
pub(crate) use data::first_numbers;
pub use engine::factorisation;
pub use estimate::first_order_estimate;
pub use runner::{Runner, check_range, every_tick};
pub use settings::{Precision, Settings, narrow, widen};
