//! One tick of a file with formulas, as a file of plain numbers that reports and audits can read.
//!
//! A nonlinear constraint becomes its tangent at the answer, and its curvature times its multiplier
//! goes into F. The answer meets the optimality conditions of this problem exactly as well as those
//! of the real one. The tangents of convex constraints cut off no feasible point, so a proof that
//! this problem is infeasible is a proof for the real one.

use std::borrow::Cow;
use std::collections::BTreeMap;

use equipoise::Real;

use super::{Analysis, Map, ProblemFile, Stage, Vectors, sets};
use crate::expr::{Arithmetic, Formulas, Id, Node, Program};
use crate::model::formulation::{Constraint, Numbers, Part, Reading};

/// A tick and its answer.
pub struct Instance<'a> {
    /// Its rows are all that the answer has multipliers for.
    pub file: Cow<'a, ProblemFile>,
    /// The vectors that go with `file`.
    pub stage: Cow<'a, Stage>,
    /// Whether some lower limit lies above its upper limit.
    pub limits_cross: bool,
    /// The user's constraints at the answer.
    pub(crate) constraints: Vec<(&'a Constraint, Reading)>,
}

impl ProblemFile {
    /// The problem of `stage` at an answer that was computed in `T`. It is in f64, but for bounds.
    pub fn instance<'a, T: Real>(
        &'a self,
        stage: &'a Stage,
        x: &[f64],
        multipliers: &[f64],
    ) -> Instance<'a> {
        let Some(analysis) = self.analysis.as_deref() else {
            return Instance {
                file: Cow::Borrowed(self),
                stage: Cow::Borrowed(stage),
                limits_cross: false,
                constraints: Vec::new(),
            };
        };
        let Analysis {
            formulation,
            evaluator,
            ..
        } = analysis;
        let narrow = |values: &[f64]| {
            values
                .iter()
                .map(|&value| T::from_f64(value))
                .collect::<Vec<_>>()
        };
        let inputs = [&stage.vectors.inputs(), multipliers].concat();
        let (numbers, rounded) = (
            evaluator.numbers(&inputs, &self.rows),
            evaluator.numbers(&narrow(&inputs), &[]),
        );
        let (lower, upper) = bounds_as_met(&numbers, &rounded);
        let (row_lower, row_upper) = nearer_row_bounds(&numbers, &rounded, x);
        let mut stage = Stage {
            vectors: Vectors {
                lower,
                upper,
                row_lower,
                row_upper,
                row_weights: numbers[Part::RowWeights].clone(),
                parameters: inputs.clone(),
                ..stage.vectors.clone()
            },
            ..stage.clone()
        };
        let curves = formulation
            .curves
            .iter()
            .map(|curve| &formulation.constraints[curve.constraint]);
        let curves = curves.map(|constraint| constraint.stated.name.clone());
        let named = formulation.row_names().into_iter().chain(curves);
        let names = [
            self.variables.clone(),
            self.row_names.iter().cloned().chain(named).collect(),
        ];
        let (mut map, mut rows) = (self.map.clone(), numbers[Part::Rows].clone());
        if !formulation.curves.is_empty() {
            add_tangents(
                analysis,
                x,
                &numbers[Part::CurveWeights],
                &mut rows,
                &mut stage.vectors,
            );
            map = Map::Formulas(with_curvature(analysis, &self.map, x, &inputs));
        }
        let file = ProblemFile {
            name: self.name.clone(),
            rows,
            sets: sets::with_numbers(&self.sets, numbers[Part::SetNumbers].clone()),
            ..ProblemFile::new(map, names, stage.clone())
        };
        let readings = evaluator.readings(&narrow(x), &narrow(&inputs));
        Instance {
            file: Cow::Owned(file),
            stage: Cow::Owned(stage),
            limits_cross: numbers.limits_cross(),
            constraints: formulation.constraints.iter().zip(readings).collect(),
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

/// A row's limit may be a small difference of large parameters. Its rounding is no fault of the
/// solver's, so an answer is held to the exact limits or to the run's, whichever it is nearer to.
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
    analysis: &Analysis,
    x: &[f64],
    weights: &[f64],
    rows: &mut Vec<f64>,
    vectors: &mut Vectors,
) {
    let mut values = vec![0.0; weights.len() * (1 + x.len())];
    analysis
        .evaluator
        .curves
        .run(x, &vectors.parameters, &mut values);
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
fn with_curvature(analysis: &Analysis, map: &Map, x: &[f64], inputs: &[f64]) -> Formulas {
    let evaluator = &analysis.evaluator;
    let mut curvature = vec![0.0; x.len() * x.len()];
    evaluator.curvature.run(x, inputs, &mut curvature);
    let (mut values, mut jacobian) = (
        Extended::from(&evaluator.values),
        Extended::from(&evaluator.jacobian),
    );
    for (position, entry) in curvature
        .into_iter()
        .enumerate()
        .filter(|entry| entry.1.is_normal())
    {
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
        let (steps, outputs) = (
            program.steps.clone(),
            program.outputs.iter().copied().collect(),
        );
        Self { steps, outputs }
    }
}

impl From<Extended> for Program {
    fn from(extended: Extended) -> Self {
        let (steps, outputs) = (extended.steps, extended.outputs.into_iter().collect());
        Self { steps, outputs }
    }
}
