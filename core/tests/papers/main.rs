//! The papers' methods, used through the public API and judged by code of the tests' own.

mod answers;
mod contraction;
mod harness;
mod hostile;
#[cfg(feature = "problems")]
mod networks;
mod planted;
mod runs;
mod settings;
