//! `L D L'` or `L D U` of a matrix that gains a last row and column, or loses any.
//!
//! Gill, Golub, Murray and Saunders, "Methods for modifying matrix factorizations", method C1.
//! Bennett, "Triangular factors of modified matrices", where the matrix is not symmetric.
//!
//! Rounding cannot pile up here. A row is computed from the matrix when it joins, and is changed
//! only when one of the rows that were there before it leaves.

use core::cell::Cell;

use super::linalg::{self, Entries};
use super::short::each;
use crate::Real;

/// A triangle is stored in square tiles of this side, so that a solve has few loops.
pub(crate) const GROUP: usize = 4;
type Group<T> = [T; GROUP];
/// By columns.
pub(crate) type Tile<T> = [Group<T>; GROUP];

/// The entries of a triangle of this side, with its diagonal.
#[inline]
pub(crate) const fn triangle(side: usize) -> usize {
    side.wrapping_mul(side + 1) / 2
}

/// The tiles on and below the diagonal, by rows. A diagonal tile needs no last column for L, so
/// that holds its rows' pivots.
///
/// A solve works on whole tiles, so the vector needs room to the end of its last group. The rows
/// past the order meet only zeros.
pub(crate) struct Factor<'a, T>(pub &'a mut [Tile<T>]);

/// `L D U` of a matrix that is not symmetric. Its symmetric part must be positive definite, since no
/// rows are exchanged.
pub(crate) struct Unsymmetric<'a, T> {
    /// L and D.
    pub lower: Factor<'a, T>,
    /// U'.
    pub upper: Factor<'a, T>,
    /// Two more vectors.
    pub spare: [&'a mut [T]; 2],
}

/// A row's entries in L, which go on past its diagonal, and its pivot.
struct Row<'a, T> {
    columns: &'a [[Cell<T>; GROUP]],
    within: usize,
}

/// `vector = inverse(L D U) vector`. It takes the tiles alone, so that their owner stays in registers.
#[inline(never)]
pub(crate) fn solve<T: Real>(lower: &[Tile<T>], upper: &[Tile<T>], vector: &mut [T], order: usize) {
    forward_substitute(lower, groups(vector, order));
    divide_by_pivots(lower, groups(vector, order));
    solve_transposed(upper, vector, order);
}

#[inline]
fn solve_transposed<T: Real>(tiles: &[Tile<T>], vector: &mut [T], order: usize) {
    let padding = vector.get_mut(order..order.next_multiple_of(GROUP));
    each(padding.unwrap_or_default()).for_each(|entry| *entry = T::ZERO);
    back_substitute(tiles, groups(vector, order));
}

impl<T: Real> Factor<'_, T> {
    /// Writes the row of L and the pivot of a new `column` of the matrix after the others, and
    /// returns that pivot. It leaves `inverse(L D) column`, which is half of a solve.
    #[inline]
    pub fn border(&mut self, column: &mut [T], order: usize, diagonal_entry: T) -> T {
        forward_substitute(self.0, groups(column, order));
        let cells = self.cells();
        let (new, mut pivot) = (Row::of(cells, order), diagonal_entry);
        for (row, (entry, new)) in each(
            column
                .line_mut(0, order)
                .iter_mut()
                .zip(new.entries())
                .enumerate(),
        ) {
            let in_l = *entry / Row::of(cells, row).pivot();
            pivot -= in_l * *entry;
            *entry = in_l;
            new.set(in_l);
        }
        new.set_pivot(pivot);
        pivot
    }

    /// Removes row and column `gone` from a factor of this order. The later rows move up, and gain
    /// `pivot * l l'`, where l is the column of L that goes. `p` and `beta` are scratch.
    #[inline]
    pub fn remove(&mut self, gone: usize, order: usize, p: &mut [T], beta: &mut [T]) {
        let cells = self.cells();
        let mut new = Row::of(cells, gone);
        let mut weight = new.pivot();
        for row in each(gone + 1..order) {
            let old = Row::of(cells, row);
            let passed = row - gone - 1;
            let entry = old.move_to(&new, gone, p.line(0, passed), beta);
            let pivot = old.pivot() + weight * entry * entry;
            weight /= pivot;
            p.put(passed, entry);
            beta.put(passed, weight * entry);
            weight *= old.pivot();
            new.set_pivot(pivot);
            new = old;
        }
    }

    /// `vector = inverse(L') vector`
    #[inline]
    pub fn finish_solve(&self, vector: &mut [T], order: usize) {
        solve_transposed(self.0, vector, order);
    }

    /// The tiles' columns, shared, since the rows of a tile are interleaved.
    #[inline]
    fn cells(&mut self) -> &[[Cell<T>; GROUP]] {
        let entries = self.0.as_flattened_mut().as_flattened_mut();
        Cell::from_mut(entries).as_slice_of_cells().as_chunks().0
    }
}

impl<T: Real> Unsymmetric<'_, T> {
    /// As [`Factor::border`], with the matrix's new row in the first spare vector, where it leaves L's.
    #[inline]
    pub fn border(mut self, column: &mut [T], order: usize, diagonal_entry: T) -> T {
        let [across, _] = &mut self.spare;
        forward_substitute(self.lower.0, groups(column, order));
        forward_substitute(self.upper.0, groups(across, order));
        let (cells, mut pivot) = (self.lower.cells(), diagonal_entry);
        let (in_l, in_u) = (Row::of(cells, order), Row::of(self.upper.cells(), order));
        let entries = column.line_mut(0, order).iter_mut().zip(across.iter_mut());
        let targets = in_l.entries().zip(in_u.entries());
        for (row, ((down, across), (in_l, in_u))) in each(entries.zip(targets).enumerate()) {
            let earlier = Row::of(cells, row).pivot();
            *across /= earlier;
            pivot -= *across * *down;
            *down /= earlier;
            in_l.set(*across);
            in_u.set(*down);
        }
        in_l.set_pivot(pivot);
        pivot
    }

    /// As [`Factor::remove`]. The later rows gain `pivot * l u'`.
    #[inline(never)]
    pub fn remove(mut self, gone: usize, order: usize, [p, beta]: [&mut [T]; 2]) {
        let (in_l, in_u, [q, gamma]) = (self.lower.cells(), self.upper.cells(), &mut self.spare);
        let mut weight = Row::of(in_l, gone).pivot();
        for row in each(gone + 1..order) {
            let (old, new, passed) = (Row::of(in_l, row), Row::of(in_l, row - 1), row - gone - 1);
            let down = old.move_by_call(&new, gone, p.line(0, passed), beta);
            let across = Row::of(in_u, row).move_by_call(
                &Row::of(in_u, row - 1),
                gone,
                q.line(0, passed),
                gamma,
            );
            let pivot = old.pivot() + weight * down * across;
            weight /= pivot;
            p.put(passed, down);
            q.put(passed, across);
            beta.put(passed, weight * across);
            gamma.put(passed, weight * down);
            weight *= old.pivot();
            new.set_pivot(pivot);
        }
    }
}

impl<'a, T: Real> Row<'a, T> {
    /// One copy of [`move_to`](Self::move_to) for both triangles.
    #[inline(never)]
    fn move_by_call(&self, new: &Self, gone: usize, p: &[T], beta: &[T]) -> T {
        self.move_to(new, gone, p, beta)
    }

    /// Moves this row up without its column `gone`, updated by the rows since, and gives its own
    /// entry of `p`.
    #[inline(always)]
    fn move_to(&self, new: &Self, gone: usize, p: &[T], beta: &[T]) -> T {
        let (mut sources, mut targets) = (self.entries(), new.entries());
        for (old, new) in each(sources.by_ref().zip(targets.by_ref()).take(gone)) {
            new.set(old.get());
        }
        let mut entry = sources.next().map_or(T::ZERO, Cell::get);
        for ((&p, &beta), (old, new)) in each(p.iter().zip(beta).zip(sources.zip(targets))) {
            entry -= p * old.get();
            new.set(old.get() + beta * entry);
        }
        entry
    }

    #[inline]
    fn of(cells: &'a [[Cell<T>; GROUP]], row: usize) -> Self {
        let [start, end] = [row / GROUP, row / GROUP + 1].map(|groups| GROUP * triangle(groups));
        Self {
            columns: cells.get(start..end).unwrap_or_default(),
            within: row % GROUP,
        }
    }

    #[inline]
    fn entries(&self) -> impl Iterator<Item = &'a Cell<T>> + use<'a, T> {
        let within = self.within;
        self.columns.iter().map(move |column| pick(column, within))
    }

    #[inline]
    fn pivot(&self) -> T {
        self.columns
            .last()
            .map_or(T::NAN, |pivots| pick(pivots, self.within).get())
    }

    #[inline]
    fn set_pivot(&self, pivot: T) {
        if let Some(pivots) = self.columns.last() {
            pick(pivots, self.within).set(pivot);
        }
    }
}

#[inline]
fn pick<T>(column: &[T; GROUP], within: usize) -> &T {
    column.get(within % GROUP).unwrap_or(&column[0])
}

#[inline]
fn groups<T: Real>(vector: &mut [T], order: usize) -> &mut [[T; GROUP]] {
    vector.as_chunks_mut().0.line_mut(0, order.div_ceil(GROUP))
}

/// `vector = inverse(L) vector`, for a unit lower triangle whose tiles are stored by rows.
#[inline(never)]
fn forward_substitute<T: Real>(mut tiles: &[Tile<T>], vector: &mut [Group<T>]) {
    let mut done = 0;
    while let Some((solved, [own, ..])) = vector.split_at_mut_checked(done)
        && let Some([left @ .., [a, b, c, _]]) = tiles.split_off(..=done)
    {
        let mut sums = *own;
        for (tile, known) in each(left.iter().zip(&*solved)) {
            for (column, &known) in tile.iter().zip(known) {
                linalg::add_scaled(&mut sums, -known, column);
            }
        }
        let [w, x, y, z] = sums;
        let x = x - a[1] * w;
        let y = y - a[2] * w - b[2] * x;
        *own = [w, x, y, z - a[3] * w - b[3] * x - c[3] * y];
        done += 1;
    }
}

/// Divides by the last column of each diagonal tile.
#[inline(always)]
fn divide_by_pivots<T: Real>(mut tiles: &[Tile<T>], vector: &mut [Group<T>]) {
    for (done, group) in each(vector.iter_mut().enumerate()) {
        if let Some([.., [.., pivots]]) = tiles.split_off(..=done) {
            group
                .iter_mut()
                .zip(pivots)
                .for_each(|(entry, &pivot)| *entry /= pivot);
        }
    }
}

/// `vector = inverse(L') vector`, for the same triangle.
#[inline(never)]
fn back_substitute<T: Real>(tiles: &[Tile<T>], mut vector: &mut [Group<T>]) {
    let mut tiles = tiles
        .get(..vector.len() * (vector.len() + 1) / 2)
        .unwrap_or_default();
    while let [rest @ .., own] = vector
        && let Some([left @ .., [a, b, c, _]]) =
            tiles.split_off(tiles.len().wrapping_sub(rest.len() + 1)..)
    {
        let [w, x, y, z] = *own;
        let y = y - c[3] * z;
        let x = x - b[3] * z - b[2] * y;
        let known = [w - a[3] * z - a[2] * y - a[1] * x, x, y, z];
        *own = known;
        for (group, tile) in each(rest.iter_mut().zip(left)) {
            for (entry, column) in group.iter_mut().zip(tile) {
                *entry = column
                    .iter()
                    .zip(known)
                    .fold(*entry, |sum, (&entry, known)| sum - entry * known);
            }
        }
        vector = rest;
    }
}
