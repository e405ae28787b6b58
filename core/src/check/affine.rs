//! The stopping check for an affine F, whose terms can be read from its data.
//!
//! It is taken in passes, each on the parts of the residual that the last has left undecided:
//!
//! ```text
//! screen:        one division bounds a part: a gradient by its offset, and a row's violation by its value
//! part_at_most:  a closer bound, from the magnitudes of all its terms
//! part:          the part itself, which needs the variables' sizes
//! ```
//!
//! The first nearly always suffices for a solution. Indices run over the variables and then the rows.

use super::parts::{
    Scales, is_significant, is_slack, row_residual, row_values, size, variable_residual,
};
use crate::kernels::compact::{greatest_of, peak_of, sum_of, update};
use crate::kernels::index_set::IndexSet;
use crate::kernels::indices::Indices;
use crate::kernels::linalg::{Entries, at_most, magnitudes, max, min};
use crate::kernels::products::{add_active_rows, is_outside, nan_unless_finite};
use crate::kernels::terms::finite_or_infinity;
use crate::operator::Affine;
use crate::problem::Rows;
use crate::set::{Boxed, Intervals};
use crate::shape::{Flat, Sizes};
use crate::{Problem, Real, Shape};

/// Where a gradient nearly vanishes its other terms match the offset, so the sum of their magnitudes
/// is at least this many offsets.
const TERMS_PER_OFFSET: f64 = 1.9375;
/// The largest part for which that holds, and so the largest that the first pass may decide.
pub(crate) const MOST_SCREENED: f64 = (2.0 - TERMS_PER_OFFSET) / TERMS_PER_OFFSET;

/// An affine problem on a box, of any shape.
pub(crate) trait AffineModel<T: Real> {
    type Sizes: Sizes;
    type Set: Intervals<T>;

    fn sizes(&self) -> Self::Sizes;
    fn data(&self) -> AffineData<'_, T, &Self::Set>;

    #[inline(always)]
    fn has_rows(&self) -> bool {
        self.sizes().rows() > 0
    }
}

impl<T: Real, S: Shape<Scalar = T>, A: Flat<T>, V: Flat<T>, X: Boxed<T>> AffineModel<T>
    for Problem<'_, S, Affine<A, V>, X>
{
    type Sizes = S;
    type Set = X;

    #[inline(always)]
    fn sizes(&self) -> S {
        self.shape
    }

    #[inline(always)]
    fn data(&self) -> AffineData<'_, T, &X> {
        AffineData {
            matrix: self.operator.matrix.flat(),
            offset: self.operator.offset.flat(),
            set: &self.set,
            rows: self.row_view(),
        }
    }
}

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
    /// `M x + A' y`, and then `A x - softness * y`.
    products: &'a [T],
}

impl<'a, T> AffinePoint<'a, T> {
    #[inline(always)]
    pub fn new(x: &'a [T], y: &'a [T], products: &'a [T]) -> Self {
        Self { x, y, products }
    }
}

/// What the first pass finds.
pub(crate) struct Screened<T> {
    /// On the parts that are decided.
    pub bound: T,
    pub undecided: IndexSet,
}

impl<T: Real> Screened<T> {
    #[inline(always)]
    fn add(&mut self, index: usize, ratio: T, enough: T) {
        if !at_most(ratio.abs(), self.bound) {
            if ratio.abs() <= enough {
                self.bound = ratio.abs();
            } else {
                self.undecided.add(index);
            }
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
            if is_outside(value, self.row_bounds(row)) && y.at(row).is_plus_zero() {
                outside.add(x.len() + row);
            }
        }
        outside
    }

    /// The rest of the first pass, which decides the parts that are plainly within `enough`. It turns
    /// the products `M x` into `M x + A' y`.
    #[inline(always)]
    pub fn screen(
        &self,
        shape: impl Sizes,
        products: &mut [T],
        (y, row_values): (&[T], &[T]),
        enough: T,
    ) -> Screened<T> {
        let mut screened = Screened {
            bound: T::ZERO,
            undecided: IndexSet::NONE,
        };
        // products += A' y, and on the way |value - bound| / |value| for each row with a multiplier
        add_active_rows(
            shape,
            products,
            (self.rows.matrix, y),
            #[inline(always)]
            |row| {
                let (value, (lower, upper)) = (row_values.at(row), self.row_bounds(row));
                let violation = value - if y.at(row) > T::ZERO { upper } else { lower };
                screened.add(shape.variables() + row, violation / value, enough);
            },
        );
        // |gradient| / (terms_per_offset |offset|), for a variable
        let terms = T::from_f64(TERMS_PER_OFFSET);
        screened.bound *= terms;
        for (j, (&product, &offset)) in products.iter().zip(self.offset).enumerate() {
            screened.add(j, (product + offset) / offset, enough * terms);
        }
        screened.bound /= terms;
        screened
    }

    /// The second pass, on index `i`, with the variables' sizes or, for a looser bound, x itself. It is
    /// NaN if a term has overflowed.
    #[inline(always)]
    pub fn part_at_most(
        &self,
        AffinePoint { x, y, products }: AffinePoint<'_, T>,
        sizes: &[T],
        i: usize,
    ) -> T {
        let rows = self.rows;
        let (violation, terms) = if i < x.len() {
            let ((lower, upper), offset) = (self.bounds(i), self.offset.at(i));
            let gradient = products.at(i) + offset;
            if x.at(i) == if gradient > T::ZERO { lower } else { upper } {
                return nan_unless_finite(T::ZERO, gradient.abs());
            }
            // A large set also holds indices that were never added, so the first pass is repeated.
            let screened = (gradient / offset).abs();
            if products.len() > IndexSet::EXACT && screened <= T::POLISHED {
                return screened;
            }
            let mut terms = offset.abs() + magnitudes(self.matrix.line(i, x.len()), sizes);
            for (row, &y) in y.iter().enumerate().filter(|(_, y)| !y.is_plus_zero()) {
                terms += (rows.entry(row, i) * y).abs();
            }
            (gradient, terms)
        } else if let Some(&y) = y.get(i - x.len()) {
            let (row, value) = (i - x.len(), products.at(i));
            if is_slack(rows, row, (value, y)) {
                return T::ZERO;
            }
            let (lower, upper) = self.row_bounds(row);
            let is_above = y > T::ZERO || (y == T::ZERO && value > upper);
            (
                value - if is_above { upper } else { lower },
                magnitudes(rows.row(row), sizes),
            )
        } else {
            return T::NAN;
        };
        nan_unless_finite(violation.abs() / (terms + T::MIN_POSITIVE), terms)
    }
}

/// How closely to find the residual. A part that is within the number given may count as a bound on it.
#[derive(Clone, Copy)]
pub(crate) enum Effort<T> {
    /// Stops at the first part that the second pass cannot bound by that number.
    Quick(T),
    /// Finds it all.
    Whole(T),
}

impl<T: Copy> Effort<T> {
    #[inline(always)]
    pub fn enough(self) -> T {
        let (Self::Quick(enough) | Self::Whole(enough)) = self;
        enough
    }
}

/// The residual, or with a quick effort a bound on it, from the later passes on what the first has left.
#[inline(always)]
pub(crate) fn settle<T: Real>(
    problem: &impl AffineModel<T>,
    (point, units, sizes): (AffinePoint<'_, T>, &[T], &mut [T]),
    Screened { bound, undecided }: Screened<T>,
    effort: Effort<T>,
) -> T {
    let (enough, is_whole) = (effort.enough(), matches!(effort, Effort::Whole(_)));
    let (mut residual, mut has_sizes) = (bound, false);
    for i in undecided.below(problem.sizes().order()) {
        let mut found = problem.data().part_at_most(point, point.x, i);
        if found <= residual {
            continue;
        }
        // A row has few terms, and they are often mere rounding.
        let looks_closer = is_whole || problem.sizes().row_of(i).is_some();
        if looks_closer && !at_most(found, enough) {
            if !core::mem::replace(&mut has_sizes, true) {
                find_sizes(problem.sizes(), sizes, point.x, units);
            }
            found = if is_whole {
                part(problem, point, sizes, i)
            } else {
                problem.data().part_at_most(point, sizes, i)
            };
        }
        if !is_whole && !at_most(found, enough) {
            return finite_or_infinity(found);
        }
        residual = max(residual, found);
    }
    residual
}

/// The last pass: the part of the residual that index `i` gives.
#[inline(never)]
pub(crate) fn part<T: Real>(
    problem: &impl AffineModel<T>,
    AffinePoint { x, y, products }: AffinePoint<'_, T>,
    sizes: &[T],
    i: usize,
) -> T {
    let terms = Terms {
        data: problem.data(),
        y,
        sizes,
    };
    let (data, product) = (&terms.data, products.at(i));
    match problem.sizes().row_of(i) {
        None => {
            let gradient = product + data.offset.at(i);
            variable_residual(&terms, i, x.at(i), gradient, data.set.coordinate_at(i))
        }
        Some(row) => row_residual(&terms, data.rows, row, (product, y.at(row))),
    }
}

/// Writes the size of each variable. `units` are their natural magnitudes, and a variable borrows no
/// more from the largest than it would in them.
#[inline(never)]
pub(crate) fn find_sizes<T: Real>(shape: impl Sizes, sizes: &mut [T], x: &[T], units: &[T]) {
    let variables = shape.variables();
    let (Some(sizes), Some(x), Some(units)) = (
        sizes.get_mut(..variables),
        x.get(..variables),
        units.get(..variables),
    ) else {
        return;
    };
    let peak = peak_of(x);
    let scaled_peak = greatest_of(variables, |j| x.at(j).abs() / units.at(j));
    update(sizes, |j, _| {
        size(x.at(j), min(peak, scaled_peak * units.at(j)))
    });
}

/// Whether x is so large, beside the offset and the active bounds that drive it, that its residual
/// says nothing. `unit` gives the natural magnitude of each index. See [`is_significant`].
#[inline(always)]
pub(crate) fn is_far_out<T: Real>(
    problem: &impl AffineModel<T>,
    AffinePoint { x, y, products }: AffinePoint<'_, T>,
    unit: impl Fn(usize) -> T,
    residual: T,
) -> bool {
    let (shape, data) = (problem.sizes(), problem.data());
    let is_accounted_for = |size, data_scale| is_significant(residual, size, data_scale);
    let (mut size, mut data_scale) = (T::ZERO, T::ZERO);
    for j in shape.variable_indices() {
        size += x.at(j).abs() / unit(j);
        data_scale += data.offset.at(j).abs() * unit(j);
    }
    // The offset is nearly always enough.
    if data_scale > T::ZERO && is_accounted_for(size, data_scale) {
        return false;
    }
    let (mut reach, mut work) = (T::ZERO, T::ZERO);
    for i in shape.indices() {
        let (bound, multiplier, steepest) = match shape.row_of(i) {
            None => {
                let (lower, upper) = data.bounds(i);
                let is_active = x.at(i) == lower || x.at(i) == upper;
                (is_active.then_some(x.at(i)), products.at(i), T::ONE)
            }
            Some(row) => {
                let ((lower, upper), y) = (data.row_bounds(row), y.at(row));
                let bound = if y > T::ZERO { upper } else { lower };
                let is_active = bound.is_finite() && (y != T::ZERO || lower == upper);
                (is_active.then_some(bound), y, peak_of(data.rows.row(row)))
            }
        };
        let bound = bound.map_or(T::ZERO, T::abs);
        data_scale += bound / unit(i);
        reach = max(reach, bound / steepest);
        work += bound * multiplier.abs();
    }
    // A slack with a heavy cost is huge in its own unit. But it is no larger than its row's bound,
    // and the bounds' multipliers pay for it.
    let is_forced = || {
        work > T::ZERO && is_accounted_for(peak_of(x), reach) && is_accounted_for(size, work.sqrt())
    };
    !(is_accounted_for(size, data_scale) || (shape.rows() > 0 && is_forced()))
}

struct Terms<'a, T, X> {
    data: AffineData<'a, T, X>,
    y: &'a [T],
    sizes: &'a [T],
}

impl<T: Real, X> Scales<T> for Terms<'_, T, X> {
    #[inline(always)]
    fn size(&self, variable: usize) -> T {
        self.sizes.at(variable)
    }

    /// `|offset_i| + sum_j |M_ij| size_j + sum_r |A_ri y_r|`
    #[inline(always)]
    fn gradient(&self, i: usize) -> T {
        let (data, variables) = (&self.data, self.data.offset.len());
        data.offset.at(i).abs()
            + sum_of(variables, |j| {
                data.matrix.at(i * variables + j).abs() * self.size(j)
            })
            + sum_of(data.rows.len(), |r| {
                (data.rows.entry(r, i) * self.y.at(r)).abs()
            })
            + T::MIN_POSITIVE
    }
}
