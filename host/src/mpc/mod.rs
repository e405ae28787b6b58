//! Linear model predictive control: from a plant, weights and limits to a controller.
//!
//! `file` reads a [`Model`]. `condense` turns it into the core's tables, on which a [`Controller`]
//! runs. `audit` judges a plan against the model by other means.

pub mod audit;
mod controller;
mod file;
pub mod report;
pub(crate) mod simulate;

pub use crate::model::mpc::*;
pub use controller::{Controller, Move, Run, run};
pub use file::{Expect, MpcFile, Scenario, Stage, is_mpc, parse};
