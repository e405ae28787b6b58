//! The stopping check for an affine F, whose terms can be read from its data.
//!
//! It is taken in two passes. The first bounds each part by one division, which is nearly always
//! enough to pass a solution. The second looks closely at the parts that are left in doubt.

use super::parts::{Scales, is_slack, row_residual, row_values, size, variable_residual};
use crate::Real;
use crate::kernels::flow::{Hot, branch, counting, rolled};
use crate::kernels::linalg::{Entries, add_scaled, at_most, magnitudes, max, min};
use crate::problem::Rows;
use crate::set::Intervals;
use crate::shape::Sizes;

use crate::kernels::index_set::IndexSet;

/// `F(x) = matrix * x + offset`, on a box with rows.
pub(crate) struct AffineData<'a, T, X> {
    pub matrix: &'a [T],
    pub offset: &'a [T],
    pub set: X,
    pub rows: Rows<'a, T>,
}

/// A point of the box, with the data's products there.
#[derive(Clone, Copy)]
pub(crate) struct AffinePoint<'a, T> {
    x: &'a [T],
    y: &'a [T],
    /// `M x + A' y`
    products: &'a [T],
    /// `A x - softness * y`
    row_values: &'a [T],
}

impl<'a, T> AffinePoint<'a, T> {
    /// `products` runs over the variables and then the rows.
    #[inline(always)]
    pub fn new(x: &'a [T], y: &'a [T], products: &'a [T]) -> Self {
        let (products, row_values) = products.split_at_checked(x.len()).unwrap_or_default();
        Self {
            x,
            y,
            products,
            row_values,
        }
    }
}

impl<T: Real, X: Intervals<T>> AffineData<'_, T, X> {
    #[inline(always)]
    pub fn bounds(&self, variable: usize) -> (T, T) {
        let coordinate = self.set.coordinate_at(variable);
        (coordinate.lower, coordinate.upper)
    }

    #[inline(always)]
    pub fn row_bounds(&self, row: usize) -> (T, T) {
        (self.rows.lower.at(row), self.rows.upper.at(row))
    }

    /// The first pass begins here: writes the rows' values, and returns the indices of the rows that
    /// have no multiplier and are not within their bounds.
    #[inline(always)]
    pub fn screen_rows(&self, values: &mut [T], x: &[T], y: &[T]) -> IndexSet {
        row_values(values, self.rows, x, y);
        let mut outside = IndexSet::NONE;
        for (row, &value) in values.iter().enumerate() {
            let (lower, upper) = self.row_bounds(row);
            if !at_most(value, upper) || {
                branch();
                !at_most(lower, value)
            } {
                branch();
                if y.at(row).is_plus_zero() {
                    outside.add(x.len() + row);
                }
            }
        }
        outside
    }

    /// The rest of the first pass: turns the products `M x` into `M x + A' y`. Returns a bound on
    /// the parts that are within `enough`, and adds the indices of the others to the doubts.
    #[inline(always)]
    pub fn screen(
        &self,
        sizes: impl Sizes,
        products: &mut [T],
        (y, row_values): (&[T], &[T]),
        enough: T,
        doubts: &mut IndexSet,
    ) -> T {
        let mut worst = T::ZERO;
        let mut weigh = |worst: &mut T, i: usize, part: T, enough: T| {
            if !at_most(part.abs(), *worst) {
                if part.abs() <= enough {
                    *worst = part.abs();
                } else {
                    doubts.add(i);
                }
            }
        };
        Hot::heavy(sizes, y.len()).each(
            #[inline(always)]
            |row| {
                if !y.at(row).is_plus_zero() {
                    branch();
                    let (y, value, (lower, upper)) =
                        (y.at(row), row_values.at(row), self.row_bounds(row));
                    add_scaled(products, y, self.rows.row(row));
                    let miss = value - if y > T::ZERO { upper } else { lower };
                    weigh(&mut worst, products.len() + row, miss / value, enough);
                }
            },
        );
        // Where a gradient nearly vanishes its other terms match the offset, and double the scale.
        let nearly_two = T::from_f64(1.9375);
        worst *= nearly_two;
        for (i, (&product, &offset)) in products.iter().zip(self.offset).enumerate() {
            weigh(
                &mut worst,
                i,
                (product + offset) / offset,
                enough * nearly_two,
            );
        }
        worst / nearly_two
    }

    /// The second pass, on index `i`: a closer bound, from all its terms. `sizes` are the variables'
    /// sizes, or x itself for a bound that is less close.
    #[inline(always)]
    pub fn part_at_most(&self, point: AffinePoint<'_, T>, sizes: &[T], i: usize) -> T {
        let (x, rows) = (point.x, self.rows);
        let (miss, scale) = if i < x.len() {
            let ((lower, upper), offset) = (self.bounds(i), self.offset.at(i));
            let gradient = point.products.at(i) + offset;
            if x.at(i) == if gradient > T::ZERO { lower } else { upper } {
                return gradient.abs() * T::ZERO;
            }
            // Among many indices this one may be a suspect only by sharing a bit.
            let screened = (gradient / offset).abs();
            if x.len() + point.y.len() > IndexSet::EXACT && screened <= T::POLISHED {
                return screened;
            }
            let own = offset.abs() + magnitudes(self.matrix.line(i, x.len()), sizes);
            let pulls = point
                .y
                .iter()
                .enumerate()
                .filter(|(_, y)| !y.is_plus_zero());
            (
                gradient,
                pulls.fold(own, |sum, (row, &y)| sum + (rows.entry(row, i) * y).abs()),
            )
        } else if let Some(&y) = point.y.get(i - x.len()) {
            let row = i - x.len();
            if is_slack(rows, row, (point.row_values.at(row), y)) {
                return T::ZERO;
            }
            let ((lower, upper), value) = (self.row_bounds(row), point.row_values.at(row));
            let above = y > T::ZERO || (y == T::ZERO && value > upper);
            (
                value - if above { upper } else { lower },
                magnitudes(rows.row(row), sizes),
            )
        } else {
            return T::NAN;
        };
        // The last term turns a scale that has overflowed into NaN.
        miss.abs() / (scale + T::MIN_POSITIVE) + scale * T::ZERO
    }

    /// The part of the residual that index `i` gives.
    #[inline(always)]
    pub fn part(&self, point: AffinePoint<'_, T>, sizes: &[T], i: usize) -> T {
        let AffinePoint { x, y, .. } = point;
        let terms = Terms {
            matrix: self.matrix,
            offset: self.offset,
            rows: self.rows,
            y,
            sizes,
        };
        if i < x.len() {
            let gradient = point.products.at(i) + self.offset.at(i);
            variable_residual(&terms, i, x.at(i), gradient, self.set.coordinate_at(i))
        } else if i - x.len() < y.len() {
            let row = i - x.len();
            row_residual(
                &terms,
                self.rows,
                row,
                (point.row_values.at(row), y.at(row)),
            )
        } else {
            T::INFINITY
        }
    }
}

/// Writes the size of each variable. `units` are their natural magnitudes.
#[inline(always)]
pub(crate) fn find_sizes<T: Real>(shape: impl Sizes, sizes: &mut [T], x: &[T], units: &[T]) {
    let (mut peak, mut scaled_peak) = (T::ZERO, T::ZERO);
    // It is rows that often need the sizes.
    let indices = || counting(x.len(), shape.rows() == 0);
    for i in indices() {
        peak = max(peak, x.at(i).abs());
        scaled_peak = max(scaled_peak, x.at(i).abs() / units.at(i));
    }
    for i in indices() {
        sizes.put(i, size(x.at(i), min(peak, scaled_peak * units.at(i))));
    }
}

struct Terms<'a, T> {
    matrix: &'a [T],
    offset: &'a [T],
    rows: Rows<'a, T>,
    y: &'a [T],
    sizes: &'a [T],
}

impl<T: Real> Scales<T> for Terms<'_, T> {
    #[inline(always)]
    fn size(&self, variable: usize) -> T {
        self.sizes.at(variable)
    }

    #[inline(always)]
    fn gradient(&self, variable: usize) -> T {
        let variables = self.offset.len();
        let own = rolled(variables).fold(self.offset.at(variable).abs(), |sum, j| {
            sum + self.matrix.at(variable * variables + j).abs() * self.size(j)
        });
        rolled(self.y.len()).fold(own + T::MIN_POSITIVE, |sum, r| {
            sum + (self.rows.entry(r, variable) * self.y.at(r)).abs()
        })
    }
}
