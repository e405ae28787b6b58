//! The grammar of a formula, by recursive descent.
//!
//! ```text
//! sum     = product { ("+" | "-") product }
//! product = signed { ("*" | "/") signed }
//! signed  = ("+" | "-") signed | atom [ ("^" | "**") signed ]
//! atom    = number | name | name "(" sum { "," sum } ")" | "(" sum ")"
//! ```

use std::collections::BTreeMap;
use std::f64::consts::{E, PI};
use std::fmt::Display;

use anyhow::{Error, Result, anyhow, ensure};

use super::graph::{Arithmetic, Graph, Id, Node};
use super::{Function, too_many_operations};
use crate::output::{quoted, suggestion};

/// The deepest nesting of brackets, signs and powers.
pub const MAX_NESTING: usize = 200;

const BUILT_IN_CONSTANTS: [(&str, f64); 2] = [("pi", PI), ("e", E)];
const FUNCTIONS_OF_TWO: [&str; 3] = ["min", "max", "pow"];

/// The names that formulas may use. They hide `pi` and `e`.
#[derive(Default)]
pub struct Scope(BTreeMap<String, Node>);

impl Scope {
    /// Gives `name` a meaning, which must be its first.
    pub fn define(&mut self, name: &str, meaning: Node) -> Result<()> {
        ensure!(
            is_name(name),
            "{} cannot stand in a formula: a name is a letter or `_`, then letters, digits or `_`",
            quoted(name)
        );
        let earlier = self.0.insert(name.to_owned(), meaning);
        ensure!(
            earlier.is_none(),
            "the name {} is already taken",
            quoted(name)
        );
        Ok(())
    }

    fn meaning(&self, name: &str) -> Option<Node> {
        let built_in = BUILT_IN_CONSTANTS
            .iter()
            .find(|constant| constant.0 == name);
        let built_in = built_in.map(|constant| Node::Number(constant.1.to_bits()));
        self.0.get(name).copied().or(built_in)
    }
}

/// Whether a formula would read `word` as one name.
fn is_name(word: &str) -> bool {
    word.starts_with(starts_name) && word.chars().all(continues_name)
}

fn starts_name(character: char) -> bool {
    character.is_alphabetic() || character == '_'
}

fn continues_name(character: char) -> bool {
    starts_name(character) || character.is_ascii_digit()
}

pub fn formula(source: &str, scope: &Scope, graph: &mut Graph) -> Result<Id> {
    let mut parser = Parser {
        source,
        rest: source.trim_start(),
        depth: 0,
        scope,
        graph,
    };
    let value = parser.sum()?;
    if parser.rest.is_empty() {
        Ok(value)
    } else {
        Err(parser.unexpected("an operator such as `*`"))
    }
}

struct Parser<'a> {
    source: &'a str,
    /// What is left of the source. It never starts with white space.
    rest: &'a str,
    depth: usize,
    scope: &'a Scope,
    graph: &'a mut Graph,
}

impl<'a> Parser<'a> {
    fn sum(&mut self) -> Result<Id> {
        self.chain(
            [("+", Arithmetic::Add), ("-", Arithmetic::Subtract)],
            Self::product,
        )
    }

    fn product(&mut self) -> Result<Id> {
        self.chain(
            [("*", Arithmetic::Multiply), ("/", Arithmetic::Divide)],
            Self::signed,
        )
    }

    fn chain(
        &mut self,
        operators: [(&str, Arithmetic); 2],
        operand: fn(&mut Self) -> Result<Id>,
    ) -> Result<Id> {
        let start = self.rest;
        let mut left = operand(self)?;
        while let Some(&(_, operation)) = operators.iter().find(|operator| self.accept(operator.0))
        {
            let right = operand(self)?;
            left = self.graph.binary(operation, left, right);
            self.check(left, start)?;
        }
        Ok(left)
    }

    fn signed(&mut self) -> Result<Id> {
        let start = self.rest;
        if self.depth > MAX_NESTING {
            return Err(self.error(
                start,
                format_args!("nested deeper than the limit of {MAX_NESTING}"),
            ));
        }
        self.depth += 1;
        let value = if self.accept("+") {
            self.signed()?
        } else if self.accept("-") {
            let operand = self.signed()?;
            self.graph.negate(operand)
        } else {
            let base = self.atom()?;
            self.check(base, start)?;
            if self.accept("^") || self.accept("**") {
                let exponent = self.signed()?;
                self.graph.binary(Arithmetic::Power, base, exponent)
            } else {
                base
            }
        };
        self.depth -= 1;
        self.check(value, start)?;
        Ok(value)
    }

    fn atom(&mut self) -> Result<Id> {
        if self.accept("(") {
            let inner = self.sum()?;
            self.close()?;
            Ok(inner)
        } else if self
            .rest
            .starts_with(|c: char| c.is_ascii_digit() || c == '.')
        {
            self.number()
        } else if self.rest.starts_with(starts_name) {
            self.name()
        } else {
            Err(self.unexpected("a number, a name or `(`"))
        }
    }

    fn number(&mut self) -> Result<Id> {
        let start = self.rest;
        let mut after = start.trim_start_matches(|c: char| c.is_ascii_digit() || c == '.');
        if let Some(exponent) = after.strip_prefix(['e', 'E']) {
            let digits = exponent.strip_prefix(['+', '-']).unwrap_or(exponent);
            after = digits.trim_start_matches(|c: char| c.is_ascii_digit());
        }
        let word = self.advance_to(after);
        match word.parse() {
            Ok(value) => Ok(self.graph.number(value)),
            Err(_) => Err(self.error(start, format_args!("{} is not a number", quoted(word)))),
        }
    }

    fn name(&mut self) -> Result<Id> {
        let start = self.rest;
        let name = self.advance_to(start.trim_start_matches(continues_name));
        if self.accept("(") {
            return self.call(name, start);
        }
        let meaning = self.scope.meaning(name).ok_or_else(|| {
            let advice = suggestion(name, self.scope.0.keys().map(String::as_str));
            self.error(start, format_args!("unknown name {}{advice}", quoted(name)))
        })?;
        Ok(self.graph.insert(meaning))
    }

    fn call(&mut self, name: &str, start: &str) -> Result<Id> {
        let wanted = if name == "log" { "ln" } else { name };
        let of_one = Function::ALL.iter().find(|function| function.0 == wanted);
        if of_one.is_none() && !FUNCTIONS_OF_TWO.contains(&name) {
            let known = Function::ALL.iter().map(|function| function.0);
            let advice = suggestion(name, known.chain(FUNCTIONS_OF_TWO));
            return Err(self.error(
                start,
                format_args!("unknown function {}{advice}", quoted(name)),
            ));
        }
        let mut arguments = vec![self.sum()?];
        while self.accept(",") {
            arguments.push(self.sum()?);
        }
        self.close()?;
        let graph = &mut *self.graph;
        Ok(match (of_one, name, &arguments[..]) {
            (Some(&(_, function)), _, &[a]) => graph.call(function, a),
            (_, "pow", &[a, b]) => graph.binary(Arithmetic::Power, a, b),
            (_, "min" | "max", &[first, ref others @ ..]) if !others.is_empty() => {
                others.iter().fold(first, |a, &b| {
                    let excess = graph.binary(Arithmetic::Subtract, a, b);
                    let (if_ahead, if_behind) = if name == "max" { (a, b) } else { (b, a) };
                    graph.insert(Node::BySign(excess, if_ahead, if_behind))
                })
            }
            _ => {
                let takes = if of_one.is_some() {
                    "one argument"
                } else {
                    "two arguments"
                };
                return Err(self.error(
                    start,
                    format_args!("`{name}` takes {takes}, not {}", arguments.len()),
                ));
            }
        })
    }

    fn close(&mut self) -> Result<()> {
        if self.accept(")") {
            Ok(())
        } else {
            Err(self.unexpected("`)`"))
        }
    }

    fn accept(&mut self, symbol: &str) -> bool {
        let after = self.rest.strip_prefix(symbol);
        after.map(|after| self.advance_to(after)).is_some()
    }

    /// Moves on to the tail `after`, and returns what was passed.
    fn advance_to(&mut self, after: &'a str) -> &'a str {
        let passed = &self.rest[..self.rest.len() - after.len()];
        self.rest = after.trim_start();
        passed
    }

    /// Checks the part that began at `start` and gave `value`.
    fn check(&self, value: Id, start: &str) -> Result<()> {
        ensure!(!self.graph.is_full(), too_many_operations());
        if self
            .graph
            .constant(value)
            .is_some_and(|number| !number.is_finite())
        {
            let part = start[..start.len() - self.rest.len()].trim_end();
            return Err(self.error(start, format_args!("{} is not finite", quoted(part))));
        }
        Ok(())
    }

    fn unexpected(&self, wanted: &str) -> Error {
        let found = match self.rest.chars().next() {
            None => "the end of the formula".to_owned(),
            Some(symbol) if symbol.is_ascii() => quoted(&symbol.to_string()),
            Some(symbol) => format!(
                "{} (U+{:04X})",
                quoted(&symbol.to_string()),
                u32::from(symbol)
            ),
        };
        self.error(self.rest, format_args!("expected {wanted}, found {found}"))
    }

    fn error(&self, tail: &str, cause: impl Display) -> Error {
        let before = &self.source[..self.source.len() - tail.len()];
        anyhow!("character {}: {cause}", before.chars().count() + 1)
    }
}
