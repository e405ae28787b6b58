//! The C interface: a header, and a crate that wraps the solver as a static library.
//!
//! That is a crate of its own because a static library must bring a panic handler, which a library
//! for Rust firmware must not.

use super::design::{Body, Call, Design, List, count_of};
use super::folder::File;
use super::syntax::{fill, wrapped};
use crate::run::Precision;

/// What the main manifest needs so that `cargo build` there builds the static library too.
pub const WORKSPACE: &str = r#"
[workspace]
members = ["c"]
default-members = [".", "c"]

[profile.release]
codegen-units = 1
lto = true
"#;

/// The folder `c`. Its library exports the functions that the header declares, and nothing else.
pub fn files(design: &Design) -> Vec<File> {
    let (name, face) = (&design.name, &design.face);
    let capitals = name.to_uppercase();
    let object = face.object.to_lowercase();
    let precision = design.precision.to_string();
    let float = match design.precision {
        Precision::F32 => "float",
        Precision::F64 => "double",
    };
    let words = [
        ("crate", name.as_str()),
        ("CRATE", &capitals),
        ("object", &object),
        ("Object", face.object),
        ("precision", &precision),
        ("float", float),
    ];
    let each_call = |print: fn(&Call) -> String| {
        fill(&face.calls.iter().map(print).collect::<String>(), &words)
    };
    let define = |(doc, name, value): &(_, _, _)| {
        format!("\n/* {doc} */\n#define {capitals}_{name} {value}\n")
    };
    let lists = face.lists.iter().map(|list| constants(&capitals, list));
    let lists: String = face.constants.iter().map(define).chain(lists).collect();
    let parts = [
        ("description", &*format!("{} {}", face.lead, design.summary)),
        ("name", &string(&design.remarks[0])),
        ("note", &string(&design.remarks[1])),
        ("words", &(design.ram_bytes / size_of::<u64>()).to_string()),
        ("lists", &lists),
        ("types", &fill(&face.c_types, &words)),
        ("declarations", &each_call(declaration)),
        ("definitions", &each_call(definition)),
    ];
    let file = |path: &str, template| {
        (
            path.to_owned(),
            fill(template, &[&words[..], &parts].concat()),
        )
    };
    vec![
        file(
            &format!("c/{name}.h"),
            include_str!("templates/header.h.in"),
        ),
        file("c/Cargo.toml", include_str!("templates/c_manifest.toml.in")),
        file("c/build.rs", include_str!("templates/c_build.rs.in")),
        file("c/src/lib.rs", include_str!("templates/c_lib.rs.in")),
    ]
}

/// A string literal. Octal escapes leave no quote, trigraph or comment mark for C to act on.
fn string(text: &str) -> String {
    let byte = |byte: u8| match byte {
        b'"' | b'\\' | b'?' | b'*' | ..b' ' | 0x7f.. => format!("\\{byte:03o}"),
        _ => char::from(byte).to_string(),
    };
    format!("\"{}\"", text.bytes().map(byte).collect::<String>())
}

fn constants(capitals: &str, list: &List) -> String {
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

fn declaration(call: &Call) -> String {
    let (name, arguments, body) = (&call.name, &call.arguments, &call.body);
    let (returned, constness) = match body {
        Body::Changes(_) => ("@crate@_status ", ""),
        Body::Reads(_) => ("@crate@_status ", "const "),
        Body::Lends(_) => ("const @float@ *", "const "),
    };
    let arguments: String = arguments
        .iter()
        .map(|argument| format!(",\n    {}", argument.c))
        .collect();
    let doc = wrapped(" *", call.doc.split_whitespace().chain(["*/"]));
    format!(
        "\n/{}{returned}@crate@_{name}({constness}@crate@_@object@ *@object@{arguments});\n",
        &doc[1..]
    )
}

fn definition(call: &Call) -> String {
    let (name, arguments, body) = (&call.name, &call.arguments, &call.body);
    let reads: String = arguments.iter().map(|argument| &*argument.read).collect();
    let status = |borrow, body| {
        format!("status_of(|| unsafe {{ {reads}let @object@ = @object@.{borrow}()?;\n{body} }})")
    };
    let (pointer, returned, body) = match body {
        Body::Changes(body) => ("mut", "i32", status("as_mut", format!("Some({body})"))),
        Body::Reads(body) => ("const", "i32", status("as_ref", format!("Some({body})"))),
        Body::Lends(body) => (
            "const",
            "*const Float",
            format!(
                "let Some(@object@) = (unsafe {{ @object@.as_ref() }}) else {{ return core::ptr::null(); }};\n\
                     let lent: Option<&[Float]> = {body};\nlent.map_or(core::ptr::null(), <[Float]>::as_ptr)"
            ),
        ),
    };
    let arguments: String = arguments
        .iter()
        .map(|argument| format!(", {}", argument.rust))
        .collect();
    format!(
        "\n#[unsafe(no_mangle)]\nunsafe extern \"C\" fn @crate@_{name}(@object@: *{pointer} @Object@{arguments}) -> {returned} {{\n{body}\n}}\n"
    )
}
