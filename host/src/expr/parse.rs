//! The grammar of a formula, by recursive descent. Nodes are made as the text is read, and the
//! body of a loop is read once for each turn.
//!
//! ```text
//! relation = sum comparison sum [ comparison sum ]
//! sum      = product { ("+" | "-") product }
//! product  = signed { ("*" | "/" | "@") signed }
//! signed   = ("+" | "-") signed | indexed [ ("^" | "**") signed ]
//! indexed  = atom { "[" pick { "," pick } "]" }
//! pick     = sum [ ".." sum ]
//! atom     = number | name | name "(" items ")" | "(" sum ")" | "[" items "]"
//! items    = sum { "," sum } | sum "for" name "in" sum ".." sum
//! ```

use std::borrow::Cow;
use std::ops::Range;

use anyhow::Result;
use rustc_hash::{FxHashMap, FxHashSet};

use super::array::{Array, Extent, MAX_ENTRIES, Pick};
use super::builtin::Builtin;
use super::cursor::Cursor;
use super::graph::{Arithmetic, Graph, Id};
use super::scope::{Scope, built_in_constant};
use super::words::{loops_in, names_in, starts_name, starts_number};
use crate::syntax::words::{quoted, suggestion};

/// The deepest nesting of brackets, signs and powers.
pub const MAX_NESTING: usize = 200;

/// How two sides of a relation compare.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Comparison {
    /// `<=`
    AtMost,
    /// `>=`
    AtLeast,
    /// `==`
    Equal,
    /// `<`
    Below,
    /// `>`
    Above,
}

/// A longer symbol stands before the one that it starts with.
const COMPARISONS: [(&str, Comparison); 7] = [
    ("<=", Comparison::AtMost),
    (">=", Comparison::AtLeast),
    ("==", Comparison::Equal),
    ("\u{2264}", Comparison::AtMost),
    ("\u{2265}", Comparison::AtLeast),
    ("<", Comparison::Below),
    (">", Comparison::Above),
];

/// Formulas with a comparison between each and the next.
pub struct Relation {
    /// One more than the comparisons.
    pub sides: Vec<Array>,
    /// None, if the text was a plain formula.
    pub comparisons: Vec<Comparison>,
}

impl From<Array> for Relation {
    fn from(only: Array) -> Self {
        let (sides, comparisons) = (vec![only], Vec::new());
        Self { sides, comparisons }
    }
}

/// Reads a formula.
pub fn formula(source: &str, scope: &Scope, graph: &mut Graph) -> Result<Array> {
    let mut parser = Parser::new(source, scope, graph);
    let value = parser.sum()?;
    parser.finish("an operator such as `*`", value)
}

/// Reads formulas and the comparisons between them.
pub fn relation(source: &str, scope: &Scope, graph: &mut Graph) -> Result<Relation> {
    let mut parser = Parser::new(source, scope, graph);
    let (mut sides, mut comparisons) = (vec![parser.sum()?], Vec::new());
    while let Some(found) = COMPARISONS.iter().find(|known| parser.at.accept(known.0)) {
        comparisons.push(found.1);
        sides.push(parser.sum()?);
    }
    let wanted = "an operator such as `*`, or `<=`, `>=` or `==`";
    parser.finish(wanted, Relation { sides, comparisons })
}

struct Parser<'a> {
    at: Cursor<'a>,
    depth: usize,
    scope: &'a Scope,
    graph: &'a mut Graph,
    /// See [`loops_in`].
    loops: FxHashMap<usize, &'a str>,
    /// The counters of the loops that are running, and their values.
    counters: Vec<(&'a str, Id)>,
    /// The names that have stood in a range. The turns of any other counter all take the same steps.
    in_ranges: FxHashSet<&'a str>,
}

impl<'a> Parser<'a> {
    fn new(source: &'a str, scope: &'a Scope, graph: &'a mut Graph) -> Self {
        graph.allow_for(source);
        Self {
            at: Cursor::new(source),
            depth: 0,
            scope,
            graph,
            loops: loops_in(source, MAX_NESTING),
            counters: Vec::new(),
            in_ranges: FxHashSet::default(),
        }
    }

    fn finish<T>(&self, wanted: &str, value: T) -> Result<T> {
        match self.at.rest {
            "" => Ok(value),
            _ => Err(self.at.unexpected(wanted)),
        }
    }

    fn sum(&mut self) -> Result<Array> {
        let operators = [
            ("+", Some(Arithmetic::Add)),
            ("-", Some(Arithmetic::Subtract)),
        ];
        self.chain(&operators, Self::product)
    }

    fn product(&mut self) -> Result<Array> {
        let operators = [
            ("*", Some(Arithmetic::Multiply)),
            ("/", Some(Arithmetic::Divide)),
            ("@", None),
        ];
        self.chain(&operators, Self::signed)
    }

    /// An operator with no arithmetic of its own is the matrix product.
    fn chain(
        &mut self,
        operators: &[(&str, Option<Arithmetic>)],
        operand: fn(&mut Self) -> Result<Array>,
    ) -> Result<Array> {
        let start = self.at;
        let mut left = operand(self)?;
        loop {
            let symbol = self.at;
            let Some(&(_, operation)) = operators.iter().find(|known| self.at.accept(known.0))
            else {
                return Ok(left);
            };
            let right = operand(self)?;
            left = symbol.blame(match operation {
                Some(operation) => left.zip(&right, |a, b| self.graph.binary(operation, a, b)),
                None => left.product(&right, self.graph),
            })?;
            self.check(&left, start)?;
        }
    }

    fn signed(&mut self) -> Result<Array> {
        let start = self.at;
        if self.depth > MAX_NESTING {
            return Err(start.error(format_args!(
                "nested deeper than the limit of {MAX_NESTING}"
            )));
        }
        self.depth += 1;
        let value = if self.at.accept("+") {
            self.signed()?
        } else if self.at.accept("-") {
            self.signed()?.map(|id| self.graph.negate(id))
        } else {
            let base = self.indexed()?;
            self.check(&base, start)?;
            if self.at.accept("^") || self.at.accept("**") {
                let exponent = self.signed()?;
                let power = |a, b| self.graph.binary(Arithmetic::Power, a, b);
                start.blame(base.zip(&exponent, power))?
            } else {
                base
            }
        };
        self.depth -= 1;
        self.check(&value, start)?;
        Ok(value)
    }

    fn indexed(&mut self) -> Result<Array> {
        let start = self.at;
        let mut value = self.atom()?;
        while self.at.accept("[") {
            let mut picks = vec![self.pick()?];
            while self.at.accept(",") {
                picks.push(self.pick()?);
            }
            self.at.require("]")?;
            value = Cow::Owned(start.blame(value.pick(&picks))?);
            self.graph.spend(value.entries.len())?;
        }
        Ok(value.into_owned())
    }

    fn pick(&mut self) -> Result<Pick> {
        let (start, first) = (self.at, self.whole_number()?);
        Ok(match self.at.accept("..") {
            true => Pick::Run(first..self.end_of_range(start)?),
            false => Pick::One(first),
        })
    }

    fn end_of_range(&mut self, start: Cursor<'a>) -> Result<usize> {
        let end = self.whole_number()?;
        self.in_ranges.extend(names_in(start.up_to(self.at)));
        Ok(end)
    }

    fn whole_number(&mut self) -> Result<usize> {
        let start = self.at;
        let value = self.sum()?;
        match self.graph.constant(start.blame(value.scalar())?) {
            Some(number)
                if number.fract() == 0.0 && (0.0..=MAX_ENTRIES as f64).contains(&number) =>
            {
                Ok(number as usize)
            }
            Some(number) => Err(start.error(format_args!(
                "expected a whole number from 0 to the limit of {MAX_ENTRIES}, found {number:?}"
            ))),
            None => Err(start.error("an index cannot depend on a variable or a parameter")),
        }
    }

    /// A name's meaning is borrowed, so that taking one entry does not copy them all.
    fn atom(&mut self) -> Result<Cow<'a, Array>> {
        let start = self.at;
        let value = if self.at.accept("(") {
            let inner = self.sum()?;
            self.at.require(")")?;
            inner
        } else if self.at.accept("[") {
            start.blame(Array::stack(self.items("]")?))?
        } else if starts_number(start.rest) {
            let word = self.at.word();
            let not_one = |_| start.error(format_args!("{} is not a number", quoted(word)));
            self.graph.number(word.parse().map_err(not_one)?).into()
        } else if start.rest.starts_with(starts_name) {
            let name = self.at.word();
            if !self.at.accept("(") {
                return self.meaning(name, start);
            }
            self.call(name, start)?
        } else {
            return Err(start.unexpected("a number, a name or `(`"));
        };
        Ok(Cow::Owned(value))
    }

    fn meaning(&mut self, name: &str, start: Cursor<'_>) -> Result<Cow<'a, Array>> {
        if let Some(&(_, value)) = self.counters.iter().find(|counter| counter.0 == name) {
            Ok(Cow::Owned(value.into()))
        } else if let Some(meaning) = self.scope.meaning(name) {
            Ok(Cow::Borrowed(meaning))
        } else if let Some(number) = built_in_constant(name) {
            Ok(Cow::Owned(self.graph.number(number).into()))
        } else {
            let advice = suggestion(name, self.scope.names());
            Err(start.error(format_args!("unknown name {}{advice}", quoted(name))))
        }
    }

    fn call(&mut self, name: &str, start: Cursor<'_>) -> Result<Array> {
        let builtin = start.blame(Builtin::named(name))?;
        let is_loop = self.loops.contains_key(&self.at.rest.len());
        let mut arguments = self.items(")")?;
        if is_loop && builtin == Builtin::Sum {
            if arguments.iter().all(|term| term.extent == Extent::Scalar) {
                start.blame(self.graph.spend(arguments.len()))?;
                return Ok(self
                    .graph
                    .sum(arguments.iter().map(|term| term.entries[0]))
                    .into());
            }
            // As in mathematics, a sum of lists is a list.
            let zero = Array::from(self.graph.number(0.0));
            let add = |total: Array, term| {
                self.graph.spend(total.entries.len())?;
                total.zip(term, |a, b| self.graph.binary(Arithmetic::Add, a, b))
            };
            return start.blame(arguments.iter().try_fold(zero, add));
        } else if is_loop {
            arguments = vec![start.blame(Array::stack(arguments))?];
        }
        start.blame(builtin.apply(name, &arguments, self.graph))
    }

    /// What stands between brackets, up to and with `close`.
    fn items(&mut self, close: &str) -> Result<Vec<Array>> {
        let mut items = Vec::new();
        if let Some(&header) = self.loops.get(&self.at.rest.len()) {
            items = self.turns(header)?;
        } else {
            while items.is_empty() || self.at.accept(",") {
                items.push(self.sum()?);
            }
        }
        self.at.require(close)?;
        Ok(items)
    }

    /// The value of a loop's body, which starts here, at each turn.
    fn turns(&mut self, header: &'a str) -> Result<Vec<Array>> {
        let body = self.at;
        self.at.rest = header;
        let length = body.up_to(self.at).len();
        let (counter, range) = self.header()?;
        let end = self.at;
        self.graph.spend(range.len().saturating_mul(length))?;
        let mut values = Vec::new();
        let mark = self.graph.mark();
        for turn in range.clone() {
            self.counters
                .push((counter, self.graph.number(turn as f64)));
            self.at = body;
            values.push(self.sum()?);
            self.at.require("for")?;
            if self.at.rest.len() != header.len() {
                return Err(self.at.unexpected("a counter, as in `for i in 0..3`"));
            }
            self.counters.pop();
            if turn == range.start && !self.in_ranges.contains(counter) {
                self.graph.foresee(mark, range.len() - 1)?;
            }
        }
        self.at = end;
        Ok(values)
    }

    fn header(&mut self) -> Result<(&'a str, Range<usize>)> {
        let start = self.at;
        let counter = self.at.word();
        start.blame(self.scope.require_free(counter))?;
        if self.counters.iter().any(|outer| outer.0 == counter) {
            return Err(start.error(format_args!("{} counts an outer loop", quoted(counter))));
        }
        self.at.require("in")?;
        let (start, first) = (self.at, self.whole_number()?);
        self.at.require("..")?;
        Ok((counter, first..self.end_of_range(start)?))
    }

    /// Checks the part that began at `start` and gave `value`.
    fn check(&mut self, value: &Array, start: Cursor<'a>) -> Result<()> {
        self.graph.spend(value.entries.len())?;
        let mut numbers = value
            .entries
            .iter()
            .filter_map(|&id| self.graph.constant(id));
        if numbers.all(f64::is_finite) {
            return Ok(());
        }
        let part = quoted(start.up_to(self.at));
        Err(start.error(match value.extent {
            Extent::Scalar => format!("{part} is not finite"),
            _ => format!("{part} has an entry that is not finite"),
        }))
    }
}
