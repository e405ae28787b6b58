//! The RP2040: rp2040-emu's Cortex-M0+ and peripherals, around our memory.

use anyhow::Result;
use rp2040_emu::bus::ppb::Ppb;
use rp2040_emu::core::{CoreBus, Nvic};
use rp2040_emu::{Config, CortexM0Plus, Emulator};

use crate::boot;
use crate::chip::{Chip, STACK_POINTER, forward};
use crate::memory::{Map, Memory};

const MAP: Map = Map {
    ram_bytes: 264 << 10,
    uart: 0x4003_4000,
    timer: 0x4005_4028,
    megahertz: 125,
};

pub struct Rp2040 {
    core: CortexM0Plus,
    bus: Bus,
}

struct Bus {
    memory: Memory,
    peripherals: Emulator,
}

impl Chip for Rp2040 {
    const UF2_FAMILY: u32 = 0xE48B_FF56;

    fn boot(flash: &[u8]) -> Result<Self> {
        let vectors = boot::rp2040_vectors(flash)?;
        let (mut core, memory) = (CortexM0Plus::new(), Memory::new(MAP, flash));
        memory.start(vectors, &mut core.regs.r);
        core.regs.msp = core.regs.r[STACK_POINTER];
        let mut peripherals = Emulator::new(Config::default());
        peripherals.reset();
        peripherals.bus.ppb[0].vtor = vectors;
        let bus = Bus {
            memory,
            peripherals,
        };
        Ok(Self { core, bus })
    }

    fn step(&mut self) {
        self.bus.memory.instructions += 1;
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
    fn read8(&mut self, address: u32) -> u8 {
        let ours = self.memory.read::<1>(address).map(|value| value as u8);
        ours.unwrap_or_else(|| self.peripherals.bus.read8(address))
    }

    fn read16(&mut self, address: u32) -> u16 {
        let ours = self.memory.read::<2>(address).map(|value| value as u16);
        ours.unwrap_or_else(|| self.peripherals.bus.read16(address))
    }

    fn read32(&mut self, address: u32) -> u32 {
        let ours = self.memory.read::<4>(address);
        ours.unwrap_or_else(|| self.peripherals().mmio_read32(address))
    }

    fn write8(&mut self, address: u32, value: u8) {
        let ours = self.memory.write::<1>(address, value.into());
        ours.unwrap_or_else(|| self.peripherals.bus.write8(address, value));
    }

    fn write16(&mut self, address: u32, value: u16) {
        let ours = self.memory.write::<2>(address, value.into());
        ours.unwrap_or_else(|| self.peripherals.bus.write16(address, value));
    }

    fn write32(&mut self, address: u32, value: u32) {
        let ours = self.memory.write::<4>(address, value);
        ours.unwrap_or_else(|| self.peripherals().mmio_write32(address, value));
    }

    forward! { &self:
        bus_fault() -> bool;
        bus_fault_addr() -> u32;
        ppb(core: usize) -> &Ppb;
        nvic(core: usize) -> &Nvic;
        active_core() -> usize;
        event_flag(core: usize) -> bool;
    }
    forward! { &mut self:
        set_active_pc(pc: u32);
        clear_bus_fault();
        ppb_mut(core: usize) -> &mut Ppb;
        nvic_mut(core: usize) -> &mut Nvic;
        consume_event_flag(core: usize) -> bool;
        set_wfe_waiting(core: usize, is_waiting: bool);
        signal_sev();
    }
}
