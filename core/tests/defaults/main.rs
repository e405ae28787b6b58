//! The default solvers, used as a user would and judged by code of the tests' own.

#[path = "../common/mod.rs"]
mod common;

mod active_set;
mod budgets;
mod constrained;
mod curved;
mod dense;
mod diagnosis;
mod editing;
mod friction;
mod hard;
mod heavy;
mod nonlinear;
mod planted;
mod precision;
mod roads;
mod storage;
mod sweep;
mod warm;
