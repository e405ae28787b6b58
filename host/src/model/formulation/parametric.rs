//! A strictly convex QP with fixed matrices, in the form from which tables are computed: its offset
//! and its bounds are linear in a few *terms*, which a tick computes from the parameters.

use std::collections::BTreeMap;

use nalgebra::DMatrix;

use super::constraint::Interval;
use super::digits::suits_tables;
use super::inputs::Input;
use super::numbers::Numbers;
use super::structure::{Formulation, Part};
use crate::expr::Arithmetic::{Add, Divide, Multiply, Subtract};
use crate::expr::{Graph, Id, Node, Program};
use crate::model::tables::Qp;
use crate::model::tabulated::{Tabulated, clamped, snapped};

/// Whose bound a row of the tables holds.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Target {
    /// A bound that moves, on this variable.
    Variable(usize),
    Row(usize),
}

/// `lower <= coefficients x - gains terms <= upper`
struct MovingRow {
    target: Target,
    gains: BTreeMap<Id, f64>,
    bounds: [f64; 2],
    weight: f64,
}

/// A constant, and multiples of terms by their nodes.
#[derive(Clone, Default, PartialEq)]
struct Linear {
    constant: f64,
    gains: BTreeMap<Id, f64>,
}

impl Formulation {
    /// The tables, where `inputs` and their `numbers` are those of any tick, and only the
    /// parameters and the offset ever change. Nothing if a constraint can be switched off, since a
    /// bound is then no linear function, or if tables would be too large.
    pub fn tabulated(&self, inputs: &[f64], numbers: &Numbers<f64>) -> Option<Tabulated> {
        let size = self.inputs.variables;
        let mut switches = self
            .constraints
            .iter()
            .map(|constraint| constraint.stated.switch);
        if !switches.all(|switch| switch.is_fixed(&self.nodes)) {
            return None;
        }
        let (mut graph, renumbered) = self.with_fixed_vectors(inputs);
        let linear = |id: Id| linear(&graph, renumbered[id as usize]);
        let offset: Vec<Linear> = self.offset.as_ref()?.iter().map(|&id| linear(id)).collect();
        let parts = |target, bounds: &Interval, weight| {
            let parts = rigid_parts([linear(bounds.lower), linear(bounds.upper)]).into_iter();
            parts.map(move |(gains, bounds)| MovingRow {
                target,
                gains,
                bounds,
                weight,
            })
        };
        let (mut bounds, mut rows) = (vec![[f64::NEG_INFINITY, f64::INFINITY]; size], Vec::new());
        for (variable, own) in self.bounds.iter().enumerate() {
            for part in parts(Target::Variable(variable), own, f64::INFINITY) {
                match part.gains.is_empty() {
                    true => bounds[variable] = part.bounds,
                    false => rows.push(part),
                }
            }
        }
        for (row, bounds) in self.row_bounds.iter().enumerate() {
            rows.extend(parts(
                Target::Row(row),
                bounds,
                numbers[Part::RowWeights][row],
            ));
        }
        rows.sort_by_key(|row| row.weight.is_finite());

        let all = offset
            .iter()
            .map(|form| &form.gains)
            .chain(rows.iter().map(|row| &row.gains));
        let mut terms: Vec<Id> = all.flat_map(BTreeMap::keys).copied().collect();
        terms.sort_unstable();
        terms.dedup();
        // The constants multiply a first term that is always one.
        terms.insert(0, graph.number(1.0));
        let gain = |gains: &BTreeMap<Id, f64>, term: usize| {
            gains.get(&terms[term]).copied().unwrap_or(0.0)
        };
        let qp = Qp {
            hessian: DMatrix::from_row_slice(size, size, &numbers[Part::Matrix]),
            offset_gain: DMatrix::from_fn(size, terms.len(), |row, term| match term {
                0 => offset[row].constant,
                _ => gain(&offset[row].gains, term),
            }),
            bounds,
            rows: DMatrix::from_fn(rows.len(), size, |row, column| match rows[row].target {
                Target::Variable(variable) => f64::from(variable == column),
                Target::Row(row) => numbers[Part::Rows][row * size + column],
            }),
            row_gain: DMatrix::from_fn(rows.len(), terms.len(), |row, term| {
                -gain(&rows[row].gains, term)
            }),
            row_limits: rows.iter().map(|row| row.bounds).collect(),
            weights: rows
                .iter()
                .map(|row| row.weight)
                .filter(|weight| weight.is_finite())
                .collect(),
        };
        let targets = rows.iter().map(|row| match row.target {
            Target::Variable(_) => None,
            Target::Row(row) => Some(row),
        });
        Some(Tabulated {
            keeps_digits: suits_tables(numbers, size),
            input_limits: None,
            other_work: 0,
            tables: qp.tables().ok()?,
            terms: Program::of_list(graph.nodes(), &terms),
            settle: self.settle(&mut graph, &renumbered, &rows, terms.len()),
            targets: vec![None; size].into_iter().chain(targets).collect(),
        })
    }

    /// Puts each variable within its moving bounds, and on the one that is active.
    fn settle(
        &self,
        graph: &mut Graph,
        renumbered: &[Id],
        rows: &[MovingRow],
        terms: usize,
    ) -> Program {
        let mut settled = BTreeMap::new();
        for (position, row) in (self.inputs.variables..).zip(rows) {
            if let Target::Variable(variable) = row.target {
                let Interval { lower, upper } = self.bounds[variable];
                let exact = [lower, upper].map(|id| renumbered[id as usize]);
                let value = settled
                    .entry(variable)
                    .or_insert(graph.insert(Node::Variable(variable as u32)));
                let bounds = row.bounds.map(|bound| graph.number(bound));
                *value = snapped(graph, *value, position, bounds, exact);
                *value = clamped(graph, *value, exact);
            }
        }
        let mut program = Program::extract(graph.nodes(), &Vec::from_iter(settled));
        for step in &mut program.steps {
            if let Node::Parameter(input) = step {
                *input += terms as u32;
            }
        }
        program
    }

    /// The graph with numbers for the file's bounds and weights, and where each node went.
    fn with_fixed_vectors(&self, inputs: &[f64]) -> (Graph, Vec<Id>) {
        let fixed = self.inputs.start(Input::Lower)..self.inputs.start(Input::Multipliers);
        let (mut graph, mut renumbered) = (Graph::default(), Vec::<Id>::new());
        for node in &self.nodes {
            renumbered.push(
                match node.map_operands(|operand| renumbered[operand as usize]) {
                    Node::Parameter(at) if fixed.contains(&(at as usize)) => {
                        graph.number(inputs[at as usize])
                    }
                    Node::Binary(operation, a, b) => graph.binary(operation, a, b),
                    other => graph.insert(other),
                },
            );
        }
        (graph, renumbered)
    }
}

/// Two bounds as one interval that moves as a whole, or else as two that do.
fn rigid_parts([lower, upper]: [Linear; 2]) -> Vec<(BTreeMap<Id, f64>, [f64; 2])> {
    let mut parts = if lower.gains == upper.gains {
        vec![(lower.gains, [lower.constant, upper.constant])]
    } else {
        vec![
            (lower.gains, [lower.constant, f64::INFINITY]),
            (upper.gains, [f64::NEG_INFINITY, upper.constant]),
        ]
    };
    parts.retain(|part| part.1.iter().any(|bound| bound.is_finite()));
    parts
}

/// Multiplies out the sums and the constant factors. What is left are the terms.
fn linear(graph: &Graph, root: Id) -> Linear {
    let (mut form, mut pending) = (Linear::default(), BTreeMap::from([(root, 1.0)]));
    while let Some((id, gain)) = pending.pop_last() {
        let mut pass =
            |operand: Id, factor: f64| *pending.entry(operand).or_insert(0.0) += gain * factor;
        let node = graph.node(id);
        let numbers = match node {
            Node::Binary(_, a, b) => [graph.constant(a), graph.constant(b)],
            _ => [None; 2],
        };
        match (node, numbers) {
            _ if gain == 0.0 => {}
            (Node::Number(bits), _) => form.constant += gain * f64::from_bits(bits),
            (Node::Negate(a), _) => pass(a, -1.0),
            (Node::Binary(operation @ (Add | Subtract), a, b), _) => {
                pass(a, 1.0);
                pass(b, if operation == Add { 1.0 } else { -1.0 });
            }
            (Node::Binary(Multiply, a, _), [_, Some(factor)])
            | (Node::Binary(Multiply, _, a), [Some(factor), _]) => pass(a, factor),
            (Node::Binary(Divide, a, _), [_, Some(divisor)]) => pass(a, divisor.recip()),
            _ => drop(form.gains.insert(id, gain)),
        }
    }
    form
}
