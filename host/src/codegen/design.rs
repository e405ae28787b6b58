//! What a generated crate holds, whatever kind of file it comes from.

use equipoise::method::{Newton, Pivoting};
use equipoise::{Fixed, Solver, memory_needed};

use super::File;
use super::syntax::Identifiers;
use crate::solve::Answer;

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
    /// The list for each of whose items an argument holds a number. With none, it is one number.
    pub each: Option<&'static str>,
    /// Rust that uses the arguments and `model: &mut Model`, and gives `Result<(), Error>`.
    pub body: String,
}

/// Calls of setters, and then a solve.
pub(super) struct Tick {
    /// Each setter's position in the design, and its arguments.
    pub calls: Vec<(usize, Vec<Vec<f64>>)>,
    pub start: Option<Vec<f64>>,
    /// What the host gets in f32.
    pub answer: Answer,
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
        let (fixed, numbers) = match self.method {
            Method::Pivoting => (
                size_of::<Solver<Pivoting, Fixed<f32, 0>>>(),
                memory_needed::<f32, _>(&Pivoting, n, m),
            ),
            Method::Newton => (
                size_of::<Solver<Newton, Fixed<f32, 0>>>(),
                memory_needed::<f32, _>(&Newton, n, m),
            ),
        };
        let word = size_of::<u64>();
        let engine = fixed + numbers * size_of::<f32>();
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
