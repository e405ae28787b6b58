//! Bounds the terms of a QP in formulas over the ranges of its parameters, by interval arithmetic.
//!
//! Each step is widened by a few roundings, so the bounds hold for a tick in f32 as well.

use std::f64::consts::{FRAC_PI_2, PI, TAU};

use crate::expr::{Arithmetic, Function, Node, Program};

pub type Range = [f64; 2];

pub const EVERYTHING: Range = [f64::NEG_INFINITY, f64::INFINITY];
/// The share by which an operation in f32 may be off.
const ROUNDING: f64 = 4.0 * f32::EPSILON as f64;

/// A range for each output of `terms`, given one for each of its inputs. Ends may be infinite.
pub fn ranges_of_terms(terms: &Program, inputs: &[Range]) -> Vec<Range> {
    let mut ranges: Vec<Range> = Vec::new();
    for &step in &terms.steps {
        let of = |id: u32| ranges[id as usize];
        let range = match step {
            Node::Number(bits) => with_f32([f64::from_bits(bits); 2]),
            Node::Parameter(index) => with_f32(inputs[index as usize]),
            Node::Variable(_) => EVERYTHING,
            Node::Negate(a) => negated(of(a)),
            Node::Call(function, a) => widened(call(function, of(a))),
            Node::Binary(Arithmetic::Multiply, a, b) if a == b => {
                widened(magnitudes(of(a)).map(|end| end * end))
            }
            Node::Binary(operation, a, b) => binary(operation, of(a), of(b)),
            Node::BySign(test, a, b) => match of(test) {
                [low, _] if low >= 0.0 => of(a),
                [_, high] if high < 0.0 => of(b),
                _ => hull([of(a), of(b)].concat()),
            },
        };
        ranges.push(range);
    }
    let outputs = terms.outputs.iter();
    outputs.map(|&(_, id)| ranges[id as usize]).collect()
}

/// The range with its ends as they are, and as they are in f32.
fn with_f32(range: Range) -> Range {
    hull([range, range.map(|end| f64::from(end as f32))].concat())
}

fn binary(operation: Arithmetic, a: Range, b: Range) -> Range {
    let corners = |a: Range, at: fn(f64, f64) -> f64| {
        widened(hull(a.into_iter().flat_map(|x| b.map(|y| at(x, y)))))
    };
    match operation {
        Arithmetic::Add => corners(a, |x, y| x + y),
        Arithmetic::Subtract => corners(a, |x, y| x - y),
        Arithmetic::Multiply => corners(a, |x, y| x * y),
        Arithmetic::Divide if holds_zero(b) => EVERYTHING,
        Arithmetic::Divide => corners(a, |x, y| x / y),
        Arithmetic::Power if a[0] >= 0.0 => corners(a, f64::powf),
        Arithmetic::Power if b[0] == b[1] && b[0] % 2.0 == 0.0 => corners(magnitudes(a), f64::powf),
        Arithmetic::Power if b[0] == b[1] && b[0] % 1.0 == 0.0 && (b[0] > 0.0 || a[1] < 0.0) => {
            corners(a, f64::powf)
        }
        // A negative base has a power only where the exponent is whole, and then of either sign.
        Arithmetic::Power if b[0].ceil() > b[1] => corners(a.map(|end| end.max(0.0)), f64::powf),
        Arithmetic::Power => {
            let [_, most] = corners(magnitudes(a), f64::powf);
            [-most, most]
        }
        Arithmetic::Least => [a[0].min(b[0]), a[1].min(b[1])],
        Arithmetic::Greatest => [a[0].max(b[0]), a[1].max(b[1])],
        Arithmetic::Or => hull([a, b].concat()),
    }
}

/// An argument outside a function's domain is an error in that tick, and needs no bound.
fn call(function: Function, a: Range) -> Range {
    let monotone = |a: Range| hull(a.map(|end| function.at(end)));
    let meets = |at: f64, period: f64| ((a[0] - at) / period).ceil() <= (a[1] - at) / period;
    let wave = |crest: f64| {
        let [low, high] = monotone(a);
        [
            if meets(crest + PI, TAU) { -1.0 } else { low },
            if meets(crest, TAU) { 1.0 } else { high },
        ]
    };
    match function {
        Function::Exp | Function::Atan | Function::Sinh | Function::Tanh => monotone(a),
        Function::Sqrt | Function::Ln | Function::Log10 => monotone(a.map(|end| end.max(0.0))),
        Function::Asin | Function::Acos => monotone(a.map(|end| end.clamp(-1.0, 1.0))),
        Function::Abs | Function::Cosh => monotone(magnitudes(a)),
        Function::Sin => wave(FRAC_PI_2),
        Function::Cos => wave(0.0),
        Function::Tan if meets(FRAC_PI_2, PI) => EVERYTHING,
        Function::Tan => monotone(a),
    }
}

pub fn hull(values: impl IntoIterator<Item = f64>) -> Range {
    let include = |[low, high]: Range, value: f64| match value.is_nan() {
        true => EVERYTHING,
        false => [low.min(value), high.max(value)],
    };
    let empty = [f64::INFINITY, f64::NEG_INFINITY];
    values.into_iter().fold(empty, include)
}

fn widened(range: Range) -> Range {
    let shares = [1.0 - ROUNDING, 1.0 + ROUNDING];
    hull(
        range
            .into_iter()
            .flat_map(|end| shares.map(|share| share * end)),
    )
}

fn negated([low, high]: Range) -> Range {
    [-high, -low]
}

fn holds_zero([low, high]: Range) -> bool {
    low <= 0.0 && 0.0 <= high
}

fn magnitudes(range: Range) -> Range {
    let [least, most] = hull(range.map(f64::abs));
    [if holds_zero(range) { 0.0 } else { least }, most]
}
