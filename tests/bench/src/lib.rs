//! Measures one solver on one problem, on an emulated board or on the host.
//!
//! `cargo xtask bench` writes one small program for each figure, which hands a [`Subject`] to
//! [`run`]. Equipoise and its peers go through the same counter and the same painted stack.
//!
//! The output is binary, so that no formatting code shares the image with the solver. All words are
//! 64 bits, little-endian:
//!
//! ```text
//! once:        the workspace's bytes, the bytes of x, the ticks of an empty call
//! each stage:  ticks, stack bytes, solved (0 or 1), iterations, and then the bytes of x
//! ```

#![cfg_attr(target_os = "none", no_std)]

#[cfg(target_os = "none")]
mod board;
#[cfg(target_os = "none")]
pub mod budget;
pub mod controller;
pub mod daqp;
#[cfg(not(target_os = "none"))]
mod host;
#[cfg(not(target_os = "none"))]
pub mod siconos;
pub mod solver;

#[cfg(target_os = "none")]
pub use board::*;
#[cfg(not(target_os = "none"))]
pub use host::*;

/// A solver with a problem and a sequence of changes to it. Only `cold` and `warm` are counted.
pub trait Subject {
    /// Sets the problem up and solves it.
    fn cold(&mut self);
    /// Makes the changes of this step, and solves from the last answer.
    fn warm(&mut self, step: usize);
    /// The number of steps.
    fn steps(&self) -> usize;
    /// The last solve's iterations, if it succeeded.
    fn iterations(&self) -> Option<u32>;
    /// The last solve's point.
    fn x(&self) -> &[u8];
    /// The bytes that are kept from one solve to the next.
    fn workspace(&self) -> usize;
    /// Forgets all that has been solved. Only the host repeats a sequence.
    #[cfg(not(target_os = "none"))]
    fn reset(&mut self);
}

/// A function in place of a solver. An empty one shows what the harness itself takes, and one of
/// known cost tests the measuring.
pub struct Routine(pub fn());

impl Subject for Routine {
    fn cold(&mut self) {
        (self.0)();
    }

    fn warm(&mut self, _: usize) {}

    fn steps(&self) -> usize {
        0
    }

    fn iterations(&self) -> Option<u32> {
        Some(0)
    }

    fn x(&self) -> &[u8] {
        &[]
    }

    fn workspace(&self) -> usize {
        0
    }

    #[cfg(not(target_os = "none"))]
    fn reset(&mut self) {}
}

/// What one call took.
#[derive(Clone, Copy)]
struct Cost {
    ticks: u64,
    stack: usize,
}

/// Measures the cold solve and each step, and writes the output. `cost` is given each stage's number
/// and its work.
fn sweep(
    subject: &mut dyn Subject,
    mut cost: impl FnMut(usize, &mut dyn FnMut()) -> Cost,
    mut write: impl FnMut(&[u8]),
) {
    let idle = cost(0, &mut || {});
    let cold = cost(1, &mut || subject.cold());
    let header = [
        subject.workspace() as u64,
        subject.x().len() as u64,
        idle.ticks,
    ];
    write(bytemuck::bytes_of(&header));

    let mut report = |subject: &dyn Subject, Cost { ticks, stack }| {
        let iterations = subject.iterations();
        let solved = iterations.is_some().into();
        let words = [ticks, stack as u64, solved, iterations.unwrap_or(0).into()];
        write(bytemuck::bytes_of(&words));
        write(subject.x());
    };
    report(subject, cold);
    for step in 0..subject.steps() {
        let warm = cost(step + 2, &mut || subject.warm(step));
        report(subject, warm);
    }
}

/// Declares statics whose bytes are in files beside the program's source.
#[macro_export]
macro_rules! data {
    ($($name:ident: $kind:ty = $file:literal;)*) => {$(
        // SAFETY: the type holds only floats, and the compiler checks its size.
        static $name: $kind = unsafe { core::mem::transmute(*include_bytes!($file)) };
    )*};
}

/// The one reference to a new static, which never passes through the stack. Evaluate it once.
#[macro_export]
macro_rules! in_static {
    ($kind:ty = $value:expr) => {{
        static mut VALUE: $kind = $value;
        // SAFETY: nothing else names the static.
        core::hint::black_box(unsafe { &mut *&raw mut VALUE })
    }};
}
