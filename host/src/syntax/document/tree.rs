//! The tree of values, and how serde builds it from JSON.

use std::collections::HashSet;
use std::{fmt, ptr};

use serde::de::{DeserializeSeed, Deserializer, Error, MapAccess, SeqAccess, Visitor};

use super::syntax::{MAX_DEPTH, too_deep};
use crate::syntax::words::quoted;

pub enum Value {
    Null,
    Flag(bool),
    Number(f64),
    Text(Box<str>),
    List(Box<[Value]>),
    Table(Box<[(String, Value)]>),
}

impl Value {
    /// What a message calls this value.
    pub fn describe(&self) -> String {
        match self {
            Self::Null => "null".to_owned(),
            Self::Flag(flag) => flag.to_string(),
            Self::Number(number) => format!("the number {number:?}"),
            Self::Text(text) => format!("the text {}", quoted(text)),
            Self::List(_) => "a list".to_owned(),
            Self::Table(_) => "a table of keys".to_owned(),
        }
    }

    /// How many values the builder met before `target`, and the path to it.
    pub fn find(&self, target: &Self) -> Option<(usize, String)> {
        let mut passed = 0;
        let path = self.search(target, &mut passed)?;
        Some((passed, path))
    }

    fn search(&self, target: &Self, passed: &mut usize) -> Option<String> {
        if ptr::eq(self, target) {
            return Some(String::new());
        }
        *passed += 1;
        match self {
            Self::List(items) => items.iter().enumerate().find_map(|(index, item)| {
                Some(format!("[{index}]{}", item.search(target, passed)?))
            }),
            Self::Table(entries) => entries.iter().find_map(|(key, item)| {
                let rest = item.search(target, passed)?;
                Some(format!(".{}{rest}", quoted(key).trim_matches('`')))
            }),
            _ => None,
        }
    }
}

pub struct Builder {
    met: usize,
    depth: usize,
    stop_at: Option<usize>,
}

impl Builder {
    /// A builder that fails at the value with this ordinal, so that the parser tells its position.
    pub fn stopping_at(stop_at: Option<usize>) -> Self {
        Self {
            met: 0,
            depth: 0,
            stop_at,
        }
    }

    fn meet<E: Error>(&mut self, value: Value) -> Result<Value, E> {
        if self.stop_at == Some(self.met) {
            return Err(E::custom("here"));
        }
        self.met += 1;
        Ok(value)
    }

    fn descend<E: Error>(&mut self) -> Result<(), E> {
        self.meet(Value::Null)?;
        self.depth += 1;
        if self.depth > MAX_DEPTH {
            return Err(E::custom(too_deep()));
        }
        Ok(())
    }
}

impl<'de> DeserializeSeed<'de> for &mut Builder {
    type Value = Value;

    fn deserialize<D: Deserializer<'de>>(self, parser: D) -> Result<Value, D::Error> {
        parser.deserialize_any(self)
    }
}

macro_rules! visit_integers {
    ($($method:ident $integer:ty),*) => {$(
        fn $method<E: Error>(self, number: $integer) -> Result<Value, E> {
            self.visit_f64(number as f64)
        }
    )*};
}

impl<'de> Visitor<'de> for &mut Builder {
    type Value = Value;

    fn expecting(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter.write_str("a value")
    }

    visit_integers!(visit_i64 i64, visit_u64 u64);

    fn visit_f64<E: Error>(self, number: f64) -> Result<Value, E> {
        self.meet(Value::Number(number))
    }

    fn visit_unit<E: Error>(self) -> Result<Value, E> {
        self.meet(Value::Null)
    }

    fn visit_bool<E: Error>(self, flag: bool) -> Result<Value, E> {
        self.meet(Value::Flag(flag))
    }

    fn visit_str<E: Error>(self, text: &str) -> Result<Value, E> {
        self.meet(Value::Text(text.into()))
    }

    fn visit_seq<A: SeqAccess<'de>>(self, mut list: A) -> Result<Value, A::Error> {
        self.descend()?;
        let mut items = Vec::new();
        while let Some(item) = list.next_element_seed(&mut *self)? {
            items.push(item);
        }
        self.depth -= 1;
        Ok(Value::List(items.into()))
    }

    fn visit_map<A: MapAccess<'de>>(self, mut table: A) -> Result<Value, A::Error> {
        self.descend()?;
        let (mut entries, mut keys) = (Vec::new(), HashSet::new());
        while let Some(key) = table.next_key::<String>()? {
            if !keys.insert(key.clone()) {
                return Err(Error::custom(format!(
                    "the key {} stands twice",
                    quoted(&key)
                )));
            }
            entries.push((key, table.next_value_seed(&mut *self)?));
        }
        self.depth -= 1;
        Ok(Value::Table(entries.into()))
    }
}
