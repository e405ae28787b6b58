//! What a problem file says, checked for consistency and in f64. Matrices are stored by rows.

use std::ops::Range;
use std::sync::Arc;

use super::vectors::Change;
use super::{Analysis, Block, Expect, Named, Parameter, Shape, Vectors};
use crate::expr::Formulas;
use crate::model::formulation::{Convexity, Formulation, Parametric};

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
    /// The names of the entries of the formulas' parameters, as in `gain` or `dx[3]`.
    pub parameter_names: Vec<String>,
    /// The formulas' parameters, in alphabetical order.
    pub parameters: Vec<Parameter>,
    /// For each of `parameter_names`, the values over which the problem must work, if it says.
    pub ranges: Vec<Option<[f64; 2]>>,
    /// What was found in the formulas, if there are any. The other fields then hold only what the
    /// file gives as numbers: see [`instance`](Self::instance).
    pub analysis: Option<Arc<Analysis>>,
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
    /// One of the papers' problems.
    Named(Named),
}

/// All that may differ from one solve to the next.
#[derive(Clone, Debug)]
pub struct Stage {
    /// The problem's vectors.
    pub vectors: Vectors,
    /// The starting point. Without one, a later step starts from the answer before it.
    pub start: Option<Vec<f64>>,
    /// Whether the solver first forgets all that it has kept from the steps before.
    pub is_cold: bool,
    /// The right answer.
    pub expect: Option<Expect>,
}

/// A stage, as its difference from the one before.
#[derive(Clone, Debug)]
pub(super) struct Step {
    pub change: Change,
    pub start: Option<Vec<f64>>,
    pub is_cold: bool,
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

impl QpsObjective {
    /// The file's objective where ours is `objective`.
    pub fn given(self, objective: f64) -> f64 {
        self.sign * objective + self.constant
    }
}

impl ProblemFile {
    /// A problem with only what every problem has. The rows' coefficients are still to be given.
    pub(super) fn new(map: Map, [variables, row_names]: [Vec<String>; 2], first: Stage) -> Self {
        Self {
            name: String::new(),
            note: String::new(),
            variables,
            row_names,
            parameter_names: Vec::new(),
            parameters: Vec::new(),
            ranges: Vec::new(),
            analysis: None,
            map,
            rows: Vec::new(),
            sets: Vec::new(),
            first,
            qps_objective: None,
            sequence: Vec::new(),
            warnings: Vec::new(),
        }
    }

    /// The low and high end of each of `parameter_names`. They are equal where there is no range.
    pub fn flat_ranges(&self) -> Vec<[f64; 2]> {
        let pairs = self.ranges.iter().zip(&self.first.vectors.parameters);
        pairs
            .map(|(range, &own)| range.unwrap_or([own, own]))
            .collect()
    }

    /// The number of variables.
    pub fn variable_count(&self) -> usize {
        self.variables.len()
    }

    /// The number of rows that the file gives as `rows`.
    pub fn row_count(&self) -> usize {
        self.row_names.len()
    }

    /// The number of rows that a solver is given: the `rows`, and the constraints that are rows.
    pub fn solver_rows(&self) -> usize {
        self.formulation()
            .map_or(self.row_count(), Formulation::row_count)
    }

    /// The number of one-sided nonlinear constraints.
    pub fn curve_count(&self) -> usize {
        self.formulation()
            .map_or(0, |formulation| formulation.curves.len())
    }

    pub(crate) fn parametric(&self) -> Option<&Parametric> {
        self.analysis.as_ref()?.parametric.as_ref()
    }

    pub(crate) fn formulation(&self) -> Option<&Formulation> {
        self.analysis.as_ref().map(|analysis| &analysis.formulation)
    }

    /// The number of steps after the first problem.
    pub fn step_count(&self) -> usize {
        self.sequence.len()
    }

    /// The matrix, if F is given as one.
    pub fn matrix(&self) -> Option<&[f64]> {
        match &self.map {
            Map::Matrix(matrix) => Some(matrix),
            Map::Formulas(_) | Map::Named(_) => None,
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
                    is_cold: step.is_cold,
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

    /// Whether any stage has a soft row, be it one of `rows` or a constraint.
    pub fn has_soft_rows(&self) -> bool {
        self.formulation().is_some_and(Formulation::has_soft_rows) || self.has_row_weights()
    }

    /// Whether any stage makes one of `rows` soft.
    pub fn has_row_weights(&self) -> bool {
        self.stages().any(|stage| {
            stage
                .vectors
                .row_weights
                .iter()
                .any(|weight| weight.is_finite())
        })
    }

    /// The factors of X in order: each set, and each run of variables that has only bounds.
    pub fn parts(&self) -> Vec<(Range<usize>, Option<&Shape>)> {
        let (mut parts, mut covered) = (Vec::new(), 0);
        for block in &self.sets {
            parts.push((covered..block.variables.start, None));
            parts.push((block.variables.clone(), Some(&block.shape)));
            covered = block.variables.end;
        }
        parts.push((covered..self.variable_count(), None));
        parts.retain(|part| !part.0.is_empty());
        parts
    }

    /// Whether F is the gradient of `x'Mx/2 + offset'x`, and nothing else is minimised.
    pub fn is_quadratic_program(&self) -> bool {
        self.has_symmetric_matrix() && !self.has_l1() && !self.has_soft_rows()
    }

    /// Whether F is the gradient of `x'Mx/2 + offset'x`.
    pub fn has_symmetric_matrix(&self) -> bool {
        let size = self.variable_count();
        let is_symmetric = |matrix: &[f64]| {
            let mirrored = |index: usize| matrix[index % size * size + index / size];
            let mut entries = matrix.iter().enumerate();
            entries.all(|(index, entry)| (entry - mirrored(index)).abs() <= 1e-9 * entry.abs())
        };
        self.matrix().is_some_and(is_symmetric)
    }

    /// Whether an objective that is given as a formula was found not to be convex.
    pub fn has_nonconvex_objective(&self) -> bool {
        self.analysis
            .as_ref()
            .is_some_and(|found| found.objectives == Convexity::Refuted)
    }

    /// Whether a constraint was found not to be convex.
    pub fn has_nonconvex_constraint(&self) -> bool {
        self.analysis
            .as_ref()
            .is_some_and(|found| found.constraints == Convexity::Refuted)
    }

    /// Whether F is affine, and there are only bounds and rows.
    pub fn is_affine_on_box(&self) -> bool {
        let of_formulas = |found: &Formulation| found.offset.is_some() && found.curves.is_empty();
        self.formulation()
            .map_or(self.matrix().is_some(), of_formulas)
            && self.is_on_box()
    }

    /// Whether X is a box and phi is zero.
    pub fn is_on_box(&self) -> bool {
        self.sets.is_empty() && !self.has_l1()
    }
}
