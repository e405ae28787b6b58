//! Automatic scaling: a natural magnitude for each variable and row.
//!
//! Scaling F, a row or a variable scales the tableau's rows and columns alike, and pivots do not
//! care. Only comparisons do, so the data stay as they are and comparisons go through these units,
//! which follow any such scaling.

use crate::Real;
use crate::linalg::{Entries, max, min};
use crate::problem::Rows;

/// Each pass of balancing halves the exponent of the imbalance.
const BALANCING_PASSES: usize = 8;

/// Finds units in which the largest entry in each row of `[M, A'; A, 0]` is about one.
#[inline(never)]
pub(crate) fn choose_units<T: Real>(
    matrix: &[T],
    offset: &[T],
    rows: Rows<'_, T>,
    units: &mut [T],
    scratch: &mut [T],
) {
    let variables = core::hint::black_box(offset.len());
    // Until the end a row's entry is the inverse of its unit, and zero means "not yet known".
    let weights = units;
    weights.fill(T::ZERO);
    let mut lopsided = false;
    for i in 0..variables {
        let curvature = matrix.at(i * variables + i).abs();
        if curvature >= T::MIN_POSITIVE {
            weights.put(i, T::ONE / curvature.sqrt());
        }
    }
    let ties = Ties { matrix, rows };
    for i in 0..variables {
        let weight = weights.at(i);
        lopsided |= weight == T::ZERO
            || weight * reach_of(matrix.line(i, variables), weights) > T::from_f64(4.0);
    }
    for _ in 0..=2 * weights.len() {
        let (found, unknown) = ties.spread(weights);
        if unknown == 0 {
            break;
        } else if found == 0 {
            seed(offset, weights);
        }
    }
    if lopsided {
        ties.balance(weights, scratch);
    }
    for weight in weights.iter_mut().skip(variables) {
        *weight = T::ONE / *weight;
    }
}

struct Ties<'a, T> {
    matrix: &'a [T],
    rows: Rows<'a, T>,
}

impl<T: Real> Ties<'_, T> {
    /// The largest weighted entry that ties index `i` to the others.
    fn reach(&self, i: usize, weights: &[T]) -> T {
        let variables = self.rows.variables;
        match i.checked_sub(variables) {
            Some(row) => reach_of(self.rows.row(row), weights),
            None => {
                let column = weights.iter().skip(variables).enumerate();
                let column = column.map(|(row, &weight)| self.rows.row(row).at(i).abs() * weight);
                column.fold(reach_of(self.matrix.line(i, variables), weights), max)
            }
        }
    }

    /// Weighs the indices that are tied to known ones. Counts them, and those still unknown.
    fn spread(&self, weights: &mut [T]) -> (usize, usize) {
        let (mut found, mut unknown) = (0, 0);
        for i in 0..weights.len() {
            if weights.at(i) == T::ZERO {
                let reach = self.reach(i, weights);
                if reach > T::ZERO {
                    weights.put(i, usable(T::ONE / reach));
                    found += 1;
                } else {
                    unknown += 1;
                }
            }
        }
        (found, unknown)
    }

    /// Ruiz's equilibration, for a matrix whose diagonal does not bound its other entries.
    fn balance(&self, weights: &mut [T], scratch: &mut [T]) {
        for _ in 0..core::hint::black_box(BALANCING_PASSES) {
            for (i, size) in scratch.iter_mut().enumerate() {
                *size = self.reach(i, weights) * weights.at(i);
            }
            for (weight, &size) in weights.iter_mut().zip(&*scratch) {
                if size > T::ZERO {
                    *weight = usable(*weight / size.sqrt());
                }
            }
        }
    }
}

#[inline(never)]
fn reach_of<T: Real>(row: &[T], weights: &[T]) -> T {
    row.iter()
        .zip(weights)
        .fold(T::ZERO, |most, (&entry, &weight)| {
            max(most, entry.abs() * weight)
        })
}

/// Weighs one index of a part with no curvature, as in a linear program: by its offset if any.
fn seed<T: Real>(offset: &[T], weights: &mut [T]) {
    let mut pairs = weights.iter_mut().zip(offset);
    if let Some((weight, offset)) =
        pairs.find(|(weight, offset)| **weight == T::ZERO && **offset != T::ZERO)
    {
        *weight = usable(T::ONE / offset.abs());
    } else if let Some(weight) = weights.iter_mut().find(|weight| **weight == T::ZERO) {
        *weight = T::ONE;
    }
}

/// Keeps a weight and its inverse finite and positive.
#[inline(always)]
pub(crate) fn usable<T: Real>(weight: T) -> T {
    min(max(T::MIN_POSITIVE, weight), T::ONE / T::MIN_POSITIVE)
}
