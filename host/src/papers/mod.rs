//! The four papers: their tables beside ours, and the core against references written from them.

pub mod compare;
mod experiment;
pub mod reproduce;
