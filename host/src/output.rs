//! Standard output and standard error. Unlike `println!`, these survive `equipoise ... | head`.

use std::fmt::Display;
use std::fs::File;
use std::io::{self, ErrorKind, Read, Write};
use std::path::Path;

use anyhow::{Context, Result, ensure};
use serde::Serialize;

/// Writes a result and a newline to standard output. A reader that has left is no error.
pub fn print(result: impl Display) -> Result<()> {
    let mut stdout = io::BufWriter::new(io::stdout().lock());
    match writeln!(stdout, "{result}").and_then(|()| stdout.flush()) {
        Err(error) if error.kind() == ErrorKind::BrokenPipe => Ok(()),
        written => written.context("cannot write to standard output"),
    }
}

/// Writes a result to standard output as JSON.
pub fn print_json(result: &impl Serialize) -> Result<()> {
    print(serde_json::to_string_pretty(result)?)
}

/// Writes a line to standard error.
pub fn note(message: impl Display) {
    // There is nowhere left to report a failure of standard error.
    let _ = writeln!(io::stderr(), "{message}");
}

/// Writes a warning to standard error.
pub fn warn(message: impl Display) {
    note(format_args!("warning: {message}"));
}

/// Fails if `path` holds anything but the result of an earlier `command`, which begins with `start`.
pub fn require_replaceable(path: &Path, start: &str, command: &str) -> Result<()> {
    let mut first = Vec::new();
    if path.is_file() {
        let read =
            File::open(path).and_then(|file| file.take(start.len() as u64).read_to_end(&mut first));
        read.with_context(|| path.display().to_string())?;
    }
    ensure!(
        first.is_empty() || first == start.as_bytes(),
        "{} exists and was not written by `{command}`, so it is not replaced",
        path.display()
    );
    Ok(())
}

/// A user's text on one line, with whatever could move the cursor or reorder the line escaped.
pub fn one_line(text: &str) -> String {
    let mut line = String::with_capacity(text.len());
    for character in text.chars() {
        let reorders = matches!(character, '\u{2028}'..='\u{202e}' | '\u{2066}'..='\u{2069}');
        if character.is_control() || reorders || matches!(character, '\u{fffe}' | '\u{ffff}') {
            line.extend(character.escape_default());
        } else {
            line.push(character);
        }
    }
    line
}

/// Lays out rows of cells in columns. `alignment` has a `<` (left) or `>` (right) for each column.
pub fn table(alignment: &str, rows: &[Vec<String>]) -> String {
    let width_of = |column: usize| {
        let cells = rows.iter().filter_map(|row| row.get(column));
        cells.map(|cell| cell.chars().count()).max().unwrap_or(0)
    };
    let widths: Vec<usize> = (0..alignment.len()).map(width_of).collect();
    let lay_out = |row: &Vec<String>| {
        let mut line = String::new();
        for ((cell, width), side) in row.iter().zip(&widths).zip(alignment.chars()) {
            let padding = " ".repeat(width - cell.chars().count());
            let [first, second] = if side == '>' {
                [&padding, cell]
            } else {
                [cell, &padding]
            };
            line.extend([first, second, "  "]);
        }
        line.trim_end().to_owned()
    };
    rows.iter().map(lay_out).collect::<Vec<_>>().join("\n")
}

/// A user's word for a message: on one line, in backquotes, and cut short if it is long.
pub fn quoted(word: &str) -> String {
    const LONGEST: usize = 60;
    let shown = &word[..word.floor_char_boundary(LONGEST)];
    let cut = if shown.len() < word.len() { "..." } else { "" };
    format!("`{}{cut}`", one_line(shown))
}

/// The end of a message about an unknown `word`: the nearest known one, or else a list of them.
pub fn suggestion<'a>(word: &str, known: impl IntoIterator<Item = &'a str>) -> String {
    const MOST_LISTED: usize = 30;
    let known: Vec<&str> = known.into_iter().collect();
    let simplify = |word: &str| word.chars().take(64).collect::<String>().to_lowercase();
    let typed = simplify(word);
    let likeness = |candidate: &str| {
        let candidate = simplify(candidate);
        let edits = strsim::normalized_damerau_levenshtein(&typed, &candidate);
        let shorter = typed.len().min(candidate.len());
        let related = shorter >= 3 && (typed.contains(&candidate) || candidate.contains(&typed));
        if related {
            edits.max(0.5 + edits / 10.0)
        } else {
            edits
        }
    };
    let ranked = known
        .iter()
        .rev()
        .map(|&candidate| (likeness(candidate), candidate));
    match ranked.max_by(|a, b| a.0.total_cmp(&b.0)) {
        Some((likeness, nearest)) if likeness >= 0.5 => {
            format!("; did you mean {}?", quoted(nearest))
        }
        Some(_) if known.len() <= MOST_LISTED => {
            format!("; expected one of {}", one_line(&known.join(", ")))
        }
        _ => String::new(),
    }
}

/// How a command ended that could run. One that could not returns an error instead.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Outcome {
    /// Solved, or agreed.
    Success,
    /// Not solved, or not agreed.
    Failure,
}

impl Outcome {
    /// `Success` exactly if `condition` holds.
    pub fn success_if(condition: bool) -> Self {
        if condition {
            Self::Success
        } else {
            Self::Failure
        }
    }
}
