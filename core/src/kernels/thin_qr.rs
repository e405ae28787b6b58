//! `A = Q R` for a matrix that gains a last column or loses any column, with only as many columns
//! of Q as A has.
//!
//! Daniel, Gragg, Kaufman and Stewart, "Reorthogonalization and stable algorithms for updating the
//! Gram-Schmidt QR factorization".

use super::linalg::{self, Entries};
use super::short::{add_scaled, assign, each};
use super::tiled_ldl::triangle;
use crate::Real;

/// A column is stored in runs of this many entries, which an FPU holds in its registers.
pub(crate) const RUN: usize = 8;
pub(crate) type Run<T> = [T; RUN];

/// The first pass leaves rounding, and the second shows whether anything else is left. A third is
/// for what is left being smaller than that rounding.
pub(crate) const MOST_PASSES: usize = 3;

pub(crate) struct ThinQr<'a, T> {
    /// The first run of every column of Q, then the second of every column, and so on.
    pub q: &'a mut [Run<T>],
    /// By columns, each as far as the diagonal.
    pub r: &'a mut [T],
    /// How many columns there is room for.
    pub capacity: usize,
}

impl<T: Real> ThinQr<'_, T> {
    /// Writes a new `column` after the first `order`, and leaves of it only what is orthogonal to
    /// them. Returns the squared norm of that, and leaves `Q' column` in `shares`.
    #[inline(never)]
    pub fn append(&mut self, column: &mut [Run<T>], order: usize, shares: &mut [T]) -> T {
        let shares = shares.line_mut(0, order);
        assign(self.column_of_r(order), core::iter::repeat(T::ZERO));
        let (mut squares, mut is_orthogonal) = (sum_of_squares(column), order == 0);
        for _ in each(0..MOST_PASSES) {
            if is_orthogonal {
                break;
            }
            self.multiply_transposed(column, shares);
            self.subtract_product(column, shares);
            add_scaled(self.column_of_r(order), T::ONE, shares);
            // Any laxer rule lets each column's error grow in the next, from tick to tick.
            let before = core::mem::replace(&mut squares, sum_of_squares(column));
            is_orthogonal = squares + squares >= before;
        }
        let squares = if is_orthogonal { squares } else { T::ZERO };
        let norm = squares.sqrt();
        assign(shares, self.column_of_r(order).iter().copied());
        self.column_of_r(order).put(order, norm);
        let inverse = T::ONE / norm;
        for (index, run) in each(column.iter().enumerate()) {
            let place = index * self.capacity + order;
            self.q.put(place, run.map(|entry| inverse * entry));
        }
        squares
    }

    /// Removes column `gone` of `order`. The later ones move up, and a Givens rotation clears the
    /// entry that each then has below the diagonal.
    #[inline(never)]
    pub fn remove(&mut self, gone: usize, order: usize, cosines: &mut [T], sines: &mut [T]) {
        for (passed, column) in each((gone + 1..order).enumerate()) {
            let Some((before, old)) = self.r.split_at_mut_checked(triangle(column)) else {
                return;
            };
            let new = before.get_mut(triangle(column - 1)..).unwrap_or_default();
            assign(new.line_mut(0, gone), old.iter().copied());
            let mut carried = old.at(gone);
            let below = old.get(gone + 1..column).unwrap_or_default();
            let entries = new.iter_mut().skip(gone).zip(below);
            for ((new, &old), (&cosine, &sine)) in each(entries.zip(cosines.iter().zip(&*sines))) {
                (*new, carried) = rotate(carried, old, cosine, sine);
            }
            let last = old.at(column);
            let diagonal = (carried * carried + last * last).sqrt();
            new.put(column - 1, diagonal);
            cosines.put(passed, carried / diagonal);
            sines.put(passed, last / diagonal);
        }
        for runs in each(self.q.chunks_exact_mut(self.capacity.max(1))) {
            let Some([first, later @ ..]) = runs.get_mut(gone..order) else {
                return;
            };
            let (mut carried, mut new) = (*first, first);
            for (old, (&cosine, &sine)) in each(later.iter_mut().zip(cosines.iter().zip(&*sines))) {
                for ((new, carried), &old) in new.iter_mut().zip(&mut carried).zip(&*old) {
                    (*new, *carried) = rotate(*carried, old, cosine, sine);
                }
                new = old;
            }
        }
    }

    /// `shares = Q' vector`, with as many columns as there are shares.
    #[inline(never)]
    pub fn multiply_transposed(&self, vector: &[Run<T>], shares: &mut [T]) {
        assign(shares, core::iter::repeat(T::ZERO));
        for (&known, runs) in each(vector.iter().zip(linalg::lines(self.q, self.capacity))) {
            for (share, run) in each(shares.iter_mut().zip(runs)) {
                let terms = run.iter().zip(known);
                *share = terms.fold(*share, |sum, (&entry, known)| sum + entry * known);
            }
        }
    }

    /// `vector -= Q shares`
    #[inline(never)]
    pub fn subtract_product(&self, vector: &mut [Run<T>], shares: &[T]) {
        for (own, runs) in each(vector.iter_mut().zip(linalg::lines(self.q, self.capacity))) {
            let mut sums = *own;
            for (&share, run) in each(shares.iter().zip(runs)) {
                linalg::add_scaled(&mut sums, -share, run);
            }
            *own = sums;
        }
    }

    /// `vector = inverse(R) vector`
    #[inline(never)]
    pub fn solve(&self, mut vector: &mut [T]) {
        while let [rest @ .., own] = vector
            && let Some([above @ .., diagonal]) =
                self.r.get(triangle(rest.len())..triangle(rest.len() + 1))
        {
            *own /= *diagonal;
            add_scaled(rest, -*own, above);
            vector = rest;
        }
    }

    /// `vector = inverse(R') vector`
    #[inline(never)]
    pub fn solve_transposed(&self, vector: &mut [T]) {
        let (mut columns, mut done) = (&*self.r, 0);
        while let Some((solved, [own, ..])) = vector.split_at_mut_checked(done)
            && let Some([above @ .., diagonal]) = columns.split_off(..=done)
        {
            let terms = each(above.iter().zip(&*solved));
            *own = terms.fold(*own, |sum, (&entry, &known)| sum - entry * known) / *diagonal;
            done += 1;
        }
    }

    #[inline]
    fn column_of_r(&mut self, column: usize) -> &mut [T] {
        let entries = self.r.get_mut(triangle(column)..triangle(column + 1));
        entries.unwrap_or_default()
    }
}

#[inline(always)]
fn rotate<T: Real>(a: T, b: T, cosine: T, sine: T) -> (T, T) {
    (cosine * a + sine * b, cosine * b - sine * a)
}

#[inline]
fn sum_of_squares<T: Real>(vector: &[Run<T>]) -> T {
    let add = |sum, run: &Run<T>| run.iter().fold(sum, |sum, &entry| sum + entry * entry);
    each(vector).fold(T::ZERO, add)
}
