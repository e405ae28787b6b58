//! Newton's method on seeded families whose answers are found by other means.
//!
//! `PLANTED=10000` runs the full sweep, and `-- --nocapture` prints each family's tally.

mod bending;
mod convex;
mod family;
mod nonmonotone;
mod simplices;
mod ticks;
