//! The setters of all the parameters and of each.

use super::layout::Layout;
use super::setter::{Setter, Takes};
use crate::emit::parameters;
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

/// The entries of `value` as a slice.
fn flat(value: &str, extent: Extent) -> String {
    match extent {
        Extent::Scalar => format!("&[{value}]"),
        Extent::List(_) => format!("&{value}"),
        Extent::Matrix(..) => format!("{value}.as_flattened()"),
    }
}

pub fn module(layout: &Layout<'_>) -> String {
    let [mut sums, mut copies, mut slices] = [const { String::new() }; 3];
    for (parameter, field) in layout.model.parameters.list.iter().zip(&layout.fields) {
        let own = format!("self.{field}");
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
    let model = layout.model;
    let template = include_str!("../templates/solver/replace.rs.in");
    let values = &model.ticks.first.vectors.parameters;
    parameters::module(&model.parameters.list, values, layout.precision)
        + &fill(
            template,
            &[
                ("sums", &sums),
                ("copies", &copies),
                ("count", &layout.fields.len().to_string()),
                ("slices", &slices),
            ],
        )
}

pub fn c_type(layout: &Layout<'_>) -> String {
    parameters::c_type(&layout.model.parameters.list)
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
            takes: Takes::Parameters(parameters::members(&layout.model.parameters.list)),
            body: "model.inputs.parameters.replace(parameters)?;\nmodel.note_parameters()"
                .to_owned(),
            values: Box::new(|vectors| vec![vectors.parameters.clone()]),
        });
    }
    setters
}
