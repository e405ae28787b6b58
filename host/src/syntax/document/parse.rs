//! A parsed document, and the place of each value in its text.

use std::ops::Range;

use anyhow::{Result, anyhow};
use serde::de::DeserializeSeed;

use super::from_toml;
use super::outline::Outline;
use super::syntax::{Stop, Syntax};
use super::tree::{Builder, Value};

/// A parsed document.
pub struct Document {
    pub(super) syntax: Syntax,
    text: String,
    long_lists: Vec<Range<usize>>,
    pub(super) root: Value,
    /// For each value, the ordinal of the one in the text that it stands for. Empty if they are the same.
    origins: Vec<usize>,
}

impl Document {
    /// Parses `text`, refusing a key that stands twice.
    pub fn parse(text: &str, syntax: Syntax) -> Result<Self> {
        let long_lists = Outline::of(text, syntax)?.long_lists;
        let text = match syntax {
            Syntax::Json => quote_non_finite_numbers(text),
            Syntax::Toml => text.to_owned(),
        };
        let mut document = Self {
            syntax,
            text,
            long_lists,
            root: Value::Null,
            origins: Vec::new(),
        };
        document.root = document.build(None).map_err(|stop| {
            let line = document.text.lines().nth(stop.line.saturating_sub(1));
            let hint = hint(syntax, line.unwrap_or_default());
            anyhow!(
                "line {}, column {}: {}{hint}",
                stop.line,
                stop.column,
                stop.cause
            )
        })?;
        Ok(document)
    }

    pub(super) fn with_root(&self, root: Value, origins: Vec<usize>) -> Self {
        Self {
            syntax: self.syntax,
            text: self.text.clone(),
            long_lists: self.long_lists.clone(),
            root,
            origins,
        }
    }

    fn build(&self, stop_at: Option<usize>) -> Result<Value, Stop> {
        match self.syntax {
            Syntax::Json => from_json(&self.text, stop_at),
            Syntax::Toml => from_toml::build(&self.text, &self.long_lists, stop_at),
        }
    }

    /// The line and key path of `value`. The tree keeps no positions, since a matrix has millions
    /// of entries and at most one is reported: the parser runs again and is stopped there.
    pub(super) fn place_of(&self, value: &Value) -> Option<String> {
        let (ordinal, path) = self.root.find(value).filter(|found| found.0 > 0)?;
        let ordinal = self.origins.get(ordinal).copied().unwrap_or(ordinal);
        let line = self.build(Some(ordinal)).err()?.line;
        Some(format!("line {line}: {}", path.trim_start_matches('.')))
    }
}

fn from_json(text: &str, stop_at: Option<usize>) -> Result<Value, Stop> {
    let mut parser = serde_json::Deserializer::from_str(text);
    let root = Builder::stopping_at(stop_at).deserialize(&mut parser);
    root.and_then(|root| parser.end().map(|()| root))
        .map_err(|error| {
            let message = error.to_string();
            let cause = message
                .rsplit_once(" at line ")
                .map_or(&*message, |parts| parts.0);
            Stop {
                line: error.line(),
                column: error.column(),
                cause: cause.replace("EOF while parsing", "the JSON ends in the middle of"),
            }
        })
}

/// What probably spoilt a line, where the parser's own message would not say.
fn hint(syntax: Syntax, line: &str) -> &'static str {
    if line.starts_with("```") {
        " (remove the Markdown fence around the text)"
    } else if line.contains(['\u{201c}', '\u{201d}', '\u{2018}', '\u{2019}']) {
        " (the line has typographic quotes; use \")"
    } else if line.contains(['\u{a0}', '\u{200b}', '\u{feff}']) {
        " (the line has a no-break or zero-width space; use a plain one)"
    } else if line.contains('\u{2212}') {
        " (the line has a typographic minus sign; use -)"
    } else if is_pasted_matrix(line) {
        " (write a matrix as a list of rows, with commas and with digits on both sides of a point: [[0, 1.0], [-0.5, 0]])"
    } else if syntax == Syntax::Toml && line.contains("null") {
        " (TOML has no null; use inf or -inf)"
    } else if syntax == Syntax::Json
        && (line.contains("/*") || line.contains("//") || line.contains('#'))
    {
        " (JSON has no comments; use `note`, or TOML)"
    } else if syntax == Syntax::Json && line.contains('\'') {
        " (JSON strings take double quotes)"
    } else {
        ""
    }
}

/// Whether a line has numbers as MATLAB or numpy show them: `[0 1; 0 0]`, or `array([1., .5])`.
fn is_pasted_matrix(line: &str) -> bool {
    let inside = line.split_once('[').map_or("", |parts| parts.1);
    let is_number = |word: &str| word.parse::<f64>().is_ok();
    let items = || inside.split([',', '[', ']']).map(str::trim);
    !inside.contains('"')
        && (inside.contains(';')
            || line.contains("array(")
            || items().any(|item| {
                item.split_whitespace()
                    .filter(|word| is_number(word))
                    .count()
                    > 1
            })
            || items()
                .any(|item| is_number(item) && (item.starts_with('.') || item.ends_with('.'))))
}

/// The value of `inf`, `-Infinity`, `NaN` and the like, in any letter case.
pub(super) fn non_finite_number(word: &str) -> Option<f64> {
    let spelt_out = word
        .trim_start_matches(['+', '-'])
        .starts_with(['i', 'I', 'n', 'N']);
    spelt_out.then(|| word.parse().ok()).flatten()
}

/// Turns the bare words for infinity and NaN, which JSON lacks, into strings.
fn quote_non_finite_numbers(json: &str) -> String {
    let mut quoted = String::with_capacity(json.len());
    let (mut in_string, mut escaped) = (false, false);
    let ends_word = |c: char| !(c.is_ascii_alphanumeric() || matches!(c, '+' | '-' | '.'));
    for piece in json.split_inclusive(ends_word) {
        let word = piece.trim_end_matches(ends_word);
        let end = &piece[word.len()..];
        if !in_string && non_finite_number(word).is_some() {
            quoted.extend(["\"", word, "\"", end]);
        } else {
            quoted.push_str(piece);
        }
        let end_is_escaped = escaped && word.is_empty();
        in_string ^= end == "\"" && !end_is_escaped;
        escaped = in_string && end == "\\" && !end_is_escaped;
    }
    quoted
}
