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
pub mod bare;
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
mod subject;

#[cfg(target_os = "none")]
pub use board::{entry, run};
#[cfg(not(target_os = "none"))]
pub use host::{argument, run};
pub use subject::{Routine, Subject};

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
