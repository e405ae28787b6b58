//! The sets and the traffic model, through the public API.

mod assignment;
mod sets;
mod traffic;
