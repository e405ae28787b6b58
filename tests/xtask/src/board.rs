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
    /// Raspberry Pi Pico: Cortex-M0+, no FPU
    Pico,
    /// Raspberry Pi Pico 2: Cortex-M33
    Pico2,
}

impl Board {
    /// Every board.
    pub const ALL: [Self; 5] = [
        Self::Stm32f405,
        Self::Microbit,
        Self::Hifive1,
        Self::Pico,
        Self::Pico2,
    ];

    /// The boards that QEMU has, on which the benchmarks run.
    pub const UNDER_QEMU: [Self; 3] = [Self::Stm32f405, Self::Microbit, Self::Hifive1];

    /// The name on the command line.
    pub fn name(self) -> &'static str {
        match self {
            Self::Stm32f405 => "stm32f405",
            Self::Microbit => "microbit",
            Self::Hifive1 => "hifive1",
            Self::Pico => "pico",
            Self::Pico2 => "pico2",
        }
    }

    /// The name of its crate, which the two Picos share.
    pub fn package(self) -> &'static str {
        match self {
            Self::Pico2 => Self::Pico.name(),
            _ => self.name(),
        }
    }

    /// The folder of its crate.
    pub fn folder(self) -> PathBuf {
        root().join("firmware/boards").join(self.package())
    }

    /// The programs that it runs.
    pub fn programs(self) -> &'static [&'static str] {
        match self {
            Self::Stm32f405 => &["solver", "control", "demo", "mpc"],
            Self::Microbit => &["solver", "approximate", "mpc"],
            Self::Hifive1 | Self::Pico | Self::Pico2 => &["solver", "mpc"],
        }
    }

    /// The Rust target.
    pub fn target(self) -> &'static str {
        match self {
            Self::Stm32f405 => "thumbv7em-none-eabihf",
            Self::Microbit | Self::Pico => "thumbv6m-none-eabi",
            Self::Hifive1 => "riscv32imac-unknown-none-elf",
            Self::Pico2 => "thumbv8m.main-none-eabihf",
        }
    }

    /// Its bytes of RAM.
    pub fn ram(self) -> u64 {
        match self {
            Self::Stm32f405 => 128 << 10,
            Self::Microbit | Self::Hifive1 => 16 << 10,
            Self::Pico => 256 << 10,
            Self::Pico2 => 512 << 10,
        }
    }

    /// The most variables and rows that its serial solver takes.
    pub fn capacity(self) -> (usize, usize) {
        match self {
            Self::Stm32f405 | Self::Pico | Self::Pico2 => (48, 48),
            Self::Microbit | Self::Hifive1 => (20, 12),
        }
    }

    /// The chip's name in probe-rs.
    pub fn chip(self) -> &'static str {
        match self {
            Self::Stm32f405 => "STM32F405RGTx",
            Self::Microbit => "nRF51822_xxAA",
            Self::Hifive1 => "fe310-g002",
            Self::Pico => "RP2040",
            Self::Pico2 => "RP235x",
        }
    }

    /// QEMU for its kind of processor, and the Debian package that holds it.
    pub fn qemu(self) -> (&'static str, &'static str) {
        match self {
            Self::Hifive1 => ("qemu-system-riscv32", "qemu-system-misc"),
            _ => ("qemu-system-arm", "qemu-system-arm"),
        }
    }

    /// QEMU's machine, if it has one.
    pub fn machine(self) -> Option<&'static str> {
        match self {
            Self::Stm32f405 => Some("netduinoplus2"),
            Self::Microbit => Some("microbit"),
            Self::Hifive1 => Some("sifive_e,revb=true"),
            Self::Pico | Self::Pico2 => None,
        }
    }

    /// The instructions that the emulator executed in `ticks` of the board's counter.
    pub fn instructions(self, ticks: u64) -> u64 {
        match self {
            Self::Stm32f405 | Self::Hifive1 | Self::Pico | Self::Pico2 => ticks,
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
