//! What a file means.

pub(crate) mod formulation;
pub mod mpc;
pub mod tables;
