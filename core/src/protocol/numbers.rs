//! A vector on the wire, borrowed from either side of it.

use core::fmt;
use serde::{Deserialize, Deserializer, Serialize, Serializer, de, ser::SerializeSeq};

/// A borrowed list of `f32`. On the wire it is a count of bytes, then each number little-endian.
///
/// ```
/// use equipoise::protocol::Numbers;
///
/// let numbers = Numbers::from(&[1.5, f32::INFINITY][..]);
/// assert_eq!(numbers.len(), 2);
/// assert!(numbers.iter().eq([1.5, f32::INFINITY]));
/// ```
#[derive(Clone, Copy)]
pub struct Numbers<'a> {
    // At most one of these holds anything. A frame's bytes are not aligned, so they cannot be cast.
    native: &'a [f32],
    received: &'a [[u8; 4]],
}

impl<'a> Numbers<'a> {
    /// How many numbers there are.
    pub fn len(&self) -> usize {
        self.native.len() + self.received.len()
    }

    /// Whether there are none.
    pub fn is_empty(&self) -> bool {
        self.len() == 0
    }

    /// The numbers, with the bits that were sent.
    pub fn iter(&self) -> impl Iterator<Item = f32> + 'a {
        let received = self.received.iter().map(|&bytes| f32::from_le_bytes(bytes));
        self.native.iter().copied().chain(received)
    }
}

impl<'a> From<&'a [f32]> for Numbers<'a> {
    fn from(native: &'a [f32]) -> Self {
        Self {
            native,
            received: &[],
        }
    }
}

/// Compares bits, as the wire does.
impl PartialEq for Numbers<'_> {
    fn eq(&self, other: &Self) -> bool {
        self.iter()
            .map(f32::to_bits)
            .eq(other.iter().map(f32::to_bits))
    }
}

impl fmt::Debug for Numbers<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_list().entries(self.iter()).finish()
    }
}

#[cfg(feature = "defmt")]
impl defmt::Format for Numbers<'_> {
    fn format(&self, f: defmt::Formatter<'_>) {
        defmt::write!(f, "{=usize} numbers", self.len());
    }
}

impl Serialize for Numbers<'_> {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        let mut bytes = serializer.serialize_seq(Some(4 * self.len()))?;
        for byte in self.iter().flat_map(f32::to_le_bytes) {
            bytes.serialize_element(&byte)?;
        }
        bytes.end()
    }
}

impl<'de: 'a, 'a> Deserialize<'de> for Numbers<'a> {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        match <&[u8]>::deserialize(deserializer)?.as_chunks() {
            (received, []) => Ok(Self {
                native: &[],
                received,
            }),
            _ => Err(de::Error::custom("a number is cut short")),
        }
    }
}
