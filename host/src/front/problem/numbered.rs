//! Names for what a file leaves unnamed.

/// `prefix1`, `prefix2` and so on.
pub fn numbered(prefix: &str, count: usize) -> Vec<String> {
    (1..=count)
        .map(|number| format!("{prefix}{number}"))
        .collect()
}
