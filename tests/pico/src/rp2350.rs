//! The RP2350: rp2350-emu's Cortex-M33 and peripherals, around our memory.

use std::sync::Arc;

use anyhow::Result;
use rp2350_emu::core::CoreBus;
use rp2350_emu::threaded::CoreAtomics;
use rp2350_emu::{Config, CortexM33, Emulator};

use crate::chip::{Chip, STACK_POINTER, forward};
use crate::memory::{Map, Memory};
use crate::{boot, workarounds};

const MAP: Map = Map {
    ram_bytes: 520 << 10,
    uart: 0x4007_0000,
    timer: 0x400B_0028,
    megahertz: 150,
};

pub struct Rp2350 {
    core: CortexM33,
    bus: Bus,
}

struct Bus {
    memory: Memory,
    peripherals: Emulator,
    /// The address of the instruction in hand, and what the core is to fetch in its place.
    substitute: Option<(u32, [u16; 2])>,
}

impl Chip for Rp2350 {
    const UF2_FAMILY: u32 = 0xE48B_FF59;

    fn boot(flash: &[u8]) -> Result<Self> {
        let vectors = boot::rp2350_vectors(flash)?;
        let mut peripherals = Emulator::new(Config::default());
        peripherals.reset();
        let mut core = CortexM33::new(0, Arc::clone(&peripherals.bus.atomics));
        let memory = Memory::new(MAP, flash);
        memory.start(vectors, &mut core.regs.r);
        (core.regs.msp, core.ppb.vtor) = (core.regs.r[STACK_POINTER], vectors);
        let bus = Bus {
            memory,
            peripherals,
            substitute: None,
        };
        Ok(Self { core, bus })
    }

    fn step(&mut self) {
        let (address, memory) = (self.core.regs.pc(), &mut self.bus.memory);
        memory.instructions += 1;
        let substitute = workarounds::substitute(&mut self.core, memory);
        self.bus.substitute = substitute.map(|halves| (address, halves));
        self.core.step(&mut self.bus);
    }

    fn state(&mut self) -> (&mut [u32; 16], &mut Memory) {
        (&mut self.core.regs.r, &mut self.bus.memory)
    }
}

impl Bus {
    /// The peripherals at the present time, by which their PLLs lock.
    fn peripherals(&mut self) -> &mut Emulator {
        self.peripherals.clock.cycles = self.memory.instructions;
        &mut self.peripherals
    }
}

impl CoreBus for Bus {
    fn read8(&mut self, address: u32, core: u8) -> u8 {
        let ours = self.memory.read::<1>(address).map(|value| value as u8);
        ours.unwrap_or_else(|| self.peripherals.bus.read8(address, core))
    }

    fn read16(&mut self, address: u32, core: u8) -> u16 {
        if let Some((start, halves)) = self.substitute
            && let Some(&half) = halves.get(address.wrapping_sub(start) as usize / 2)
        {
            return half;
        }
        let ours = self.memory.read::<2>(address).map(|value| value as u16);
        ours.unwrap_or_else(|| self.peripherals.bus.read16(address, core))
    }

    fn read32(&mut self, address: u32, _: u8) -> u32 {
        let ours = self.memory.read::<4>(address);
        ours.unwrap_or_else(|| self.peripherals().mmio_read32(address))
    }

    fn write8(&mut self, address: u32, value: u8, core: u8) {
        let ours = self.memory.write::<1>(address, value.into());
        ours.unwrap_or_else(|| self.peripherals.bus.write8(address, value, core));
    }

    fn write16(&mut self, address: u32, value: u16, core: u8) {
        let ours = self.memory.write::<2>(address, value.into());
        ours.unwrap_or_else(|| self.peripherals.bus.write16(address, value, core));
    }

    fn write32(&mut self, address: u32, value: u32, _: u8) {
        let ours = self.memory.write::<4>(address, value);
        ours.unwrap_or_else(|| self.peripherals().mmio_write32(address, value));
    }

    forward! { &self:
        bus_fault(core: u8) -> bool;
        bus_fault_addr(core: u8) -> u32;
        atomics() -> &Arc<CoreAtomics>;
        gpio_read_out() -> u32;
        gpio_read_oe() -> u32;
        gpio_read_in() -> u32;
        extra_wait_states() -> u32;
        last_fetch_addr() -> u32;
        mmio_trace_enabled() -> bool;
    }
    forward! { &mut self:
        set_active_pc(pc: u32, core: u8);
        clear_bus_fault(core: u8);
        set_burst_mode(is_on: bool);
        add_extra_wait_states(count: u32);
        take_extra_wait_states() -> u32;
        reset_extra_wait_states();
        gpio_write_out(value: u32);
        gpio_set_out(mask: u32);
        gpio_clear_out(mask: u32);
        gpio_xor_out(mask: u32);
        gpio_write_oe(value: u32);
        gpio_set_oe(mask: u32);
        gpio_clear_oe(mask: u32);
        gpio_xor_oe(mask: u32);
        set_last_fetch_addr(address: u32);
        emit_mmio_trace(access: char, size: u32, address: u32, value: u32, core: u8);
    }
}
