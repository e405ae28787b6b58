//! The stopping check for an affine F, whose terms can be read from its data.

use super::{Point, Scales, residual, row_residual, size};
use crate::Real;
use crate::linalg::{Entries, at_most, magnitudes, max, min, rolled};
use crate::problem::Rows;
use crate::set::Intervals;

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
    /// The natural magnitude of each variable.
    units: &'a [T],
}

impl<'a, T> AffinePoint<'a, T> {
    /// `products` runs over the variables and then the rows.
    #[inline(always)]
    pub fn new(x: &'a [T], y: &'a [T], products: &'a [T], units: &'a [T]) -> Self {
        let (products, row_values) = products.split_at_checked(x.len()).unwrap_or_default();
        Self {
            x,
            y,
            products,
            row_values,
            units,
        }
    }
}

impl<'a, T: Real, X: Intervals<T>> AffineData<'a, T, X> {
    #[inline(always)]
    pub fn bounds(&self, variable: usize) -> (T, T) {
        let coordinate = self.set.coordinate_at(variable);
        (coordinate.lower, coordinate.upper)
    }

    #[inline(always)]
    pub fn row_bounds(&self, row: usize) -> (T, T) {
        (self.rows.lower.at(row), self.rows.upper.at(row))
    }

    /// An upper bound on the residual, which is nearly always enough to pass a solution.
    ///
    /// It measures each miss against the offset or the bound alone, and if that gives more than
    /// `enough`, against all the terms. It stops at the first part over `limit`, or NaN.
    #[inline(always)]
    pub fn residual_at_most(&self, point: AffinePoint<'_, T>, enough: T, limit: T) -> T {
        let (AffinePoint { x, y, .. }, rows) = (point, self.rows);
        let mut worst = T::ZERO;
        for i in 0..x.len() {
            let offset = self.offset.at(i);
            let gradient = point.products.at(i) + offset;
            // The other terms nearly cancel the offset, so the scale is nearly twice as large.
            let mut part = (gradient / offset).abs() * T::from_f64(0.5625);
            if part <= worst {
                continue;
            } else if !at_most(part, enough) {
                let (lower, upper) = self.bounds(i);
                if x.at(i) == if gradient > T::ZERO { lower } else { upper }
                    && gradient.abs() <= T::MAX
                {
                    continue;
                }
                let mut scale = offset.abs() + magnitudes(self.matrix.line(i, x.len()), x);
                for (row, &y) in y.iter().enumerate() {
                    scale += (rows.entry(row, i) * y).abs();
                }
                part = share(gradient, scale);
                if !at_most(part, limit) {
                    return part;
                }
            }
            worst = max(worst, part);
        }
        for row in 0..y.len() {
            let (y, value, (lower, upper)) =
                (y.at(row), point.row_values.at(row), self.row_bounds(row));
            if y == T::ZERO && value <= upper && lower <= value {
                continue;
            }
            let above = y > T::ZERO || (y == T::ZERO && value > upper);
            let miss = value - if above { upper } else { lower };
            let mut part = (miss / value).abs();
            if !at_most(part, enough) {
                part = share(miss, magnitudes(rows.row(row), x));
                if !at_most(part, limit) {
                    return part;
                }
            }
            worst = max(worst, part);
        }
        worst
    }

    /// The residual itself. `gradient` is room for one number for each variable.
    #[inline(always)]
    pub fn residual(&self, point: AffinePoint<'_, T>, gradient: &mut [T], enough: T) -> T {
        for i in rolled(point.x.len()) {
            gradient.put(i, point.products.at(i) + self.offset.at(i));
        }
        let terms = self.terms(point);
        let coordinate = |i| Some(self.set.coordinate_at(i));
        residual(
            terms.with(gradient),
            coordinate,
            self.rows,
            &terms,
            enough,
            T::ZERO,
        )
    }

    /// Whether x meets every row that does not give way. y must be zero.
    #[inline(always)]
    pub fn meets_hard_rows(&self, point: AffinePoint<'_, T>, tolerance: T) -> bool {
        let (rows, terms) = (self.rows, self.terms(point));
        rolled(rows.len()).all(|row| {
            rows.softness(row) > T::ZERO
                || row_residual(terms.with(&[]), rows, &terms, row) <= tolerance
        })
    }

    #[inline(always)]
    pub fn terms<'b>(&'b self, point: AffinePoint<'b, T>) -> Terms<'b, T> {
        let (mut peak, mut scaled_peak) = (T::ZERO, T::ZERO);
        for i in rolled(point.x.len()) {
            peak = max(peak, point.x.at(i).abs());
            scaled_peak = max(scaled_peak, point.x.at(i).abs() / point.units.at(i));
        }
        Terms {
            matrix: self.matrix,
            offset: self.offset,
            point,
            peak,
            scaled_peak,
        }
    }
}

/// `|miss| / scale`: zero if both are, and NaN if the scale has overflowed.
#[inline(always)]
fn share<T: Real>(miss: T, scale: T) -> T {
    miss.abs() / (scale + T::MIN_POSITIVE) + scale * T::ZERO
}

/// The magnitudes of an affine problem's terms at a point.
pub(crate) struct Terms<'a, T> {
    matrix: &'a [T],
    offset: &'a [T],
    point: AffinePoint<'a, T>,
    peak: T,
    scaled_peak: T,
}

impl<T: Real> Terms<'_, T> {
    #[inline(always)]
    fn with<'b>(&'b self, gradient: &'b [T]) -> Point<'b, T> {
        let AffinePoint {
            x, y, row_values, ..
        } = self.point;
        Point {
            x,
            y,
            gradient,
            row_values,
        }
    }
}

impl<T: Real> Scales<T> for Terms<'_, T> {
    #[inline(always)]
    fn size(&self, variable: usize) -> T {
        let peak = min(self.peak, self.scaled_peak * self.point.units.at(variable));
        size(self.point.x.at(variable), peak)
    }

    #[inline(always)]
    fn operator(&self, variable: usize) -> T {
        let variables = self.point.x.len();
        rolled(variables).fold(self.offset.at(variable).abs(), |sum, j| {
            sum + self.matrix.at(variable * variables + j).abs() * self.size(j)
        })
    }

    #[inline(always)]
    fn gradient_at_least(&self, variable: usize) -> T {
        max(
            self.offset.at(variable).abs(),
            self.point.products.at(variable).abs(),
        )
    }
}
