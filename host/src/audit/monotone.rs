//! Whether an affine F is monotone: whether its matrix's symmetric part is positive semidefinite.

use super::{dot, largest};
use crate::model::{Inequality, Map, Model};
use crate::run::Precision;

/// How far below zero, for each variable, an eigenvalue of the scaled matrix may lie and still count
/// as rounding. A file's numbers may have been computed in f32.
const SLACK: f64 = 2.0 * f32::EPSILON as f64;

/// A warning, if F is affine and not monotone.
pub fn doubt(model: &Model) -> Option<&'static str> {
    // The reader has warned of an objective that is not convex. The prices of players' own
    // constraints are variables that always spoil the symmetry, and no part of the user's F.
    let problem = model.inequality()?;
    let is_users_monotone = || is_monotone_in(model, problem, problem.variables.len());
    (!problem.has_nonconvex_objective() && is_users_monotone() == Some(false)).then_some(
        "F is not monotone (its matrix's symmetric part has a negative eigenvalue), \
         so a solver may give up, and an answer need not be the only one or a minimum",
    )
}

/// Why a method can get no closer, as far as the file shows.
pub fn explain_stall(model: &Model, precision: Precision) -> &'static str {
    match (is_affine_and_monotone(model), precision) {
        (Some(false), _) => "The method can get no closer, because F is not monotone.",
        (Some(true), Precision::F32) => {
            "The method can get no closer: there may be no answer, or the condition is too large for f32, or the tolerance too tight. Try f64."
        }
        (Some(true), Precision::F64) => {
            "The method can get no closer: there may be no answer, or the condition is too large for f64, or the tolerance too tight."
        }
        (None, _) => {
            "The method can get no closer: there may be no answer, F may not be monotone, or the tolerance is too tight."
        }
    }
}

/// Whether F is affine, as a matrix or as formulas, and not monotone.
pub fn is_affine_but_not_monotone(model: &Model) -> bool {
    is_affine_and_monotone(model) == Some(false)
}

/// `None` if F is not affine.
fn is_affine_and_monotone(model: &Model) -> Option<bool> {
    let problem = model.inequality()?;
    is_monotone_in(model, problem, problem.variable_count())
}

/// The same for the first `count` variables alone.
fn is_monotone_in(model: &Model, problem: &Inequality, count: usize) -> Option<bool> {
    let size = problem.variable_count();
    match &problem.map {
        Map::Matrix(matrix) => Some(is_monotone(matrix, size, count)),
        Map::Formulas(formulas) if !formulas.jacobian.reads_x() => {
            let inputs = model.ticks.first.vectors.inputs();
            let matrix = formulas.jacobian.list(&[], &inputs, size * size);
            Some(is_monotone(&matrix, size, count))
        }
        _ => None,
    }
}

/// Tries Cholesky's factorisation. Scaling first lets a small block show beside a large one.
fn is_monotone(matrix: &[f64], width: usize, size: usize) -> bool {
    let entry = |row: usize, column: usize| matrix[row * width + column];
    let scale = |index| {
        let line = (0..size).flat_map(|other| [entry(index, other), entry(other, index)]);
        largest(line).max(f64::MIN_POSITIVE).sqrt()
    };
    let scales: Vec<f64> = (0..size).map(scale).collect();
    let mut factor: Vec<Vec<f64>> = Vec::with_capacity(size);
    for row in 0..size {
        let scaled = |column| {
            (0.5 * entry(row, column) + 0.5 * entry(column, row)) / scales[row] / scales[column]
        };
        let mut line = Vec::with_capacity(row + 1);
        for (column, earlier) in factor.iter().enumerate() {
            line.push((scaled(column) - dot(&line, earlier)) / earlier[column]);
        }
        let pivot = scaled(row) + SLACK * size as f64 - dot(&line, &line);
        if pivot.is_nan() || pivot <= 0.0 {
            return false;
        }
        line.push(pivot.sqrt());
        factor.push(line);
    }
    true
}
