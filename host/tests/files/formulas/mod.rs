//! Objectives, players, constraints and definitions.

mod families;
mod refusals;
mod reports;
mod slacks;
