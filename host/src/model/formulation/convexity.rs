//! Looks for a witness that an objective or a constraint is not convex: a point where its Hessian
//! has a negative eigenvalue, or two points between which its slope falls.

use std::collections::BTreeMap;

use nalgebra::DMatrix;

use super::structure::{Formulation, Role};
use crate::expr::{Degree, Id, evaluate};

/// How far below zero a scaled eigenvalue, or a relative change of slope, counts as rounding.
const SLACK: f64 = 1e-9;
/// The points that are tried in each tick.
const POINTS: usize = 24;
/// The arithmetic that the whole search may take. Ticks and points beyond it are not tried.
const MOST_WORK: usize = 200_000_000;
/// What the evaluation of a node costs, in that arithmetic.
const WORK_OF_A_NODE: usize = 10;

/// What is known of an objective or a constraint, from best to worst.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Convexity {
    /// It is quadratic, and convex in every tick of the file.
    Proven,
    /// No witness was found.
    Unrefuted,
    /// It is not convex.
    Refuted,
}

/// A tick's inputs, and a box in which its variables lie.
pub struct Sample {
    pub inputs: Vec<f64>,
    pub lower: Vec<f64>,
    pub upper: Vec<f64>,
}

/// A function that should be convex in some of the variables.
struct Subject {
    variables: Vec<usize>,
    gradient: Vec<Id>,
    /// By positions in `variables`.
    hessian: Vec<(usize, usize, Id)>,
    sign: f64,
    /// Zero while the function is switched off.
    weight: Option<Id>,
    is_quadratic: bool,
    /// A player's slope changes with the others' variables too, so two points show nothing.
    has_every_variable: bool,
}

impl Formulation {
    /// The convexity of each objective, and then of each curve.
    pub fn convexity(&self, ticks: impl Iterator<Item = Sample>) -> Vec<Convexity> {
        let subjects = self.subjects();
        let unless_refuted = |subject: &Subject| match subject.is_quadratic {
            true => Convexity::Proven,
            false => Convexity::Unrefuted,
        };
        let mut found: Vec<_> = subjects.iter().map(unless_refuted).collect();
        let points = if found.contains(&Convexity::Unrefuted) {
            POINTS
        } else {
            1
        };
        let factorising: usize = subjects
            .iter()
            .map(|subject| subject.variables.len().pow(3) / 6)
            .sum();
        let mut allowed = (MOST_WORK / (WORK_OF_A_NODE * self.nodes.len() + factorising)).max(1);
        for tick in ticks.take_while(|_| !subjects.is_empty()) {
            let mut last: Option<(Vec<f64>, Vec<f64>)> = None;
            for index in 0..points {
                if allowed == 0 {
                    let unproven = |so_far: Convexity| so_far.max(Convexity::Unrefuted);
                    return found.into_iter().map(unproven).collect();
                }
                allowed -= 1;
                let x = tick.point(index);
                let values = evaluate(&self.nodes, &x, &tick.inputs);
                let is_within_rows = self.meets_inequalities(&values);
                for (subject, found) in subjects.iter().zip(&mut found) {
                    let is_on = subject
                        .weight
                        .is_none_or(|weight| values[weight as usize] > 0.0);
                    let falls = |last: &(Vec<f64>, Vec<f64>)| {
                        subject.slope_falls((&last.0, &last.1), (&x, &values))
                    };
                    if is_on
                        && (is_within_rows || subject.is_quadratic)
                        && (subject.curves_down(&values) || last.as_ref().is_some_and(falls))
                    {
                        *found = Convexity::Refuted;
                    }
                }
                if is_within_rows {
                    last = Some((x, values));
                }
            }
        }
        found
    }

    /// A function need be convex only where the rows let x go. No sample meets an equality.
    fn meets_inequalities(&self, values: &[f64]) -> bool {
        let rows = self.constraints.iter();
        rows.filter(|row| matches!(row.role, Role::Row(_)))
            .all(|row| {
                let [lower, value, upper] =
                    [row.bounds.lower, row.stated.formula, row.bounds.upper]
                        .map(|id| values[id as usize]);
                lower == upper || (lower..=upper).contains(&value)
            })
    }

    fn subjects(&self) -> Vec<Subject> {
        let subject = |gradient: BTreeMap<usize, Id>,
                       second: &dyn Fn(usize) -> Vec<(usize, Id)>| {
            let variables: Vec<usize> = gradient.keys().copied().collect();
            let mut hessian = Vec::new();
            for (row, &variable) in variables.iter().enumerate() {
                let own = |(column, id)| Some((row, variables.binary_search(&column).ok()?, id));
                hessian.extend(second(variable).into_iter().filter_map(own));
            }
            let is_affine = |&id: &Id| self.degrees[id as usize] <= Degree::Affine;
            Subject {
                is_quadratic: gradient.values().all(is_affine),
                gradient: gradient.into_values().collect(),
                variables,
                hessian,
                sign: 1.0,
                weight: None,
                has_every_variable: true,
            }
        };
        let operator = &self.operator;
        let objectives = operator.objectives.iter().map(|objective| {
            let gradient = objective
                .variables
                .iter()
                .map(|&own| (own, operator.values[own]));
            let second = |row: usize| operator.slopes[row].clone().into_iter().collect();
            Subject {
                has_every_variable: operator.objectives.len() == 1,
                ..subject(gradient.collect(), &second)
            }
        });
        let curves = self.curves.iter().map(|curve| {
            let stated = &self.constraint(curve.constraint).stated;
            let second = |row| {
                let entries = stated.hessian.range((row, 0)..(row + 1, 0));
                entries.map(|(&(_, column), &id)| (column, id)).collect()
            };
            Subject {
                sign: if curve.is_lower { -1.0 } else { 1.0 },
                weight: Some(curve.weight),
                ..subject(stated.gradient.clone(), &second)
            }
        });
        objectives.chain(curves).collect()
    }
}

impl Subject {
    fn curves_down(&self, values: &[f64]) -> bool {
        let size = self.variables.len();
        let mut matrix = vec![0.0; size * size];
        for &(row, column, id) in &self.hessian {
            matrix[row * size + column] = self.sign * values[id as usize];
        }
        // Terms as large as any entry may cancel on the diagonal, as a norm's do along an axis.
        let largest = matrix.iter().fold(0.0, |most, entry| entry.abs().max(most));
        for entry in matrix.iter_mut().step_by(size + 1) {
            *entry += 16.0 * f64::EPSILON * largest;
        }
        matrix.iter().all(|entry| entry.is_finite()) && !is_positive_definite(&matrix, size, -SLACK)
    }

    /// Each argument is a point and the nodes' values there. This sees kinks, as a Hessian cannot.
    fn slope_falls(&self, from: (&[f64], &[f64]), to: (&[f64], &[f64])) -> bool {
        let (mut rise, mut terms) = (0.0, 0.0);
        for (&variable, &slope) in self.variables.iter().zip(&self.gradient) {
            let step = to.0[variable] - from.0[variable];
            let (before, after) = (from.1[slope as usize], to.1[slope as usize]);
            rise += self.sign * (after - before) * step;
            terms += (after.abs() + before.abs()) * step.abs();
        }
        self.has_every_variable && rise < -SLACK.sqrt() * terms
    }
}

impl Sample {
    /// Points that spread evenly over the box, or over a few units from its finite corner.
    fn point(&self, index: usize) -> Vec<f64> {
        let coordinate = |(variable, (&lower, &upper)): (usize, (&f64, &f64))| {
            // Multiples of an irrational number fill the unit interval evenly.
            let stride = (variable as f64 + std::f64::consts::PI).sqrt();
            let share = ((index + 1) as f64 * stride).fract();
            let reach = share / (1.0 - share);
            match (lower.is_finite(), upper.is_finite()) {
                (true, true) => lower * (1.0 - share) + upper * share,
                (true, false) => lower + reach,
                (false, true) => upper - reach,
                (false, false) => 2.0 * reach.ln(),
            }
        };
        let bounds = self.lower.iter().zip(&self.upper);
        bounds.enumerate().map(coordinate).collect()
    }
}

/// Whether the least eigenvalue of a symmetric matrix is above `margin`, once each row and column
/// is scaled by its diagonal entry.
pub fn is_positive_definite(matrix: &[f64], size: usize, margin: f64) -> bool {
    let scale = |index: usize| {
        let largest = matrix[index * size..][..size]
            .iter()
            .fold(0.0, |most, entry| entry.abs().max(most));
        // A diagonal entry may be only the rounding of terms that cancel.
        matrix[index * size + index]
            .abs()
            .max(SLACK * largest)
            .max(f64::MIN_POSITIVE)
            .sqrt()
    };
    let scales: Vec<f64> = (0..size).map(scale).collect();
    let shifted = |row: usize, column: usize| {
        matrix[row * size + column] / scales[row] / scales[column]
            - margin * f64::from(row == column)
    };
    DMatrix::from_fn(size, size, shifted).cholesky().is_some()
}
