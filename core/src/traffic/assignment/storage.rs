//! Lists that grow, in memory that the caller provides.

use crate::Error;
use core::ops::{Deref, DerefMut, Range};

/// Where an [`Assignment`](super::Assignment) keeps its lists: `Vec` on a host, or
/// `heapless::Vec` where there is no heap. The example there implements it.
pub trait Storage {
    /// A list of entries. The default one is empty.
    type List<E: Copy>: Default + DerefMut<Target = [E]>;

    /// Cuts the list to `len` entries, or pads it with `fill`. Returns false if there is no room.
    fn resize<E: Copy>(list: &mut Self::List<E>, len: usize, fill: E) -> bool;
}

/// A list short enough for `u32` to index.
pub(super) struct List<S: Storage, E: Copy>(S::List<E>);

impl<S: Storage, E: Copy + Default> List<S, E> {
    pub fn new() -> Self {
        Self(S::List::default())
    }

    pub fn of_len(len: usize) -> Result<Self, Error> {
        let mut list = Self::new();
        list.resize(len, E::default())?;
        Ok(list)
    }

    pub fn clear(&mut self) {
        S::resize(&mut self.0, 0, E::default());
    }

    #[inline]
    pub fn push(&mut self, entry: E) -> Result<(), Error> {
        self.resize(self.len().saturating_add(1), entry)
    }

    /// Returns where the entries now stand.
    pub fn append(&mut self, entries: impl IntoIterator<Item = E>) -> Result<Span, Error> {
        let start = self.len();
        entries.into_iter().try_for_each(|entry| self.push(entry))?;
        Ok(self.span_from(start))
    }

    /// Like [`append`](Self::append), but makes room only once.
    #[inline]
    pub fn extend(&mut self, entries: &[E]) -> Result<Span, Error> {
        let start = self.len();
        self.resize(start.saturating_add(entries.len()), E::default())?;
        let span = self.span_from(start);
        for (slot, entry) in span.of_mut(self).iter_mut().zip(entries) {
            *slot = *entry;
        }
        Ok(span)
    }

    pub fn span_from(&self, start: usize) -> Span {
        Span(start as u32, self.len() as u32)
    }

    #[inline]
    fn resize(&mut self, len: usize, fill: E) -> Result<(), Error> {
        if u32::try_from(len).is_ok() && S::resize(&mut self.0, len, fill) {
            return Ok(());
        }
        Err(Error::Memory {
            needed: len,
            available: self.len(),
        })
    }
}

impl<S: Storage, E: Copy> Deref for List<S, E> {
    type Target = [E];

    #[inline(always)]
    fn deref(&self) -> &[E] {
        &self.0
    }
}

impl<S: Storage, E: Copy> DerefMut for List<S, E> {
    #[inline(always)]
    fn deref_mut(&mut self) -> &mut [E] {
        &mut self.0
    }
}

/// A run of a list's entries.
#[derive(Clone, Copy, Default)]
pub(super) struct Span(u32, u32);

impl Span {
    #[inline(always)]
    pub fn range(self) -> Range<usize> {
        self.0 as usize..self.1 as usize
    }

    #[inline(always)]
    pub fn of<E>(self, list: &[E]) -> &[E] {
        list.get(self.range()).unwrap_or_default()
    }

    #[inline(always)]
    pub fn of_mut<E>(self, list: &mut [E]) -> &mut [E] {
        list.get_mut(self.range()).unwrap_or_default()
    }
}

/// `values[index] += amount`
#[inline(always)]
pub(super) fn add(values: &mut [f64], index: u32, amount: f64) {
    if let Some(value) = values.get_mut(index as usize) {
        *value += amount;
    }
}
