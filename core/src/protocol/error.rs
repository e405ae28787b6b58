//! What can go wrong with a frame.

use core::fmt;
use serde::{Deserialize, Serialize};

/// Why bytes could not be read as a message. The order of the variants is on the wire.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
#[non_exhaustive]
pub enum FrameError {
    /// It was cut short or changed on the way, or it is noise.
    Damaged,
    /// It was longer than the receiver's buffer.
    Oversized {
        /// The most bytes that the receiver takes between two zeros.
        limit: u32,
    },
    /// It is sound, and of another version of the protocol.
    Version {
        /// The frame's version.
        found: u8,
        /// The receiver's version.
        expected: u8,
    },
    /// It is sound and of this version, and holds no message that the receiver knows.
    Malformed,
}

impl fmt::Display for FrameError {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Damaged => f.write_str("a frame was damaged on the line"),
            Self::Oversized { limit } => write!(f, "a frame was over the limit of {limit} bytes"),
            Self::Version { found, expected } => {
                write!(
                    f,
                    "a frame is of protocol version {found}, and {expected} is needed"
                )
            }
            Self::Malformed => f.write_str("a frame holds no known message"),
        }
    }
}

impl core::error::Error for FrameError {}
