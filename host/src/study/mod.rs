//! Runs of many ticks that are not in the file: the closed loop, and the search for the worst.

pub mod simulate;
pub mod sweep;
