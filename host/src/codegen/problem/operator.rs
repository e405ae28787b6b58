//! The generated module `operator`: the formulas and their Jacobian as Rust.
//!
//! Each step of the host's program is printed as the same operation on the same operands. A step
//! that is used once stands inside its user, unless that would make the line long.

use crate::codegen::syntax::{Identifiers, fill, number, wrapped};
use crate::file::ProblemFile;
use crate::formula::{Arithmetic, Formulas, Id, Node, Program};
use crate::output::one_line;

/// An expression longer than this gets a name.
const LONGEST_EXPRESSION: usize = 48;
/// The names in the template.
const TAKEN: [&str; 6] = [
    "point",
    "parameters",
    "result",
    "value",
    "jacobian",
    "by_sign",
];

pub fn module(file: &ProblemFile, formulas: &Formulas) -> String {
    let size = file.variable_count();
    let sources = file
        .analysis
        .as_ref()
        .map_or(&[][..], |found| &found.sources);
    let values = Printer::new(file, &formulas.values).body(|component| {
        let words = sources[component].split_whitespace().map(one_line);
        (
            format!("\n{}", wrapped("    //", words)),
            format!("result[{component}]"),
        )
    });
    let jacobian = Printer::new(file, &formulas.jacobian).body(|entry| {
        (
            String::new(),
            format!("result[{}][{}]", entry / size, entry % size),
        )
    });
    let steps = || formulas.values.steps.iter().chain(&formulas.jacobian.steps);
    let calls =
        steps().any(|step| matches!(step, Node::Call(..) | Node::Binary(Arithmetic::Power, ..)));
    let branches = steps().any(|step| matches!(step, Node::BySign(..)));
    let unused = if formulas.jacobian.outputs.is_empty() {
        "_"
    } else {
        ""
    };
    fill(
        include_str!("../templates/operator.rs.in"),
        &[
            (
                "imports",
                if calls {
                    "use equipoise::Real;\n\n"
                } else {
                    ""
                },
            ),
            ("value_inputs", &inputs(file, &formulas.values)),
            ("values", &values),
            ("jacobian_inputs", &inputs(file, &formulas.jacobian)),
            ("unused", unused),
            ("jacobian", &jacobian),
            (
                "helpers",
                if branches {
                    include_str!("../templates/by_sign.rs.in")
                } else {
                    ""
                },
            ),
        ],
    )
}

fn inputs(file: &ProblemFile, program: &Program) -> String {
    let mark = |is_used| if is_used { "" } else { "_" };
    let point = format!("{}point: &[f32; VARIABLES]", mark(program.reads_x()));
    let reads_parameters = program
        .steps
        .iter()
        .any(|step| matches!(step, Node::Parameter(_)));
    match file.parameter_names.len() {
        0 => point,
        count => format!(
            "{point}, {}parameters: &[f32; {count}]",
            mark(reads_parameters)
        ),
    }
}

/// How tightly an expression holds together.
#[derive(Clone, Copy, PartialEq, PartialOrd)]
enum Binding {
    Sum,
    Product,
    Signed,
    Atom,
}

struct Printer<'a> {
    file: &'a ProblemFile,
    program: &'a Program,
    uses: Vec<usize>,
    /// One for each step that has been passed.
    expressions: Vec<(String, Binding)>,
    identifiers: Identifiers,
    temporaries: usize,
    text: String,
}

impl<'a> Printer<'a> {
    fn new(file: &'a ProblemFile, program: &'a Program) -> Self {
        let mut uses = vec![0; program.steps.len()];
        let mut count = |id: Id| uses[id as usize] += 1;
        program
            .steps
            .iter()
            .for_each(|step| step.for_each_operand(&mut count));
        program.outputs.iter().for_each(|output| count(output.1));
        Self {
            file,
            program,
            uses,
            expressions: Vec::new(),
            identifiers: Identifiers::avoiding(&TAKEN),
            temporaries: 0,
            text: String::new(),
        }
    }

    /// `output` gives the text that leads up to an output, and the place that it is assigned to.
    fn body(mut self, output: impl Fn(usize) -> (String, String)) -> String {
        let mut inputs = String::new();
        for &(position, id) in &self.program.outputs {
            let (lead, place) = output(position);
            self.text += &lead;
            while self.expressions.len() <= id as usize {
                let is_output = self.expressions.len() == id as usize;
                let expression = self.next_step(is_output, &mut inputs);
                self.expressions.push(expression);
            }
            self.text += &format!("    {place} = {};\n", self.operand(id, Binding::Sum));
        }
        inputs + &self.text
    }

    fn next_step(&mut self, is_output: bool, inputs: &mut String) -> (String, Binding) {
        let position = self.expressions.len();
        let (expression, binding) = self.expression(self.program.steps[position]);
        let (name, kind, lines) = match self.program.steps[position] {
            Node::Variable(index) => (
                self.file.variables[index as usize].clone(),
                "variable",
                inputs,
            ),
            Node::Parameter(index) => (
                self.file.parameter_names[index as usize].clone(),
                "parameter",
                inputs,
            ),
            Node::Number(_) => return (expression, binding),
            _ if self.uses[position] == 1
                && (is_output || expression.len() <= LONGEST_EXPRESSION) =>
            {
                return (expression, binding);
            }
            _ => {
                self.temporaries += 1;
                (format!("t{}", self.temporaries), "step", &mut self.text)
            }
        };
        let name = self.identifiers.make(&name, kind);
        *lines += &format!("    let {name} = {expression};\n");
        (name, Binding::Atom)
    }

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
                value if value.is_sign_negative() => (number(value), Binding::Signed),
                value => atom(number(value)),
            },
            Node::Variable(index) => atom(format!("point[{index}]")),
            Node::Parameter(index) => atom(format!("parameters[{index}]")),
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
                Arithmetic::Least | Arithmetic::Greatest => unreachable!("F has no bounds in it"),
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
