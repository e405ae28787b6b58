//! The structure of a problem that is stated in formulas.
//!
//! A file gives an objective, players or an operator, and named relations. A solver takes F, bounds,
//! rows and smooth constraints `g(x) <= 0`. A [`Formulation`] is every number of the second as a
//! formula in the [inputs](Input) of the first, and the way back from multipliers to the prices of
//! the user's constraints. The host evaluates these formulas and `codegen` prints them.

mod constraint;
mod convexity;
mod digits;
mod inputs;
mod intervals;
mod layout;
mod numbers;
mod operator;
mod parametric;
mod prices;
mod structure;

pub use constraint::{Interval, Stated, Switch};
pub use convexity::{Convexity, Sample, has_kink, is_positive_definite};
pub use inputs::{Input, Inputs};
pub use layout::Statement;
pub use numbers::{Evaluator, Numbers, Reading};
pub use operator::{Objective, Operator};
pub use structure::{Constraint, Formulation, Part, Role, Sparse};
