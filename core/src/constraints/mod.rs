//! Nonlinear convex constraints, and the larger problem that has their multipliers as variables.

mod interface;
mod kkt;
mod lifted;
mod trust;
mod violation;

pub use interface::Constraints;
pub(crate) use kkt::{Kkt, LiftedSet};
pub(crate) use lifted::{Lift, LiftedCells, Spare, spare_needed};
pub(crate) use trust::Surroundings;
pub(crate) use violation::{Violation, measure_violation};
