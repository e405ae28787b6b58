//! What a core is wired to. The two emulator crates each have a trait for it, and they nearly agree.

use crate::memory::Memory;

/// Our memory, and an emulator crate's peripherals for every other address.
pub struct Bus<P> {
    pub memory: Memory,
    pub peripherals: P,
}

/// The reads and writes of `CoreBus`. The RP2350's also take the number of the `core`.
macro_rules! accesses {
    ($($core:ident)?) => {
        fn read8(&mut self, address: u32 $(, $core: u8)?) -> u8 {
            let ours = self.memory.read::<1>(address).map(|value| value as u8);
            ours.unwrap_or_else(|| self.peripherals.bus.read8(address $(, $core)?))
        }

        fn read16(&mut self, address: u32 $(, $core: u8)?) -> u16 {
            let ours = self.memory.fetch(address);
            ours.unwrap_or_else(|| self.peripherals.bus.read16(address $(, $core)?))
        }

        fn read32(&mut self, address: u32 $(, $core: u8)?) -> u32 {
            $(let _ = $core;)?
            self.memory.read::<4>(address).unwrap_or_else(|| {
                // The PLLs lock by the time.
                self.peripherals.clock.cycles = self.memory.instructions;
                self.peripherals.mmio_read32(address)
            })
        }

        fn write8(&mut self, address: u32, value: u8 $(, $core: u8)?) {
            let ours = self.memory.write::<1>(address, value.into());
            ours.unwrap_or_else(|| self.peripherals.bus.write8(address, value $(, $core)?));
        }

        fn write16(&mut self, address: u32, value: u16 $(, $core: u8)?) {
            let ours = self.memory.write::<2>(address, value.into());
            ours.unwrap_or_else(|| self.peripherals.bus.write16(address, value $(, $core)?));
        }

        fn write32(&mut self, address: u32, value: u32 $(, $core: u8)?) {
            $(let _ = $core;)?
            self.memory.write::<4>(address, value).unwrap_or_else(|| {
                self.peripherals.clock.cycles = self.memory.instructions;
                self.peripherals.mmio_write32(address, value);
            });
        }
    };
}
pub(crate) use accesses;

/// Methods of `CoreBus` that the emulator crate's own bus serves.
macro_rules! forward {
    (&self: $($name:ident($($argument:ident: $kind:ty),*) -> $result:ty;)*) => {$(
        fn $name(&self, $($argument: $kind),*) -> $result {
            CoreBus::$name(&self.peripherals.bus, $($argument),*)
        }
    )*};
    (&mut self: $($name:ident($($argument:ident: $kind:ty),*) $(-> $result:ty)?;)*) => {$(
        fn $name(&mut self, $($argument: $kind),*) $(-> $result)? {
            CoreBus::$name(&mut self.peripherals.bus, $($argument),*)
        }
    )*};
}
pub(crate) use forward;
