//! Problem files, and `solve`, `validate PATH` and `codegen` as a user runs them.

mod codegen;
mod formulas;
mod fuzz;
mod horizons;
mod limits;
mod loops;
mod manual;
mod mpc;
mod mps;
mod networks;
mod one_path;
mod papers;
mod reading;
mod refusals;
mod solve;
mod support;
mod trust;
mod validate;
