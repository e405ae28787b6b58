//! Automatic scaling: a natural magnitude for each variable and row.
//!
//! Scaling F, a row or a variable scales the tableau's rows and columns alike, and pivots do not
//! care. Only comparisons do, so the data stay as they are and comparisons go through these units,
//! which follow any such scaling.

use crate::Real;
use crate::linalg::{Entries, max, min};
use crate::problem::Rows;

const BALANCING_PASSES: usize = 32;

/// Finds units in which the largest entry in each row of `[M, A'; A, 0]` is about one.
#[inline(never)]
pub(crate) fn choose_units<T: Real>(
    matrix: &[T],
    offset: &[T],
    rows: Rows<'_, T>,
    units: &mut [T],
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
        ties.balance(weights);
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
        match i.checked_sub(self.rows.variables) {
            Some(row) => reach_of(self.rows.row(row), weights),
            None => {
                let ties = weights.iter().enumerate();
                ties.map(|(j, &weight)| self.entry(i, j).abs() * weight)
                    .fold(T::ZERO, max)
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

    /// Brings the mean of each row's nonzero entries to one, for a matrix whose diagonal does not
    /// bound its other entries. Unlike a balance of the largest entries, this has a single limit.
    fn balance(&self, weights: &mut [T]) {
        let variables = self.rows.variables;
        for _ in 0..core::hint::black_box(BALANCING_PASSES) {
            let mut settled = true;
            for i in 0..weights.len() {
                let (own, mut count, mut sum) = (weights.at(i), 0, T::ZERO);
                for (j, &weight) in weights.iter().enumerate() {
                    let entry = self.entry(i, j).abs();
                    count += usize::from(entry > T::ZERO);
                    sum += entry * weight * own;
                }
                if sum > T::ZERO {
                    // The diagonal takes the factor twice, so it is the root of a quadratic.
                    let diagonal = if i < variables {
                        self.entry(i, i).abs() * own * own
                    } else {
                        T::ZERO
                    };
                    let (count, half) = (T::from_usize(count), (sum - diagonal) * T::from_f64(0.5));
                    let factor = count / (half + (half * half + diagonal * count).sqrt());
                    weights.put(
                        i,
                        usable(
                            own * if factor > T::ZERO {
                                factor
                            } else {
                                T::ONE / sum.sqrt()
                            },
                        ),
                    );
                    settled &= (factor - T::ONE).abs() < T::from_f64(1.0 / 16.0);
                }
            }
            if settled {
                break;
            }
        }
    }

    #[inline(never)]
    fn entry(&self, i: usize, j: usize) -> T {
        let variables = self.rows.variables;
        match (i.checked_sub(variables), j.checked_sub(variables)) {
            (None, None) => self.matrix.at(i * variables + j),
            (None, Some(row)) => self.rows.row(row).at(i),
            (Some(row), None) => self.rows.row(row).at(j),
            (Some(_), Some(_)) => T::ZERO,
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
