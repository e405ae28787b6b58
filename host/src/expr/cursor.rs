//! A place in a formula's text, and errors that name it.

use std::fmt::Display;

use anyhow::{Error, Result, anyhow};

use super::words::{after_space, first_word};
use crate::syntax::words::quoted;

#[derive(Clone, Copy)]
pub struct Cursor<'a> {
    source: &'a str,
    /// What is left of the source. It never starts with white space.
    pub rest: &'a str,
}

impl<'a> Cursor<'a> {
    pub fn new(source: &'a str) -> Self {
        let rest = source.trim_start();
        Self { source, rest }
    }

    /// Passes `symbol`, if that comes next.
    pub fn accept(&mut self, symbol: &str) -> bool {
        // Most tries fail, and the first byte says so with no call to compare strings.
        if self.rest.is_empty() || self.rest.as_bytes()[0] != symbol.as_bytes()[0] {
            return false;
        }
        let after = self.rest.strip_prefix(symbol);
        after.map(|after| self.rest = after_space(after)).is_some()
    }

    pub fn require(&mut self, symbol: &str) -> Result<()> {
        if self.accept(symbol) {
            Ok(())
        } else {
            Err(self.unexpected(&format!("`{symbol}`")))
        }
    }

    /// Passes a name or a number.
    pub fn word(&mut self) -> &'a str {
        let word;
        (word, self.rest) = first_word(self.rest);
        word
    }

    /// The text from here to a later place.
    pub fn up_to(self, later: Self) -> &'a str {
        self.rest[..self.rest.len() - later.rest.len()].trim_end()
    }

    pub fn unexpected(self, wanted: &str) -> Error {
        let found = match self.rest.chars().next() {
            None => "the end of the formula".to_owned(),
            Some(symbol) if symbol.is_ascii() => quoted(&symbol.to_string()),
            Some(symbol) => format!(
                "{} (U+{:04X})",
                quoted(&symbol.to_string()),
                u32::from(symbol)
            ),
        };
        self.error(format_args!("expected {wanted}, found {found}"))
    }

    pub fn error(self, cause: impl Display) -> Error {
        let before = &self.source[..self.source.len() - self.rest.len()];
        anyhow!("character {}: {cause}", before.chars().count() + 1)
    }

    /// Puts this place before an error that has none.
    pub fn blame<T>(self, result: Result<T>) -> Result<T> {
        result.map_err(|cause| self.error(cause))
    }
}
