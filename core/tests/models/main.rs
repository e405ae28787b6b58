//! The sets, the functions of a number and the traffic model, through the public API.

#[path = "../common/mod.rs"]
mod common;

mod assignment;
mod functions;
mod sets;
mod traffic;
