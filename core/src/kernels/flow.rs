//! Telling the compiler which loops to unroll and which branches to keep. No result depends on it.

use crate::shape::Sizes;
use core::marker::PhantomData;

/// `0..len`, for a loop that the compiler must not unroll: flash is scarce, and most loops are
/// seldom run.
#[inline(always)]
pub(crate) fn rolled(len: usize) -> Rolled {
    counting(len, true)
}

/// As [`rolled`], for a loop that every cold start runs: a very short one may be unrolled.
#[inline(always)]
pub(crate) fn rolled_if_long(len: usize) -> Rolled {
    counting(len, len > 6)
}

/// `0..len`, for a loop that every iteration of a small problem runs: it may be unrolled up to the
/// length at which flash begins to count for more.
#[inline(always)]
pub(crate) fn indices(len: usize) -> Rolled {
    counting(len, len > SMALL)
}

/// `0..len`, for a loop that most solves run only once: it may be unrolled up to [`FEW`] turns.
#[inline(always)]
pub(crate) fn once(len: usize) -> Rolled {
    counting(len, len > FEW)
}

/// Beyond this, the flash of the written-out turns outweighs what they save in a whole solve.
const FEW: usize = 8;

/// The most unknowns of a small problem.
pub(crate) const SMALL: usize = 12;

/// `0..len`, with the count hidden from the compiler if `opaque`.
#[inline(always)]
pub(crate) fn counting(len: usize, opaque: bool) -> Rolled {
    // With soft floats each operation is a call, so unrolling takes much flash and saves no time.
    let opaque = opaque || cfg!(all(target_os = "none", not(hardware_f32)));
    Rolled {
        next: 0,
        len,
        opaque,
        // A stride that the compiler cannot see hides the count, and costs nothing in a turn. With an
        // operating system, speed counts for more than size.
        stride: if opaque && cfg!(target_os = "none") {
            core::hint::black_box(1)
        } else {
            1
        },
    }
}

pub(crate) struct Rolled {
    next: usize,
    len: usize,
    opaque: bool,
    stride: usize,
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
            self.next = index.wrapping_add(self.stride);
            if self.opaque {
                branch();
            }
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

/// A condition that is mostly false. What it guards is kept out of the usual path.
#[inline(always)]
pub(crate) fn seldom(condition: bool) -> bool {
    if condition {
        core::hint::cold_path();
    }
    condition
}

/// A copy that has an address, so that the original can stay in registers.
#[inline(always)]
pub(crate) fn copy_in_memory<V>(value: V) -> V {
    core::hint::black_box(value)
}

/// Soft floats dwarf the upkeep of a loop, and a debug build would keep every unused turn.
pub(crate) const WRITES_OUT: bool = !cfg!(debug_assertions) && cfg!(hardware_f32);

/// The numbers that a Cortex-M4F holds in its FPU, beside a factor and an entry.
pub(crate) const CAPACITY: usize = 28;

/// The longest loop that is written out though each turn does a whole vector's work.
const HEAVY_TURNS: usize = 12;

/// A loop over `0..len` that every solve runs. With an FPU its upkeep can be a third of its cost,
/// so it is written out if its length is a constant of at most `MOST`.
pub(crate) struct Hot<Z, const MOST: usize> {
    indices: Rolled,
    sizes: PhantomData<Z>,
}

impl<Z: Sizes> Hot<Z, CAPACITY> {
    /// With a few instructions in each turn.
    #[inline(always)]
    pub fn light(_: Z, len: usize) -> Self {
        Self::over(counting(len, false))
    }
}

impl<Z: Sizes> Hot<Z, HEAVY_TURNS> {
    /// With a whole vector's work in each turn.
    #[inline(always)]
    pub fn heavy(sizes: Z, len: usize) -> Self {
        Self::over(counting(
            len,
            sizes.favours_size() && cfg!(target_os = "none"),
        ))
    }
}

impl<Z: Sizes> Hot<Z, SMALL> {
    /// With a whole matrix's work in each turn.
    #[inline(always)]
    pub fn small(_: Z, len: usize) -> Self {
        Self::over(counting(len, len > SMALL || !WRITES_OUT))
    }
}

impl<Z: Sizes> Hot<Z, FEW> {
    /// As [`once`], with constants that depend on the index.
    #[inline(always)]
    pub fn once(_: Z, len: usize) -> Self {
        Self::over(counting(len, len > FEW || !WRITES_OUT))
    }
}

impl<Z: Sizes, const MOST: usize> Hot<Z, MOST> {
    #[inline(always)]
    fn over(indices: Rolled) -> Self {
        Self {
            indices,
            sizes: PhantomData,
        }
    }

    #[inline(always)]
    pub fn is_written_out(&self) -> bool {
        WRITES_OUT && Z::ARE_FIXED && self.indices.len <= MOST && !self.indices.opaque
    }

    /// Mark `visit` as `#[inline(always)]`.
    #[inline(always)]
    pub fn each(self, mut visit: impl FnMut(usize)) {
        macro_rules! turns {
            ($($i:literal)*) => {
                const { assert!([$($i),*].len() >= MOST) };
                $(if const { $i < MOST } && $i < self.indices.len { visit($i); })*
            };
        }
        if const { WRITES_OUT && Z::ARE_FIXED } && self.is_written_out() {
            turns!(0 1 2 3 4 5 6 7 8 9 10 11 12 13 14 15 16 17 18 19 20 21 22 23 24 25 26 27);
        } else {
            for i in self.indices {
                visit(i);
            }
        }
    }
}
