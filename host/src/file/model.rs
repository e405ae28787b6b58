//! What a problem file says, checked for consistency and in f64. Matrices are stored by rows.

use super::vectors::Change;
use super::{Block, Expect, Vectors};
use crate::formula::Formulas;

/// A problem, and the later steps that change it.
#[derive(Clone, Debug)]
pub struct ProblemFile {
    /// Free text; the file's stem if it has none.
    pub name: String,
    /// Free text.
    pub note: String,
    /// The variables' names: `x1`, `x2` and so on, unless the file gives some.
    pub variables: Vec<String>,
    /// The rows' names: `row1`, `row2` and so on, unless the file gives some.
    pub row_names: Vec<String>,
    /// The names of the formulas' parameters, in alphabetical order.
    pub parameter_names: Vec<String>,
    /// F, apart from its offset or parameters.
    pub map: Map,
    /// The rows' coefficients.
    pub rows: Vec<f64>,
    /// The sets other than bounds, on disjoint runs of variables, in order.
    pub sets: Vec<Block>,
    /// The first problem to solve.
    pub first: Stage,
    /// How a QPS file's objective follows from ours.
    pub qps_objective: Option<QpsObjective>,
    pub(super) sequence: Vec<Step>,
    pub(super) warnings: Vec<String>,
}

/// The operator.
#[derive(Clone, Debug)]
pub enum Map {
    /// F(x) = matrix x + offset.
    Matrix(Vec<f64>),
    /// One formula for each component.
    Formulas(Formulas),
}

/// All that may differ from one solve to the next.
#[derive(Clone, Debug)]
pub struct Stage {
    /// The problem's vectors.
    pub vectors: Vectors,
    /// The starting point. Without one, a later step starts from the answer before it.
    pub start: Option<Vec<f64>>,
    /// The right answer.
    pub expect: Option<Expect>,
}

/// A stage, as its difference from the one before.
#[derive(Clone, Debug)]
pub(super) struct Step {
    pub change: Change,
    pub start: Option<Vec<f64>>,
    pub expect: Option<Expect>,
}

/// A QPS file's objective is `sign * (x'Mx/2 + offset'x) + constant`.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct QpsObjective {
    /// -1 where the file maximises, else 1.
    pub sign: f64,
    /// The constant term.
    pub constant: f64,
}

impl ProblemFile {
    /// The number of variables.
    pub fn variable_count(&self) -> usize {
        self.variables.len()
    }

    /// The number of rows.
    pub fn row_count(&self) -> usize {
        self.row_names.len()
    }

    /// The number of steps after the first problem.
    pub fn step_count(&self) -> usize {
        self.sequence.len()
    }

    /// The matrix, if F is given as one.
    pub fn matrix(&self) -> Option<&[f64]> {
        match &self.map {
            Map::Matrix(matrix) => Some(matrix),
            Map::Formulas(_) => None,
        }
    }

    /// The first problem and then each step of the sequence, with every vector filled in.
    pub fn stages(&self) -> impl Iterator<Item = Stage> {
        let later = self
            .sequence
            .iter()
            .scan(self.first.vectors.clone(), |vectors, step| {
                vectors.apply(&step.change);
                Some(Stage {
                    vectors: vectors.clone(),
                    start: step.start.clone(),
                    expect: step.expect.clone(),
                })
            });
        std::iter::once(self.first.clone()).chain(later)
    }

    /// Whether any stage has an l1 term.
    pub fn has_l1(&self) -> bool {
        self.stages()
            .any(|stage| stage.vectors.l1.iter().any(|&weight| weight > 0.0))
    }

    /// Whether any stage has a soft row.
    pub fn has_soft_rows(&self) -> bool {
        self.stages().any(|stage| {
            stage
                .vectors
                .row_weights
                .iter()
                .any(|weight| weight.is_finite())
        })
    }

    /// Whether X is a box and phi is zero.
    pub fn is_on_box(&self) -> bool {
        self.sets.is_empty() && !self.has_l1()
    }
}
