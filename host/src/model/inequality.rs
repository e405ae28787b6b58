//! A variational inequality as its file states it, in f64. Matrices are stored by rows.

use std::ops::Range;
use std::sync::Arc;

use anyhow::Result;
use equipoise::operator::Operator as CoreOperator;
use equipoise::{Error, Real};

use super::formulation::{
    Additions, Convexity, Evaluator, Formulation, Input, Inputs, Interval, Operator, Statement,
};
use super::{Block, Named, Shape, Tabulated, Ticks, sets};
use crate::expr::{Formulas, Graph};
use crate::traffic::routes::Routes;

/// All that is the same in every tick.
#[derive(Clone, Debug)]
pub struct Inequality {
    /// The variables' names: `x1`, `x2` and so on, unless the file gives some.
    pub variables: Vec<String>,
    /// The names of the file's `rows`: `row1`, `row2` and so on, unless it gives some.
    pub row_names: Vec<String>,
    /// F, apart from its offset or parameters.
    pub map: Map,
    /// The coefficients of the file's `rows`.
    pub rows: Vec<f64>,
    /// The sets other than bounds, on disjoint runs of variables, in order.
    pub sets: Vec<Block>,
    /// Whether any tick has an l1 term.
    pub has_l1: bool,
    /// Whether any tick makes one of `rows` soft.
    pub has_row_weights: bool,
    /// How a QPS file's objective follows from ours.
    pub qps_objective: Option<QpsObjective>,
    /// What was found in the formulas, if there are any.
    pub analysis: Option<Analysis>,
    /// Every number that a solver takes, as an expression in the tick's vectors.
    pub(crate) formulation: Formulation,
    pub(crate) evaluator: Evaluator,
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
    /// The costs of a road network's routes.
    Routes(Arc<Routes>),
}

/// What a file's formulas were found to be.
#[derive(Clone, Debug)]
pub struct Analysis {
    /// The text of each component of an `operator`, if it is written as a list.
    pub(crate) sources: Vec<String>,
    /// The keys of the bounds that hold formulas.
    pub(crate) formula_bounds: Vec<&'static str>,
    /// The worst among the objectives.
    pub(crate) objectives: Convexity,
    /// Of each nonlinear constraint that the solver is given.
    pub(crate) curves: Vec<Convexity>,
    /// Whether F is affine with a symmetric matrix that is safely positive definite in every tick
    /// of the file, and at both ends of its `ranges`.
    pub(crate) is_strictly_convex: bool,
    /// The tables, if the problem has that form.
    pub(crate) tabulated: Option<Tabulated>,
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

impl Map {
    /// Lends `act` the core's own operator, if F is one.
    pub fn with_core_operator<T: Real, R>(
        &self,
        act: impl FnOnce(&dyn CoreOperator<T>) -> Result<R>,
    ) -> Result<R> {
        match self {
            Self::Named(named) => act(&*named.operator()?),
            Self::Routes(routes) => routes.with_network(|network| {
                act(&equipoise::traffic::Costs::new(
                    network,
                    vec![0; network.index_len()],
                )?)
            }),
            _ => Err(Error::Unsupported {
                condition: "an operator of the core",
            }
            .into()),
        }
    }
}

impl Inequality {
    /// A problem whose numbers are just those of its ticks.
    pub fn new(
        map: Map,
        [variables, row_names]: [Vec<String>; 2],
        rows: Vec<f64>,
        sets: Vec<Block>,
        ticks: &Ticks,
    ) -> Result<Self> {
        let inputs = Inputs {
            parameters: ticks.first.vectors.parameters.len(),
            variables: variables.len(),
            rows: row_names.len(),
        };
        let mut graph = Graph::default();
        let mut operator = Operator::zero(&mut graph, inputs.variables);
        for (index, value) in operator.values.iter_mut().enumerate() {
            *value = inputs.node(&mut graph, Input::Offset, index);
        }
        let none = Interval::everything(&mut graph);
        let mut shapes: Vec<Shape> = sets.iter().map(|block| block.shape.clone()).collect();
        let set_numbers = shapes
            .iter_mut()
            .flat_map(Shape::numbers_mut)
            .map(|number| graph.number(*number))
            .collect();
        let statement = Statement {
            graph,
            inputs,
            operator,
            constraints: Vec::new(),
            bounds: vec![none; inputs.variables],
            row_bounds: vec![none; inputs.rows],
            set_numbers,
            additions: Additions::default(),
        };
        let mut formulation = statement.formulate(&rows, &[])?;
        formulation
            .offset
            .take_if(|_| !matches!(map, Map::Matrix(_)));
        let (mut has_l1, mut has_row_weights) = (false, false);
        for tick in ticks.iter() {
            has_l1 |= tick.vectors.has_l1();
            has_row_weights |= tick.vectors.has_row_weights();
        }
        Ok(Self {
            variables,
            row_names,
            map,
            rows,
            sets,
            has_l1,
            has_row_weights,
            qps_objective: None,
            analysis: None,
            evaluator: Evaluator::new(&formulation),
            formulation,
        })
    }

    /// Gives the matrices zeros for the variables after the user's, up to so many in all.
    pub(crate) fn widen(&mut self, width: usize) {
        let size = self.variables.len();
        let widened = |matrix: &[f64]| -> Vec<f64> {
            let zeros = vec![0.0; width - size];
            matrix
                .chunks(size)
                .flat_map(|row| [row, &zeros].concat())
                .collect()
        };
        self.rows = widened(&self.rows);
        if let Map::Matrix(matrix) = &mut self.map
            && !matrix.is_empty()
        {
            *matrix = widened(matrix);
            matrix.resize(width * width, 0.0);
        }
    }

    /// The number of variables that a solver is given: the user's, and then any that were added.
    pub fn variable_count(&self) -> usize {
        self.formulation.variable_count()
    }

    /// Whether there is an l1 term, be it the file's or one that stands for `abs`.
    pub fn has_l1_term(&self) -> bool {
        self.has_l1 || !self.formulation.additions.l1.is_empty()
    }

    /// Whether this set is one of the file's `sets`, and does not stand for a `norm`.
    pub fn is_given(&self, set: &Block) -> bool {
        let mut cones = self.formulation.additions.cones.iter();
        cones.all(|cone| cone.variables != set.variables)
    }

    /// The number of rows that the file gives as `rows`.
    pub fn row_count(&self) -> usize {
        self.row_names.len()
    }

    /// The number of rows that a solver is given: the `rows`, and the constraints that are rows.
    pub fn solver_rows(&self) -> usize {
        self.formulation.row_count()
    }

    /// The number of one-sided nonlinear constraints.
    pub fn curve_count(&self) -> usize {
        self.formulation.curves.len()
    }

    /// The matrix, if F is given as one.
    pub fn matrix(&self) -> Option<&[f64]> {
        match &self.map {
            Map::Matrix(matrix) => Some(matrix),
            _ => None,
        }
    }

    /// Whether any tick has a soft row, be it one of `rows` or a constraint.
    pub fn has_soft_rows(&self) -> bool {
        self.has_row_weights || self.formulation.has_soft_rows()
    }

    /// The factors of X in order: each set, and each run of variables that has only bounds.
    pub fn parts(&self) -> Vec<(Range<usize>, Option<&Shape>)> {
        sets::parts(&self.sets, self.variable_count())
    }

    /// Whether F is the gradient of `x'Mx/2 + offset'x`, and nothing else is minimised.
    pub fn is_quadratic_program(&self) -> bool {
        self.has_symmetric_matrix() && !self.has_l1 && !self.has_soft_rows()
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
        (0..self.curve_count()).any(|index| !self.may_be_convex(index))
    }

    /// What the solver is told of a nonlinear constraint. It looks for itself too.
    pub fn may_be_convex(&self, curve: usize) -> bool {
        let found = self.analysis.as_ref();
        found.is_none_or(|found| found.curves[curve] != Convexity::Refuted)
    }

    /// Whether F is affine, and there are only bounds and rows.
    pub fn is_affine_on_box(&self) -> bool {
        self.formulation.offset.is_some() && self.curve_count() == 0 && self.is_on_box()
    }

    /// Whether X is a box and phi is zero.
    pub fn is_on_box(&self) -> bool {
        self.sets.is_empty() && !self.has_l1_term()
    }
}
