//! Inputs that the optimiser cannot see.

use core::hint::black_box;

/// Any number, or any array of them.
pub fn any<V: Default>() -> V {
    black_box(V::default())
}

/// A slice of any length and content.
pub fn any_slice<'a, V>() -> &'a mut [V] {
    black_box(&mut [])
}
