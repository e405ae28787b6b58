//! Calls all of the core's solvers, sets and models on inputs that the optimiser cannot see.
//!
//! The binaries are linked and never run. The panic handler calls a function that does not exist,
//! so a path to it is a link error, and there is no allocator, so a heap is a compile error.

#![no_std]

mod bare;
mod constrained;
mod hidden;
mod horizon;
mod methods;
mod models;
mod sets;
mod tables;

use core::hint::black_box;

use equipoise::Real;

pub use hidden::any;
use hidden::any_slice;
pub use horizon::over_a_horizon;
pub use methods::{with_fixed_sizes, with_run_time_sizes};
pub use models::assignment;
pub use tables::from_tables;

/// Everything that is not a method.
pub fn sets_and_models<T: Real>() {
    sets::all::<T>();
    bare::all::<T>();
    // Each is one more copy of Newton to compile, so the two precisions share them out.
    if const { size_of::<T>() == size_of::<f32>() } {
        black_box(constrained::with_fixed_sizes::<T>().is_ok());
    } else {
        black_box(constrained::with_run_time_sizes::<T>().is_ok());
    }
    black_box(models::traffic::<T>());
    black_box(models::papers::<T>());
    models::maths::<T>();
}

/// Makes these calls the program, so that the linker keeps all that they reach.
#[macro_export]
macro_rules! entry {
    ($($call:expr),+ $(,)?) => {
        #[unsafe(no_mangle)]
        extern "C" fn _start() {
            $(core::hint::black_box(&$call);)+
        }
    };
}

#[panic_handler]
fn panic(_: &core::panic::PanicInfo) -> ! {
    unsafe extern "C" {
        safe fn a_panic_is_reachable() -> !;
    }
    a_panic_is_reachable()
}
