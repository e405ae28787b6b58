//! The facts about each board that the tools need.

use std::fmt;
use std::path::PathBuf;

use crate::process::root;

/// A supported board.
#[derive(Clone, Copy, Debug, PartialEq, Eq, clap::ValueEnum)]
pub enum Board {
    /// STM32F405: Cortex-M4F
    Stm32f405,
    /// BBC micro:bit v1: Cortex-M0, no FPU
    Microbit,
    /// SiFive HiFive1 Rev B: RV32IMAC, no FPU
    Hifive1,
}

impl Board {
    /// Every board.
    pub const ALL: [Self; 3] = [Self::Stm32f405, Self::Microbit, Self::Hifive1];

    /// The boards that QEMU has, on which the benchmarks run.
    pub const UNDER_QEMU: [Self; 3] = [Self::Stm32f405, Self::Microbit, Self::Hifive1];

    /// The name on the command line, which is also that of its folder and package.
    pub fn name(self) -> &'static str {
        match self {
            Self::Stm32f405 => "stm32f405",
            Self::Microbit => "microbit",
            Self::Hifive1 => "hifive1",
        }
    }

    /// The folder of its crate.
    pub fn folder(self) -> PathBuf {
        root().join("firmware/boards").join(self.name())
    }

    /// The binaries of its crate.
    pub fn programs(self) -> &'static [&'static str] {
        match self {
            Self::Stm32f405 => &["solver", "control", "demo"],
            Self::Microbit => &["solver", "approximate"],
            Self::Hifive1 => &["solver"],
        }
    }

    /// The Rust target.
    pub fn target(self) -> &'static str {
        match self {
            Self::Stm32f405 => "thumbv7em-none-eabihf",
            Self::Microbit => "thumbv6m-none-eabi",
            Self::Hifive1 => "riscv32imac-unknown-none-elf",
        }
    }

    /// Its bytes of RAM.
    pub fn ram(self) -> u64 {
        match self {
            Self::Stm32f405 => 128 << 10,
            Self::Microbit | Self::Hifive1 => 16 << 10,
        }
    }

    /// The chip's name in probe-rs.
    pub fn chip(self) -> &'static str {
        match self {
            Self::Stm32f405 => "STM32F405RGTx",
            Self::Microbit => "nRF51822_xxAA",
            Self::Hifive1 => "fe310-g002",
        }
    }

    /// The emulator, and the Debian package that holds it.
    pub fn qemu(self) -> (&'static str, &'static str) {
        match self {
            Self::Stm32f405 | Self::Microbit => ("qemu-system-arm", "qemu-system-arm"),
            Self::Hifive1 => ("qemu-system-riscv32", "qemu-system-misc"),
        }
    }

    /// The emulator's machine.
    pub fn machine(self) -> &'static str {
        match self {
            Self::Stm32f405 => "netduinoplus2",
            Self::Microbit => "microbit",
            Self::Hifive1 => "sifive_e,revb=true",
        }
    }

    /// The instructions that the emulator executed in `ticks` of the board's counter.
    pub fn instructions(self, ticks: u64) -> u64 {
        match self {
            Self::Stm32f405 | Self::Hifive1 => ticks,
            // One instruction is a nanosecond, and the timer runs at 16 MHz.
            Self::Microbit => ticks * 125 / 2,
        }
    }
}

impl fmt::Display for Board {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter.pad(self.name())
    }
}
