//! From a user's file to a problem: its text, its keys, its formulas and their structure.

pub(crate) mod document;
pub mod file;
pub(crate) mod formula;
pub(crate) mod formulation;
pub mod input;
pub mod text;
