//! Nests of loops whose lengths are constants of a type. Written out, they let the compiler drop
//! the terms that are known to be zero, and keep a matrix in registers. No result depends on it.

use crate::Real;

/// The longest loop that can be written out.
pub(crate) const LONGEST: usize = 16;
/// The most numbers that [`with_local`] keeps in place of a slice.
pub(crate) const MOST_LOCAL: usize = 512;

/// Visits `0..LEN`, for `LEN <= LONGEST`. Mark `visit` as `#[inline(always)]`, or use [`each`].
#[inline(always)]
pub(crate) fn written_out<const LEN: usize>(mut visit: impl FnMut(usize)) {
    macro_rules! turns {
        ($($i:literal)*) => { $(if const { $i < LEN } { visit($i); })* };
    }
    turns!(0 1 2 3 4 5 6 7 8 9 10 11 12 13 14 15);
}

/// `each!(i in sizes.each_state => { .. })` is a `for` loop over a method that takes a visitor.
macro_rules! each {
    ($index:ident in $sizes:ident.$method:ident => $body:expr) => {
        $sizes.$method(
            #[inline(always)]
            |$index| $body,
        )
    };
}
pub(crate) use each;

/// Scratch memory for written-out loops. The compiler takes a local array apart, and so neither
/// stores what is not read again nor holds room for it on the stack.
pub(crate) struct Local<T>([T; MOST_LOCAL]);

impl<T: Real> Local<T> {
    /// Room for `len` numbers here if `local` is there, and otherwise in `home`.
    #[inline(always)]
    pub fn or<'a>(local: &'a mut Option<Self>, home: &'a mut [T], len: usize) -> &'a mut [T] {
        let all = local.as_mut().map_or(home, |local| &mut local.0);
        all.get_mut(..len).unwrap_or_default()
    }

    #[inline(always)]
    pub fn new() -> Self {
        Self([T::ZERO; MOST_LOCAL])
    }
}
