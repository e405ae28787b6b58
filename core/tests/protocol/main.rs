//! The serial protocol's bytes, and what a receiver makes of bad ones.

mod framing;
mod version1;

use equipoise::protocol::{Frame, FrameError, Receiver};

/// What `read` makes of each frame in `bytes`, in a receiver of `N` bytes.
fn receive<const N: usize, T>(
    bytes: &[u8],
    read: impl Fn(Frame<'_>) -> Result<T, FrameError>,
) -> Vec<Result<T, FrameError>> {
    let mut receiver = Receiver::<N>::new();
    let outcome = |&byte| Some(receiver.push(byte)?.and_then(&read));
    bytes.iter().filter_map(outcome).collect()
}
