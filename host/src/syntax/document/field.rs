//! Typed access to a document's values.

use std::fmt::Display;

use anyhow::{Error, Result, anyhow};
use serde::{Serialize, Serializer};

use super::parse::{Document, non_finite_number};
use super::tree::Value;
use crate::syntax::words::{quoted, suggestion};

/// One value of a document, which knows its place.
#[derive(Clone, Copy)]
pub struct Field<'a> {
    pub(super) document: &'a Document,
    pub(super) value: &'a Value,
}

/// A table whose keys are all known.
#[derive(Clone)]
pub struct Table<'a> {
    field: Field<'a>,
    entries: Vec<(&'a str, Field<'a>)>,
}

impl<'a> Field<'a> {
    pub(super) fn new(document: &'a Document, value: &'a Value) -> Self {
        Self { document, value }
    }

    /// An error about this value, led by its line and key.
    pub fn error(self, cause: impl Display) -> Error {
        match self.document.place_of(self.value) {
            Some(place) => anyhow!("{place}: {cause}"),
            None => anyhow!("{cause}"),
        }
    }

    /// The error for a value that is not `wanted`.
    pub fn expected(self, wanted: &str) -> Error {
        self.error(format_args!(
            "expected {wanted}, found {}",
            self.value.describe()
        ))
    }

    /// Whether this is JSON's `null`.
    pub fn is_null(self) -> bool {
        matches!(self.value, Value::Null)
    }

    /// Whether this is a list.
    pub fn is_list(self) -> bool {
        matches!(self.value, Value::List(_))
    }

    /// The items of a list, or none of anything else.
    pub fn items(self) -> impl Iterator<Item = Self> {
        let list = self.is_list().then(|| self.list().ok());
        list.flatten().into_iter().flatten()
    }

    /// Whether this is a table.
    pub fn is_table(self) -> bool {
        matches!(self.value, Value::Table(_))
    }

    /// The text, if this is a string.
    pub fn source(self) -> Option<&'a str> {
        match self.value {
            Value::Text(text) => Some(text),
            _ => None,
        }
    }

    /// The text, if this is a string other than a word for infinity or NaN.
    pub fn formula(self) -> Option<&'a str> {
        self.source()
            .filter(|text| non_finite_number(text).is_none())
    }

    /// Puts this value's place before an error that has none.
    pub fn blame<T>(self, result: Result<T>) -> Result<T> {
        result.map_err(|cause| self.error(cause))
    }

    /// `true` or `false`.
    pub fn flag(self) -> Result<bool> {
        match self.value {
            Value::Flag(flag) => Ok(*flag),
            _ => Err(self.expected("true or false")),
        }
    }

    /// A string.
    pub fn text(self) -> Result<&'a str> {
        self.source().ok_or_else(|| self.expected("text in quotes"))
    }

    /// The value that `choices` pairs with this string.
    pub fn choice<T: Copy>(self, choices: &[(&str, T)]) -> Result<T> {
        let word = self.text()?;
        let chosen = choices.iter().find(|choice| choice.0 == word);
        chosen.map(|choice| choice.1).ok_or_else(|| {
            let advice = suggestion(word, choices.iter().map(|choice| choice.0));
            self.error(format_args!("unknown value {}{advice}", quoted(word)))
        })
    }

    /// A number, which may be infinite but not NaN.
    pub fn number(self) -> Result<f64> {
        let number = match self.value {
            Value::Number(number) => Some(*number),
            Value::Text(text) => non_finite_number(text),
            // An entry of a column, as numpy writes one.
            Value::List(items) => match items[..] {
                [Value::Number(number)] => Some(number),
                _ => None,
            },
            _ => None,
        };
        match number {
            Some(number) if number.is_nan() => Err(self.error("NaN is not allowed")),
            Some(number) => Ok(number),
            None => Err(self.expected("a number")),
        }
    }

    /// A finite number.
    pub fn finite(self) -> Result<f64> {
        match self.number()? {
            number if number.is_finite() => Ok(number),
            number => Err(self.error(format_args!("must be finite, but is {number}"))),
        }
    }

    /// A finite number, or one for `true` and zero for `false`.
    pub fn flag_or_finite(self) -> Result<f64> {
        match self.value {
            Value::Flag(flag) => Ok(f64::from(*flag)),
            _ => self.finite(),
        }
    }

    /// A finite number that is zero or more.
    pub fn non_negative(self) -> Result<f64> {
        match self.finite()? {
            number if number >= 0.0 => Ok(number),
            _ => Err(self.expected("zero or more")),
        }
    }

    /// The items of a list.
    pub fn list(self) -> Result<impl ExactSizeIterator<Item = Self>> {
        match self.value {
            Value::List(items) => Ok(items.iter().map(move |value| Self { value, ..self })),
            _ => Err(self.expected("a list")),
        }
    }

    /// A list with one item for each of `length` things called `each`. MATLAB writes a list of one
    /// as its item, and numpy writes a row within a second pair of brackets.
    pub fn list_of<T>(
        self,
        length: usize,
        each: &str,
        mut read: impl FnMut(Self) -> Result<T>,
    ) -> Result<Vec<T>> {
        let list = match self.value {
            Value::Number(_) if length == 1 => return Ok(vec![read(self)?]),
            Value::List(items) => match &items[..] {
                [value @ Value::List(row)] if length > 1 && row.len() == length => {
                    Self { value, ..self }
                }
                _ => self,
            },
            _ => self,
        };
        list.items_of(length, each, read)
    }

    /// As [`Self::list_of`], for items that are lists themselves, so that every bracket counts.
    pub fn items_of<T>(
        self,
        length: usize,
        each: &str,
        read: impl FnMut(Self) -> Result<T>,
    ) -> Result<Vec<T>> {
        let items = self.list()?;
        if items.len() != length {
            let found = items.len();
            return Err(self.error(format_args!(
                "the length is {found} but must be {length}, one for each {each}"
            )));
        }
        items.map(read).collect()
    }

    /// Whether this is a number or a list of them, where a list of rows might stand.
    pub fn is_flat(self) -> bool {
        let mut items = self.items();
        matches!(items.next().unwrap_or(self).value, Value::Number(_))
    }

    /// The rows of a matrix with so many columns. MATLAB writes a single row or column as one list.
    pub fn rows(self, width: usize) -> Result<Vec<Self>> {
        match self.is_flat() && (width > 1 || !self.is_list()) {
            true => Ok(vec![self]),
            false => Ok(self.list()?.collect()),
        }
    }

    /// The entries of a table whose keys the user chooses.
    pub fn entries(self) -> Result<Vec<(&'a str, Self)>> {
        let Value::Table(entries) = self.value else {
            return Err(self.expected("a table of keys"));
        };
        Ok(entries
            .iter()
            .map(|(key, value)| (key.as_str(), Self { value, ..self }))
            .collect())
    }

    /// A table that has no key but those `known`.
    pub fn table(self, known: &[&str]) -> Result<Table<'a>> {
        let entries = self.entries()?;
        if let Some((key, field)) = entries.iter().find(|entry| !known.contains(&entry.0)) {
            let advice = suggestion(key, known.iter().copied());
            return Err(field.error(format_args!("unknown key {}{advice}", quoted(key))));
        }
        Ok(Table {
            field: self,
            entries,
        })
    }
}

impl<'a> Table<'a> {
    /// The value of `key`, unless it is absent or null.
    pub fn get(&self, key: &str) -> Option<Field<'a>> {
        let entry = self.entries.iter().find(|entry| entry.0 == key)?;
        Some(entry.1).filter(|field| !field.is_null())
    }

    /// Leaves out these `keys` where they hold no number, since `[]` is MATLAB's word for absent.
    pub fn without_empty(mut self, keys: &[&str]) -> Self {
        fn is_empty(field: Field<'_>) -> bool {
            field.is_list() && field.items().all(is_empty)
        }
        self.entries
            .retain(|(key, field)| !(keys.contains(key) && is_empty(*field)));
        self
    }

    /// The value of a key that must be there.
    pub fn require(&self, key: &str) -> Result<Field<'a>> {
        self.get(key)
            .ok_or_else(|| self.field.error(format_args!("the key `{key}` is missing")))
    }

    /// The text under `key`, which may be absent.
    pub fn text_or_empty(&self, key: &str) -> Result<String> {
        Ok(self.optional(key, Field::text)?.unwrap_or_default().into())
    }

    /// Reads the value of `key`, if it is there.
    pub fn optional<T>(
        &self,
        key: &str,
        read: impl FnOnce(Field<'a>) -> Result<T>,
    ) -> Result<Option<T>> {
        self.get(key).map(read).transpose()
    }
}

/// Writes the value again, with a table's keys in their order and infinity as text.
impl Serialize for Field<'_> {
    fn serialize<S: Serializer>(&self, writer: S) -> Result<S::Ok, S::Error> {
        let field = |value| Self { value, ..*self };
        match self.value {
            Value::Null => writer.serialize_unit(),
            Value::Flag(flag) => writer.serialize_bool(*flag),
            Value::Number(number) if number.is_finite() => writer.serialize_f64(*number),
            Value::Number(number) => writer.collect_str(number),
            Value::Text(text) => writer.serialize_str(text),
            Value::List(items) => writer.collect_seq(items.iter().map(field)),
            Value::Table(entries) => {
                writer.collect_map(entries.iter().map(|(key, value)| (key, field(value))))
            }
        }
    }
}

impl Document {
    /// The whole document.
    pub fn root(&self) -> Field<'_> {
        Field::new(self, &self.root)
    }
}
