//! The host side of Equipoise: the `equipoise` command, and the [`reference`](mod@reference) for the papers' methods.

pub mod reference;

/// All the other folders, which are no API. What is public serves the tests and `cargo xtask`.
#[cfg(feature = "command")]
#[doc(hidden)]
#[path = ""]
mod command {
    pub mod audit;
    mod commands;
    pub mod emit;
    pub(crate) mod expr;
    pub mod front;
    pub mod model;
    pub mod output;
    pub(crate) mod papers;
    pub mod plan;
    pub mod report;
    pub mod run;
    pub mod study;
    pub mod syntax;
    pub mod traffic;

    pub use commands::main;
}

#[cfg(feature = "command")]
#[doc(hidden)]
pub use command::*;
