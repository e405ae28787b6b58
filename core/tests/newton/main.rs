//! Newton's method on seeded families whose answers are found by other means.

#[path = "../common/mod.rs"]
mod common;

mod bending;
mod convex;
mod family;
mod hinges;
mod nonmonotone;
mod simplices;
mod ticks;
mod tracking;
