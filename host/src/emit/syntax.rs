//! Numbers, names and templates as source text.

use std::collections::HashSet;

use crate::run::Precision;

/// rustfmt's line length.
const WIDTH: usize = 100;
const LONGEST_IDENTIFIER: usize = 40;

/// Rust's keywords, and the names that clippy forbids.
const RESERVED: &str = "abstract as async await become box break const continue crate do dyn else \
    enum extern false final fn for gen if impl in let loop macro match mod move mut override priv \
    pub ref return self static struct super trait true try type typeof unsafe unsized use virtual \
    where while yield foo baz quux";

/// Replaces each `@key@` in the template. Values are not searched for keys.
pub fn fill(template: &str, values: &[(&str, &str)]) -> String {
    let piece = |(index, piece)| match values.iter().find(|value| value.0 == piece) {
        Some(value) if index % 2 == 1 => value.1,
        _ => piece,
    };
    template.split('@').enumerate().map(piece).collect()
}

/// The `text` for a key of a template, if that `is_wanted`.
pub fn only_if(is_wanted: bool, text: &str) -> &str {
    if is_wanted { text } else { "" }
}

/// Turns users' names into distinct ASCII identifiers in snake case, fit for Rust and for C.
pub struct Identifiers(HashSet<String>);

impl Identifiers {
    pub fn avoiding(taken: &[&str]) -> Self {
        let taken = RESERVED.split(' ').chain(taken.iter().copied());
        Self(taken.map(String::from).collect())
    }

    /// `kind` leads a name that could not stand alone.
    pub fn make(&mut self, name: &str, kind: &str) -> String {
        let words = name.split(|c: char| !c.is_ascii_alphanumeric());
        let words: Vec<&str> = words.filter(|word| !word.is_empty()).collect();
        let mut stem = words.join("_").to_lowercase();
        stem.truncate(LONGEST_IDENTIFIER);
        if !stem.starts_with(char::is_alphabetic) || self.0.contains(stem.trim_end_matches('_')) {
            stem = format!("{kind}_{stem}");
        }
        let stem = stem.trim_end_matches('_');
        let mut identifier = stem.to_owned();
        for number in 2.. {
            if self.0.insert(identifier.clone()) {
                break;
            }
            identifier = format!("{stem}_{number}");
        }
        identifier
    }
}

/// Numbers as the source of a crate, whose `Float` is of this precision.
impl Precision {
    /// The nearest number, in the fewest digits that give its bits.
    pub(super) fn literal(self, value: f64) -> String {
        match self.round(value) {
            f64::INFINITY => format!("{self}::INFINITY"),
            f64::NEG_INFINITY => format!("{self}::NEG_INFINITY"),
            value if value.is_nan() => format!("{self}::NAN"),
            value if self == Self::F32 => format!("{:?}", value as f32),
            value => format!("{value:?}"),
        }
    }

    /// An array that begins `column` characters into a line indented by `indent`.
    pub(super) fn vector(self, values: &[f64], indent: usize, column: usize) -> String {
        let items: Vec<String> = values.iter().map(|&value| self.literal(value)).collect();
        array(&items, indent, column)
    }

    /// A documented static array.
    pub(super) fn static_vector(self, doc: &str, name: &str, values: &[f64]) -> String {
        let head = format!("pub static {name}: [Float; {}] = ", values.len());
        let values = self.vector(values, 0, head.len());
        format!("\n/// {doc}\n#[rustfmt::skip]\n{head}{values};\n")
    }

    /// A documented static matrix.
    pub(super) fn static_matrix(
        self,
        doc: &str,
        name: &str,
        width: usize,
        entries: &[f64],
    ) -> String {
        let rows: String = entries
            .chunks(width)
            .map(|row| format!("    {},\n", self.vector(row, 4, 4)))
            .collect();
        let head = format!(
            "pub static {name}: [[Float; {width}]; {}]",
            entries.len() / width
        );
        format!("\n/// {doc}\n#[rustfmt::skip]\n{head} = [\n{rows}];\n")
    }
}

/// An array that begins `column` characters into a line indented by `indent`.
/// Unlike rustfmt, it fills lines with long items too.
pub fn array(items: &[String], indent: usize, column: usize) -> String {
    let on_one_line = format!("[{}]", items.join(", "));
    if column + on_one_line.len() + 3 <= WIDTH {
        return on_one_line;
    }
    let margin = " ".repeat(indent);
    let items = items.iter().map(|item| format!("{item},"));
    format!("[\n{}{margin}]", wrapped(&format!("{margin}   "), items))
}

/// Lines that begin with `lead` and go on with as many words as fit.
pub fn wrapped(lead: &str, words: impl IntoIterator<Item = impl AsRef<str>>) -> String {
    let mut lines: Vec<String> = Vec::new();
    for word in words {
        let word = word.as_ref();
        match lines.last_mut() {
            Some(line) if line.len() + 1 + word.len() <= WIDTH => line.extend([" ", word]),
            _ => lines.push(format!("{lead} {word}")),
        }
    }
    lines.into_iter().map(|line| line + "\n").collect()
}

#[cfg(test)]
mod tests {
    use super::{Identifiers, fill};

    #[test]
    fn any_names_become_distinct_identifiers() {
        let mut identifiers = Identifiers::avoiding(&["taken"]);
        let names = [
            "Left wheel",
            "left-wheel",
            "left_wheel",
            "2nd",
            "fn",
            "taken",
            "α",
            "*/",
        ];
        assert_eq!(
            names.map(|name| identifiers.make(name, "row")).join(" "),
            "left_wheel row_left_wheel row_left_wheel_2 row_2nd row_fn row_taken row row_2"
        );
    }

    #[test]
    fn a_value_is_not_taken_for_a_key() {
        assert_eq!(fill("a@a@b@b@", &[("a", "@b@"), ("b", "1")]), "a@b@b1");
    }
}
