//! The serial protocol between a host and a board that solves affine problems for it.
//!
//! ```text
//! frame = 0x00  COBS(version: u8, id: u16, message, CRC-32 of all three)  0x00
//! ```
//!
//! The message is a [`Request`] or a [`Reply`] in postcard's encoding. The id and the CRC are
//! little-endian. A reply carries its request's id.
//!
//! ```
//! use equipoise::protocol::{Receiver, Request};
//!
//! let mut buffer = [0; 16];
//! let frame = Request::Hello.encode(7, &mut buffer).unwrap();
//!
//! let mut receiver = Receiver::<64>::new();
//! let (&last, rest) = frame.split_last().unwrap();
//! assert!(rest.iter().all(|&byte| receiver.push(byte).is_none()));
//! let frame = receiver.push(last).unwrap()?;
//! assert_eq!((frame.id(), frame.request()?), (7, Request::Hello));
//! # Ok::<(), equipoise::protocol::FrameError>(())
//! ```

mod error;
mod frame;
mod message;
mod numbers;

pub use error::FrameError;
pub use frame::{Frame, Receiver, VERSION};
pub use message::{Answer, Info, Refusal, Reply, Request, Sizes, Solve};
pub use numbers::Numbers;
