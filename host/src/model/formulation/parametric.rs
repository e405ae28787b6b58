//! A strictly convex QP with fixed matrices, in the form from which tables are computed: its offset
//! and its limits are linear in a few *terms*, which a tick computes from the parameters.

use std::collections::BTreeMap;

use nalgebra::DMatrix;

use super::constraint::Interval;
use super::digits::suits_tables;
use super::inputs::Input;
use super::numbers::Numbers;
use super::structure::{Formulation, Part};
use crate::expr::Arithmetic::{Add, Divide, Multiply, Subtract};
use crate::expr::{Graph, Id, Node, Program};

/// Whose limit a row of the tables holds.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Target {
    /// A bound that moves, on this variable.
    Variable(usize),
    Row(usize),
}

/// `lower <= coefficients x + gains terms <= upper`
#[derive(Clone, Debug)]
pub struct MovingRow {
    pub target: Target,
    pub coefficients: Vec<f64>,
    pub gains: Vec<f64>,
    pub limits: [f64; 2],
    pub weight: f64,
}

#[derive(Clone, Debug)]
pub struct Parametric {
    /// Computes the terms from the inputs. The first is one.
    pub terms: Program,
    pub hessian: DMatrix<f64>,
    /// For each variable, the gain of its offset by each term.
    pub offset: Vec<Vec<f64>>,
    /// Those that do not move.
    pub bounds: Vec<[f64; 2]>,
    /// The soft ones come last.
    pub rows: Vec<MovingRow>,
}

/// A constant, and multiples of terms by their nodes.
#[derive(Clone, Default, PartialEq)]
struct Linear {
    constant: f64,
    gains: BTreeMap<Id, f64>,
}

impl Formulation {
    /// The form for tables, where `inputs` and their `numbers` are those of any tick, and only the
    /// parameters and the offset ever change. Nothing if a constraint can be switched off, since a
    /// limit is then no linear function, or if tables would lose too many digits.
    pub fn parametric(&self, inputs: &[f64], numbers: &Numbers<f64>) -> Option<Parametric> {
        let size = self.inputs.variables;
        if !suits_tables(numbers, size) {
            return None;
        }
        let hessian = DMatrix::from_row_slice(size, size, &numbers[Part::Matrix]);
        let (mut graph, renumbered) = self.with_fixed_vectors(inputs);
        if self
            .constraints
            .iter()
            .any(|constraint| !constraint.stated.switch.is_fixed(&self.nodes))
        {
            return None;
        }
        let linear = |id: Id| linear(&graph, renumbered[id as usize]);
        let offset: Vec<Linear> = self.offset.as_ref()?.iter().map(|&id| linear(id)).collect();
        let sides = |limits: &Interval| [linear(limits.lower), linear(limits.upper)];

        let (mut bounds, mut rows) = (Vec::new(), Vec::new());
        for (variable, limits) in self.bounds.iter().enumerate() {
            let (mut fixed, mut unit) = ([f64::NEG_INFINITY, f64::INFINITY], vec![0.0; size]);
            unit[variable] = 1.0;
            for (gains, limits) in rigid_parts(sides(limits)) {
                match gains.is_empty() {
                    true => fixed = limits,
                    false => rows.push((
                        Target::Variable(variable),
                        unit.clone(),
                        gains,
                        limits,
                        f64::INFINITY,
                    )),
                }
            }
            bounds.push(fixed);
        }
        for (row, coefficients) in numbers[Part::Rows].chunks(size).enumerate() {
            let weight = numbers[Part::RowWeights][row];
            for (gains, limits) in rigid_parts(sides(&self.row_bounds[row])) {
                rows.push((
                    Target::Row(row),
                    coefficients.to_vec(),
                    gains,
                    limits,
                    weight,
                ));
            }
        }
        rows.sort_by_key(|row| row.4.is_finite());

        let all = offset
            .iter()
            .map(|form| &form.gains)
            .chain(rows.iter().map(|row| &row.2));
        let mut terms: Vec<Id> = all.flat_map(BTreeMap::keys).copied().collect();
        terms.sort_unstable();
        terms.dedup();
        let dense = |constant: f64, gains: &BTreeMap<Id, f64>, sign: f64| -> Vec<f64> {
            let gain = |term| sign * gains.get(term).unwrap_or(&0.0);
            std::iter::once(constant)
                .chain(terms.iter().map(gain))
                .collect()
        };
        let moving = |(target, coefficients, gains, limits, weight)| MovingRow {
            gains: dense(0.0, &gains, -1.0),
            target,
            coefficients,
            limits,
            weight,
        };
        let one = graph.number(1.0);
        Some(Parametric {
            terms: Program::of_list(graph.nodes(), &[&[one], &terms[..]].concat()),
            hessian,
            offset: offset
                .iter()
                .map(|form| dense(form.constant, &form.gains, 1.0))
                .collect(),
            bounds,
            rows: rows.into_iter().map(moving).collect(),
        })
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

/// Two limits as one interval that moves as a whole, or else as two that do.
fn rigid_parts([lower, upper]: [Linear; 2]) -> Vec<(BTreeMap<Id, f64>, [f64; 2])> {
    let mut parts = if lower.gains == upper.gains {
        vec![(lower.gains, [lower.constant, upper.constant])]
    } else {
        vec![
            (lower.gains, [lower.constant, f64::INFINITY]),
            (upper.gains, [f64::NEG_INFINITY, upper.constant]),
        ]
    };
    parts.retain(|part| part.1.iter().any(|limit| limit.is_finite()));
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
