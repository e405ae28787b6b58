//! What every board needs: a defmt log, a panic handler, static memory and stack painting.
//!
//! The log goes over RTT. With the feature `emulator` it goes over semihosting instead, and
//! [`finish`] ends the emulator.

#![no_std]

mod once;
pub mod stack;
mod uart;

#[cfg(not(feature = "emulator"))]
use defmt_rtt as _;
#[cfg(feature = "emulator")]
use defmt_semihosting as _;

use equipoise_firmware::server::Platform;

pub use once::TakeOnce;
pub use uart::Blocking;

/// A board for the serial solver, with its stack measured by painting.
pub fn platform<C>(name: &'static str, counter: C) -> Platform<C> {
    Platform {
        name,
        counter,
        stack_use: stack::usage,
    }
}

/// Ends a program that has nothing more to do: an emulator exits, a chip idles.
pub fn finish(success: bool) -> ! {
    let stack = stack::usage();
    defmt::info!(
        "{=str}, with {=u32} of {=u32} bytes of stack used",
        if success { "finished" } else { "FAILED" },
        stack.peak,
        stack.size
    );
    #[cfg(feature = "emulator")]
    semihosting::process::exit(i32::from(!success));
    #[cfg(not(feature = "emulator"))]
    loop {
        core::hint::spin_loop();
    }
}

/// Logs the error, if there is one, and finishes. `Ok(true)` is success.
pub fn conclude(outcome: Result<bool, impl defmt::Format>) -> ! {
    finish(outcome.unwrap_or_else(|error| {
        defmt::error!("{}", error);
        false
    }))
}

#[panic_handler]
fn panic(info: &core::panic::PanicInfo) -> ! {
    if let Some(place) = info.location() {
        defmt::error!("panic at {=str}:{=u32}", place.file(), place.line());
    }
    abort()
}

#[cfg(target_arch = "arm")]
#[cortex_m_rt::exception(trampoline = false)]
unsafe fn HardFault() -> ! {
    abort()
}

fn abort() -> ! {
    // A timer would go on driving the motors under a halted processor. A reset releases the pins.
    #[cfg(all(target_arch = "arm", not(feature = "emulator")))]
    cortex_m::peripheral::SCB::sys_reset();
    #[cfg(not(all(target_arch = "arm", not(feature = "emulator"))))]
    finish(false)
}
