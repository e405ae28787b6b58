//! The RP2350: rp2350-emu's Cortex-M33 and peripherals, around our memory.

use std::sync::Arc;

use anyhow::Result;
use rp2350_emu::core::CoreBus;
use rp2350_emu::threaded::CoreAtomics;
use rp2350_emu::{Config, CortexM33, Emulator};

use crate::bus::{Bus, accesses, forward};
use crate::chip::Chip;
use crate::memory::{Map, Memory, STACK_POINTER};
use crate::{boot, workarounds};

const MAP: Map = Map {
    ram_bytes: 520 << 10,
    uart: 0x4007_0000,
    timer: 0x400B_0028,
    megahertz: 150,
};

pub struct Rp2350 {
    core: CortexM33,
    bus: Bus<Emulator>,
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
        };
        Ok(Self { core, bus })
    }

    fn step(&mut self) {
        let (address, memory) = (self.core.regs.pc(), &mut self.bus.memory);
        memory.instructions += 1;
        let substitute = workarounds::substitute(&mut self.core, memory);
        memory.substitute = substitute.map(|halves| (address, halves));
        self.core.step(&mut self.bus);
    }

    fn memory(&mut self) -> &mut Memory {
        &mut self.bus.memory
    }
}

impl CoreBus for Bus<Emulator> {
    accesses!(core);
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
