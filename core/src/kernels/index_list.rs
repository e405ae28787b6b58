//! A list of distinct indices in no order, such as the rows of a working set.

use super::flow::rolled;
use super::linalg::Entries;

/// It has room for every index below the length of `entries`. Loops over it are not unrolled.
pub(crate) struct IndexList<'a> {
    entries: &'a mut [u32],
    len: &'a mut usize,
}

impl<'a> IndexList<'a> {
    #[inline(always)]
    pub fn new(entries: &'a mut [u32], len: &'a mut usize) -> Self {
        Self { entries, len }
    }

    #[inline(always)]
    fn len(&self) -> usize {
        self.entries.len().min(*self.len)
    }

    #[inline(always)]
    pub fn places(&self) -> impl Iterator<Item = usize> + use<> {
        self.places_if(true)
    }

    /// No places unless `wanted`.
    #[inline(always)]
    pub fn places_if(&self, wanted: bool) -> impl Iterator<Item = usize> + use<> {
        rolled(if wanted { self.len() } else { 0 })
    }

    /// The minimum shows that the index is in range, which spares its users their own tests.
    #[inline(always)]
    pub fn at(&self, place: usize) -> usize {
        (self.entries.at(place) as usize).min(self.entries.len().saturating_sub(1))
    }

    #[inline(always)]
    pub fn push(&mut self, index: usize) {
        self.entries.put(*self.len, index as u32);
        *self.len += 1;
    }

    /// The last index takes its place.
    #[inline(always)]
    pub fn remove(&mut self, index: usize) {
        if let Some(place) = self.places().find(|&place| self.at(place) == index) {
            *self.len = self.len() - 1;
            self.entries.put(place, self.entries.at(*self.len));
        }
    }

    #[inline(always)]
    pub fn clear(&mut self) {
        *self.len = 0;
    }
}

/// Whether `index` is among the first `len` of `entries`.
#[inline(always)]
pub(crate) fn is_listed(index: usize, entries: &[u32], len: usize) -> bool {
    rolled(len).any(|place| entries.at(place) as usize == index)
}

/// Every index of `vector`, for a loop that runs too seldom to be worth the flash of unrolling.
#[inline(always)]
pub(crate) fn indices_of<T>(vector: &[T]) -> impl Iterator<Item = usize> + use<T> {
    rolled(vector.len())
}
