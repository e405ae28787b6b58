//! The generated struct `Parameters`, which has a field for each of a file's own.

use super::design::Argument;
use super::syntax::{Identifiers, array, fill, wrapped};
use crate::expr::Extent;
use crate::model::Parameter;
use crate::run::Precision;

/// The keywords and the lower-case macros of C and C++, which a struct's field cannot be called.
const RESERVED_IN_C: &str = "alignas alignof and and_eq asm auto bitand bitor bool case catch char \
    char8_t char16_t char32_t class co_await co_return co_yield compl complex concept const_cast \
    consteval constexpr constinit decltype default delete double dynamic_cast errno explicit export \
    float friend goto inline int int32_t linux long mutable namespace new noexcept not not_eq nullptr \
    operator or or_eq private protected public register reinterpret_cast requires restrict short \
    signed sizeof static_assert static_cast stderr stdin stdout switch template this thread_local throw \
    typedef typeid typename union unix unsigned using void volatile wchar_t xor xor_eq";

/// The name of each parameter's field, in Rust and in C.
pub fn fields(list: &[Parameter]) -> Vec<String> {
    let mut identifiers = Identifiers::avoiding(&RESERVED_IN_C.split(' ').collect::<Vec<_>>());
    let field = |parameter: &Parameter| identifiers.make(&parameter.name, "parameter");
    list.iter().map(field).collect()
}

/// Each field with its extent.
pub fn members(list: &[Parameter]) -> Vec<(String, Extent)> {
    let extents = list.iter().map(|parameter| parameter.extent);
    fields(list).into_iter().zip(extents).collect()
}

/// The entry at this position of the parameters, as a field and its indices.
pub fn entry(list: &[Parameter], position: usize) -> String {
    let which = list.partition_point(|parameter| parameter.positions.end <= position);
    let Parameter {
        extent, positions, ..
    } = &list[which];
    fields(&list[..=which]).remove(which) + &indices(*extent, position - positions.start)
}

/// What picks an entry that is so far `within` an array.
pub fn indices(extent: Extent, within: usize) -> String {
    match extent {
        Extent::Scalar => String::new(),
        Extent::List(_) => format!("[{within}]"),
        Extent::Matrix(_, columns) => format!("[{}][{}]", within / columns, within % columns),
    }
}

pub fn rust_type(extent: Extent) -> String {
    let within = |inner, length| format!("[{inner}; {length}]");
    extent
        .lengths()
        .into_iter()
        .rfold("Float".to_owned(), within)
}

/// These numbers as Rust, starting `column` characters into a line of a function.
pub fn array_literal(
    extent: Extent,
    values: &[f64],
    precision: Precision,
    column: usize,
) -> String {
    match extent {
        Extent::Scalar => precision.literal(values[0]),
        Extent::List(_) => precision.vector(values, 4, column),
        Extent::Matrix(_, columns) => {
            let rows = values
                .chunks(columns)
                .map(|row| precision.vector(row, 8, 8));
            array(&Vec::from_iter(rows), 4, column)
        }
    }
}

/// The struct with these numbers.
pub fn literal(members: &[(String, Extent)], mut values: &[f64], precision: Precision) -> String {
    let field = |(name, extent): &(String, Extent)| {
        let own = values.split_off(..extent.count()).unwrap_or_default();
        format!(
            "{name}: {},",
            array_literal(*extent, own, precision, 10 + name.len())
        )
    };
    format!(
        "Parameters {{\n{}    }}",
        wrapped("       ", members.iter().map(field))
    )
}

/// The struct's module, for a file that gives these `values`.
pub fn module(list: &[Parameter], values: &[f64], precision: Precision) -> String {
    // A parameter's name is letters, digits and underscores, so it is safe in a comment.
    let declared = |(parameter, field): (&Parameter, String)| {
        let (name, kind) = (&parameter.name, rust_type(parameter.extent));
        format!("    /// The parameter `{name}`.\n    pub {field}: {kind},\n")
    };
    let declared: String = list.iter().zip(fields(list)).map(declared).collect();
    let values = literal(&members(list), values, precision);
    fill(
        include_str!("templates/parameters.rs.in"),
        &[("fields", &declared), ("values", &values)],
    )
}

/// The same struct in C, laid out as Rust's is.
pub fn c_type(list: &[Parameter]) -> String {
    let field = |(name, extent): (String, Extent)| {
        let lengths: String = extent
            .lengths()
            .iter()
            .map(|length| format!("[{length}]"))
            .collect();
        format!("    @float@ {name}{lengths};\n")
    };
    match members(list).into_iter().map(field).collect::<String>() {
        fields if fields.is_empty() => fields,
        fields => format!(
            "\n/* All the parameters of one tick. */\ntypedef struct {{\n{fields}}} @crate@_parameters;\n"
        ),
    }
}

/// A pointer to it.
pub fn argument(name: &'static str) -> Argument {
    Argument::given(
        name,
        format!("const @crate@_parameters *{name}"),
        "Parameters",
    )
}
