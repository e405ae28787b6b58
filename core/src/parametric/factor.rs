//! `L D L'` of a matrix that gains a last row or loses any row.
//!
//! Gill, Golub, Murray and Saunders, "Methods for modifying matrix factorizations", method C1.
//!
//! Rounding cannot pile up here. A row is computed from the matrix when it joins, and is changed
//! only when one of the rows that were there before it leaves.

use super::tables::triangle;
use crate::Real;
use crate::linalg::{Entries, add_scaled, dot};

/// Row i holds the i entries of L and then the pivot of D. The order is that of the vector given.
pub(super) struct Factor<'a, T>(pub &'a mut [T]);

impl<T: Real> Factor<'_, T> {
    /// `vector = inverse(L D L') vector`
    #[inline]
    pub fn solve(&self, vector: &mut [T]) {
        forward_substitute(self.0, vector);
        let mut diagonal = 0;
        for (i, entry) in vector.iter_mut().enumerate() {
            *entry /= self.0.at(diagonal);
            diagonal += i + 2;
        }
        back_substitute(self.0, vector);
    }

    /// As [`solve`](Self::solve) for a new `column` of the matrix, whose row of L it writes after
    /// the others. Returns that row's pivot, which [`set_pivot`](Self::set_pivot) makes final.
    #[inline]
    pub fn border(&mut self, column: &mut [T], diagonal_entry: T) -> T {
        let Some((rows, new_row)) = self.0.split_at_mut_checked(triangle(column.len())) else {
            return T::NAN;
        };
        forward_substitute(rows, column);
        let (mut pivot, mut diagonal) = (diagonal_entry, 0);
        for (i, (entry, new)) in column.iter_mut().zip(new_row).enumerate() {
            *new = *entry / rows.at(diagonal);
            pivot -= *new * *entry;
            *entry = *new;
            diagonal += i + 2;
        }
        back_substitute(rows, column);
        pivot
    }

    #[inline]
    pub fn set_pivot(&mut self, row: usize, pivot: T) {
        self.0.put(triangle(row) + row, pivot);
    }

    /// Removes row and column `gone` from a factor of this order. The later rows gain
    /// `pivot * l l'`, where l is the column of L that goes.
    pub fn remove(&mut self, gone: usize, order: usize, scratch: &mut [[T; 2]]) {
        let mut weight = self.0.at(triangle(gone) + gone);
        for row in gone..order.saturating_sub(1) {
            let rows = self.0.get_mut(triangle(row)..triangle(row + 2));
            let (new, old) = rows
                .and_then(|rows| rows.split_at_mut_checked(row + 1))
                .unwrap_or_default();
            let (new_head, new_tail) = new.split_at_mut_checked(gone).unwrap_or_default();
            let old_tail = old.get(gone + 1..).unwrap_or_default();
            crate::linalg::copy(new_head, old);

            let mut entry = old.at(gone);
            let earlier = scratch.iter().take(row - gone);
            for ((new, &old), &[p, beta]) in new_tail.iter_mut().zip(old_tail).zip(earlier) {
                entry -= p * old;
                *new = old + beta * entry;
            }
            let old_pivot = old.at(row + 1);
            let pivot = old_pivot + weight * entry * entry;
            new_tail.put(row - gone, pivot);
            weight /= pivot;
            scratch.put(row - gone, [entry, weight * entry]);
            weight *= old_pivot;
        }
    }
}

/// `vector = inverse(L) vector`
#[inline]
fn forward_substitute<T: Real>(mut rows: &[T], vector: &mut [T]) {
    for i in 0..vector.len() {
        let (Some(row), Some((done, [entry, ..]))) =
            (rows.split_off(..=i), vector.split_at_mut_checked(i))
        else {
            return;
        };
        *entry -= dot(done, row);
    }
}

/// `vector = inverse(L') vector`
#[inline]
fn back_substitute<T: Real>(rows: &[T], mut vector: &mut [T]) {
    let mut rows = rows.get(..triangle(vector.len())).unwrap_or_default();
    while let [rest @ .., last] = vector {
        let Some((earlier, row)) = rows.split_at_checked(rows.len().wrapping_sub(rest.len() + 1))
        else {
            return;
        };
        add_scaled(rest, -*last, row);
        (rows, vector) = (earlier, rest);
    }
}
