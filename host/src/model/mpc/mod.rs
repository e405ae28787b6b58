//! Linear model predictive control: a plant with its weights and limits, and its tables.

mod aims;
mod condense;
mod controller;
mod dense;
mod first_input;
mod model;
mod observer;
mod plant;
mod reach;
pub(crate) mod riccati;
mod stage;
mod terms;

pub(crate) use aims::step_to_rest;
pub use condense::{Anchor, Condensed};
pub use controller::Controller;
pub(crate) use dense::{Matrix, Vector};
pub use model::{
    Aims, Given, Limit, LimitKind, Mpc, Observer, Offsets, OperatingPoint, Row, Terminal,
};
pub use plant::Plant;
pub use stage::Stage;
pub use terms::Terms;
