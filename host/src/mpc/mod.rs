//! Linear model predictive control: from a plant, weights and limits to a controller.
//!
//! `file` reads a [`Model`]. `condense` turns it into the core's tables, on which a [`Controller`]
//! runs. `audit` judges a plan against the model by other means.

pub mod audit;
mod condense;
mod controller;
mod dense;
mod file;
mod model;
mod plant;
pub mod report;
mod riccati;
pub(crate) mod simulate;

pub use condense::{Anchor, Condensed};
pub use controller::{Controller, Move, Run, run};
use dense::{Matrix, Vector};
pub use file::{Expect, MpcFile, Scenario, Stage, is_mpc, parse};
pub use model::{Limit, LimitKind, Model, Row, Terminal, Tick};
pub use plant::Plant;
