//! Decides what a generated crate computes when, and where each number lives.
//!
//! What depends on nothing is a static in flash. What depends on the inputs alone is computed once,
//! after they change. Only what depends on x is computed in each iteration.

use std::collections::BTreeSet;

use anyhow::Result;

use super::printer;
use crate::emit::problem::vectors::Group;
use crate::emit::syntax::Identifiers;
use crate::expr::{Degree, Extent, Id, Node, Program};
use crate::front::problem::{Analysis, Parameter, ProblemFile};
use crate::model::formulation::{Formulation, Input, Numbers, Part, Sparse};
use crate::model::tables::Tables;
use crate::run::{self as solve, Choice, Kind, narrow};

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

pub struct Plan<'a> {
    pub file: &'a ProblemFile,
    pub analysis: &'a Analysis,
    pub formulation: &'a Formulation,
    pub kind: Kind,
    pub tables: Option<Tables>,
    /// The vectors that have setters.
    pub groups: Vec<Group>,
    /// The field of each of the file's parameters.
    pub fields: Vec<String>,
    /// The first tick, as the board would compute it.
    pub first: Numbers<f32>,
    /// The parts of F and of the curves that do not depend on x.
    pub shared: Vec<Id>,
    /// The formulation's nodes, with those in `shared` read and not computed.
    nodes_in_iteration: Vec<Node>,
}

impl<'a> Plan<'a> {
    pub fn new(file: &'a ProblemFile, analysis: &'a Analysis) -> Result<Self> {
        let (formulation, kind) = (&analysis.formulation, Choice::default_for(file).kind);
        let parametric = file.parametric().filter(|_| kind == Kind::Tables);
        let mut groups = Group::all_in(file);
        groups.retain(|group| kind != Kind::Tables || group.name == "offset");
        let shared = if kind == Kind::Newton {
            shared(formulation)
        } else {
            Vec::new()
        };
        let mut nodes_in_iteration = formulation.nodes.clone();
        for (position, &id) in (FIRST_SHARED..).zip(&shared) {
            nodes_in_iteration[id as usize] = Node::Parameter(position);
        }
        Ok(Self {
            file,
            analysis,
            formulation,
            kind,
            tables: parametric.map(solve::tables_of).transpose()?,
            groups,
            fields: fields(file),
            first: analysis
                .evaluator
                .numbers(&file.first.vectors.inputs(), &narrow(&file.rows)),
            shared,
            nodes_in_iteration,
        })
    }

    /// Whether the model holds the core's problem from tick to tick, and not just its numbers.
    pub fn keeps_problem(&self) -> bool {
        matches!(self.kind, Kind::Pivoting | Kind::ActiveSet)
    }

    /// Whether that problem has its matrices in RAM.
    pub fn owns_matrices(&self) -> bool {
        self.keeps_problem()
            && [Part::Matrix, Part::Rows]
                .iter()
                .any(|&part| self.home(part) != Home::Data)
    }

    /// The parts that the method needs.
    pub fn parts(&self) -> Vec<Part> {
        let is_needed = |&part: &Part| match part {
            _ if self.first[part].is_empty() => false,
            Part::Overlap => true,
            Part::Lower | Part::Upper => self.file.parts().iter().any(|part| part.1.is_none()),
            _ if self.kind == Kind::Tables => false,
            Part::Matrix | Part::Offset => self.keeps_problem(),
            Part::RowWeights => self.file.has_soft_rows(),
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
        if entries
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
        if self.file.row_count() == self.file.solver_rows() {
            "row"
        } else {
            "given_row"
        }
    }

    /// The program for outputs that are wanted in each iteration.
    pub fn in_iteration(&self, outputs: &[(usize, Id)]) -> Program {
        Program::extract(&self.nodes_in_iteration, outputs)
    }

    /// See [`printer::print`]. The array `multipliers` starts at `first_multiplier` among all.
    pub fn print(&self, program: &Program, first_multiplier: usize) -> (String, Vec<String>) {
        printer::print(program, &|node| match node {
            Node::Parameter(at @ FIRST_SHARED..) => {
                let index = at - FIRST_SHARED;
                (format!("shared{index}"), format!("model.shared[{index}]"))
            }
            Node::Parameter(at) => match self.formulation.inputs.locate(at) {
                (Input::Parameters, index) => (
                    self.file.parameter_names[index].clone(),
                    self.parameter(index),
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
                self.file.variables[index as usize].clone(),
                format!("point[{index}]"),
            ),
            _ => unreachable!("only variables and inputs are read"),
        })
    }

    fn parameter(&self, index: usize) -> String {
        let which = self
            .file
            .parameters
            .partition_point(|parameter| parameter.positions.end <= index);
        let parameter = &self.file.parameters[which];
        let entry = match (parameter.extent, index - parameter.positions.start) {
            (Extent::Scalar, _) => String::new(),
            (Extent::List(_), within) => format!("[{within}]"),
            (Extent::Matrix(_, columns), within) => {
                format!("[{}][{}]", within / columns, within % columns)
            }
        };
        format!("model.inputs.parameters.{}{entry}", self.fields[which])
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

/// The keywords and the lower-case macros of C and C++, which a struct's field cannot be called.
const RESERVED_IN_C: &str = "alignas alignof and and_eq asm auto bitand bitor bool case catch char \
    char8_t char16_t char32_t class co_await co_return co_yield compl complex concept const_cast \
    consteval constexpr constinit decltype default delete double dynamic_cast errno explicit export \
    float friend goto inline int int32_t linux long mutable namespace new noexcept not not_eq nullptr \
    operator or or_eq private protected public register reinterpret_cast requires restrict short \
    signed sizeof static_assert static_cast stderr stdin stdout switch template this thread_local throw \
    typedef typeid typename union unix unsigned using void volatile wchar_t xor xor_eq";

/// The name of each parameter's field, in Rust and in C.
fn fields(file: &ProblemFile) -> Vec<String> {
    let mut identifiers = Identifiers::avoiding(&RESERVED_IN_C.split(' ').collect::<Vec<_>>());
    let field = |parameter: &Parameter| identifiers.make(&parameter.name, "parameter");
    file.parameters.iter().map(field).collect()
}
