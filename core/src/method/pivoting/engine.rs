//! The pivoting method's data and memory, seen together.
//!
//! Indices run over the variables and then the rows.
//!
//! A function that is not inlined takes the store and the model, and makes its own [`Engine`] of
//! them. With fixed sizes that costs nothing, and every length and place in it is a constant.

use super::State;
use crate::Real;
use crate::check::{AffineData, AffinePoint};
use crate::kernels::flow::{Rolled, rolled};
use crate::kernels::index_set::IndexSet;
use crate::kernels::linalg::{Entries, clamp};
use crate::memory::Carver;
use crate::method::{Info, Parts};
use crate::set::Intervals;
use crate::shape::Sizes;

/// The owner of the memory. An engine has nothing to drop, so its borrow ends at its last use.
pub(crate) trait Store<T: Real, P> {
    fn engine<'a>(
        &'a mut self,
        model: &'a P,
    ) -> Engine<'a, T, impl Sizes, impl Intervals<T> + Copy>;
    fn state(&mut self) -> &mut State<T>;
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
    pub(super) sizes: Z,
    pub(super) data: AffineData<'a, T, X>,
    pub(super) state: &'a mut State<T>,
    pub(super) info: &'a mut Info<T>,
    pub(super) x: &'a mut [T],
    /// Zero on a free row.
    pub(super) y: &'a mut [T],
    /// By columns: the tableau, the dependent values b, and the covering vector. A free row's
    /// column may be left zero, which pivots pass over. It is then made when it is needed. Its
    /// dependent value is kept only in a wary search.
    pub(super) grid: &'a mut [T],
    /// At x and y: `M x + A' y`, then `A x - softness * y`.
    pub(super) products: &'a mut [T],
    /// Where each held value rests, and zero for a free one.
    pub(super) levels: &'a mut [T],
    /// The natural magnitude of each value. Its price's is the inverse.
    pub(super) units: &'a mut [T],
    /// What turns each dependent value into a pure number. Tableau entry (i, j) takes both weights.
    pub(super) weights: &'a mut [T],
    pub(super) scratch: &'a mut [T],
    pub(super) sides: &'a mut [u8],
    /// While factorising, the side wanted. In a wary search, whether a breach is put up with.
    pub(super) marks: &'a mut [u8],
    /// The sides of the best point that has failed the check in this run.
    pub(super) best_sides: &'a mut [u8],
}

/// The vectors that an engine keeps beside its tableau, x and y.
pub(crate) const VECTORS: usize = 8;

impl<'a, T: Real, Z: Sizes, X: Intervals<T>> Engine<'a, T, Z, X> {
    #[inline(always)]
    pub(crate) fn new(sizes: Z, data: AffineData<'a, T, X>, parts: Parts<'a, T, State<T>>) -> Self {
        let (order, mut work) = (sizes.variables() + sizes.rows(), parts.work);
        let [units, flags, weights, products, levels, scratch] = work.take_each(order);
        let grid = work.take(order * (order + 2));
        let mut flags = Carver(bytemuck::try_cast_slice_mut(flags).unwrap_or_default());
        let [sides, marks, best_sides] = flags.take_each(order);
        Self {
            sizes,
            data,
            state: parts.state,
            info: parts.info,
            x: parts.x,
            y: parts.y,
            grid,
            products,
            levels,
            units,
            weights,
            scratch,
            sides,
            marks,
            best_sides,
        }
    }

    #[inline(always)]
    pub(super) fn variables(&self) -> usize {
        self.sizes.variables()
    }

    #[inline(always)]
    pub(super) fn order(&self) -> usize {
        self.sizes.variables() + self.sizes.rows()
    }

    #[inline(always)]
    pub(super) fn point(&self) -> AffinePoint<'_, T> {
        AffinePoint::new(self.x, self.y, self.products)
    }

    /// All the indices, in a loop that stays a loop.
    #[inline(always)]
    pub(super) fn indices(&self) -> Rolled {
        rolled(self.order())
    }

    #[inline(always)]
    pub(super) fn row_of(&self, i: usize) -> Option<usize> {
        self.sizes.row_of(i)
    }

    /// Among many rows this may stay true after the last is set free.
    #[inline(always)]
    pub(super) fn holds_rows(&self) -> bool {
        self.sizes.rows() > 0 && self.state.held_rows != IndexSet::NONE
    }

    /// Whether F has no solution, and the run now asks only whether any point meets the rows.
    #[inline(always)]
    pub(super) fn asks_feasibility(&self) -> bool {
        self.sizes.rows() > 0 && self.state.feasibility_only
    }

    /// How much dependent value `i` changes for each unit of independent value `j`.
    #[inline(always)]
    pub(super) fn entry(&self, i: usize, j: usize) -> T {
        self.grid.at(j * self.order() + i)
    }

    #[inline(always)]
    pub(super) fn scaled(&self, i: usize, j: usize) -> T {
        self.weights.at(i) * self.entry(i, j) * self.weights.at(j)
    }

    #[inline(always)]
    pub(super) fn dependent(&self, i: usize) -> T {
        self.entry(i, self.order())
    }

    #[inline(always)]
    pub(super) fn set_dependent(&mut self, i: usize, value: T) {
        self.grid.put(self.order() * self.order() + i, value);
    }

    #[inline(always)]
    pub(super) fn cover(&self, i: usize) -> T {
        self.entry(i, self.order() + 1)
    }

    #[inline(always)]
    pub(super) fn set_cover(&mut self, i: usize, value: T) {
        self.grid.put((self.order() + 1) * self.order() + i, value);
    }

    #[inline(always)]
    pub(super) fn bounds(&self, i: usize) -> (T, T) {
        match self.row_of(i) {
            Some(row) => self.data.row_bounds(row),
            None => self.data.bounds(i),
        }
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

    /// By how much dependent value `i` is above its limits, or below them if negative.
    #[inline(always)]
    pub(super) fn excess(&self, i: usize) -> T {
        let ((lower, upper), value) = (self.limits(i), self.dependent(i));
        value - clamp(value, lower, upper)
    }

    /// Puts index `i` on a side, with the weight that goes with it.
    #[inline(always)]
    pub(super) fn set_side(&mut self, i: usize, to: u8) {
        let unit = self.units.at(i);
        self.sides.put(i, to);
        if let Some(row) = self.row_of(i) {
            if to != side::FREE {
                self.state.held_rows.add(row);
            } else if self.sizes.rows() <= IndexSet::EXACT {
                self.state.held_rows.remove(row);
            }
        }
        self.weights.put(
            i,
            if to == side::FREE {
                T::ONE / unit
            } else {
                unit
            },
        );
    }
}
