//! The default solvers, used as a user would and judged by code of the tests' own.

mod curved;
mod dense;
mod nonlinear;
mod planted;
mod sweep;
