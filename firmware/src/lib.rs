//! The firmware application. It knows no chip: a board crate hands it a serial port, pins and a
//! counter, and the tests hand it mocks.

#![no_std]

pub mod control;
pub mod demo;
mod log;
pub mod mpc;
mod platform;
pub mod port;
pub mod server;
pub mod ticks;

pub use platform::{Counter, StackUse};
