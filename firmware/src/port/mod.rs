//! The server's port, from a HAL's embedded-hal-nb serial ports.

mod duplex;
mod either;

pub use duplex::Duplex;
pub use either::Either;
