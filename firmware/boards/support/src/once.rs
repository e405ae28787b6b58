//! A static that is lent out once.

use core::cell::{Cell, UnsafeCell};

use critical_section::Mutex;

/// A static value that one caller may borrow mutably for good. It never passes through the stack.
///
/// The `static_cell` crate does this with compare-and-swap, which the Cortex-M0 lacks.
pub struct TakeOnce<T> {
    taken: Mutex<Cell<bool>>,
    value: UnsafeCell<T>,
}

// SAFETY: `take` is the only way to the value, and it gives out one reference in all.
unsafe impl<T: Send> Sync for TakeOnce<T> {}

impl<T> TakeOnce<T> {
    /// Wraps `value`, for use as a static's initialiser.
    pub const fn new(value: T) -> Self {
        Self {
            taken: Mutex::new(Cell::new(false)),
            value: UnsafeCell::new(value),
        }
    }

    /// The value, or `None` after the first call.
    #[expect(clippy::mut_from_ref, reason = "the flag makes the reference unique")]
    pub fn take(&'static self) -> Option<&'static mut T> {
        let taken = critical_section::with(|section| self.taken.borrow(section).replace(true));
        // SAFETY: the flag was clear, so no other reference exists or ever will.
        (!taken).then(|| unsafe { &mut *self.value.get() })
    }
}
