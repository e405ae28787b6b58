//! What the test programs share: arithmetic in `f64`, seeded numbers, and the judge of an answer.

#![allow(dead_code, reason = "each program uses a part")]

pub mod definition;
pub mod family;
pub mod numbers;
pub mod sets;
