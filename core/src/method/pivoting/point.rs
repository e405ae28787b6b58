//! Between the tableau and the point: the correction, the new x and y, and their check.

use super::Engine;
use super::engine::side;
use crate::Real;
use crate::check::{self, Point, Scales};
use crate::linalg::{Entries, add_transposed, clamp, max, min, multiply};
use crate::set::Boxed;
use crate::shape::Sizes;

/// A residual that one more refinement would not improve.
#[inline(always)]
pub(super) fn polished<T: Real>() -> T {
    T::TOLERANCE * T::NOISE_SHARE * T::from_f64(6.0)
}

/// The magnitudes of an affine problem's terms, read from its data.
pub(super) struct Terms<'a, T> {
    matrix: &'a [T],
    offset: &'a [T],
    x: &'a [T],
    products: &'a [T],
    units: &'a [T],
    /// Filled when first needed, which in most solves is never.
    peaks: core::cell::Cell<Option<(T, T)>>,
}

impl<T: Real> Terms<'_, T> {
    #[inline(never)]
    fn find_peaks(&self) -> (T, T) {
        let sizes = self.x.iter().zip(self.units);
        let peaks = sizes.fold((T::ZERO, T::ZERO), |(plain, scaled), (x, &unit)| {
            (max(plain, x.abs()), max(scaled, x.abs() / unit))
        });
        self.peaks.set(Some(peaks));
        peaks
    }
}

impl<T: Real> Scales<T> for Terms<'_, T> {
    #[inline(always)]
    fn size(&self, variable: usize) -> T {
        let (plain, scaled) = self.peaks.get().unwrap_or_else(|| self.find_peaks());
        check::size(
            self.x.at(variable),
            min(plain, scaled * self.units.at(variable)),
        )
    }

    fn operator(&self, variable: usize) -> T {
        let row = self.matrix.line(variable, self.x.len()).iter().enumerate();
        row.fold(self.offset.at(variable).abs(), |sum, (j, entry)| {
            sum + entry.abs() * self.size(j)
        })
    }

    #[inline(always)]
    fn gradient_at_least(&self, variable: usize) -> T {
        let own = self.matrix.at(variable * self.x.len() + variable) * self.x.at(variable);
        self.offset.at(variable).abs() + own.abs() + (self.products.at(variable) - own).abs()
    }
}

impl<T: Real, Z: Sizes, X: Boxed<T>> Engine<'_, T, Z, X> {
    /// Sets the dependent values by one Newton step from x and y, on the present sides.
    #[inline(always)]
    pub(super) fn correct(&mut self) {
        let (variables, order) = (self.variables(), self.order());
        let Some((tableau, rest)) = self.grid.split_at_mut_checked(order * order) else {
            return;
        };
        let dependent = rest.line_mut(0, order);
        let mut aim = |i: usize, value: T, price: T| {
            let (level, start, now) = match self.sides.at(i) {
                side::FREE => (T::ZERO, value, price),
                held => {
                    let (lower, upper) = self.data.bounds(i);
                    let mut level = if held == side::LOWER { lower } else { upper };
                    if held == side::PARKED || !level.is_finite() {
                        self.sides.put(i, side::PARKED);
                        level = clamp(value, lower, upper);
                    }
                    (level, price, value)
                }
            };
            self.levels.put(i, level);
            dependent.put(i, start);
            self.scratch.put(i, level - now);
        };
        for (i, (&x, &offset)) in self.x.iter().zip(self.data.offset).enumerate() {
            aim(i, x, self.products.at(i) + offset);
        }
        for (row, &y) in self.y.iter().enumerate() {
            aim(variables + row, self.products.at(variables + row), -y);
        }
        add_transposed(dependent, tableau, self.scratch);
    }

    /// Whether every dependent value is within its limits, or NaN.
    #[inline(always)]
    pub(super) fn is_within_limits(&self) -> bool {
        let within = |i: usize| {
            let value = self.dependent(i);
            let (lower, upper) = self.bounds(i);
            let breach = match self.sides.at(i) {
                side::FREE => value < lower || value > upper,
                side::LOWER => value < T::ZERO && lower != upper,
                side::UPPER => value > T::ZERO && lower != upper,
                _ => true,
            };
            !breach
        };
        (0..self.variables()).all(within) && (self.variables()..self.order()).all(within)
    }

    /// Sets x and y from the dependent values, with x in its box.
    #[inline(always)]
    pub(super) fn read_point(&mut self) {
        let variables = self.variables();
        for i in 0..variables {
            let (lower, upper) = self.bounds(i);
            let free = self.sides.at(i) == side::FREE;
            self.x.put(
                i,
                if free {
                    clamp(self.dependent(i), lower, upper)
                } else {
                    self.levels.at(i)
                },
            );
        }
        for i in variables..self.order() {
            let (lower, upper) = self.bounds(i);
            let price = self.dependent(i);
            let counts = match self.sides.at(i) {
                side::LOWER => price > T::ZERO || lower == upper,
                side::UPPER => price < T::ZERO || lower == upper,
                _ => false,
            };
            self.y.put(
                i - variables,
                if counts { T::ZERO - price } else { T::ZERO },
            );
        }
    }

    /// Whether the residual is small beside the offset and the active bounds, as well as beside x.
    #[inline(never)]
    pub(super) fn is_credible(&self) -> bool {
        let (mut driven, mut driving) = (T::ZERO, T::ZERO);
        for i in self.indices() {
            let unit = self.units.at(i);
            driven = max(driven, self.x.at(i).abs() / unit);
            driving = max(driving, self.data.offset.at(i).abs() * unit);
            if self.sides.at(i) != side::PARKED {
                driving = max(driving, self.levels.at(i).abs() / unit);
            }
        }
        check::is_credible(self.meter.residual, driven, driving)
    }

    /// Zeroes what is only rounding in x and y. A component of the gradient made of nothing else
    /// would never pass a relative check.
    #[inline(never)]
    pub(super) fn drop_rounding(&mut self) {
        let [values, prices] = self.peaks().map(|peak| peak * polished());
        for i in self.indices() {
            let ((lower, upper), unit) = (self.bounds(i), self.units.at(i));
            match i.checked_sub(self.variables()) {
                None if self.x.at(i).abs() <= values * unit => {
                    self.x.put(i, clamp(T::ZERO, lower, upper))
                }
                Some(row) if self.y.at(row).abs() * unit <= prices => self.y.put(row, T::ZERO),
                _ => {}
            }
        }
    }

    /// Computes the products at x and y from the data.
    #[inline(always)]
    pub(super) fn multiply(&mut self) {
        let (variables, rows) = (self.variables(), self.data.rows);
        let Some((products, row_values)) = self.products.split_at_mut_checked(variables) else {
            return;
        };
        multiply(products, self.data.matrix, self.x);
        add_transposed(products, rows.matrix, self.y);
        check::row_values(row_values, rows, self.x, self.y);
    }

    /// Computes the products, and the residual from them.
    #[inline(always)]
    pub(super) fn measure(&mut self) {
        self.multiply();
        let (variables, rows) = (self.variables(), self.data.rows);
        let (products, row_values) = self
            .products
            .split_at_checked(variables)
            .unwrap_or_default();
        let gradient = self.scratch.line_mut(0, variables);
        for ((entry, &product), &offset) in
            gradient.iter_mut().zip(&*products).zip(self.data.offset)
        {
            *entry = product + offset;
        }
        let point = Point {
            x: self.x,
            y: self.y,
            gradient,
            row_values,
        };
        let terms = Terms::new(
            self.data.matrix,
            self.data.offset,
            self.x,
            products,
            self.units,
        );
        let enough = min(polished(), self.meter.tolerance());
        self.meter.residual =
            check::residual(point, self.data.bounds, rows, &terms, enough, T::ZERO);
    }

    pub(super) fn terms(&self) -> Terms<'_, T> {
        Terms::new(
            self.data.matrix,
            self.data.offset,
            self.x,
            self.products,
            self.units,
        )
    }
}

impl<'a, T> Terms<'a, T> {
    #[inline(always)]
    fn new(
        matrix: &'a [T],
        offset: &'a [T],
        x: &'a [T],
        products: &'a [T],
        units: &'a [T],
    ) -> Self {
        Self {
            matrix,
            offset,
            x,
            products,
            units,
            peaks: core::cell::Cell::new(None),
        }
    }
}
