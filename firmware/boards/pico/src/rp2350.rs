//! What is particular to the Pico 2's chip.

use hal::block::ImageDef;
use hal::clocks::ClocksManager;
use hal::pac::RESETS;
pub use rp235x_hal as hal;

/// The board's name.
pub const NAME: &str = "pico2";
pub const MEGAHERTZ: u32 = 150;

pub type Timer = hal::Timer<hal::timer::CopyableTimer0>;

#[unsafe(link_section = ".boot_block")]
#[unsafe(no_mangle)]
#[used]
static BOOT_BLOCK: ImageDef = ImageDef::secure_exe();

pub fn timer(device: hal::pac::TIMER0, resets: &mut RESETS, clocks: &ClocksManager) -> Timer {
    Timer::new_timer0(device, resets, clocks)
}
