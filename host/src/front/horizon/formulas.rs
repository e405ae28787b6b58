//! The names of one step, and the kinds of value in which a number may be a formula.

use anyhow::Result;

use super::players::Player;
use crate::expr::{Array, Extent, Id, Program, is_name};
use crate::front::mpc::outline::Outline;
use crate::front::mpc::values::{self, holds_formula};
use crate::front::problem::names::Names;
use crate::model::Parameter;
use crate::model::horizon::{Layout, Preview};
use crate::model::mpc::Matrix;
use crate::model::mpc::riccati::square_root;
use crate::model::signals::{Signal, Signals};
use crate::syntax::document::{Field, Table};

/// Reads the `mpc` table into one graph.
pub struct Reader<'a> {
    pub outline: &'a Outline<'a>,
    pub players: &'a [Player<'a>],
    pub names: Names,
    /// The parameters of the file's own tick.
    pub first: &'a [f64],
    pub state: Vec<Id>,
    pub last_input: Vec<Id>,
    pub input: Vec<Id>,
    pub disturbance: Vec<Id>,
    pub reference: Vec<Id>,
    /// Empty if the file gives none.
    pub input_reference: Vec<Id>,
    /// Those of the last three.
    pub previews: Vec<Preview>,
}

impl<'a> Reader<'a> {
    pub fn new(
        file: &Table<'_>,
        outline: &'a Outline<'a>,
        players: &'a [Player<'a>],
        signals: &Signals,
        parameters: &[Parameter],
        first: &'a [f64],
    ) -> Result<Self> {
        let layout = Layout {
            states: outline.states.len(),
            inputs: outline.inputs.len(),
        };
        let (mut names, mut previews) = (Names::default(), Vec::new());
        let [state, last_input, input] = [layout.state(), layout.last_input(), layout.input()]
            .map(|variables| Layout::nodes(&mut names.graph, variables));
        let previewed = [
            Signal::Disturbance,
            Signal::Reference,
            Signal::InputReference,
        ];
        let [disturbance, reference, input_reference] = previewed.map(|signal| {
            let (part, start) = (&signals[signal], layout.input().end + previews.len());
            previews.extend(part.row(0).map(|first| Preview {
                first,
                stride: part.names.len(),
                rows: part.rows.unwrap_or(1),
                first_step: usize::from(signal == Signal::Reference),
            }));
            Layout::nodes(&mut names.graph, start..start + part.names.len())
        });
        for (key, list, nodes) in [
            ("states", &outline.states, &state),
            ("inputs", &outline.inputs, &input),
            ("disturbances", &outline.disturbances, &disturbance),
        ] {
            let place = outline.table.get(key).map_or(file.require("mpc"), Ok)?;
            // Beside matrices a thing may have any name, though no formula can then use it.
            let is_usable = |name: &str| is_name(name) || outline.table.get("dynamics").is_some();
            for (name, &node) in list.iter().zip(nodes).filter(|named| is_usable(named.0)) {
                place.blame(names.scope.define(name, node.into()))?;
            }
        }
        names.declare(file, parameters)?;
        Ok(Self {
            outline,
            players,
            names,
            first,
            state,
            last_input,
            input,
            disturbance,
            reference,
            input_reference,
            previews,
        })
    }

    /// The values in the file's own tick, where the variables are at this `point`.
    pub fn at_first(&self, nodes: &[Id], point: &[f64]) -> Vec<f64> {
        let mut values = vec![0.0; nodes.len()];
        Program::of_list(self.names.graph.nodes(), nodes).run(point, self.first, &mut values);
        values
    }

    /// The same for a matrix that depends on no variable.
    pub fn first_matrix(&self, matrix: &Array) -> Matrix {
        let lengths = matrix.extent.lengths();
        Matrix::from_row_slice(lengths[0], lengths[1], &self.at_first(&matrix.entries, &[]))
    }

    /// A value that may use parameters, but no state or input.
    pub fn fixed(&mut self, field: Field<'_>) -> Result<Array> {
        values::fixed(field, &mut self.names, self.first, None)
    }

    pub fn numbers(&mut self, matrix: &Matrix) -> Array {
        let by_rows = matrix.transpose();
        Array {
            extent: Extent::Matrix(matrix.nrows(), matrix.ncols()),
            entries: by_rows
                .iter()
                .map(|&entry| self.names.graph.number(entry))
                .collect(),
        }
    }

    pub fn matrix(
        &mut self,
        field: Field<'_>,
        rows: values::Extent<'_>,
        columns: values::Extent<'_>,
    ) -> Result<Array> {
        if !holds_formula(field) {
            return Ok(self.numbers(&values::matrix(field, rows, columns)?));
        }
        let (value, extent) = (self.fixed(field)?, Extent::Matrix(rows.0, columns.0));
        let is_line = rows.0.min(columns.0) == 1 && value.entries.len() == extent.count();
        let entries = field.blame(value.exactly(if is_line { value.extent } else { extent }))?;
        Ok(Array { extent, entries })
    }

    /// A multiple of the identity, a list for a diagonal, or a matrix, of which the symmetric part counts.
    pub fn weight(&mut self, field: Field<'_>, extent: values::Extent<'_>) -> Result<Array> {
        if !holds_formula(field) {
            return Ok(self.numbers(&values::weight(field, extent)?));
        }
        let (value, size) = (self.fixed(field)?, extent.0);
        let mut weight = self.numbers(&Matrix::zeros(size, size));
        if let Extent::Matrix(..) = value.extent {
            weight.entries = field.blame(value.exactly(weight.extent))?;
        } else {
            let diagonal = field.blame(value.spread(Extent::List(size)))?;
            let places = weight.entries.iter_mut().step_by(size + 1);
            places
                .zip(diagonal)
                .for_each(|(place, entry)| *place = entry);
        }
        let first = self.first_matrix(&weight);
        match square_root(&(&first + first.transpose())) {
            Some(_) => Ok(weight),
            None => Err(field
                .error("a weight must be positive semidefinite, or some error would be rewarded")),
        }
    }

    /// `matrix @ nodes`
    pub fn times(&mut self, matrix: &Array, nodes: &[Id]) -> Result<Vec<Id>> {
        let list = Array {
            extent: Extent::List(nodes.len()),
            entries: nodes.to_vec(),
        };
        Ok(matrix.product(&list, &mut self.names.graph)?.entries)
    }
}
