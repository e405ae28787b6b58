//! What is particular to the Pico's chip.

use hal::clocks::ClocksManager;
use hal::pac::RESETS;
pub use rp2040_hal as hal;

/// The board's name.
pub const NAME: &str = "pico";
pub const MEGAHERTZ: u32 = 125;

pub type Timer = hal::Timer;

#[unsafe(link_section = ".boot_block")]
#[unsafe(no_mangle)]
#[used]
static BOOT_BLOCK: [u8; 256] = rp2040_boot2::BOOT_LOADER_W25Q080;

pub fn timer(device: hal::pac::TIMER, resets: &mut RESETS, clocks: &ClocksManager) -> Timer {
    Timer::new(device, resets, clocks)
}
