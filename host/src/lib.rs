//! The host side of Equipoise: everything behind the `equipoise` command.
//!
//! This library serves that command and the project's own tools. It is not an API, and any release
//! may change it.
#![doc(hidden)]

pub mod audit;
pub mod codegen;
pub mod commands;
pub mod document;
pub mod file;
pub mod formula;
pub mod output;
pub mod plot;
pub mod report;
pub mod serial;
pub mod solve;
pub mod text;
