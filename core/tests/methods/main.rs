//! The papers' methods, and every method on hostile input, judged by code of the tests' own.

#[path = "../common/mod.rs"]
mod common;

mod answers;
mod bare;
mod contraction;
mod harness;
mod hostile;
mod kinds;
#[cfg(feature = "problems")]
mod networks;
mod planted;
mod runs;
mod settings;
mod units;
mod verdicts;
