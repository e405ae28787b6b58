//! The header, lines and numbers of a TNTP file.

use std::collections::HashMap;

use anyhow::{Context, Result, anyhow, ensure};

use crate::syntax::words::quoted;
use crate::traffic::network::{as_whole, not_negative};

/// What all TNTP files share: `<KEY> value` lines, `~` comments, and lines of data.
pub struct File<'a> {
    header: HashMap<String, (usize, &'a str)>,
    /// The last comment before the data, which by custom holds the columns' titles.
    pub titles: &'a str,
    pub lines: Vec<(usize, &'a str)>,
}

impl<'a> File<'a> {
    pub fn split(text: &'a str) -> Result<Self> {
        let (mut header, mut titles, mut lines) = (HashMap::new(), "", Vec::new());
        for (whole_line, line) in text.lines().zip(1..) {
            let (content, comment) = whole_line.split_once('~').unwrap_or((whole_line, ""));
            let content = content.trim();
            if let Some(tagged) = content.strip_prefix('<') {
                let (key, value) = tagged
                    .split_once('>')
                    .with_context(|| format!("line {line}: `<` has no closing `>`"))?;
                let key = key.split_whitespace().collect::<Vec<_>>().join(" ");
                let value = value.trim_matches(is_separator);
                if let Some((first, old)) = header.insert(key.to_uppercase(), (line, value)) {
                    ensure!(old == value, "line {line}: this contradicts line {first}");
                }
            } else if fields(content).next().is_some() {
                lines.push((line, content));
            } else if lines.is_empty() && !comment.trim().is_empty() {
                titles = comment;
            }
        }
        ensure!(!header.is_empty() || !lines.is_empty(), "the file is empty");
        Ok(Self {
            header,
            titles,
            lines,
        })
    }

    pub fn value<T>(&self, key: &str, parse: fn(&str, &str) -> Result<T>) -> Result<Option<T>> {
        let parse = |&(line, value): &(usize, &str)| {
            parse(&format!("<{key}>"), value).with_context(|| format!("line {line}"))
        };
        self.header.get(key).map(parse).transpose()
    }

    /// The line of a key that the header has.
    pub fn line_of(&self, key: &str) -> usize {
        self.header.get(key).map_or(0, |entry| entry.0)
    }

    /// The median number of fields, so that a faulty first line is the one blamed.
    pub fn usual_width(&self) -> usize {
        let mut widths: Vec<usize> = self.lines.iter().map(|l| fields(l.1).count()).collect();
        widths.sort_unstable();
        widths.get(widths.len() / 2).copied().unwrap_or(0)
    }
}

fn is_separator(character: char) -> bool {
    character.is_whitespace() || character == ';'
}

pub fn fields(line: &str) -> impl Iterator<Item = &str> {
    line.split(is_separator).filter(|field| !field.is_empty())
}

pub fn number(what: &str, field: &str) -> Result<f64> {
    let finite = field.parse().ok().filter(|value: &f64| value.is_finite());
    finite.ok_or_else(|| {
        let hint = "; write a decimal point, and no commas";
        let hint = if field.contains(',') { hint } else { "" };
        anyhow!("{what} is {}, not a finite number{hint}", quoted(field))
    })
}

pub fn amount(what: &str, field: &str) -> Result<f64> {
    not_negative(what, number(what, field)?)
}

/// Tables that passed through a data frame have `7.0` for 7.
pub fn whole(what: &str, field: &str) -> Result<u64> {
    let value = field.parse().ok().and_then(as_whole);
    value.ok_or_else(|| anyhow!("{what} is {}, not a whole number", quoted(field)))
}

/// Whether a line opens an origin's block of a trips file.
pub fn is_origin(line: &str) -> bool {
    let start = line.get(.."origin".len());
    start.is_some_and(|word| word.eq_ignore_ascii_case("origin"))
}
