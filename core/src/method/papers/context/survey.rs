//! How far the measuring of units has got.

use crate::Real;

#[derive(Clone, Copy)]
pub(super) struct Survey<T> {
    pub column: usize,
    pub passes: u8,
    pub is_unsettled: bool,
    /// The greatest stiffness of the variables that share a unit.
    pub shared: T,
    /// The largest scaled variable in which F has a slope: so far, and in the last pass.
    pub peak: T,
    pub last_peak: T,
}

impl<T: Real> Survey<T> {
    pub const NEW: Self = Self {
        column: 0,
        passes: 0,
        is_unsettled: false,
        shared: T::ZERO,
        peak: T::ZERO,
        last_peak: T::ZERO,
    };
}
