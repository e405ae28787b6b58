//! Nonlinear MPC, and games over a horizon.

#[path = "../common/mod.rs"]
mod common;

mod families;
mod plant;
mod runs;
