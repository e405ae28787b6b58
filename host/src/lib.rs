//! The host side of Equipoise: the `equipoise` command, and the [`reference`](mod@reference) for the papers' methods.

#[cfg(feature = "command")]
#[doc(hidden)]
pub mod audit;
#[cfg(feature = "command")]
#[doc(hidden)]
mod commands;
#[cfg(feature = "command")]
#[doc(hidden)]
pub mod emit;
#[cfg(feature = "command")]
#[doc(hidden)]
mod expr;
#[cfg(feature = "command")]
#[doc(hidden)]
pub mod front;
#[cfg(feature = "command")]
#[doc(hidden)]
pub mod model;
#[cfg(feature = "command")]
#[doc(hidden)]
pub mod output;
#[cfg(feature = "command")]
#[doc(hidden)]
mod papers;
#[cfg(feature = "command")]
#[doc(hidden)]
pub mod plan;
pub mod reference;
#[cfg(feature = "command")]
#[doc(hidden)]
pub mod report;
#[cfg(feature = "command")]
#[doc(hidden)]
pub mod run;
#[cfg(feature = "command")]
#[doc(hidden)]
pub mod study;
#[cfg(feature = "command")]
#[doc(hidden)]
pub mod syntax;
#[cfg(feature = "command")]
#[doc(hidden)]
pub mod traffic;

#[cfg(feature = "command")]
#[doc(hidden)]
pub use commands::main;
