//! The structure of a problem that is stated in formulas.
//!
//! A file gives an objective, players or an operator, and named relations. A solver takes F, bounds,
//! rows and smooth constraints `g(x) <= 0`. A [`Formulation`] is every number of the second as a
//! formula in the [inputs](Input) of the first, and the way back from multipliers to the prices of
//! the user's constraints. The host evaluates these formulas and `codegen` prints them.

mod additions;
mod constraint;
mod convexity;
mod digits;
mod inputs;
mod intervals;
mod layout;
mod numbers;
mod operator;
mod parametric;
mod players;
mod prices;
mod rewrite;
mod structure;

pub use additions::{Additions, Source};
pub use constraint::{Interval, Stated, Switch};
pub use convexity::{Convexity, Sample, is_positive_definite};
pub use inputs::{Input, Inputs};
pub use layout::Statement;
pub use numbers::{Evaluator, Numbers, Reading};
pub use operator::{MAX_VARIABLES, Objective, Operator};
pub use rewrite::Freedom;
pub use structure::{Constraint, Formulation, Part, Role, Sparse};
