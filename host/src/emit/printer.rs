//! A program as Rust.
//!
//! Each step is printed as the same operation on the same operands, so the bits are the host's. A
//! step that is used once stands inside its user, unless that would make the line long.

use super::syntax::Identifiers;
use crate::expr::{Arithmetic, Id, Node, Program};
use crate::run::Precision;

/// An expression longer than this gets a name.
const LONGEST_EXPRESSION: usize = 48;
/// The names that the statements around a program use.
const TAKEN: [&str; 14] = [
    "point",
    "model",
    "multipliers",
    "result",
    "matrix",
    "rows",
    "values",
    "gradients",
    "by_sign",
    "least",
    "or",
    "greatest",
    "data",
    "equipoise",
];

/// Each helper, after the text that shows that it is called.
const HELPERS: [(&str, &str); 4] = [
    (
        "by_sign(",
        "/// Chooses by the sign of `test`, and passes NaN on.
        fn by_sign(test: Float, if_zero_or_more: Float, if_negative: Float) -> Float {
            match test { 0.0.. => if_zero_or_more, ..0.0 => if_negative, _ => test }
        }",
    ),
    (
        "least(",
        "/// The lesser of two bounds, or NaN if either is.
        fn least(a: Float, b: Float) -> Float { if b < a || b.is_nan() { b } else { a } }",
    ),
    (
        "greatest(",
        "/// The greater of two bounds, or NaN if either is.
        fn greatest(a: Float, b: Float) -> Float { if b > a || b.is_nan() { b } else { a } }",
    ),
    (
        "or(",
        "/// The first, unless that is NaN.
        fn or(a: Float, b: Float) -> Float { if a.is_nan() { b } else { a } }",
    ),
];

/// The functions that this printed `code` calls.
pub fn helpers(code: &str) -> String {
    let is_word_end =
        |(at, _)| !code[..at].ends_with(|letter: char| letter.is_alphanumeric() || letter == '_');
    let called = HELPERS
        .iter()
        .filter(|helper| code.match_indices(helper.0).any(is_word_end));
    called.map(|helper| format!("\n{}\n", helper.1)).collect()
}

/// Gives the name for a variable or an input, if it needs one, and the expression that reads it.
pub type Source<'a> = dyn Fn(Node) -> (String, String) + 'a;

/// The source where the variables are the array `point`, and the parameters the array `values`.
pub fn from_arrays(node: Node) -> (String, String) {
    match node {
        Node::Variable(at) => (String::new(), format!("point[{at}]")),
        Node::Parameter(at) => (String::new(), format!("values[{at}]")),
        _ => unreachable!("only variables and parameters are read"),
    }
}

/// The statements that lead up to a program's outputs, and then each output as an expression.
pub fn print(
    program: &Program,
    precision: Precision,
    source: &Source<'_>,
) -> (String, Vec<String>) {
    let mut printer = Printer {
        precision,
        expressions: Vec::new(),
    };
    let mut uses = vec![0; program.steps.len()];
    let mut count = |id: Id| uses[id as usize] += 1;
    program
        .steps
        .iter()
        .for_each(|step| step.for_each_operand(&mut count));
    program.outputs.iter().for_each(|output| count(output.1));

    let mut identifiers = Identifiers::avoiding(&TAKEN);
    let (mut inputs, mut lines, mut temporaries) = (String::new(), String::new(), 0);
    for (&step, uses) in program.steps.iter().zip(uses) {
        let (text, binding) = printer.expression(step);
        let (name, text, block) = match step {
            Node::Variable(_) | Node::Parameter(_) => match source(step) {
                (name, text) if name.is_empty() => {
                    printer.expressions.push((text, binding));
                    continue;
                }
                (name, text) => (name, text, &mut inputs),
            },
            _ if step.number().is_some() || (uses == 1 && text.len() <= LONGEST_EXPRESSION) => {
                printer.expressions.push((text, binding));
                continue;
            }
            _ => {
                temporaries += 1;
                (format!("t{temporaries}"), text, &mut lines)
            }
        };
        let name = identifiers.make(&name, "the");
        *block += &format!("    let {name} = {text};\n");
        printer.expressions.push((name, Binding::Atom));
    }
    let output = |output: &(usize, Id)| printer.operand(output.1, Binding::Sum);
    (
        inputs + &lines,
        program.outputs.iter().map(output).collect(),
    )
}

/// The statements that compute a program's outputs, each of which is then used by its `statement`.
pub fn stored(
    program: &Program,
    precision: Precision,
    source: &Source<'_>,
    statement: impl Fn(usize, &str) -> String,
) -> String {
    let (lines, values) = print(program, precision, source);
    let store =
        |(output, value): (&(usize, Id), String)| format!("    {};\n", statement(output.0, &value));
    let stores: String = program.outputs.iter().zip(values).map(store).collect();
    lines + &stores
}

/// The statements that write a program's outputs to the array `result`.
pub fn assigned(program: &Program, precision: Precision, source: &Source<'_>) -> String {
    let statement = |at, value: &str| format!("result[{at}] = {value}");
    stored(program, precision, source, statement)
}

/// The body of a function that returns a program's outputs as an array.
pub fn listed(program: &Program, precision: Precision, source: &Source<'_>) -> String {
    let (lines, outputs) = print(program, precision, source);
    format!("{lines}    [{}]\n", outputs.join(", "))
}

/// How tightly an expression holds together.
#[derive(Clone, Copy, PartialEq, PartialOrd)]
enum Binding {
    Sum,
    Product,
    Signed,
    Atom,
}

struct Printer {
    precision: Precision,
    /// One for each step that has been passed.
    expressions: Vec<(String, Binding)>,
}

impl Printer {
    fn expression(&self, step: Node) -> (String, Binding) {
        let whole = |id| self.operand(id, Binding::Sum);
        // Rounding makes even `+` and `*` depend on the brackets, so those on the right stay.
        let infix = |a, symbol, b, binding, tighter| {
            let (a, b) = (self.operand(a, binding), self.operand(b, tighter));
            (format!("{a} {symbol} {b}"), binding)
        };
        let atom = |text| (text, Binding::Atom);
        match step {
            Node::Number(bits) => match f64::from_bits(bits) {
                value if value.is_sign_negative() => {
                    (self.precision.literal(value), Binding::Signed)
                }
                value => atom(self.precision.literal(value)),
            },
            Node::Variable(_) | Node::Parameter(_) => atom(String::new()),
            Node::Negate(a) => (
                format!("-{}", self.operand(a, Binding::Atom)),
                Binding::Signed,
            ),
            Node::Call(function, a) => atom(format!("Real::{}({})", function.name(), whole(a))),
            Node::Binary(operation, a, b) => match operation {
                Arithmetic::Add => infix(a, '+', b, Binding::Sum, Binding::Product),
                Arithmetic::Subtract => infix(a, '-', b, Binding::Sum, Binding::Product),
                Arithmetic::Multiply => infix(a, '*', b, Binding::Product, Binding::Signed),
                Arithmetic::Divide => infix(a, '/', b, Binding::Product, Binding::Signed),
                Arithmetic::Least => atom(format!("least({}, {})", whole(a), whole(b))),
                Arithmetic::Greatest => atom(format!("greatest({}, {})", whole(a), whole(b))),
                Arithmetic::Or => atom(format!("or({}, {})", whole(a), whole(b))),
                Arithmetic::Power => atom(format!("Real::powf({}, {})", whole(a), whole(b))),
            },
            Node::BySign(test, a, b) => atom(format!(
                "by_sign({}, {}, {})",
                whole(test),
                whole(a),
                whole(b)
            )),
        }
    }

    fn operand(&self, id: Id, needed: Binding) -> String {
        match &self.expressions[id as usize] {
            (text, binding) if *binding < needed => format!("({text})"),
            (text, _) => text.clone(),
        }
    }
}
