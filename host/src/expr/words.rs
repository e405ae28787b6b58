//! The words of a formula's text, for what must be known before it is parsed.

use rustc_hash::FxHashMap;

/// Whether a formula would read `word` as one name.
pub fn is_name(word: &str) -> bool {
    word.starts_with(starts_name) && word.chars().all(continues_name)
}

pub fn starts_name(character: char) -> bool {
    character.is_alphabetic() || character == '_'
}

fn continues_name(character: char) -> bool {
    starts_name(character) || character.is_ascii_digit()
}

pub fn starts_number(text: &str) -> bool {
    text.starts_with(|c: char| c.is_ascii_digit() || c == '.') && !text.starts_with("..")
}

/// Splits a name, a number, `..` or else one character off the front of `text`.
pub fn first_word(text: &str) -> (&str, &str) {
    let after = if text.starts_with(starts_name) {
        text.trim_start_matches(continues_name)
    } else if starts_number(text) {
        after_number(text)
    } else {
        let mut characters = text.chars();
        characters.next();
        text.strip_prefix("..").unwrap_or(characters.as_str())
    };
    (&text[..text.len() - after.len()], after_space(after))
}

/// `trim_start`, with no decoding where there is nothing to trim.
pub fn after_space(text: &str) -> &str {
    match text.as_bytes() {
        [b'!'..=b'~', ..] => text,
        _ => text.trim_start(),
    }
}

fn after_number(mut text: &str) -> &str {
    while starts_number(text) {
        text = &text[1..];
    }
    match text.strip_prefix(['e', 'E']) {
        Some(exponent) => {
            let digits = exponent.strip_prefix(['+', '-']).unwrap_or(exponent);
            digits.trim_start_matches(|c: char| c.is_ascii_digit())
        }
        None => text,
    }
}

/// Each word, with the text that follows it.
fn words(source: &str) -> impl Iterator<Item = (&str, &str)> {
    let first = first_word(source.trim_start());
    std::iter::successors(Some(first), |word| Some(first_word(word.1)))
        .take_while(|word| !word.0.is_empty())
}

/// The names that a formula reads, as opposed to those that it calls.
pub fn names_in(source: &str) -> impl Iterator<Item = &str> {
    let is_read = |(word, after): &(&str, &str)| is_name(word) && !after.starts_with('(');
    words(source).filter(is_read).map(|word| word.0)
}

/// Finds each `for NAME in`. The key is the length of the text after the bracket that holds it,
/// and the value is the text from `NAME` on. Brackets beyond the `deepest` are only counted.
pub fn loops_in(source: &str, deepest: usize) -> FxHashMap<usize, &str> {
    let (mut loops, mut open, mut too_deep) = (FxHashMap::default(), Vec::new(), 0_usize);
    if !source.contains("for") {
        return loops;
    }
    for (word, after) in words(source) {
        match word {
            "(" | "[" if open.len() > deepest => too_deep += 1,
            ")" | "]" if too_deep > 0 => too_deep -= 1,
            "(" | "[" => open.push(after.len()),
            ")" | "]" => drop(open.pop()),
            "for" if too_deep == 0 => {
                let (name, rest) = first_word(after);
                if let Some(&bracket) = open.last()
                    && is_name(name)
                    && first_word(rest).0 == "in"
                {
                    loops.entry(bracket).or_insert(after);
                }
            }
            _ => {}
        }
    }
    loops
}
