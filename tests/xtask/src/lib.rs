//! Builds firmware and runs it on emulators, for `cargo xtask` and for the tests.

pub mod bench;
pub mod board;
pub mod capacity;
pub mod control;
pub mod demo;
pub mod emulator;
pub mod file_firmware;
pub mod image;
pub mod install;
pub mod loader;
pub mod probe;
pub mod process;
pub mod toolchain;
pub mod transcript;
mod unpack;

pub use board::Board;
pub use image::Image;
