//! What is known of a file that has formulas.

use crate::model::formulation::{Convexity, Evaluator, Formulation, Parametric};

/// The structure that was found in a file's formulas, and what its ticks showed.
#[derive(Clone, Debug)]
pub struct Analysis {
    pub(crate) formulation: Formulation,
    pub(crate) evaluator: Evaluator,
    /// The text of each component of an `operator`, if it is written as a list.
    pub(crate) sources: Vec<String>,
    /// Whether F is an `operator` with no `definitions` or `constraints`, as in the first release.
    pub(crate) is_bare_operator: bool,
    /// The worst among the objectives.
    pub(crate) objectives: Convexity,
    /// The worst among the nonlinear constraints.
    pub(crate) constraints: Convexity,
    /// Whether F is affine with a symmetric matrix that is safely positive definite in every tick
    /// of the file, and at both ends of its `ranges`.
    pub(crate) is_strictly_convex: bool,
    /// The form for tables, if the file has one.
    pub(crate) parametric: Option<Parametric>,
}
