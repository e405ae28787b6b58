//! The sets and the traffic model, through the public API.

mod sets;
mod traffic;
