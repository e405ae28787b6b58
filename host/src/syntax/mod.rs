//! Text, coming and going: files and their encodings, JSON and TOML, and the words of messages.

pub(crate) mod document;
pub mod text;
pub mod words;
