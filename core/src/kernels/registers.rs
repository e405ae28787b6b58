//! Keeping a short vector in the FPU's registers.
//!
//! The compiler will do that for a local array of constant length, but not for a slice in memory.

use crate::Real;
use crate::kernels::flow::CAPACITY;
use crate::kernels::linalg::copy;
use crate::shape::Sizes;

/// Room for one vector, used only where its length is a constant that fits.
pub(crate) struct Registers<T> {
    numbers: [T; CAPACITY],
    usable: bool,
}

impl<T: Real> Registers<T> {
    #[inline(always)]
    pub fn new<Z: Sizes>(_: Z, len: usize) -> Self {
        Self {
            numbers: [T::ZERO; CAPACITY],
            usable: Z::ARE_FIXED && len <= CAPACITY,
        }
    }

    /// `values` for reading: a copy here, or themselves.
    #[inline(always)]
    pub fn copy_of<'a>(&'a mut self, values: &'a [T]) -> &'a [T] {
        match self.numbers.get_mut(..values.len()) {
            Some(numbers) if self.usable => {
                copy(numbers, values);
                numbers
            }
            _ => values,
        }
    }

    /// Changes `values` by way of a copy here, or where they are.
    #[inline(always)]
    pub fn update(&mut self, values: &mut [T], change: impl FnOnce(&mut [T])) {
        self.copy_of(values);
        change(self.in_place_of(values));
        self.store(values);
    }

    /// Where to build what belongs in `home`: here, or there.
    #[inline(always)]
    pub fn in_place_of<'a>(&'a mut self, home: &'a mut [T]) -> &'a mut [T] {
        match self.numbers.get_mut(..home.len()) {
            Some(numbers) if self.usable => numbers,
            _ => home,
        }
    }

    /// Puts in `home` what was built in its place.
    #[inline(always)]
    pub fn store(&self, home: &mut [T]) {
        if self.usable {
            copy(home, &self.numbers);
        }
    }
}
