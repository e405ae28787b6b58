//! The flash and the RAM, and the devices that the emulator crates lack: a UART that receives, a
//! timer that counts instructions, and a USB controller with nothing plugged in.

use std::collections::VecDeque;
use std::ops::Range;

pub const STACK_POINTER: usize = 13;
pub const PROGRAM_COUNTER: usize = 15;

pub const FLASH: u32 = 0x1000_0000;
const RAM: u32 = 0x2000_0000;
const USB: Range<u32> = 0x5010_0000..0x5012_0000;

const UART_FLAGS: u32 = 0x18;
const RECEIVER_EMPTY: u32 = 1 << 4;
const TRANSMITTER_EMPTY: u32 = 1 << 7;

/// Where the chips differ.
pub struct Map {
    pub ram_bytes: usize,
    /// UART0's data register.
    pub uart: u32,
    /// The low word of the timer's microseconds.
    pub timer: u32,
    pub megahertz: u64,
}

pub struct Memory {
    map: Map,
    flash: Vec<u8>,
    ram: Vec<u8>,
    /// Each stands for one cycle, so that the firmware's counter counts them.
    pub instructions: u64,
    /// Bytes that UART0 has yet to read. None is ever lost.
    pub received: VecDeque<u8>,
    pub transmitted: Vec<u8>,
    /// How often the UART has been found empty since it last moved a byte.
    pub polls_in_vain: u32,
    /// The address of the instruction in hand, and what the core is to fetch in its place.
    pub substitute: Option<(u32, [u16; 2])>,
}

impl Memory {
    pub fn new(map: Map, flash: &[u8]) -> Self {
        Self {
            flash: flash.to_vec(),
            ram: vec![0; map.ram_bytes],
            map,
            instructions: 0,
            received: VecDeque::new(),
            transmitted: Vec::new(),
            polls_in_vain: 0,
            substitute: None,
        }
    }

    /// Points a core's `registers` at the program whose vector table is at `vectors`.
    pub fn start(&self, vectors: u32, registers: &mut [u32; 16]) {
        registers[STACK_POINTER] = self.word(vectors).unwrap_or(0);
        registers[PROGRAM_COUNTER] = self.word(vectors + 4).unwrap_or(0) & !1;
    }

    /// Bytes of flash or RAM.
    #[inline]
    pub fn bytes(&self, address: u32, length: usize) -> Option<&[u8]> {
        let (region, offset) = match address.checked_sub(RAM) {
            Some(offset) => (&self.ram, offset),
            None => (&self.flash, address.checked_sub(FLASH)?),
        };
        region.get(offset as usize..offset as usize + length)
    }

    #[inline]
    pub fn word(&self, address: u32) -> Option<u32> {
        Some(u32::from_le_bytes(*self.bytes(address, 4)?.first_chunk()?))
    }

    /// A read of `N` bytes by the processor. `None` leaves it to the emulator crate.
    #[inline]
    pub fn read<const N: usize>(&mut self, address: u32) -> Option<u32> {
        let Some(bytes) = self.bytes(address, N) else {
            return self.read_device(address);
        };
        let mut word = [0; 4];
        word[..N].copy_from_slice(bytes);
        Some(u32::from_le_bytes(word))
    }

    /// The same for a halfword, which may be an instruction's.
    #[inline]
    pub fn fetch(&mut self, address: u32) -> Option<u16> {
        if let Some((start, halves)) = self.substitute
            && let Some(&half) = halves.get(address.wrapping_sub(start) as usize / 2)
        {
            return Some(half);
        }
        self.read::<2>(address).map(|value| value as u16)
    }

    /// A write of `N` bytes by the processor. `None` leaves it to the emulator crate.
    #[inline]
    pub fn write<const N: usize>(&mut self, address: u32, value: u32) -> Option<()> {
        let offset = address.wrapping_sub(RAM) as usize;
        if let Some(bytes) = self.ram.get_mut(offset..offset + N) {
            bytes.copy_from_slice(&value.to_le_bytes()[..N]);
        } else if address == self.map.uart {
            self.transmitted.push(value as u8);
            self.polls_in_vain = 0;
        } else if !USB.contains(&address) {
            return None;
        }
        Some(())
    }

    fn read_device(&mut self, address: u32) -> Option<u32> {
        if address == self.map.uart {
            self.polls_in_vain = 0;
            Some(self.received.pop_front().unwrap_or(0).into())
        } else if address == self.map.uart + UART_FLAGS {
            let is_empty = self.received.is_empty();
            self.polls_in_vain = self.polls_in_vain.saturating_add(is_empty.into());
            Some(TRANSMITTER_EMPTY | if is_empty { RECEIVER_EMPTY } else { 0 })
        } else if address == self.map.timer {
            Some((self.instructions / self.map.megahertz) as u32)
        } else {
            USB.contains(&address).then_some(0)
        }
    }
}
