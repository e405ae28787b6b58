//! What a generated crate holds, whatever kind of file it comes from.

use equipoise::method::{Kernel, Newton, Pivoting};
use equipoise::{Fixed, Solver, memory_needed};

use super::File;
use super::syntax::{Identifiers, array, number, vector, wrapped};
use crate::expr::Extent;
use crate::run::Answer;

/// One problem as Rust source, with the host's answers to it.
pub struct Design {
    /// The user's name for the problem.
    pub(super) name: String,
    /// The user's note.
    pub(super) note: String,
    pub(super) method: Method,
    pub(super) variables: Vec<String>,
    pub(super) rows: Vec<String>,
    /// Whatever else a setter takes one number for.
    pub(super) other_lists: Vec<List>,
    /// Modules by name. Among them `model` has a type `Model`, which holds what the setters change,
    /// and `fn prepare(&mut Engine) -> Result<Model, Error>`, which is given a fresh solver.
    pub(super) modules: Vec<File>,
    /// A reference to the core's `Problem`, as an expression in `model: &mut Model`.
    pub(super) problem: &'static str,
    /// The size of `Model` on this host, which no 32-bit target exceeds.
    pub(super) model_bytes: usize,
    pub(super) setters: Vec<Setter>,
    /// The solves that the crate's test repeats.
    pub(super) ticks: Vec<Tick>,
}

/// The core's method.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Method {
    Pivoting,
    Newton,
    /// Any method, behind the type `Engine` of a module `engine`.
    Wrapped {
        name: &'static str,
        bytes: usize,
    },
}

/// The most bytes that the core's solver takes in f32 on any target.
pub(super) fn solver_bytes<K: Kernel<f32>>(method: &K, variables: usize, rows: usize) -> usize {
    size_of::<Solver<K, Fixed<f32, 0>>>()
        + memory_needed::<f32, _>(method, variables, rows) * size_of::<f32>()
}

/// Things that are counted and named, such as the variables.
#[derive(Clone)]
pub(super) struct List {
    /// One of them, in lower case. The constant that counts them is the plural in capitals.
    pub each: &'static str,
    pub names: Vec<String>,
}

/// A method of the generated solver that changes the problem.
pub(super) struct Setter {
    pub name: String,
    /// A sentence for the docs. It must hold none of the user's text.
    pub summary: String,
    pub arguments: Vec<&'static str>,
    /// The type of each.
    pub argument: Argument,
    /// Rust that uses the arguments and `model: &mut Model`, and gives `Result<(), Error>`.
    pub body: String,
}

/// What a setter takes.
pub(super) enum Argument {
    /// A number for each item of the list of this name.
    Each(&'static str),
    /// A number, a list or a matrix.
    Array(Extent),
    /// The struct `Parameters`, by reference.
    Parameters(Vec<Member>),
}

/// A field of `Parameters`.
pub(super) struct Member {
    pub name: String,
    pub extent: Extent,
}

impl Argument {
    pub fn rust_type(&self) -> String {
        match self {
            Self::Each(each) => format!("[f32; {}]", count_of(each)),
            Self::Array(extent) => {
                let lengths = extent.lengths().into_iter();
                lengths.rfold("f32".to_owned(), |inner, length| {
                    format!("[{inner}; {length}]")
                })
            }
            Self::Parameters(_) => "&Parameters".to_owned(),
        }
    }

    /// These numbers as Rust, starting `column` characters into a line of a function.
    pub fn literal(&self, mut values: &[f64], column: usize) -> String {
        match self {
            Self::Array(Extent::Scalar) => number(values[0]),
            Self::Each(_) | Self::Array(Extent::List(_)) => vector(values, 4, column),
            Self::Array(Extent::Matrix(_, columns)) => {
                let rows: Vec<String> = values
                    .chunks(*columns)
                    .map(|row| vector(row, 8, 8))
                    .collect();
                array(&rows, 4, column)
            }
            Self::Parameters(members) => {
                let field = |Member { name, extent }: &Member| {
                    let own = values.split_off(..extent.count()).unwrap_or_default();
                    format!(
                        "{name}: {},",
                        Self::Array(*extent).literal(own, 10 + name.len())
                    )
                };
                format!(
                    "&Parameters {{\n{}    }}",
                    wrapped("       ", members.iter().map(field))
                )
            }
        }
    }
}

/// Calls of setters, and then a solve.
pub(super) struct Tick {
    /// Whether the solver is first reset.
    pub is_cold: bool,
    /// Each setter's position in the design, and its arguments.
    pub calls: Vec<(usize, Vec<Vec<f64>>)>,
    pub start: Option<Vec<f64>>,
    /// What the host gets in f32.
    pub answer: Answer,
    /// One for each of the user's constraints.
    pub prices: Vec<f64>,
}

/// Names that a crate cannot take, beyond those that no identifier can.
const TAKEN_CRATE_NAMES: [&str; 14] = [
    "alloc",
    "build",
    "bytemuck",
    "core",
    "deps",
    "equipoise",
    "examples",
    "f32",
    "heapless",
    "host",
    "libm",
    "proc_macro",
    "std",
    "test",
];

/// The user's name for a problem, made fit for a crate.
pub(super) fn crate_name(name: &str) -> String {
    Identifiers::avoiding(&TAKEN_CRATE_NAMES).make(name, "problem")
}

impl Design {
    /// The name of the crate, and the prefix of its C symbols.
    pub fn crate_name(&self) -> String {
        crate_name(&self.name)
    }

    /// The most bytes that the generated `Solver` takes on any target.
    pub fn ram_bytes(&self) -> usize {
        let (n, m) = (self.variables.len(), self.rows.len());
        let engine = match self.method {
            Method::Pivoting => solver_bytes(&Pivoting, n, m),
            Method::Newton => solver_bytes(&Newton, n, m),
            Method::Wrapped { bytes, .. } => bytes,
        };
        let word = size_of::<u64>();
        // One word says whether the model has been made.
        engine.next_multiple_of(word) + word + self.model_bytes.next_multiple_of(word)
    }

    /// The modules that hold the problem, by name, for the benchmark to compile.
    pub fn modules(&self) -> &[File] {
        &self.modules
    }

    /// The sizes and the method, in words.
    pub fn summary(&self) -> String {
        let counted =
            |count, thing| format!("{count} {thing}{}", if count == 1 { "" } else { "s" });
        let method = match self.method {
            Method::Pivoting => "pivoting",
            Method::Newton => "Newton's method",
            Method::Wrapped { name, .. } => name,
        };
        format!(
            "{} and {}, solved in f32 by {method}",
            counted(self.variables.len(), "variable"),
            counted(self.rows.len(), "row")
        )
    }

    /// How the first solve ended that the host could not finish in f32, if there is one.
    pub fn unsolved(&self) -> Option<equipoise::Status> {
        let mut answers = self.ticks.iter().map(|tick| &tick.answer);
        answers
            .find(|answer| !answer.is_solved())
            .map(|answer| answer.status)
    }

    /// Whether the solver has the function `prices`.
    pub(super) fn has_prices(&self) -> bool {
        self.other_lists
            .iter()
            .any(|list| list.each == "constraint")
    }

    pub(super) fn lists(&self) -> Vec<List> {
        let own = [("variable", &self.variables), ("row", &self.rows)];
        let own = own.map(|(each, names)| List {
            each,
            names: names.clone(),
        });
        [&own, &self.other_lists[..]].concat()
    }
}

impl List {
    /// Each item's name as an identifier in capitals.
    pub fn constants(&self) -> Vec<String> {
        let mut identifiers = Identifiers::avoiding(&[]);
        let constant = |name: &String| identifiers.make(name, self.each).to_uppercase();
        self.names.iter().map(constant).collect()
    }
}

/// The constant that counts the things called `each`.
pub(super) fn count_of(each: &str) -> String {
    format!("{}S", each.to_uppercase())
}
