//! Automatic scaling: a natural magnitude for each variable and row.
//!
//! Scaling F, a row or a variable scales the tableau's rows and columns alike, and pivots do not
//! care. Only comparisons do, so the data stay as they are and comparisons go through these units,
//! which follow any such scaling.

use crate::Real;
use crate::kernels::flow::{rolled, rolled_if_long};
use crate::kernels::linalg::{Entries, at_most, max, min, weighted_squares};
use crate::kernels::registers::Registers;
use crate::problem::Rows;
use crate::shape::Sizes;

const BALANCING_PASSES: usize = 32;

/// Finds units in which the entries of `[M, A'; A, 0]` are about one at most.
#[inline(always)]
pub(crate) fn choose_units<T: Real>(
    sizes: impl Sizes,
    matrix: &[T],
    offset: &[T],
    rows: Rows<'_, T>,
    units: &mut [T],
) {
    let variables = offset.len();
    let mut plain = true;
    for i in rolled_if_long(variables) {
        let curvature = matrix.at(i * variables + i).abs();
        if curvature >= T::MIN_POSITIVE {
            units.put(i, T::ONE / curvature.sqrt());
        } else {
            units.put(i, T::ZERO);
            plain = false;
        }
    }
    // The diagonal of a symmetric monotone matrix bounds its other entries.
    let (most, mut registers) = (
        T::from_usize(variables + 16),
        Registers::new(sizes, variables),
    );
    let known = registers.copy_of(units.line(0, variables));
    for i in rolled_if_long(variables) {
        let squares = weighted_squares(matrix.line(i, variables), known);
        if !at_most(squares * units.at(i) * units.at(i), most) {
            plain = false;
        }
    }
    let lopsided = !plain;
    let mut zero = -T::ZERO;
    for row in rolled_if_long(rows.len()) {
        let length = weighted_squares(rows.row(row), units).sqrt();
        units.put(variables + row, length);
        // NaN for a row of zeros, and for one that overflows.
        zero += T::ZERO / length * length;
    }
    plain &= zero == T::ZERO;
    if !plain {
        Ties {
            sizes,
            matrix,
            rows,
        }
        .complete(offset, units, lopsided);
    }
}

struct Ties<'a, T, Z> {
    sizes: Z,
    matrix: &'a [T],
    rows: Rows<'a, T>,
}

impl<T: Real, Z: Sizes> Ties<'_, T, Z> {
    /// Finds the units that the diagonal does not give.
    #[cold]
    #[inline(never)]
    fn complete(&self, offset: &[T], units: &mut [T], lopsided: bool) {
        // Until the end a row's entry is the inverse of its unit, and zero means "not yet known".
        let (weights, variables) = (units, offset.len());
        rolled(self.sizes.rows()).for_each(|row| weights.put(variables + row, T::ZERO));
        while let (found, Some(unknown)) = self.spread(offset, weights) {
            if !found {
                // A part with no curvature, as in a linear program, starts from its offset if any.
                let seed = offset.at(unknown).abs();
                weights.put(
                    unknown,
                    if seed > T::ZERO {
                        usable(T::ONE / seed)
                    } else {
                        T::ONE
                    },
                );
            }
        }
        if lopsided {
            self.balance(weights);
        }
        for i in rolled(self.sizes.rows()).map(|row| variables + row) {
            weights.put(i, T::ONE / weights.at(i));
        }
    }

    /// Weighs the indices that are tied to known ones. Says whether there were any, and names one
    /// that is still unknown: the first that has an offset, or else the first.
    #[inline(always)]
    fn spread(&self, offset: &[T], weights: &mut [T]) -> (bool, Option<usize>) {
        let (mut found, mut unknown) = (false, None);
        for i in rolled(weights.len()) {
            if weights.at(i) != T::ZERO {
                continue;
            }
            let ties = rolled(weights.len()).map(|j| self.entry(i, j).abs() * weights.at(j));
            let reach = ties.fold(T::ZERO, max);
            if reach > T::ZERO {
                weights.put(i, usable(T::ONE / reach));
                found = true;
            } else if unknown
                .is_none_or(|first| offset.at(first) == T::ZERO && offset.at(i) != T::ZERO)
            {
                unknown = Some(i);
            }
        }
        (found, unknown)
    }

    /// Brings the mean of each row's nonzero entries to one, for a matrix whose diagonal does not
    /// bound its other entries. Unlike a balance of the largest entries, this has a single limit.
    #[inline(always)]
    fn balance(&self, weights: &mut [T]) {
        for _ in rolled(BALANCING_PASSES) {
            let mut settled = true;
            for i in rolled(weights.len()) {
                let (own, mut count, mut sum) = (weights.at(i), T::ZERO, T::ZERO);
                for j in rolled(weights.len()) {
                    let entry = self.entry(i, j).abs();
                    if entry > T::ZERO {
                        (count, sum) = (count + T::ONE, sum + entry * weights.at(j) * own);
                    }
                }
                if sum > T::ZERO {
                    // The diagonal takes the factor twice, so it is the root of a quadratic.
                    let diagonal = self.entry(i, i).abs() * own * own;
                    let half = (sum - diagonal) * T::from_f64(0.5);
                    let root = count / (half + (half * half + diagonal * count).sqrt());
                    // The root is lost only by overflow, which a long step down cures.
                    let factor = max(T::ROOT_EPSILON, root);
                    weights.put(i, usable(own * factor));
                    settled &= (root - T::ONE).abs() < T::from_f64(1.0 / 16.0);
                }
            }
            if settled {
                break;
            }
        }
    }

    #[inline(always)]
    fn entry(&self, i: usize, j: usize) -> T {
        let variables = self.sizes.variables();
        match (self.sizes.row_of(i), self.sizes.row_of(j)) {
            (None, None) => self.matrix.at(i * variables + j),
            (None, Some(row)) => self.rows.entry(row, i),
            (Some(row), None) => self.rows.entry(row, j),
            (Some(_), Some(_)) => T::ZERO,
        }
    }
}

/// Keeps a weight and its inverse finite and positive.
#[inline(always)]
pub(crate) fn usable<T: Real>(weight: T) -> T {
    min(max(T::MIN_POSITIVE, weight), T::ONE / T::MIN_POSITIVE)
}
