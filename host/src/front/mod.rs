//! From a user's file to a model.

pub mod input;
pub mod problem;
