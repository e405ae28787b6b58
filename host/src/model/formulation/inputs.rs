//! The numbers other than x that the formulas read. Each is a parameter node of the graph.

use crate::expr::{Graph, Id, Node};

/// A vector of inputs.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Input {
    /// The entries of the file's `parameters`.
    Parameters,
    /// The file's vector of this name, and so for the next six.
    Offset,
    Lower,
    Upper,
    RowLower,
    RowUpper,
    RowWeights,
    L1,
    /// Those of all rows, and then those of the nonlinear constraints.
    Multipliers,
}

impl Input {
    /// In the order of their nodes.
    pub const ALL: [Self; 9] = [
        Self::Parameters,
        Self::Offset,
        Self::Lower,
        Self::Upper,
        Self::RowLower,
        Self::RowUpper,
        Self::RowWeights,
        Self::L1,
        Self::Multipliers,
    ];

    /// The vector's key in a file.
    pub fn key(self) -> &'static str {
        match self {
            Self::Parameters => "parameters",
            Self::Offset => "offset",
            Self::Lower => "lower",
            Self::Upper => "upper",
            Self::RowLower => "row_lower",
            Self::RowUpper => "row_upper",
            Self::RowWeights => "row_weights",
            Self::L1 => "l1",
            Self::Multipliers => "multipliers",
        }
    }
}

/// The lengths of the inputs, which lie one after another.
#[derive(Clone, Copy, Debug)]
pub struct Inputs {
    pub parameters: usize,
    /// The user's, which may be fewer than the solver's.
    pub variables: usize,
    /// Those that the file gives as `rows`.
    pub rows: usize,
}

impl Inputs {
    /// Where a vector begins.
    pub fn start(self, input: Input) -> usize {
        let length = |earlier: &Input| match earlier {
            Input::Parameters => self.parameters,
            Input::Offset | Input::Lower | Input::Upper | Input::L1 => self.variables,
            _ => self.rows,
        };
        Input::ALL[..input as usize].iter().map(length).sum()
    }

    pub fn node(self, graph: &mut Graph, input: Input, index: usize) -> Id {
        graph.insert(Node::Parameter((self.start(input) + index) as u32))
    }

    /// The vector and the entry that a parameter node reads.
    pub fn locate(self, position: u32) -> (Input, usize) {
        let within = |input| Some((input, (position as usize).checked_sub(self.start(input))?));
        let found = Input::ALL.into_iter().rev().find_map(within);
        found.unwrap_or((Input::Parameters, 0))
    }
}
