//! The benchmark measures truly, takes a user's file, and fails when a cost rises.

mod budget;
mod checks;
mod explicit;
mod meter;
mod own_file;
