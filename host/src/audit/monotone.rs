//! Whether an affine F is monotone: whether its matrix's symmetric part is positive semidefinite.

use super::{dot, largest};
use crate::file::{Map, ProblemFile};
use crate::output;

/// How far below zero an eigenvalue of the scaled matrix may lie and still count as rounding.
const SLACK: f64 = 1e-9;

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

/// Whether F is affine, as a matrix or as formulas, and not monotone.
pub fn is_affine_but_not_monotone(file: &ProblemFile) -> bool {
    let size = file.variable_count();
    match &file.map {
        Map::Matrix(matrix) => !is_monotone(matrix, size),
        Map::Formulas(formulas) if !formulas.jacobian.reads_x() => {
            let mut matrix = vec![0.0; size * size];
            formulas
                .jacobian
                .run(&[], &file.first.vectors.inputs(), &mut matrix);
            !is_monotone(&matrix, size)
        }
        Map::Formulas(_) | Map::Named(_) => false,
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
        let pivot = scaled(row) + SLACK - dot(&line, &line);
        if pivot.is_nan() || pivot <= 0.0 {
            return false;
        }
        line.push(pivot.sqrt());
        factor.push(line);
    }
    true
}
