//! The generated type `Parameters`, and the setters of all of them and of each.

use super::layout::Layout;
use super::setter::{Setter, Takes};
use crate::emit::syntax::{Identifiers, fill};
use crate::expr::Extent;
use crate::model::Parameter;

/// What follows `set_` in the names of the setters that are not a parameter's.
const OTHER_SETTERS: [&str; 7] = [
    "offset",
    "bounds",
    "l1",
    "row_bounds",
    "row_weights",
    "start",
    "tolerance",
];

fn members(layout: &Layout<'_>) -> Vec<(String, Extent)> {
    let member = |(parameter, name): (&Parameter, &String)| (name.clone(), parameter.extent);
    layout
        .model
        .parameters
        .list
        .iter()
        .zip(&layout.fields)
        .map(member)
        .collect()
}

/// The entries of `value` as a slice.
fn flat(value: &str, extent: Extent) -> String {
    match extent {
        Extent::Scalar => format!("&[{value}]"),
        Extent::List(_) => format!("&{value}"),
        Extent::Matrix(..) => format!("{value}.as_flattened()"),
    }
}

pub fn module(layout: &Layout<'_>) -> String {
    let [mut fields, mut sums, mut copies, mut slices] = [const { String::new() }; 4];
    for (parameter, field) in layout.model.parameters.list.iter().zip(&layout.fields) {
        let (kind, own) = (
            Takes::Array(parameter.extent).rust_type(),
            format!("self.{field}"),
        );
        // A parameter's name is letters, digits and underscores, so it is safe in a comment.
        fields += &format!(
            "    /// The parameter `{}`.\n    pub {field}: {kind},\n",
            parameter.name
        );
        sums += &match parameter.extent {
            Extent::Scalar => format!("sum += new.{field};\n"),
            Extent::List(_) => format!("sum += new.{field}.iter().sum::<Float>();\n"),
            Extent::Matrix(..) => {
                format!("sum += new.{field}.as_flattened().iter().sum::<Float>();\n")
            }
        };
        // Field by field, the numbers go from the registers of the sum and not through `memcpy`.
        copies += &format!("{own} = new.{field};\n");
        slices += &format!("{},\n", flat(&own, parameter.extent));
    }
    let values = Takes::Parameters(members(layout)).literal(
        &layout.model.ticks.first.vectors.parameters,
        layout.precision,
        0,
    );
    fill(
        include_str!("../templates/solver/parameters.rs.in"),
        &[
            ("fields", &fields),
            ("values", values.trim_start_matches('&')),
            ("sums", &sums),
            ("copies", &copies),
            ("count", &layout.fields.len().to_string()),
            ("slices", &slices),
        ],
    )
}

/// The same struct in C, laid out as Rust's is.
pub fn c_type(layout: &Layout<'_>) -> String {
    let field = |(name, extent): (String, Extent)| {
        let lengths: String = extent
            .lengths()
            .iter()
            .map(|length| format!("[{length}]"))
            .collect();
        format!("    @float@ {name}{lengths};\n")
    };
    match members(layout).into_iter().map(field).collect::<String>() {
        fields if fields.is_empty() => fields,
        fields => format!(
            "\n/* All the parameters of one tick. */\ntypedef struct {{\n{fields}}} @crate@_parameters;\n"
        ),
    }
}

/// One for each parameter, and then one for all.
pub fn setters(layout: &Layout<'_>) -> Vec<Setter> {
    let mut identifiers = Identifiers::avoiding(&OTHER_SETTERS);
    let one = |(parameter, field): (&Parameter, &String)| Setter {
        name: format!("set_{}", identifiers.make(&parameter.name, "parameter")),
        summary: format!("Replaces the parameter `{}`.", parameter.name),
        arguments: vec!["value"],
        takes: Takes::Array(parameter.extent),
        body: format!(
            "model::require_finite(\"parameters\", {}, {})?;\n\
             model.inputs.parameters.{field} = value;\nmodel.note_parameters()",
            parameter.positions.start,
            flat("value", parameter.extent)
        ),
        values: {
            let positions = parameter.positions.clone();
            Box::new(move |vectors| vec![vectors.parameters[positions.clone()].to_vec()])
        },
    };
    let mut setters: Vec<Setter> = layout
        .model
        .parameters
        .list
        .iter()
        .zip(&layout.fields)
        .map(one)
        .collect();
    if !setters.is_empty() {
        setters.push(Setter {
            name: format!("set_{}", identifiers.make("parameters", "all")),
            summary: "Replaces every parameter.".to_owned(),
            arguments: vec!["parameters"],
            takes: Takes::Parameters(members(layout)),
            body: "model.inputs.parameters.replace(parameters)?;\nmodel.note_parameters()"
                .to_owned(),
            values: Box::new(|vectors| vec![vectors.parameters.clone()]),
        });
    }
    setters
}
