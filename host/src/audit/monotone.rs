//! Whether an affine F is monotone: whether its matrix's symmetric part is positive semidefinite.

use super::{dot, largest};
use crate::front::problem::{Map, ProblemFile};
use crate::output;
use crate::run::Precision;

/// How far below zero, for each variable, an eigenvalue of the scaled matrix may lie and still count
/// as rounding. A file's numbers may have been computed in f32.
const SLACK: f64 = 2.0 * f32::EPSILON as f64;

/// Warns if F is affine and not monotone. `place` names the file.
pub fn warn_unless_monotone(file: &ProblemFile, place: &str) {
    // The reader has warned of an objective that is not convex.
    if !file.has_nonconvex_objective() && is_affine_but_not_monotone(file) {
        output::warn(format_args!(
            "{place}: F is not monotone (its matrix's symmetric part has a negative eigenvalue), \
             so a solver may give up, and an answer need not be the only one or a minimum"
        ));
    }
}

/// Why a method can get no closer, as far as the file shows.
pub fn explain_stall(file: &ProblemFile, precision: Precision) -> &'static str {
    match (is_affine_and_monotone(file), precision) {
        (Some(false), _) => "The method can get no closer, because F is not monotone.",
        (Some(true), Precision::F32) => {
            "The method can get no closer: the condition is too large for f32, or the tolerance too tight. Try f64."
        }
        (Some(true), Precision::F64) => {
            "The method can get no closer: the condition is too large for f64, or the tolerance too tight."
        }
        (None, _) => {
            "The method can get no closer: there may be no answer, F may not be monotone, or the tolerance is too tight."
        }
    }
}

/// Whether F is affine, as a matrix or as formulas, and not monotone.
pub fn is_affine_but_not_monotone(file: &ProblemFile) -> bool {
    is_affine_and_monotone(file) == Some(false)
}

/// `None` if F is not affine.
fn is_affine_and_monotone(file: &ProblemFile) -> Option<bool> {
    let size = file.variable_count();
    match &file.map {
        Map::Matrix(matrix) => Some(is_monotone(matrix, size)),
        Map::Formulas(formulas) if !formulas.jacobian.reads_x() => {
            let mut matrix = vec![0.0; size * size];
            formulas
                .jacobian
                .run(&[], &file.first.vectors.inputs(), &mut matrix);
            Some(is_monotone(&matrix, size))
        }
        Map::Formulas(_) | Map::Named(_) => None,
    }
}

/// Tries Cholesky's factorisation. Scaling first lets a small block show beside a large one.
fn is_monotone(matrix: &[f64], size: usize) -> bool {
    let entry = |row: usize, column: usize| matrix[row * size + column];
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
