//! What is found in a file's formulas.

use std::collections::BTreeMap;

use super::additions::{Additions, Source};
use super::constraint::{Interval, Stated};
use super::inputs::Inputs;
use super::operator::Operator;
use crate::expr::{Degree, Id, Node, Program};
use crate::syntax::words::quoted;

/// Positions in a vector or in a matrix by rows, and what stands there.
pub type Sparse = Vec<(usize, Id)>;

/// A problem as a solver takes it, with a node for each number.
#[derive(Clone, Debug)]
pub struct Formulation {
    pub nodes: Vec<Node>,
    /// For each node.
    pub degrees: Vec<Degree>,
    pub inputs: Inputs,
    pub operator: Operator,
    /// F at zero, if F is affine.
    pub offset: Option<Vec<Id>>,
    /// For each variable.
    pub bounds: Vec<Interval>,
    /// The coefficients of the rows that follow the file's `rows`, at their places among all.
    pub rows: Sparse,
    /// For all rows.
    pub row_bounds: Vec<Interval>,
    pub row_weights: Vec<Id>,
    pub curves: Vec<Curve>,
    /// The sum of the curves' Hessians, each times its multiplier.
    pub curvature: Sparse,
    /// The numbers of the sets, one after another.
    pub set_numbers: Vec<Id>,
    /// Above zero where some lower bound lies above its upper bound. Nothing if none ever can.
    pub overlap: Option<Id>,
    /// The weights of phi.
    pub l1: Vec<Id>,
    /// The user's.
    pub constraints: Vec<Constraint>,
    /// Those that state what was rewritten. Their rows and curves follow the user's.
    pub added: Vec<Constraint>,
    pub additions: Additions,
}

/// One side of a nonlinear constraint, as `excess <= 0`.
#[derive(Clone, Debug)]
pub struct Curve {
    /// Its position among the user's constraints and the added ones.
    pub constraint: usize,
    /// Whether it is a lower bound, so that the excess is the bound less the formula.
    pub is_lower: bool,
    pub excess: Id,
    pub gradient: BTreeMap<usize, Id>,
    /// Infinite if it is hard, and zero while it is switched off.
    pub weight: Id,
}

/// What a constraint is to the solver.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Role {
    /// A bound on this variable.
    Bound(usize),
    /// This row.
    Row(usize),
    /// One or two curves.
    Nonlinear { first: usize, count: usize },
    /// Other constraints or a cone, since it has a kink.
    Rewritten,
    /// Variables for its multipliers, since it is one player's own and has the others' variables.
    Own,
}

impl Role {
    pub fn name(self) -> &'static str {
        match self {
            Self::Bound(_) => "bound",
            Self::Row(_) => "row",
            Self::Nonlinear { .. } | Self::Rewritten => "nonlinear",
            Self::Own => "own",
        }
    }
}

/// One of the user's constraints, and what became of it.
#[derive(Clone, Debug)]
pub struct Constraint {
    pub stated: Stated,
    pub role: Role,
    /// Its bounds, which are infinite while it is switched off.
    pub bounds: Interval,
    /// Its multiplier, from a solution's.
    pub price: Id,
    /// Its weight in a proof of infeasibility, from the certificate.
    pub blame: Id,
}

/// The arrays that a tick computes from its inputs before it solves.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Part {
    /// The matrix of an affine F.
    Matrix,
    Offset,
    Lower,
    Upper,
    L1,
    Rows,
    RowLower,
    RowUpper,
    RowWeights,
    CurveWeights,
    SetNumbers,
    Overlap,
}

impl Part {
    /// The name in generated code. A vector that a file can give has its key.
    pub fn name(self) -> &'static str {
        match self {
            Self::Matrix => "matrix",
            Self::Offset => "offset",
            Self::Lower => "lower",
            Self::Upper => "upper",
            Self::L1 => "l1",
            Self::Rows => "row_matrix",
            Self::RowLower => "row_lower",
            Self::RowUpper => "row_upper",
            Self::RowWeights => "row_weights",
            Self::CurveWeights => "curve_weights",
            Self::SetNumbers => "set_numbers",
            Self::Overlap => "overlap",
        }
    }

    pub fn is_matrix(self) -> bool {
        matches!(self, Self::Matrix | Self::Rows)
    }

    /// In the order of their values.
    pub const ALL: [Self; 12] = [
        Self::Matrix,
        Self::Offset,
        Self::Lower,
        Self::Upper,
        Self::L1,
        Self::Rows,
        Self::RowLower,
        Self::RowUpper,
        Self::RowWeights,
        Self::CurveWeights,
        Self::SetNumbers,
        Self::Overlap,
    ];
}

impl Formulation {
    /// The user's variables and the added ones.
    pub fn variable_count(&self) -> usize {
        self.bounds.len()
    }

    /// By its position among the user's and the added ones.
    pub fn constraint(&self, position: usize) -> &Constraint {
        let added = position.checked_sub(self.constraints.len());
        added.map_or_else(|| &self.constraints[position], |added| &self.added[added])
    }

    /// The user's formula that the constraint at this position is, or helps to state.
    pub fn source(&self, position: usize) -> Source {
        let added = position.checked_sub(self.constraints.len());
        added.map_or(Source::Constraint(position), |added| {
            self.additions.sources[added]
        })
    }

    /// One of the user's formulas, in words.
    pub fn describe(&self, source: Source) -> String {
        match source {
            Source::Objective(_) if self.operator.objectives.len() == 1 => {
                "the objective".to_owned()
            }
            Source::Objective(player) => format!("the objective of players[{player}]"),
            Source::Constraint(index) => format!(
                "the constraint {}",
                quoted(&self.constraints[index].stated.name)
            ),
        }
    }

    /// The number of rows but for the added ones.
    pub fn user_rows(&self) -> usize {
        self.inputs.rows + self.row_names().len()
    }

    /// The file's `rows` and the constraints that are rows.
    pub fn row_count(&self) -> usize {
        self.row_bounds.len()
    }

    /// The names of the user's constraints that are rows.
    pub fn row_names(&self) -> Vec<String> {
        let rows = self
            .constraints
            .iter()
            .filter(|constraint| matches!(constraint.role, Role::Row(_)));
        rows.map(|row| row.stated.name.clone()).collect()
    }

    pub fn multiplier_count(&self) -> usize {
        self.row_count() + self.curves.len()
    }

    /// Whether a constraint that is a row is soft.
    pub fn has_soft_rows(&self) -> bool {
        let mut weights = self.row_weights[self.inputs.rows..].iter();
        weights.any(|&weight| self.constant(weight) != Some(f64::INFINITY))
    }

    /// The Jacobian of F.
    pub fn jacobian(&self) -> Sparse {
        by_rows(&self.operator.slopes, self.variable_count())
    }

    /// The Jacobian of the curves.
    pub fn curve_gradients(&self) -> Sparse {
        let gradients = self.curves.iter().map(|curve| &curve.gradient);
        by_rows(gradients, self.variable_count())
    }

    /// The curves' excesses, and then that Jacobian.
    pub fn curve_outputs(&self) -> Sparse {
        let excesses = self.curves.iter().map(|curve| curve.excess).enumerate();
        let gradients = self.curve_gradients().into_iter();
        excesses
            .chain(gradients.map(|(at, id)| (self.curves.len() + at, id)))
            .collect()
    }

    /// The entries of a part, but for zeros in a matrix and the file's own `rows`.
    pub fn entries(&self, part: Part) -> Sparse {
        let lower = |all: &[Interval]| all.iter().map(|bounds| bounds.lower).collect();
        let upper = |all: &[Interval]| all.iter().map(|bounds| bounds.upper).collect();
        let list: Vec<Id> = match part {
            Part::Matrix if self.offset.is_some() => return self.jacobian(),
            Part::Matrix => Vec::new(),
            Part::Rows => return self.rows.clone(),
            Part::Offset => self.offset.clone().unwrap_or_default(),
            Part::Lower => lower(&self.bounds),
            Part::Upper => upper(&self.bounds),
            Part::L1 => self.l1.clone(),
            Part::RowLower => lower(&self.row_bounds),
            Part::RowUpper => upper(&self.row_bounds),
            Part::RowWeights => self.row_weights.clone(),
            Part::CurveWeights => self.curves.iter().map(|curve| curve.weight).collect(),
            Part::SetNumbers => self.set_numbers.clone(),
            Part::Overlap => self.overlap.into_iter().collect(),
        };
        list.into_iter().enumerate().collect()
    }

    /// The number of entries in a part.
    pub fn length(&self, part: Part) -> usize {
        let variables = self.variable_count();
        match part {
            Part::Matrix if self.offset.is_some() => variables * variables,
            Part::Rows => self.row_count() * variables,
            _ => self.entries(part).len(),
        }
    }

    pub fn program(&self, outputs: &[(usize, Id)]) -> Program {
        Program::extract(&self.nodes, outputs)
    }

    /// The value of a node that is a number.
    pub fn constant(&self, id: Id) -> Option<f64> {
        self.nodes[id as usize].number()
    }

    /// Whether any of these nodes depends on the file's `parameters`.
    pub fn reads_parameters(&self, nodes: &[Id]) -> bool {
        let program = Program::of_list(&self.nodes, nodes);
        program.parameters().any(|at| at < self.inputs.parameters)
    }

    pub fn depends_on_parameters(&self, part: Part) -> bool {
        let nodes: Vec<Id> = self.entries(part).iter().map(|entry| entry.1).collect();
        self.reads_parameters(&nodes)
    }

    /// Whether the matrices of an affine problem, weights included, are the same in every tick.
    pub fn has_fixed_matrices(&self) -> bool {
        let parts = [Part::Matrix, Part::Rows, Part::RowWeights];
        !parts.iter().any(|&part| self.depends_on_parameters(part))
    }
}

fn by_rows<'a>(rows: impl IntoIterator<Item = &'a BTreeMap<usize, Id>>, width: usize) -> Sparse {
    let entries = |(row, entries): (usize, &'a BTreeMap<usize, Id>)| {
        let placed = move |(column, &id): (&usize, &Id)| (row * width + column, id);
        entries.iter().map(placed)
    };
    rows.into_iter().enumerate().flat_map(entries).collect()
}
