//! The tableau T of a basis, its basic values b, and the changes of basis.
//!
//! `T_ij` is how much basic value i changes for each unit of nonbasic value j. With every variable
//! active and every row free, T is the matrix K of `system.rs`. Any other comes from it by pivots.
//!
//! Most rows are free, and their columns are left zero, which a pivot passes over. Such a column is
//! made when its row is about to become active.

use super::basis::{Basis, Change};
use super::point::Point;
use super::stability::Column;
use crate::Real;
use crate::check::AffineModel;
use crate::kernels::columns::{combine_columns, pivot, scaled_squares, set_row, swap_indices};
use crate::kernels::compact::sum_of;
use crate::kernels::flow::seldom;
use crate::kernels::index_set::IndexSet;
use crate::kernels::indices::Indices;
use crate::kernels::linalg::{Entries, add_scaled, clear};
use crate::shape::Sizes;

/// The pivots for each index after which their rounding begins to cost accuracy.
const PIVOTS_BETWEEN_REBUILDS: usize = 16;

/// What has happened to a tableau since it was loaded.
#[derive(Clone)]
pub(crate) struct History {
    /// Since the factorisation.
    pub pivots: u32,
    /// Whether any pivot, of the factorisation too, has made entries large.
    pub has_grown: bool,
}

impl History {
    pub const NEW: Self = Self {
        pivots: 0,
        has_grown: false,
    };

    #[inline(always)]
    pub fn is_stale(&self, sizes: impl Sizes) -> bool {
        self.pivots as usize > PIVOTS_BETWEEN_REBUILDS * sizes.order()
    }
}

pub(crate) struct Tableau<'a, T, P> {
    pub basis: Basis<'a, T, P>,
    /// T, then b, and then the search's covering vector, which pivots carry along.
    pub columns: &'a mut [T],
    pub history: &'a mut History,
}

impl<'a, T: Real, P: AffineModel<T>> Tableau<'a, T, P> {
    #[inline(always)]
    pub fn sizes(&self) -> P::Sizes {
        self.basis.system.sizes()
    }

    #[inline(always)]
    pub fn order(&self) -> usize {
        self.sizes().order()
    }

    #[inline(always)]
    pub fn entry(&self, i: usize, j: usize) -> T {
        self.columns.at(j * self.order() + i)
    }

    #[inline(always)]
    pub fn set_entry(&mut self, i: usize, j: usize, value: T) {
        self.columns.put(j * self.order() + i, value);
    }

    #[inline(always)]
    pub fn basic(&self, i: usize) -> T {
        self.entry(i, self.order())
    }

    #[inline(always)]
    pub fn set_basic(&mut self, i: usize, value: T) {
        self.set_entry(i, self.order(), value);
    }

    #[inline(always)]
    pub fn cover(&self, i: usize) -> T {
        self.entry(i, self.order() + 1)
    }

    #[inline(always)]
    pub fn set_cover(&mut self, i: usize, value: T) {
        self.set_entry(i, self.order() + 1, value);
    }

    #[inline(always)]
    pub fn column_mut(&mut self, j: usize) -> &mut [T] {
        self.columns.line_mut(j, self.order())
    }

    /// The basis, T and b.
    #[inline(always)]
    pub fn split(&mut self) -> (&mut Basis<'a, T, P>, &[T], &mut [T]) {
        let order = self.order();
        let halves = self.columns.split_at_mut_checked(order * order);
        let (entries, right_sides) = halves.unwrap_or_default();
        (&mut self.basis, entries, right_sides.line_mut(0, order))
    }

    /// How much unknown `i` changes for each unit of nonbasic value `j`.
    #[inline(always)]
    pub fn unknown_rate(&self, i: usize, j: usize) -> T {
        match self.basis.solves_for(i) {
            true => self.entry(i, j),
            false if i == j => T::ONE,
            false => T::ZERO,
        }
    }

    /// The magnitude of an entry, as a pure number.
    #[inline(always)]
    pub fn scaled(&self, i: usize, j: usize) -> T {
        let basis = &self.basis;
        basis.scaled(j, basis.scaled(i, self.entry(i, j))).abs()
    }

    #[inline(always)]
    pub fn column(&self, j: usize) -> Column<T> {
        let (basis, column) = (&self.basis, self.columns.line(j, self.order()));
        let active = bytemuck::try_cast_slice(basis.sides).unwrap_or_default();
        let sum = scaled_squares(self.sizes(), column, basis.system.units, active);
        Column {
            square: T::ONE + self.basis.scaled(j, self.basis.scaled(j, sum)),
        }
    }

    /// The largest scaled value, and the largest scaled multiplier or offset.
    #[inline(always)]
    pub fn peaks(&self) -> [T; 2] {
        self.basis.system.peaks(|i| match self.basis.is_free(i) {
            true => (self.basic(i), T::ZERO),
            false => (self.basis.fixed_values.at(i), self.basic(i)),
        })
    }

    /// Sets x and y to the basis's point. Returns the variables and active rows that may be outside
    /// their bounds.
    #[inline(always)]
    pub fn read(&self, point: &mut Point<'_, T, P>) -> IndexSet {
        let (basis, data, mut outside) = (&self.basis, point.system.data(), IndexSet::NONE);
        let (sizes, variables) = (self.sizes(), self.sizes().variables());
        sizes.for_each_variable(|j| {
            let basic = self.basic(j);
            if basis.is_free(j) {
                let (lower, upper) = data.bounds(j);
                point.x.put(j, basic);
                outside.add_if(basic > upper || basic < lower, j);
            } else {
                point.x.put(j, basis.fixed_values.at(j));
                outside.add_if(basis.side(j).is_left_by(basic), j);
            }
        });
        clear(point.y);
        if basis.has_active_rows() {
            sizes.for_each_row(|row| {
                let i = variables + row;
                if !basis.is_free(i) {
                    point.y.put(row, T::ZERO - self.basic(i));
                    if seldom(basis.side(i).is_left_by(self.basic(i))) {
                        // An equation's multiplier may have either sign.
                        let (lower, upper) = data.row_bounds(row);
                        if lower != upper {
                            point.y.put(row, T::ZERO);
                            outside.add(i);
                        }
                    }
                }
            });
        }
        outside
    }

    /// Takes the free rows' basic values from the data, which has no rounding of pivots in it.
    #[inline(always)]
    pub fn take_free_rows(&mut self, point: &Point<'_, T, P>) {
        let sizes = self.sizes();
        sizes.for_each_row(|row| {
            let i = sizes.variables() + row;
            if self.basis.is_free(i) {
                self.set_basic(i, point.multiplier_or_value(i));
            }
        });
    }

    /// Makes column `i`, if it is a free row's. That row's multiplier acts on the variables as a change of
    /// offset does:
    ///
    /// ```text
    /// T_.i = sum over free j of a_j T_.j  -  sum over active j of a_j e_j  +  softness e_i
    /// ```
    #[inline(always)]
    pub fn make_column(&mut self, i: usize) {
        let (sizes, rows) = (self.sizes(), self.basis.system.data().rows);
        let Some(row) = self.basis.free_row(i).filter(|&row| row < sizes.rows()) else {
            return;
        };
        let (variables, order) = (sizes.variables(), sizes.order());
        let halves = self.columns.split_at_mut_checked(variables * order);
        let ((of_variables, of_rows), basis) = (halves.unwrap_or_default(), &self.basis);
        let (column, a) = (of_rows.line_mut(row, order), rows.row(row));
        let moves_x = combine_columns(sizes, column, of_variables, |j| {
            basis.is_free(j).then(|| a.at(j))
        });
        sizes.for_each_variable(|j| {
            if seldom(!basis.is_free(j)) {
                column.put(j, column.at(j) - a.at(j));
            }
        });
        if !moves_x {
            // A row on active variables alone depends on nothing else. Clearing the rounding from its
            // entries lets a pivot pass over the other columns.
            set_row(sizes, self.columns, i, a);
        }
        if rows.weights.is_some() {
            self.set_entry(i, i, self.entry(i, i) + rows.softness(row));
        }
    }

    /// An entry off the diagonal, even of a column that is yet to be made.
    #[inline(always)]
    pub fn entry_of_any(&self, i: usize, j: usize) -> T {
        let Some(row) = self.basis.free_row(j) else {
            return self.entry(i, j);
        };
        let rows = self.basis.system.data().rows;
        sum_of(rows.variables, |l| match self.basis.is_free(l) {
            true => rows.entry(row, l) * self.entry(i, l),
            false if l == i => -rows.entry(row, l),
            false => T::ZERO,
        })
    }

    /// Recomputes `T_rr` as the curvature `v'Kv` along the move v that its column gives the unknowns.
    /// Says whether the new entry is clear of rounding.
    ///
    /// For rows that are parallel to 8 digits v is good to 8 digits, but the entry, which is of the
    /// order of its square, is lost in rounding. So is the softness of a heavy row.
    #[inline(always)]
    pub fn recompute_diagonal(&mut self, r: usize, column: Column<T>) -> bool {
        // Only rows square the condition like that.
        if self.sizes().rows() == 0 {
            return false;
        }
        let (system, mut curvature, mut terms) = (self.basis.system, T::ZERO, T::ZERO);
        for i in self.sizes().indices() {
            for j in self.sizes().indices() {
                // The entries of A are skew in K, and cancel.
                if i == j || system.row_of(i).or(system.row_of(j)).is_none() {
                    let term =
                        self.unknown_rate(i, r) * system.entry(i, j) * self.unknown_rate(j, r);
                    (curvature, terms) = (curvature + term, terms + term.abs());
                }
            }
        }
        // Where its terms cancel, the sum is no better than the entry.
        if curvature < T::ROOT_EPSILON * terms {
            return false;
        }
        self.set_entry(r, r, curvature);
        self.scaled(r, r) > T::TOLERANCE * T::TOLERANCE * column.square
    }

    /// Swaps one index's value and multiplier: a principal pivot.
    #[inline(always)]
    pub fn pivot(&mut self, change: Change, scratch: &mut [T]) {
        let (i, fixed) = (change.index, self.leave(change));
        pivot(self.sizes(), self.columns, scratch, (i, i));
        self.enter(i, fixed);
    }

    /// Swaps two indices at once, which is possible where neither can go alone. The first's column must be made.
    #[inline(always)]
    pub fn exchange(&mut self, [first, second]: [Change; 2], scratch: &mut [T]) {
        let (sizes, r, s) = (self.sizes(), first.index, second.index);
        if r >= sizes.order() || s >= sizes.order() {
            return;
        }

        self.make_column(s);
        let is_crosswise = self.scaled(s, s) < self.scaled(s, r);
        let fixed_values = [self.leave(first), self.leave(second)];
        if is_crosswise {
            pivot(sizes, self.columns, scratch, (s, r));
            pivot(sizes, self.columns, scratch, (r, s));
            swap_indices(sizes, self.columns, r, s);
        } else {
            pivot(sizes, self.columns, scratch, (s, s));
            pivot(sizes, self.columns, scratch, (r, r));
        }
        self.enter(r, fixed_values[0]);
        self.enter(s, fixed_values[1]);
    }

    /// Moves an active value to its other bound. T stays as it is.
    #[inline(always)]
    pub fn flip(&mut self, change: Change) {
        let (i, order, before) = (change.index, self.order(), self.basis.apply(change));
        let distance = self.basis.fixed_values.at(i) - before;
        let (_, entries, basic) = self.split();
        add_scaled(basic, distance, entries.line(i, order));
    }

    /// Before a pivot: measures the basic value from where it will rest. Returns the value at which
    /// its partner has rested.
    #[inline(always)]
    fn leave(&mut self, change: Change) -> T {
        let (i, before) = (change.index, self.basis.apply(change));
        self.set_basic(i, self.basic(i) - self.basis.fixed_values.at(i));
        self.history.pivots = self.history.pivots.wrapping_add(1);
        before
    }

    /// After a pivot: the new basic value has moved from that value.
    #[inline(always)]
    fn enter(&mut self, i: usize, fixed: T) {
        self.set_basic(i, self.basic(i) + fixed);
        if self.basis.free_row(i).is_some() {
            clear(self.column_mut(i));
        }
    }
}
