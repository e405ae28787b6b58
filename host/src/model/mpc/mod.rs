//! Linear model predictive control: a plant with its weights and limits, and its tables.

mod condense;
mod controller;
mod dense;
mod first_input;
mod model;
mod plant;
mod reach;
pub(crate) mod riccati;

pub use condense::{Anchor, Condensed};
pub use controller::Controller;
pub(crate) use dense::{Matrix, Vector};
pub use model::{Given, Limit, LimitKind, Mpc, Row, Terminal};
pub use plant::Plant;
