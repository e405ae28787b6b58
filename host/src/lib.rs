//! The host side of Equipoise: everything behind the `equipoise` command.
//!
//! This library serves that command and the project's own tools. It is not an API, and any release
//! may change it.
#![doc(hidden)]

pub mod audit;
pub mod codegen;
mod commands;
pub mod mpc;
pub mod output;
mod papers;
pub mod read;
pub mod report;
pub mod solve;
pub mod traffic;

pub use commands::main;
