//! The host side of Equipoise: everything behind the `equipoise` command.
//!
//! This library serves that command and the project's own tools. It is not an API, and any release
//! may change it.
#![doc(hidden)]

pub mod audit;
pub mod codegen;
mod commands;
mod compare;
mod document;
mod experiment;
pub mod file;
mod formula;
mod formulation;
pub mod input;
pub mod mpc;
pub mod output;
mod plot;
mod reference;
pub mod report;
mod reproduce;
pub mod serial;
mod simulate;
pub mod solve;
pub mod sweep;
pub mod tables;
pub mod text;
pub mod traffic;

pub use commands::main;
