//! A closed loop as a summary, as JSON or CSV, and as a picture.

pub mod export;
pub mod paths;
pub mod picture;
pub mod summary;
