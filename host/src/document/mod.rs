//! JSON and TOML as one tree of values, with errors that name the line and the key.

mod field;
mod outline;
mod syntax;
mod tree;

use anyhow::{Result, anyhow};
use serde::de::DeserializeSeed;

pub use field::{Field, Table};
pub use outline::Outline;
use syntax::too_deep;
pub use syntax::{MAX_VALUES, Syntax};
use tree::{Builder, Value};

/// A parsed document.
pub struct Document {
    syntax: Syntax,
    text: String,
    root: Value,
}

/// Where parsing stopped, and why.
struct Stop {
    line: usize,
    column: usize,
    cause: String,
}

impl Document {
    /// Parses `text`, refusing a key that stands twice.
    pub fn parse(text: &str, syntax: Syntax) -> Result<Self> {
        Outline::of(text, syntax)?;
        let text = match syntax {
            Syntax::Json => quote_non_finite_numbers(text),
            Syntax::Toml => text.to_owned(),
        };
        let root = build(&text, syntax, None).map_err(|stop| {
            let line = text.lines().nth(stop.line.saturating_sub(1));
            let hint = hint(syntax, line.unwrap_or_default());
            anyhow!(
                "line {}, column {}: {}{hint}",
                stop.line,
                stop.column,
                stop.cause
            )
        })?;
        Ok(Self { syntax, text, root })
    }

    /// The whole document.
    pub fn root(&self) -> Field<'_> {
        Field::new(self, &self.root)
    }

    /// The line and key path of `value`. The tree keeps no positions, since a matrix has millions
    /// of entries and at most one is reported: the parser runs again and is stopped there.
    fn place_of(&self, value: &Value) -> Option<String> {
        let (ordinal, path) = self.root.find(value).filter(|found| found.0 > 0)?;
        let line = build(&self.text, self.syntax, Some(ordinal)).err()?.line;
        Some(format!("line {line}: {}", path.trim_start_matches('.')))
    }
}

fn build(text: &str, syntax: Syntax, stop_at: Option<usize>) -> Result<Value, Stop> {
    let mut builder = Builder::stopping_at(stop_at);
    match syntax {
        Syntax::Json => {
            let mut parser = serde_json::Deserializer::from_str(text);
            let root = builder.deserialize(&mut parser);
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
        Syntax::Toml => toml::Deserializer::parse(text)
            .and_then(|parser| builder.deserialize(parser))
            .map_err(|error| {
                let start = error.span().map_or(0, |span| span.start);
                let before = &text[..text.floor_char_boundary(start)];
                Stop {
                    line: before.split('\n').count(),
                    column: 1 + before.chars().rev().take_while(|&c| c != '\n').count(),
                    cause: match error.message() {
                        message if message.contains("recursion") => too_deep(),
                        message => message.to_owned(),
                    },
                }
            }),
    }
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

/// The value of `inf`, `-Infinity`, `NaN` and the like, in any letter case.
fn non_finite_number(word: &str) -> Option<f64> {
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
