//! A document again, with numbers in place of some of its formulas.

use std::collections::HashMap;

use super::field::Field;
use super::parse::Document;
use super::tree::Value;

/// The numbers that are to stand in for values of one document.
#[derive(Default)]
pub struct Computed(HashMap<*const Value, Value>);

impl Computed {
    /// The `numbers` are nested in lists of these `lengths`.
    pub fn insert(&mut self, field: Field<'_>, lengths: &[usize], numbers: &[f64]) {
        self.0.insert(field.value, nested(lengths, numbers));
    }

    /// The document that `root` is of, unless nothing changes. Its errors name the same lines.
    pub fn into_document(self, root: Field<'_>) -> Option<Document> {
        (!self.0.is_empty()).then(|| {
            let mut origins = Vec::new();
            let value = self.copy(root.value, &mut origins);
            root.document.with_root(value, origins)
        })
    }

    /// Notes for each value the ordinal of the one in the text that it comes from.
    fn copy(&self, value: &Value, origins: &mut Vec<usize>) -> Value {
        let (first, origin) = (origins.len(), origins.last().map_or(0, |last| last + 1));
        if let Some(numbers) = self.0.get(&std::ptr::from_ref(value)) {
            let numbers = self.copy(numbers, origins);
            origins[first..].fill(origin);
            return numbers;
        }
        origins.push(origin);
        match value {
            Value::Null => Value::Null,
            Value::Flag(flag) => Value::Flag(*flag),
            Value::Number(number) => Value::Number(*number),
            Value::Text(text) => Value::Text(text.clone()),
            Value::List(items) => {
                Value::List(items.iter().map(|item| self.copy(item, origins)).collect())
            }
            Value::Table(entries) => {
                let entry = |(key, item): &(String, Value)| (key.clone(), self.copy(item, origins));
                Value::Table(entries.iter().map(entry).collect())
            }
        }
    }
}

fn nested(lengths: &[usize], numbers: &[f64]) -> Value {
    match lengths {
        [] => Value::Number(numbers[0]),
        [length, inner @ ..] => {
            let size: usize = inner.iter().product();
            let item = |index| nested(inner, &numbers[index * size..]);
            Value::List((0..*length).map(item).collect())
        }
    }
}
