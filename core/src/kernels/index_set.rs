//! A set of indices that costs one word.

use crate::kernels::flow::branch;

/// A set of indices in one word. Past 32 indices it also holds those that share a bit.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) struct IndexSet(u32);

impl IndexSet {
    pub const NONE: Self = Self(0);
    /// Up to this many indices, none is held that was not added.
    pub const EXACT: usize = u32::BITS as usize;

    #[inline(always)]
    pub fn add(&mut self, index: usize) {
        self.0 |= 1 << (index % Self::EXACT);
    }

    /// Takes out one of `len` indices, unless another may share its bit.
    #[inline(always)]
    pub fn remove(&mut self, index: usize, len: usize) {
        if len <= Self::EXACT {
            self.0 &= !(1 << (index % Self::EXACT));
        }
    }

    /// Adds an index on a condition that is seldom true.
    #[inline(always)]
    pub fn add_if(&mut self, condition: bool, index: usize) {
        if condition {
            branch();
            self.add(index);
        }
    }

    #[inline(always)]
    pub fn holds(self, index: usize) -> bool {
        self.0 & (1 << (index % Self::EXACT)) != 0
    }

    #[inline(always)]
    pub fn is_empty(self) -> bool {
        self == Self::NONE
    }

    /// Those under `len`, in an order that depends on nothing else.
    #[inline(always)]
    pub fn below(self, len: usize) -> impl Iterator<Item = usize> {
        let (mut bits, mut next) = (self.0, len);
        core::iter::from_fn(move || {
            if len <= Self::EXACT || next >= len {
                next = bits.trailing_zeros() as usize;
                bits = bits.checked_sub(1)? & bits;
            }
            let index = next;
            next += Self::EXACT;
            (index < len).then_some(index)
        })
    }
}

impl core::ops::BitOr for IndexSet {
    type Output = Self;

    #[inline(always)]
    fn bitor(self, other: Self) -> Self {
        Self(self.0 | other.0)
    }
}
