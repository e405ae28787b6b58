//! JSON and TOML as one tree of values, with errors that name the line and the key.

mod computed;
mod field;
mod from_toml;
mod outline;
mod parse;
mod syntax;
mod tree;

pub use computed::Computed;
pub use field::{Field, Table};
pub use outline::Outline;
pub use parse::Document;
pub use syntax::{MAX_VALUES, Syntax};
