//! A Householder QR factorisation that takes its matrix one column at a time.
//!
//! Finite differences give one column for each evaluation of F, so each piece of work costs
//! O(n^2), and there are no pivots to keep.

use crate::Real;
use crate::kernels::linalg::{Entries, add_scaled, dot, norm};

pub struct Qr<'a, T> {
    /// By columns: R above the diagonal, and from the diagonal down each reflection `I - v v'`.
    pub columns: &'a mut [T],
    /// R's diagonal.
    pub diagonal: &'a mut [T],
}

impl<T: Real> Qr<'_, T> {
    /// Takes column `index`, after all before it, and returns its distance from their span.
    #[inline]
    pub fn push(&mut self, index: usize, column: &mut [T]) -> T {
        self.reflect(index, column);
        let tail = column.get_mut(index..).unwrap_or_default();
        let (length, head) = (norm(tail), tail.at(0));
        let pivot = if head > T::ZERO { -length } else { length };
        tail.put(0, head - pivot);
        let scale = T::ONE / (length * (length + head.abs())).sqrt();
        self.diagonal.put(index, pivot);
        let stored = self.columns.line_mut(index, column.len());
        for (i, (stored, &entry)) in stored.iter_mut().zip(&*column).enumerate() {
            *stored = if i < index { entry } else { entry * scale };
        }
        length
    }

    /// Replaces `vector` by the matrix's inverse times it.
    #[inline]
    pub fn solve(&self, mut vector: &mut [T]) {
        let n = vector.len();
        self.reflect(n, vector);
        for &pivot in self.diagonal.iter().rev() {
            let Some((entry, above)) = vector.split_last_mut() else {
                return;
            };
            *entry /= pivot;
            add_scaled(above, -*entry, self.columns.line(above.len(), n));
            vector = above;
        }
    }

    #[inline]
    fn reflect(&self, count: usize, vector: &mut [T]) {
        for k in 0..count {
            let mirror = self
                .columns
                .line(k, vector.len())
                .get(k..)
                .unwrap_or_default();
            let tail = vector.get_mut(k..).unwrap_or_default();
            add_scaled(tail, -dot(mirror, tail), mirror);
        }
    }
}
