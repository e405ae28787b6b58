//! What the application needs from a board beyond embedded-hal and embedded-io.

/// A free-running 32-bit counter at the processor's clock.
///
/// On a chip it counts cycles. Under emulation it counts instructions.
pub trait Counter {
    /// The rate on real hardware.
    const TICKS_PER_SECOND: u32;

    /// The rate now, where a chip can fall back to a slower clock.
    fn ticks_per_second(&self) -> u32 {
        Self::TICKS_PER_SECOND
    }

    /// The present count. It wraps.
    fn now(&self) -> u32;

    /// Runs `work` and returns its result with the ticks that it took.
    fn measure<R>(&self, work: impl FnOnce() -> R) -> (R, u32) {
        let start = self.now();
        // Hidden from the optimiser, so that none of the work moves past either reading.
        let result = core::hint::black_box(core::hint::black_box(work)());
        (result, self.now().wrapping_sub(start))
    }
}

/// The stack's size and the most of it used since reset, in bytes.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct StackUse {
    /// All the RAM that statics leave free.
    pub size: u32,
    /// The high-water mark.
    pub peak: u32,
}

/// What the server tells a host about the board, and times its solves with.
pub struct Platform<C> {
    /// The board's name.
    pub name: &'static str,
    /// The clock.
    pub counter: C,
    /// Measures the stack.
    pub stack_use: fn() -> StackUse,
}
