//! Objectives, players, constraints and definitions.

mod families;
mod kinks;
mod planted_kinks;
mod refusals;
mod reports;
mod slacks;
