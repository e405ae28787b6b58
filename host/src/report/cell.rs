//! The entries of a table for people.

use crate::output::one_line;

/// Seven significant digits, with an exponent only where that is shorter to read.
pub(crate) fn number(value: f64) -> String {
    // Adding zero turns -0 into 0.
    let rounded = format!("{value:.6e}").parse().unwrap_or(value) + 0.0;
    let is_plain = rounded == 0.0 || (1e-4..1e7).contains(&rounded.abs());
    if is_plain {
        rounded.to_string()
    } else {
        format!("{rounded:e}")
    }
}

pub(super) fn cells<const N: usize>(texts: [&str; N]) -> Vec<String> {
    texts.map(one_line).into()
}
