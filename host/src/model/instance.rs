//! One tick of a problem as plain numbers, which reports and audits can read.
//!
//! A nonlinear constraint becomes its tangent at the answer, and its curvature times its multiplier
//! goes into F. The answer meets the optimality conditions of this problem exactly as well as those
//! of the real one. The tangents of convex constraints cut off no feasible point, so a proof that
//! this problem is infeasible is a proof for the real one.

use std::borrow::Cow;
use std::collections::BTreeMap;
use std::ops::Range;

use equipoise::Real;

use super::formulation::{Constraint, Evaluator, Numbers, Part, Reading};
use super::{Block, Inequality, Map, Shape, Vectors, sets};
use crate::expr::{Arithmetic, Formulas, Id, Node, Program};

/// A tick at its answer. Its rows are all that the answer has multipliers for.
pub struct Instance<'a> {
    /// F.
    pub map: Cow<'a, Map>,
    /// The rows' coefficients.
    pub rows: Cow<'a, [f64]>,
    /// The sets other than bounds.
    pub sets: Vec<Block>,
    /// Its `parameters` are all that the formulas of `map` read.
    pub vectors: Vectors,
    /// Whether some lower bound lies above its upper bound.
    pub bounds_cross: bool,
    /// The user's constraints at the answer.
    pub(crate) constraints: Vec<(&'a Constraint, Reading)>,
}

impl Instance<'_> {
    /// The factors of X in order: each set, and each run of variables that has only bounds.
    pub fn parts(&self) -> Vec<(Range<usize>, Option<&Shape>)> {
        sets::parts(&self.sets, self.vectors.lower.len())
    }
}

impl Inequality {
    /// The problem of these `vectors` at an answer that was computed in `T`. It is in f64, but for
    /// bounds that formulas compute.
    pub fn instance<T: Real>(
        &self,
        vectors: &Vectors,
        x: &[f64],
        multipliers: &[f64],
    ) -> Instance<'_> {
        let mut instance = Instance {
            map: Cow::Borrowed(&self.map),
            rows: Cow::Borrowed(&self.rows),
            sets: self.sets.clone(),
            vectors: vectors.clone(),
            bounds_cross: false,
            constraints: Vec::new(),
        };
        if self.analysis.is_none() {
            return instance;
        }
        let (evaluator, own) = (&self.evaluator, &mut instance.vectors);
        let narrow =
            |values: &[f64]| -> Vec<T> { values.iter().map(|&value| T::from_f64(value)).collect() };
        let inputs = [&vectors.inputs(), multipliers].concat();
        let numbers = evaluator.numbers(&inputs, &self.rows);
        let rounded = evaluator.numbers(&narrow(&inputs), &[]);
        (own.lower, own.upper) = bounds_as_met(&numbers, &rounded);
        (own.row_lower, own.row_upper) = nearer_row_bounds(&numbers, &rounded, x);
        own.row_weights = numbers[Part::RowWeights].clone();
        own.l1 = numbers[Part::L1].clone();
        own.offset.resize(x.len(), 0.0);
        own.parameters = inputs.clone();
        let mut rows = numbers[Part::Rows].clone();
        if self.curve_count() > 0 {
            add_tangents(evaluator, x, &numbers[Part::CurveWeights], &mut rows, own);
            instance.map = Cow::Owned(Map::Formulas(with_curvature(
                evaluator, &self.map, x, &inputs,
            )));
        }
        let readings = evaluator.readings(&narrow(x), &narrow(&inputs));
        Instance {
            rows: rows.into(),
            sets: sets::with_numbers(&self.sets, numbers[Part::SetNumbers].clone()),
            bounds_cross: numbers.bounds_cross(),
            constraints: self.formulation.constraints.iter().zip(readings).collect(),
            ..instance
        }
    }
}

/// The bounds that the run computed, since x meets those exactly.
fn bounds_as_met<T: Real>(exact: &Numbers<f64>, rounded: &Numbers<T>) -> (Vec<f64>, Vec<f64>) {
    let bound = |part: Part, index: usize| match (exact[part][index], rounded[part][index]) {
        (exact, rounded) if T::from_f64(exact) == rounded || rounded.is_nan() => exact,
        (_, rounded) => rounded.to_f64(),
    };
    let both = |index| {
        let lower = bound(Part::Lower, index);
        (lower, bound(Part::Upper, index).max(lower))
    };
    (0..exact[Part::Lower].len()).map(both).unzip()
}

/// A row's bound may be a small difference of large parameters. Its rounding is no fault of the
/// solver's, so an answer is judged by the exact bounds or by the run's, whichever it is nearer to.
fn nearer_row_bounds<T: Real>(
    exact: &Numbers<f64>,
    rounded: &Numbers<T>,
    x: &[f64],
) -> (Vec<f64>, Vec<f64>) {
    let nearer = |(row, coefficients): (usize, &[f64])| {
        let value: f64 = coefficients.iter().zip(x).map(|(slope, x)| slope * x).sum();
        let distance =
            |(lower, upper): (f64, f64)| (value - lower).abs().min((value - upper).abs());
        let own = (
            rounded[Part::RowLower][row].to_f64(),
            rounded[Part::RowUpper][row].to_f64(),
        );
        let exact = (exact[Part::RowLower][row], exact[Part::RowUpper][row]);
        if own.0 <= own.1 && distance(own) < distance(exact) {
            own
        } else {
            exact
        }
    };
    exact[Part::Rows]
        .chunks(x.len())
        .enumerate()
        .map(nearer)
        .unzip()
}

fn add_tangents(
    evaluator: &Evaluator,
    x: &[f64],
    weights: &[f64],
    rows: &mut Vec<f64>,
    vectors: &mut Vectors,
) {
    let length = weights.len() * (1 + x.len());
    let values = evaluator.curves.list(x, &vectors.parameters, length);
    let (excesses, gradients) = values.split_at(weights.len());
    for ((excess, gradient), &weight) in excesses.iter().zip(gradients.chunks(x.len())).zip(weights)
    {
        let at_x: f64 = gradient.iter().zip(x).map(|(slope, x)| slope * x).sum();
        let (upper, weight) = match at_x - excess {
            _ if weight == 0.0 => (f64::INFINITY, f64::INFINITY),
            // No point meets a constraint where it is undefined.
            upper if upper.is_nan() => (f64::NEG_INFINITY, f64::INFINITY),
            upper => (upper, weight),
        };
        rows.extend(gradient);
        vectors.row_lower.push(f64::NEG_INFINITY);
        vectors.row_upper.push(upper);
        vectors.row_weights.push(weight);
    }
}

/// `F(z) + C (z - x)`, where C is the curvature at the answer x.
fn with_curvature(evaluator: &Evaluator, map: &Map, x: &[f64], inputs: &[f64]) -> Formulas {
    let curvature = evaluator.curvature.list(x, inputs, x.len() * x.len());
    let mut values = Extended::from(&evaluator.values);
    let mut jacobian = Extended::from(&evaluator.jacobian);
    let entries = curvature.into_iter().enumerate();
    for (position, entry) in entries.filter(|entry| entry.1.is_normal()) {
        let (row, column) = (position / x.len(), position % x.len());
        let [slope, z, at] = [
            Node::Number(entry.to_bits()),
            Node::Variable(column as u32),
            Node::Number(x[column].to_bits()),
        ]
        .map(|node| values.push(node));
        let step = values.push(Node::Binary(Arithmetic::Subtract, z, at));
        values.add(row, Node::Binary(Arithmetic::Multiply, slope, step));
        jacobian.add(position, Node::Number(entry.to_bits()));
    }
    Formulas {
        values: values.into(),
        jacobian: jacobian.into(),
        objective: match map {
            Map::Formulas(formulas) => formulas.objective.clone(),
            _ => None,
        },
    }
}

/// A program to whose outputs terms are being added.
struct Extended {
    steps: Vec<Node>,
    outputs: BTreeMap<usize, Id>,
}

impl Extended {
    fn push(&mut self, node: Node) -> Id {
        self.steps.push(node);
        (self.steps.len() - 1) as Id
    }

    fn add(&mut self, position: usize, term: Node) {
        let mut total = self.push(term);
        if let Some(&before) = self.outputs.get(&position) {
            total = self.push(Node::Binary(Arithmetic::Add, before, total));
        }
        self.outputs.insert(position, total);
    }
}

impl From<&Program> for Extended {
    fn from(program: &Program) -> Self {
        let steps = program.steps.clone();
        let outputs = program.outputs.iter().copied().collect();
        Self { steps, outputs }
    }
}

impl From<Extended> for Program {
    fn from(extended: Extended) -> Self {
        let (steps, outputs) = (extended.steps, extended.outputs.into_iter().collect());
        Self { steps, outputs }
    }
}
