//! Decides what a generated crate computes when, and where each number lives.
//!
//! What depends on nothing is a static in flash. What depends on the inputs alone is computed once,
//! after they change. Only what depends on x is computed in each iteration.

use std::collections::BTreeSet;

use super::groups::Group;
use crate::emit::parameters;
use crate::emit::printer::Source;
use crate::expr::{Degree, Id, Node, Program};
use crate::model::formulation::{Formulation, Input, Numbers, Part, Sparse};
use crate::model::method::{Choice, Kind};
use crate::model::{Inequality, Map, Model, Tabulated};
use crate::run::{Precision, Run, first_numbers};

/// From here on, a parameter node reads one of the model's `shared` values.
const FIRST_SHARED: u32 = u32::MAX / 2;

/// Where a part lives, from what changes least to what changes most.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub enum Home {
    /// In flash.
    Data,
    /// It is one of the inputs, unchanged.
    Input,
    /// It is computed after a vector is set.
    FromVectors,
    /// It is computed after anything is set.
    FromParameters,
}

pub struct Layout<'a> {
    pub model: &'a Model,
    pub problem: &'a Inequality,
    pub formulation: &'a Formulation,
    pub method: &'a Choice,
    pub precision: Precision,
    /// If the method is that of the tables, or a tree that is built from them.
    pub tabulated: Option<&'a Tabulated>,
    /// The vectors that have setters.
    pub groups: Vec<Group>,
    /// The field of each of the file's parameters.
    pub fields: Vec<String>,
    /// The first tick, as the board would compute it.
    pub first: Numbers<f64>,
    /// The parts of F and of the curves that do not depend on x.
    pub shared: Vec<Id>,
    /// The formulation's nodes, with those in `shared` read and not computed.
    nodes_in_iteration: Vec<Node>,
}

impl<'a> Layout<'a> {
    pub fn new(model: &'a Model, problem: &'a Inequality, run: &'a Run) -> Self {
        let tabulated = model
            .tabulated()
            .filter(|_| matches!(run.method.kind, Kind::Tables | Kind::Explicit));
        let mut layout = Self {
            model,
            problem,
            formulation: &problem.formulation,
            method: &run.method,
            precision: run.precision,
            tabulated,
            groups: Group::all_in(problem),
            fields: parameters::fields(&model.parameters.list),
            first: first_numbers(problem, &model.ticks.first.vectors, run.precision),
            shared: Vec::new(),
            nodes_in_iteration: problem.formulation.nodes.clone(),
        };
        let is_of_the_core = layout.is_of_the_core();
        layout
            .groups
            .retain(|group| !is_of_the_core && (tabulated.is_none() || group.name == "offset"));
        if layout.rebuilds_problem() {
            layout.shared = shared(layout.formulation);
        }
        for (position, &id) in (FIRST_SHARED..).zip(&layout.shared) {
            layout.nodes_in_iteration[id as usize] = Node::Parameter(position);
        }
        layout
    }

    /// Whether the core makes the whole problem, which the model then keeps.
    pub fn is_of_the_core(&self) -> bool {
        matches!(self.problem.map, Map::Named(_) | Map::Routes(_))
    }

    /// Whether the model keeps an affine problem from tick to tick, so that a tick checks only what it changes.
    pub fn keeps_problem(&self) -> bool {
        matches!(self.method.kind, Kind::Pivoting | Kind::ActiveSet)
    }

    /// Whether the setters change that problem themselves, there being no formula to follow.
    pub fn is_direct(&self) -> bool {
        self.keeps_problem() && self.problem.analysis.is_none()
    }

    /// Whether each solve makes a problem of the model's numbers. That costs little beside an iteration.
    pub fn rebuilds_problem(&self) -> bool {
        !self.is_of_the_core() && !self.keeps_problem() && self.tabulated.is_none()
    }

    /// Whether a kept problem has its matrices in RAM.
    pub fn owns_matrices(&self) -> bool {
        self.keeps_problem()
            && [Part::Matrix, Part::Rows]
                .iter()
                .any(|&part| self.home(part) != Home::Data)
    }

    /// The step to the next tick, if the file has one.
    pub fn next(&self) -> Option<&Program> {
        self.model
            .closed_loop
            .as_ref()
            .map(|own| &own.next)
            .filter(|next| !next.outputs.is_empty())
    }

    /// The parts that the method needs.
    pub fn parts(&self) -> Vec<Part> {
        let is_needed = |&part: &Part| match part {
            _ if self.first[part].is_empty() || self.is_of_the_core() => false,
            Part::Overlap => true,
            _ if self.tabulated.is_some() => false,
            Part::Lower | Part::Upper => self.problem.parts().iter().any(|part| part.1.is_none()),
            Part::Matrix | Part::Offset => self.keeps_problem() || self.problem.matrix().is_some(),
            Part::L1 => self.problem.has_l1_term(),
            Part::RowWeights => self.problem.has_soft_rows(),
            _ => true,
        };
        Part::ALL.into_iter().filter(is_needed).collect()
    }

    pub fn home(&self, part: Part) -> Home {
        let entries = self.formulation.entries(part);
        let is_own_input = |&(position, id): &(usize, Id)| match self.formulation.nodes[id as usize]
        {
            Node::Parameter(at) => {
                let (input, index) = self.formulation.inputs.locate(at);
                (input.key(), index) == (part.name(), position)
            }
            _ => false,
        };
        if self.is_direct()
            || entries
                .iter()
                .all(|entry| self.formulation.constant(entry.1).is_some())
        {
            Home::Data
        } else if !self.keeps_problem() && entries.iter().all(is_own_input) {
            Home::Input
        } else if self.formulation.depends_on_parameters(part) {
            Home::FromParameters
        } else {
            Home::FromVectors
        }
    }

    /// A part as an expression in `model`.
    pub fn place(&self, part: Part, model: &str) -> String {
        match self.home(part) {
            Home::Data => format!("data::{}", part.name().to_uppercase()),
            Home::Input => format!("{model}.inputs.{}", part.name()),
            Home::FromVectors | Home::FromParameters => format!("{model}.{}", part.name()),
        }
    }

    /// What one of the file's `rows` is called, where constraints may add others.
    pub fn each_given_row(&self) -> &'static str {
        if self.problem.row_count() == self.formulation.user_rows() {
            "row"
        } else {
            "given_row"
        }
    }

    /// The program for outputs that are wanted in each iteration.
    pub fn in_iteration(&self, outputs: &[(usize, Id)]) -> Program {
        Program::extract(&self.nodes_in_iteration, outputs)
    }

    /// How code reads a program's inputs. The array `multipliers` starts at `first_multiplier` among all.
    pub fn source(&self, first_multiplier: usize) -> Box<Source<'_>> {
        Box::new(move |node| match node {
            Node::Parameter(at @ FIRST_SHARED..) => {
                let index = at - FIRST_SHARED;
                (format!("shared{index}"), format!("model.shared[{index}]"))
            }
            Node::Parameter(at) => match self.formulation.inputs.locate(at) {
                (Input::Parameters, index) => (
                    self.model.parameters.names[index].clone(),
                    format!("model.inputs.parameters.{}", self.parameter(index)),
                ),
                (Input::Multipliers, index) => (
                    format!("y{index}"),
                    format!("multipliers[{}]", index - first_multiplier),
                ),
                (input, index) => (
                    format!("{}{index}", input.key()),
                    format!("model.inputs.{}[{index}]", input.key()),
                ),
            },
            Node::Variable(index) => (
                (self.problem.variables.get(index as usize).cloned())
                    .unwrap_or_else(|| format!("added{index}")),
                format!("point[{index}]"),
            ),
            _ => unreachable!("only variables and inputs are read"),
        })
    }

    /// An entry of the parameters, as a field of `Parameters`.
    pub fn parameter(&self, index: usize) -> String {
        parameters::entry(&self.model.parameters.list, index)
    }
}

/// The largest subexpressions of F, of the curves and of their derivatives that take some work and
/// are the same in every iteration.
fn shared(formulation: &Formulation) -> Vec<Id> {
    let nodes = &formulation.nodes;
    let first_multiplier = formulation.inputs.start(Input::Multipliers);
    let mut moves = Vec::with_capacity(nodes.len());
    for (node, &degree) in nodes.iter().zip(&formulation.degrees) {
        let mut own = degree > Degree::Constant
            || matches!(*node, Node::Parameter(at) if at as usize >= first_multiplier);
        node.for_each_operand(|operand| own |= moves[operand as usize]);
        moves.push(own);
    }
    let matrices: [Sparse; 3] = [
        formulation.jacobian(),
        formulation.curve_gradients(),
        formulation.curvature.clone(),
    ];
    let mut pending: BTreeSet<Id> = matrices
        .into_iter()
        .flatten()
        .map(|entry| entry.1)
        .collect();
    pending.extend(&formulation.operator.values);
    pending.extend(formulation.curves.iter().map(|curve| curve.excess));
    let mut shared = Vec::new();
    while let Some(id) = pending.pop_last() {
        match nodes[id as usize] {
            Node::Number(_) | Node::Parameter(_) => {}
            node if moves[id as usize] || matches!(node, Node::Negate(_)) => {
                node.for_each_operand(|operand| pending.extend([operand]))
            }
            _ => shared.push(id),
        }
    }
    shared.reverse();
    shared
}
