//! A method of the generated solver that changes its problem.

use crate::emit::design::{Argument, Body, Call, count_of};
use crate::emit::parameters;
use crate::emit::syntax::fill;
use crate::expr::Extent;
use crate::model::Vectors;
use crate::run::Precision;

type Values = Box<dyn Fn(&Vectors) -> Vec<Vec<f64>>>;

pub struct Setter {
    pub name: String,
    /// A sentence for the docs. It must hold none of the user's text.
    pub summary: String,
    pub arguments: Vec<&'static str>,
    /// The type of each.
    pub takes: Takes,
    /// Rust that uses the arguments and `model: &mut Model`, and gives `Result<(), Error>`.
    pub body: String,
    /// The arguments that set these vectors.
    pub values: Values,
}

pub enum Takes {
    /// A number for each item of the list of this name.
    Each(&'static str),
    /// One parameter: a number, a list or a matrix.
    Array(Extent),
    /// The struct `Parameters` by reference, whose fields have these names.
    Parameters(Vec<(String, Extent)>),
}

impl Takes {
    pub fn rust_type(&self) -> String {
        match self {
            Self::Each(each) => format!("[Float; {}]", count_of(each)),
            Self::Array(extent) => parameters::rust_type(*extent),
            Self::Parameters(_) => "&Parameters".to_owned(),
        }
    }

    /// These numbers as Rust, starting `column` characters into a line of a function.
    pub fn literal(&self, values: &[f64], precision: Precision, column: usize) -> String {
        match self {
            Self::Each(_) => precision.vector(values, 4, column),
            Self::Array(extent) => parameters::array_literal(*extent, values, precision, column),
            Self::Parameters(members) => {
                format!("&{}", parameters::literal(members, values, precision))
            }
        }
    }
}

impl Setter {
    pub fn definition(&self) -> String {
        let argument = |name| format!(", {name}: {}", self.takes.rust_type());
        fill(
            include_str!("../templates/solver/setter.rs.in"),
            &[
                ("summary", &self.summary),
                ("name", &self.name),
                (
                    "arguments",
                    &self.arguments.iter().map(argument).collect::<String>(),
                ),
                ("body", &self.body),
            ],
        )
    }

    pub fn call(&self) -> Call {
        let argument = |&name: &&'static str| match &self.takes {
            Takes::Each(each) => Argument::each(name, each),
            Takes::Array(Extent::Scalar) => Argument::plain(name, "@float@", "Float"),
            // C does not let a matrix become const as it is passed, so its rows go end to end.
            Takes::Array(extent) => Argument::given(
                name,
                format!("const @float@ {name}[{}]", extent.count()),
                &self.takes.rust_type(),
            ),
            Takes::Parameters(_) => parameters::argument(name),
        };
        let borrow = if matches!(self.takes, Takes::Parameters(_)) {
            "&"
        } else {
            ""
        };
        let body = format!(
            "solver.{}({borrow}{}).map(|()| OK)",
            self.name,
            self.arguments.join(", ")
        );
        Call::new(
            &self.name,
            &self.summary,
            self.arguments.iter().map(argument),
            Body::Changes(body),
        )
    }
}
