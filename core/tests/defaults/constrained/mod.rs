//! Nonlinear convex constraints.

mod cases;
mod convex;
mod diagnosis;
mod family;
mod flat;
