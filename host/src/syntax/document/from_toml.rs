//! Builds the tree from TOML, in little more memory than the tree takes.
//!
//! The parser holds every token of its input at once, at over 200 bytes for each number. So the text
//! is parsed with its long lists blanked out, and then each of those on its own.

use std::ops::Range;

use toml::Spanned;
use toml::de::{DeTable, DeValue};

use super::syntax::{MAX_DEPTH, Stop, too_deep};
use super::tree::Value;

/// Fails at the value with the ordinal `stop_at`, so as to tell its position. `long_lists` are the
/// outline's.
pub fn build(
    text: &str,
    long_lists: &[Range<usize>],
    stop_at: Option<usize>,
) -> Result<Value, Stop> {
    let mut blanked = String::with_capacity(text.len());
    for list in long_lists {
        blanked.push_str(&text[blanked.len()..=list.start]);
        blanked.push_str(&" ".repeat(list.len() - "[]".len()));
    }
    blanked.push_str(&text[blanked.len()..]);
    let mut walk = Walk {
        text,
        long_lists,
        stop_at,
        met: 1,
    };
    let root = DeTable::parse(&blanked).map_err(|error| walk.refusal(&error, 0))?;
    walk.table(root.get_ref(), 1)
}

struct Walk<'a> {
    text: &'a str,
    long_lists: &'a [Range<usize>],
    stop_at: Option<usize>,
    met: usize,
}

impl Walk<'_> {
    /// The span of `value` counts from `offset` in the text.
    fn value(
        &mut self,
        value: &Spanned<DeValue<'_>>,
        offset: usize,
        depth: usize,
    ) -> Result<Value, Stop> {
        let start = offset + value.span().start;
        if self.stop_at == Some(self.met) {
            return Err(self.stop(start, "here"));
        }
        self.met += 1;
        let number = match value.get_ref() {
            DeValue::Array(_) | DeValue::Table(_) if depth >= MAX_DEPTH => {
                return Err(self.stop(start, &too_deep()));
            }
            DeValue::Array(_) => return self.list(value, offset, depth + 1),
            DeValue::Table(table) => return self.table(table, depth + 1),
            DeValue::String(text) => return Ok(Value::Text(text.as_ref().into())),
            DeValue::Datetime(date) => return Ok(Value::Text(date.to_string().into())),
            DeValue::Boolean(flag) => return Ok(Value::Flag(*flag)),
            DeValue::Integer(whole) => {
                let (digits, radix) = (whole.as_str(), whole.radix());
                let signed = i128::from_str_radix(digits, radix).map(|whole| whole as f64);
                let unsigned = |_| u128::from_str_radix(digits, radix).map(|whole| whole as f64);
                signed.or_else(unsigned).ok()
            }
            DeValue::Float(float) => {
                let fits = |number: &f64| !number.is_infinite() || float.as_str().contains("inf");
                float.as_str().parse().ok().filter(fits)
            }
        };
        let overflow = || self.stop(start, "the number overflowed");
        number.map(Value::Number).ok_or_else(overflow)
    }

    fn list(
        &mut self,
        list: &Spanned<DeValue<'_>>,
        offset: usize,
        depth: usize,
    ) -> Result<Value, Stop> {
        let (text, start) = (self.text, offset + list.span().start);
        let Ok(place) = self
            .long_lists
            .binary_search_by_key(&start, |list| list.start)
        else {
            return self.items(list.get_ref(), offset, depth);
        };
        let whole = DeValue::parse(&text[self.long_lists[place].clone()]);
        let whole = whole.map_err(|error| self.refusal(&error, start))?;
        self.items(whole.get_ref(), start, depth)
    }

    fn items(&mut self, list: &DeValue<'_>, offset: usize, depth: usize) -> Result<Value, Stop> {
        let items = list.as_array().into_iter().flatten();
        let items = items.map(|item| self.value(item, offset, depth));
        items.collect::<Result<_, _>>().map(Value::List)
    }

    /// A long list holds no tables, so a table's spans count from the start of the text.
    fn table(&mut self, table: &DeTable<'_>, depth: usize) -> Result<Value, Stop> {
        let entries = table.iter();
        let entries = entries
            .map(|(key, value)| Ok((key.get_ref().to_string(), self.value(value, 0, depth)?)));
        entries.collect::<Result<_, _>>().map(Value::Table)
    }

    fn refusal(&self, error: &toml::de::Error, offset: usize) -> Stop {
        let start = offset + error.span().map_or(0, |span| span.start);
        self.stop(start, error.message())
    }

    fn stop(&self, start: usize, cause: &str) -> Stop {
        let before = &self.text[..self.text.floor_char_boundary(start)];
        Stop {
            line: before.split('\n').count(),
            column: 1 + before.chars().rev().take_while(|&c| c != '\n').count(),
            cause: cause.to_owned(),
        }
    }
}

#[cfg(test)]
mod tests {
    use super::build;
    use crate::syntax::document::{Outline, Syntax};

    /// Lists in pieces must be accepted exactly when the whole text is, with each value in its place.
    #[test]
    fn parsing_in_pieces_changes_nothing() {
        let list =
            "[1, -2.5e3, 0x1f, 1_000, inf, 'it]s', \"é \\\"[\", # ] '\n true, '''a\n]''', 7,\n]";
        let sound = format!("b = [{list},\n{list}]\na = {{ c = {list} }}\n[[d]]\ne = {list}\n");
        let (mut random, mut accepted) = (fastrand::Rng::with_seed(1), 0);
        for _ in 0..2000 {
            let mut text = sound.clone();
            for _ in 0..random.u8(..3) {
                let place = text.floor_char_boundary(random.usize(..text.len()));
                let byte = random.choice(b"[]{}'\"\\#,=.\n 1").unwrap();
                text.insert(place, char::from(*byte));
            }
            let lists = Outline::of(&text, Syntax::Toml).unwrap().long_lists;
            let is_sound = build(&text, &[], None).is_ok();
            assert_eq!(build(&text, &lists, None).is_ok(), is_sound, "{text}");
            let ordinal = Some(random.usize(1..50));
            let place = |lists| {
                build(&text, lists, ordinal)
                    .err()
                    .map(|s| (s.line, s.column))
            };
            assert!(!is_sound || place(&lists) == place(&[]), "{text}");
            accepted += usize::from(is_sound && lists.len() == 4);
        }
        assert!(accepted > 500);
    }
}
