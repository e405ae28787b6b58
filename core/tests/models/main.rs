//! The sets and the traffic model, through the public API.

#[path = "../common/mod.rs"]
mod common;

mod assignment;
mod sets;
mod traffic;
