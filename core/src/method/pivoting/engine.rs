//! The pivoting method's data and memory, seen together.
//!
//! Indices run over the variables and then the rows.

use super::State;
use crate::Real;
use crate::linalg::Entries;
use crate::method::{Meter, Parts};
use crate::problem::Rows;
use crate::set::Boxed;
use crate::shape::Sizes;

/// An affine problem: the user's own, or Newton's model of a nonlinear one.
pub trait Model<T: Real> {
    type Sizes: Sizes;
    type Box: Boxed<T>;
    fn data(&self) -> Data<'_, T, Self::Sizes, Self::Box>;
}

pub struct Data<'a, T, Z, X> {
    pub(crate) sizes: Z,
    pub(crate) matrix: &'a [T],
    pub(crate) offset: &'a [T],
    pub(crate) bounds: &'a X,
    pub(crate) rows: Rows<'a, T>,
}

/// The owner of the memory.
pub(crate) trait Store<T> {
    fn parts(&mut self) -> Parts<'_, T, State<T>>;
}

/// Which of an index's value and price is held. Kept as a byte among the numbers.
pub(super) mod side {
    /// The price is zero, and the value depends on the rest.
    pub const FREE: u8 = 0;
    pub const LOWER: u8 = 1;
    pub const UPPER: u8 = 2;
    /// The value is held between its bounds, so the price has yet to be brought to zero.
    pub const PARKED: u8 = 3;
}

pub(crate) struct Engine<'a, T, Z, X> {
    pub(super) data: Data<'a, T, Z, X>,
    pub(super) state: &'a mut State<T>,
    pub(super) meter: &'a mut Meter<T>,
    pub(super) x: &'a mut [T],
    pub(super) y: &'a mut [T],
    /// By columns: the tableau, the dependent values b, and the covering vector.
    pub(super) grid: &'a mut [T],
    /// At x and y: `M x + A' y`, then `A x - softness * y`.
    pub(super) products: &'a mut [T],
    /// Where each held value rests.
    pub(super) levels: &'a mut [T],
    /// The natural magnitude of each value. Its price's is the inverse.
    pub(super) units: &'a mut [T],
    pub(super) scratch: &'a mut [T],
    pub(super) sides: &'a mut [u8],
    /// While factorising, the side wanted. While searching, whether a breach is put up with.
    pub(super) marks: &'a mut [u8],
}

impl<'a, T: Real, Z: Sizes, X: Boxed<T>> Engine<'a, T, Z, X> {
    /// With fixed sizes this costs nothing, and every length is a constant in the caller.
    #[inline(always)]
    pub(super) fn of(
        store: &'a mut impl Store<T>,
        model: &'a impl Model<T, Sizes = Z, Box = X>,
    ) -> Self {
        let data = model.data();
        let order = data.sizes.variables() + data.sizes.rows();
        let Parts {
            x,
            y,
            mut work,
            state,
            meter,
        } = store.parts();
        // The units come first, where Newton's method finds them.
        let [units, products, levels, scratch, flags] = work.take_each(order);
        let grid = work.take(order * (order + 2));
        let mut flags =
            crate::memory::Carver(bytemuck::try_cast_slice_mut(flags).unwrap_or_default());
        let [sides, marks] = flags.take_each(order);
        Self {
            data,
            state,
            meter,
            x,
            y,
            grid,
            products,
            levels,
            units,
            scratch,
            sides,
            marks,
        }
    }

    #[inline(always)]
    pub(super) fn variables(&self) -> usize {
        self.data.sizes.variables()
    }

    #[inline(always)]
    pub(super) fn order(&self) -> usize {
        self.data.sizes.variables() + self.data.sizes.rows()
    }

    /// How much dependent value `i` changes for each unit of independent value `j`.
    #[inline(always)]
    pub(super) fn entry(&self, i: usize, j: usize) -> T {
        self.grid.at(j * self.order() + i)
    }

    #[inline(always)]
    pub(super) fn dependent(&self, i: usize) -> T {
        self.entry(i, self.order())
    }

    #[inline(always)]
    pub(super) fn cover(&self, i: usize) -> T {
        self.entry(i, self.order() + 1)
    }

    #[inline(always)]
    pub(super) fn bounds(&self, i: usize) -> (T, T) {
        self.data.bounds(i)
    }

    /// The interval in which dependent value `i` must lie.
    #[inline(always)]
    pub(super) fn limits(&self, i: usize) -> (T, T) {
        let (lower, upper) = self.bounds(i);
        match self.sides.at(i) {
            side::FREE => (lower, upper),
            _ if lower == upper => (-T::INFINITY, T::INFINITY),
            side::LOWER => (T::ZERO, T::INFINITY),
            side::UPPER => (-T::INFINITY, T::ZERO),
            _ => (T::ZERO, T::ZERO),
        }
    }

    /// What turns dependent value `i` into a pure number. Tableau entry (i, j) takes both weights.
    #[inline(always)]
    pub(super) fn weight(&self, i: usize) -> T {
        let unit = self.units.at(i);
        if self.sides.at(i) == side::FREE {
            T::ONE / unit
        } else {
            unit
        }
    }

    #[inline(always)]
    pub(super) fn scaled(&self, i: usize, j: usize) -> T {
        self.weight(i) * self.entry(i, j) * self.weight(j)
    }
}

impl<T: Real, Z: Sizes, X: Boxed<T>> Data<'_, T, Z, X> {
    #[inline(always)]
    pub(super) fn bounds(&self, i: usize) -> (T, T) {
        match i.checked_sub(self.sizes.variables()) {
            Some(row) => (self.rows.lower.at(row), self.rows.upper.at(row)),
            None => {
                let coordinate = self.bounds.coordinate_at(i);
                (coordinate.lower, coordinate.upper)
            }
        }
    }
}
