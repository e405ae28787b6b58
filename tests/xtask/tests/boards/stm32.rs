//! The STM32F405's start-up.

use xtask::{Board, Image, emulator};

use crate::boot;

#[test]
fn where_the_pll_does_not_lock_the_board_runs_on_and_tells_its_true_clock() {
    let emulator = boot(Board::Stm32f405);
    let client = emulator.connect().unwrap();
    assert_eq!(client.description().ticks_per_second, 16_000_000);
}

#[test]
fn the_fault_pin_is_set_high_before_it_becomes_an_output() {
    const MODE: u32 = 0x00;
    const SET_AND_RESET: u32 = 0x18;
    const PIN: u32 = 1;

    let image = Image::for_emulator(Board::Stm32f405, "control").unwrap();
    let log = emulator::unmodelled_accesses(&image).unwrap();
    // GPIOC: unimplemented device write (size 4, offset 0x018, value 0x00000002)
    let is_write = |line: &&str| line.starts_with("GPIOC") && line.contains("write");
    let writes = log.lines().filter(is_write).map(|line| {
        let numbers = line.split("0x").skip(1);
        let mut numbers = numbers.map(|text| text.split([',', ')']).next().unwrap());
        [(); 2].map(|()| u32::from_str_radix(numbers.next().unwrap(), 16).unwrap())
    });
    let changes = writes.filter_map(|[register, value]| match register {
        MODE if value >> (2 * PIN) & 3 == 1 => Some("output"),
        SET_AND_RESET if value == 1 << PIN => Some("high"),
        SET_AND_RESET if value == 1 << (16 + PIN) => Some("low"),
        _ => None,
    });
    assert_eq!(changes.take(2).collect::<Vec<_>>(), ["high", "output"]);
}
