//! Runs of many ticks that are not in the file: the closed loop, trials, and the search for the worst.

pub mod budget;
pub(crate) mod form;
pub mod simulate;
pub mod sweep;
