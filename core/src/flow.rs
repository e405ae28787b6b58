//! Telling the compiler which loops to unroll and which branches to keep. No result depends on it.

use crate::registers::CAPACITY;
use crate::shape::Sizes;

/// `0..len`, for a loop that the compiler must not unroll: flash is scarce, and most loops are
/// seldom run. It costs three instructions a turn.
#[inline(always)]
pub(crate) fn rolled(len: usize) -> Rolled {
    counting(len, true)
}

/// As [`rolled`], for a loop that every cold start runs: a very short one may be unrolled.
#[inline(always)]
pub(crate) fn rolled_if_long(len: usize) -> Rolled {
    counting(len, len > 6)
}

/// `0..len`, with the count hidden from the compiler if `opaque`.
#[inline(always)]
pub(crate) fn counting(len: usize, opaque: bool) -> Rolled {
    Rolled {
        next: 0,
        len,
        opaque,
    }
}

pub(crate) struct Rolled {
    next: usize,
    len: usize,
    opaque: bool,
}

impl Rolled {
    #[inline(always)]
    pub fn starting_at(self, next: usize) -> Self {
        Self { next, ..self }
    }
}

impl Iterator for Rolled {
    type Item = usize;

    #[inline(always)]
    fn next(&mut self) -> Option<usize> {
        let index = self.next;
        (index < self.len).then(|| {
            // With an operating system, speed counts for more than size.
            self.next = if self.opaque && cfg!(target_os = "none") {
                core::hint::black_box(index + 1)
            } else {
                index + 1
            };
            index
        })
    }
}

/// Keeps the branch that it stands in a branch. On a Cortex-M the compiler would sooner run both
/// ways and choose between the results, which takes several times the instructions.
#[inline(always)]
pub(crate) fn branch() {
    if cfg!(target_arch = "arm") {
        core::hint::black_box(());
    }
}

/// A loop over `0..len` that every warm solve runs.
///
/// With an FPU the upkeep of such a loop is a third of its cost, so a short one is written out.
pub(crate) struct Hot {
    indices: Rolled,
    written_out: bool,
}

impl Hot {
    /// With a few instructions in each turn.
    #[inline(always)]
    pub fn light(sizes: impl Sizes, len: usize) -> Self {
        Self {
            indices: counting(len, false),
            written_out: sizes.are_fixed() && len <= CAPACITY,
        }
    }

    /// With a whole vector's work in each turn.
    #[inline(always)]
    pub fn heavy(sizes: impl Sizes, len: usize) -> Self {
        let small = sizes.favours_size();
        Self {
            indices: counting(len, small),
            written_out: sizes.are_fixed() && len <= 12 && !small,
        }
    }

    #[inline(always)]
    pub fn is_written_out(&self) -> bool {
        cfg!(target_abi = "eabihf") && self.written_out
    }

    /// Mark `visit` as `#[inline(always)]`.
    #[inline(always)]
    pub fn each(self, mut visit: impl FnMut(usize)) {
        macro_rules! turns {
            ($($i:literal)*) => {
                const { assert!([$($i),*].len() == CAPACITY) };
                $(if $i < self.indices.len { visit($i); })*
            };
        }
        if self.is_written_out() {
            turns!(0 1 2 3 4 5 6 7 8 9 10 11 12 13 14 15 16 17 18 19 20 21 22 23 24 25 26 27);
        } else {
            for i in self.indices {
                visit(i);
            }
        }
    }
}
