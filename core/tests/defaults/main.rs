//! The default solvers, used as a user would and judged by code of the tests' own.

mod dense;
mod planted;
mod sweep;
