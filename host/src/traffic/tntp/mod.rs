//! The TNTP files of Transportation Networks for Research: net, trips and node coordinates.

mod layout;
mod net;
mod nodes;
mod trips;

use std::path::Path;

use crate::syntax::text;
pub use net::{Factors, Reader};
pub use nodes::read_positions;

/// By the extension, or else by the metadata's `<`.
pub fn is_tntp(path: &Path, content: &str) -> bool {
    match text::extension(path).as_str() {
        "tntp" => true,
        "toml" | "json" => false,
        _ => content.lines().any(|l| l.trim_start().starts_with('<')),
    }
}
