//! The RP2040: rp2040-emu's Cortex-M0+ and peripherals, around our memory.

use anyhow::Result;
use rp2040_emu::bus::ppb::Ppb;
use rp2040_emu::core::{CoreBus, Nvic};
use rp2040_emu::{Config, CortexM0Plus, Emulator};

use crate::boot;
use crate::bus::{Bus, accesses, forward};
use crate::chip::Chip;
use crate::memory::{Map, Memory, STACK_POINTER};

const MAP: Map = Map {
    ram_bytes: 264 << 10,
    uart: 0x4003_4000,
    timer: 0x4005_4028,
    megahertz: 125,
};

pub struct Rp2040 {
    core: CortexM0Plus,
    bus: Bus<Emulator>,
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

    fn memory(&mut self) -> &mut Memory {
        &mut self.bus.memory
    }
}

impl CoreBus for Bus<Emulator> {
    accesses!();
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
