//! The C interface: a header, and a crate that wraps the solver as a static library.
//!
//! That is a crate of its own because a static library must bring a panic handler, which a library
//! for Rust firmware must not.

use super::File;
use super::design::{Argument, Design, List, Member, Setter, count_of};
use super::syntax::fill;
use crate::expr::Extent;

/// What the main manifest needs so that `cargo build` there builds the static library too.
pub const WORKSPACE: &str = r#"
[workspace]
members = ["c"]
default-members = [".", "c"]

[profile.release]
codegen-units = 1
lto = true
"#;

pub fn files(design: &Design) -> Vec<File> {
    let prefix = design.crate_name();
    let capitals = prefix.to_uppercase();
    let each_setter = |print: fn(&str, &Setter) -> String| -> String {
        design
            .setters
            .iter()
            .map(|setter| print(&prefix, setter))
            .collect()
    };
    let lists: String = design
        .lists()
        .iter()
        .map(|list| constants(&capitals, list))
        .collect();
    let prices = |template| match design.has_prices() {
        true => fill(template, &[("crate", &prefix), ("CRATE", &capitals)]),
        false => String::new(),
    };
    let declarations =
        each_setter(declaration) + &prices(include_str!("templates/formulas/prices.h.in"));
    let definitions =
        each_setter(definition) + &prices(include_str!("templates/formulas/c_prices.rs.in"));
    let values = [
        ("crate", prefix.as_str()),
        ("CRATE", &capitals),
        ("summary", &design.summary()),
        ("name", &string(&design.name)),
        ("note", &string(&design.note)),
        (
            "words",
            &(design.ram_bytes() / size_of::<u64>()).to_string(),
        ),
        ("lists", &lists),
        ("declarations", &declarations),
        ("definitions", &definitions),
    ];
    package(
        &prefix,
        fill(include_str!("templates/header.h.in"), &values),
        fill(include_str!("templates/c_lib.rs.in"), &values),
    )
}

/// The folder `c` of the crate `name`. Its library exports the functions that `header` declares
/// and `source` defines, and nothing else.
pub fn package(name: &str, header: String, source: String) -> Vec<File> {
    let file = |path: &str, template| (path.to_owned(), fill(template, &[("crate", name)]));
    vec![
        (format!("c/{name}.h"), header),
        file("c/Cargo.toml", include_str!("templates/c_manifest.toml.in")),
        file("c/build.rs", include_str!("templates/c_build.rs.in")),
        ("c/src/lib.rs".to_owned(), source),
    ]
}

/// A string literal. Octal escapes leave no quote, trigraph or comment mark for C to act on.
pub fn string(text: &str) -> String {
    let byte = |byte: u8| match byte {
        b'"' | b'\\' | b'?' | b'*' | ..b' ' | 0x7f.. => format!("\\{byte:03o}"),
        _ => char::from(byte).to_string(),
    };
    format!("\"{}\"", text.bytes().map(byte).collect::<String>())
}

pub fn constants(capitals: &str, list: &List) -> String {
    let (each, count) = (list.each, list.names.len());
    let mut text = format!(
        "\n/* The number of {each}s, and the position of each. */\n#define {capitals}_{} {count}\n",
        count_of(each)
    );
    for (index, name) in list.constants().iter().enumerate() {
        text += &format!(
            "#define {capitals}_{}_{name} {index}\n",
            each.to_uppercase()
        );
    }
    text
}

/// The struct of all parameters, laid out as Rust's is.
fn parameters_type(prefix: &str, members: &[Member]) -> String {
    let field = |Member { name, extent }: &Member| {
        let lengths: String = extent
            .lengths()
            .iter()
            .map(|length| format!("[{length}]"))
            .collect();
        format!("    float {name}{lengths};\n")
    };
    let fields: String = members.iter().map(field).collect();
    format!(
        "\n/* All the parameters of one tick. */\ntypedef struct {{\n{fields}}} {prefix}_parameters;\n"
    )
}

fn declaration(prefix: &str, setter: &Setter) -> String {
    let argument = |name| match &setter.argument {
        Argument::Each(each) => format!(
            ",\n    const float {name}[{}_{}]",
            prefix.to_uppercase(),
            count_of(each)
        ),
        Argument::Array(Extent::Scalar) => format!(", float {name}"),
        // C does not let a matrix become const as it is passed, so its rows go end to end.
        Argument::Array(extent) => format!(", const float {name}[{}]", extent.count()),
        Argument::Parameters(_) => format!(", const {prefix}_parameters *{name}"),
    };
    let arguments: String = setter.arguments.iter().map(argument).collect();
    let types = match &setter.argument {
        Argument::Parameters(members) => parameters_type(prefix, members),
        _ => String::new(),
    };
    format!(
        "{types}\n/* {} */\n{prefix}_status {prefix}_{}({prefix}_solver *solver{arguments});\n",
        setter.summary, setter.name
    )
}

fn definition(prefix: &str, setter: &Setter) -> String {
    let each_argument = |print: &dyn Fn(&str) -> String| -> String {
        setter.arguments.iter().map(|name| print(name)).collect()
    };
    let (pointee, borrow) = match &setter.argument {
        Argument::Each(each) => (Some(format!("[f32; generated::{}]", count_of(each))), ""),
        Argument::Array(Extent::Scalar) => (None, ""),
        Argument::Array(_) => (Some(setter.argument.rust_type()), ""),
        Argument::Parameters(_) => (Some("generated::Parameters".to_owned()), "&"),
    };
    let [arguments, names, reads, values] = match pointee {
        Some(pointee) => [
            each_argument(&|name| format!(", {name}: *const {pointee}")),
            format!("({}, solver)", setter.arguments.join(", ")),
            format!(
                "({}solver.as_mut())",
                each_argument(&|name| format!("{name}.as_ref().copied(), "))
            ),
            format!("{borrow}{}?", setter.arguments.join("?, ")),
        ],
        None => [
            each_argument(&|name| format!(", {name}: f32")),
            "solver".to_owned(),
            "solver.as_mut()".to_owned(),
            setter.arguments.join(", "),
        ],
    };
    fill(
        include_str!("templates/c_setter.rs.in"),
        &[
            ("crate", prefix),
            ("name", &setter.name),
            ("arguments", &arguments),
            ("names", &names),
            ("reads", &reads),
            ("values", &values),
        ],
    )
}
