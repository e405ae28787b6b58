//! Building the tableau of a basis from the data: K is loaded, and each index that is not on its
//! wanted side is pivoted there.
//!
//! As in Bunch and Parlett, "Direct methods for solving symmetric indefinite systems of linear
//! equations", a pair goes together where the diagonal is too small. An index that has no pivot at
//! all stays where it is: a variable as superbasic, and a row as free.

use super::basis::{Change, Side};
use super::stability::{PAIR_ADVANTAGE, fresh_rounding, is_small};
use super::tableau::{History, Tableau};
use crate::Real;
use crate::check::AffineModel;
use crate::kernels::columns::{copy_column, pivot};
use crate::kernels::compact::for_each;
use crate::kernels::indices::Indices;
use crate::kernels::linalg::{Entries, clear, copy, max, min};
use crate::shape::Sizes;

/// Up to this order a whole factorisation is one piece of work.
const CHEAP_ORDER: usize = 12;

/// Where a piece of work has left the factorisation.
pub(crate) enum Stage {
    Complete,
    Paused,
    AtSmallPivot,
}

/// What takes the place of a pivot that is too small.
pub(crate) enum Instead {
    /// The caller is to make this.
    Exchange([Change; 2]),
    /// The index stays where it is.
    GiveUp(usize),
}

pub(crate) struct Factorisation<'a, T, P> {
    pub tableau: Tableau<'a, T, P>,
    pub wanted: &'a mut [Side],
    pub scratch: &'a mut [T],
}

impl<T: Real, P: AffineModel<T>> Factorisation<'_, T, P> {
    /// Writes K, and notes the present sides as the ones wanted.
    #[inline(always)]
    pub fn load(&mut self) {
        let (system, tableau) = (self.tableau.basis.system, &mut self.tableau);
        let (sizes, data) = (system.sizes(), system.data());
        let (variables, order) = (sizes.variables(), sizes.order());
        copy(self.wanted, tableau.basis.sides);
        clear(tableau.basis.fixed_values);
        *tableau.history = History::NEW;

        for j in sizes.variable_indices() {
            let halves = tableau.column_mut(j).split_at_mut_checked(variables);
            let (of_matrix, of_rows) = halves.unwrap_or_default();
            copy_column(of_matrix, data.matrix, j, variables);
            copy_column(of_rows, data.rows.matrix, j, variables);
            if tableau.basis.is_free(j) {
                tableau.basis.sides.put(j, Side::SUPERBASIC);
            }
        }
        clear(
            tableau
                .columns
                .get_mut(variables * order..)
                .unwrap_or_default(),
        );

        if system.is_projection {
            for_each(variables, |j| {
                for_each(variables, |i| tableau.set_entry(i, j, system.entry(i, j)));
            });
        }
        // A row that is to be active needs its column.
        for row in tableau.basis.active_rows.below(sizes.rows()) {
            let i = variables + row;
            if !tableau.basis.is_free(i) {
                for_each(variables, |j| {
                    tableau.set_entry(j, i, -data.rows.entry(row, j))
                });
                tableau.set_entry(i, i, data.rows.softness(row));
                tableau.basis.sides.put(i, Side::FREE);
            }
        }
    }

    /// Makes the next pivot, or all if they are cheap, as long as none is small beside its column.
    #[inline(always)]
    pub fn pivot_in_turn(&mut self) -> Stage {
        let sizes = self.tableau.sizes();
        for i in sizes.indices_with_rows(self.tableau.basis.has_active_rows()) {
            if self.is_pending(i) {
                let diagonal = self.tableau.scaled(i, i);
                if is_small(diagonal) && self.tableau.column(i).grows_by(diagonal) {
                    return Stage::AtSmallPivot;
                }
                self.install(i);
                if sizes.order() > CHEAP_ORDER {
                    return Stage::Paused;
                }
            }
        }
        Stage::Complete
    }

    /// Makes the largest pivot that is still wanted, unless it is too small.
    #[inline(always)]
    pub fn pivot_on_largest(&mut self) -> Option<Instead> {
        let (mut r, mut diagonal) = (self.pending().next()?, T::ZERO);
        for i in self.pending() {
            if self.tableau.scaled(i, i) > diagonal {
                (r, diagonal) = (i, self.tableau.scaled(i, i));
            }
        }
        if is_small(diagonal) {
            let (pair, coupling) = self.largest_pair();
            self.tableau.history.has_grown |= is_small(coupling);
            if coupling > T::from_f64(PAIR_ADVANTAGE) * max(diagonal, fresh_rounding()) {
                let wanted = |index| Change {
                    index,
                    to: self.wanted.at(index),
                };
                return Some(Instead::Exchange(pair.map(wanted)));
            }
            let column = self.tableau.column(r);
            let is_proven =
                column.may_be_zero(diagonal) && self.tableau.recompute_diagonal(r, column);
            if column.is_zero(diagonal) && !is_proven {
                self.wanted.put(r, self.tableau.basis.side(r));
                return Some(Instead::GiveUp(r));
            }
        }
        self.install(r);
        None
    }

    /// The two pending indices for which the lesser of `T_ij` and `T_ji` is largest, and that entry.
    #[inline(always)]
    fn largest_pair(&self) -> ([usize; 2], T) {
        let (mut pair, mut coupling) = ([0; 2], T::ZERO);
        for j in self.pending() {
            for i in self.pending().take_while(|&i| i < j) {
                let entry = min(self.tableau.scaled(i, j), self.tableau.scaled(j, i));
                if entry > coupling {
                    (pair, coupling) = ([i, j], entry);
                }
            }
        }
        (pair, coupling)
    }

    #[inline(always)]
    fn pending(&self) -> impl Iterator<Item = usize> {
        self.tableau
            .sizes()
            .indices()
            .filter(|&i| self.is_pending(i))
    }

    #[inline(always)]
    fn is_pending(&self, i: usize) -> bool {
        self.tableau.basis.side(i) != self.wanted.at(i)
    }

    /// A pivot, before there are basic values to carry along.
    #[inline(always)]
    fn install(&mut self, i: usize) {
        self.tableau.basis.set_side(i, self.wanted.at(i));
        pivot(
            self.tableau.sizes(),
            self.tableau.columns,
            self.scratch,
            (i, i),
        );
    }
}
