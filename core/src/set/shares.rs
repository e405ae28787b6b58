//! What a set tells the methods of a simplex within it, so that they can treat it exactly.

/// The variables `start..end`, which are not negative and add up to `total`.
#[derive(Clone, Copy)]
pub struct Shares<T> {
    pub(crate) start: usize,
    pub(crate) end: usize,
    pub total: T,
}
