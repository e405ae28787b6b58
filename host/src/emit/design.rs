//! What a generated crate holds, whatever kind of model it comes from.

use equipoise::Status;

use super::folder::File;
use super::syntax::Identifiers;
use crate::model::Model;
use crate::run::Precision;

/// One model as source text, with the host's answers to it.
pub struct Design {
    /// The name of the crate, and the prefix of its C symbols.
    pub name: String,
    /// The sizes and the method, in words.
    pub summary: String,
    /// The most bytes that the crate's solver takes on any target.
    pub ram_bytes: usize,
    /// The first tick of the file's simulation that is not solved, and how it ends.
    pub unsolved_in_loop: Option<(usize, Status)>,
    pub(super) precision: Precision,
    /// The user's name and note.
    pub(super) remarks: [String; 2],
    pub(super) face: Face,
}

/// The crate's one type, as its users see it in Rust and in C.
pub(super) struct Face {
    /// The type. It is in the module of the same name in lower case.
    pub object: &'static str,
    /// What the docs put before the summary.
    pub lead: &'static str,
    /// The sizes and the method, in words.
    pub summary: String,
    pub ram_bytes: usize,
    /// The lines of a doc test.
    pub example: String,
    pub lists: Vec<List>,
    /// The docs, the name and the value of each further constant.
    pub constants: Vec<(&'static str, &'static str, usize)>,
    /// By name.
    pub modules: Vec<File>,
    /// The features that it needs of the core.
    pub features: &'static [&'static str],
    /// The C types that its calls use.
    pub c_types: String,
    pub calls: Vec<Call>,
    /// Repeats the host's solves.
    pub test: String,
}

/// Things that are counted and named, such as the variables.
#[derive(Clone)]
pub(super) struct List {
    /// One of them, in lower case. The constant that counts them is the plural in capitals.
    pub each: &'static str,
    pub names: Vec<String>,
}

/// A function of the C interface, after the pointer to the object. None of it is the user's text.
pub(super) struct Call {
    pub name: String,
    pub doc: String,
    pub arguments: Vec<Argument>,
    pub body: Body,
}

/// A Rust expression in the arguments and the object.
pub(super) enum Body {
    /// It changes the object, and gives `Result<i32, Error>`.
    Changes(String),
    /// It gives the same, and changes nothing.
    Reads(String),
    /// It gives `Option<&[Float]>`.
    Lends(String),
}

/// What a call takes, in C and in Rust.
#[derive(Clone)]
pub(super) struct Argument {
    pub name: &'static str,
    pub c: String,
    pub rust: String,
    /// A statement that reads it, and gives up on a null pointer.
    pub read: String,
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

/// The calls that an explicit controller lacks, since it has no iterations, no plan and no prices.
const ONLINE_CALLS: [&str; 10] = [
    "control_within",
    "solve_within",
    "resume",
    "set_start",
    "set_tolerance",
    "plan",
    "predicted_states",
    "limit_at_fault",
    "row_multipliers",
    "prices",
];

impl Face {
    /// Keeps or drops those calls, and the lines between `#if online` and `#endif`.
    pub fn for_method(mut self, is_online: bool) -> Self {
        let modules = self.modules.iter_mut().map(|module| &mut module.1);
        for source in modules.chain([&mut self.test]) {
            let mut is_kept = true;
            let keeps = |line: &&str| {
                match *line {
                    "#if online\n" => is_kept = is_online,
                    "#endif\n" => is_kept = true,
                    _ => return is_kept,
                }
                false
            };
            *source = source.split_inclusive('\n').filter(keeps).collect();
        }
        (self.calls).retain(|call| is_online || !ONLINE_CALLS.contains(&call.name.as_str()));
        self
    }
}

impl Design {
    pub(super) fn of_face(model: &Model, precision: Precision, face: Face) -> Self {
        Self {
            name: crate_name(&model.name),
            summary: face.summary.clone(),
            ram_bytes: face.ram_bytes,
            unsolved_in_loop: None,
            precision,
            remarks: [model.name.clone(), model.note.clone()],
            face,
        }
    }

    /// The name of each call that changes the object, and the names of its arguments.
    pub fn calls(&self) -> impl Iterator<Item = (&str, Vec<&'static str>)> {
        let changing = self
            .face
            .calls
            .iter()
            .filter(|call| matches!(call.body, Body::Changes(_)));
        changing.map(|call| {
            (
                &*call.name,
                call.arguments
                    .iter()
                    .map(|argument| argument.name)
                    .collect(),
            )
        })
    }
}

impl Call {
    pub fn new(
        name: &str,
        doc: &str,
        arguments: impl IntoIterator<Item = Argument>,
        body: Body,
    ) -> Self {
        Self {
            name: name.to_owned(),
            doc: doc.to_owned(),
            arguments: arguments.into_iter().collect(),
            body,
        }
    }
}

impl Argument {
    /// Passed by value.
    pub fn plain(name: &'static str, c: &str, rust: &str) -> Self {
        Self {
            name,
            c: format!("{c} {name}"),
            rust: format!("{name}: {rust}"),
            read: String::new(),
        }
    }

    /// A pointer to what is read, as C declares it.
    pub fn given(name: &'static str, c: String, rust: &str) -> Self {
        Self {
            name,
            c,
            rust: format!("{name}: *const {rust}"),
            read: format!("let {name} = *{name}.as_ref()?;\n"),
        }
    }

    /// A pointer to what is written, as C declares it.
    pub fn written(name: &'static str, c: &str, rust: &str) -> Self {
        Self {
            name,
            c: c.to_owned(),
            rust: format!("{name}: Out<'_, {rust}>"),
            read: format!("let {name} = {name}?;\n"),
        }
    }

    /// A number for each item of a list.
    pub fn each(name: &'static str, each: &str) -> Self {
        let count = count_of(each);
        Self::given(
            name,
            format!("const @float@ {name}[@CRATE@_{count}]"),
            &format!("[Float; {count}]"),
        )
    }

    /// The iterations and the clock, which a body passes on as [`BUDGET`].
    pub fn budget() -> Self {
        Self {
            name: "budget",
            c: "uint32_t iterations, bool (*expired)(void *context), void *context".to_owned(),
            rust: "iterations: u32, clock: Clock, context: *mut c_void".to_owned(),
            read: String::new(),
        }
    }
}

pub(super) const BUDGET: &str = "iterations, expired(clock, context)";
/// The docs of a call that adds a budget to the one before.
pub(super) const WITHIN: &str =
    "The same, but stops after so many iterations, or once `expired`, if not NULL, returns true.";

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
