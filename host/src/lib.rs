//! The host side of Equipoise: everything behind the `equipoise` command.
//!
//! This library serves that command and the project's own tools. It is not an API, and any release
//! may change it.
#![doc(hidden)]

pub mod audit;
pub mod codegen;
pub mod commands;
mod compare;
pub mod document;
mod experiment;
pub mod file;
pub mod formula;
pub mod output;
pub mod plot;
mod reference;
pub mod report;
mod reproduce;
pub mod serial;
pub mod solve;
pub mod text;
