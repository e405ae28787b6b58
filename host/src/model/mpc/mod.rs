//! Linear model predictive control: a plant with its weights and limits, and its tables.

mod condense;
mod dense;
mod model;
mod plant;
pub(crate) mod riccati;

pub use condense::{Anchor, Condensed};
pub(crate) use dense::{Matrix, Vector};
pub use model::{Limit, LimitKind, Model, Row, Terminal, Tick};
pub use plant::Plant;
