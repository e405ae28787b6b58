//! The generated type `Parameters`, and the setters of all of them and of each.

use super::plan::Plan;
use crate::emit::design::{Argument, Member, Setter};
use crate::emit::syntax::{Identifiers, fill};
use crate::expr::Extent;
use crate::front::problem::Parameter;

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

fn members(plan: &Plan<'_>) -> Vec<Member> {
    let member = |(parameter, name): (&Parameter, &String)| Member {
        name: name.clone(),
        extent: parameter.extent,
    };
    plan.file
        .parameters
        .iter()
        .zip(&plan.fields)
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

pub fn module(plan: &Plan<'_>) -> String {
    let [mut fields, mut sums, mut copies, mut slices] = [const { String::new() }; 4];
    for (parameter, field) in plan.file.parameters.iter().zip(&plan.fields) {
        let (kind, own) = (
            Argument::Array(parameter.extent).rust_type(),
            format!("self.{field}"),
        );
        // A parameter's name is letters, digits and underscores, so it is safe in a comment.
        fields += &format!(
            "    /// The parameter `{}`.\n    pub {field}: {kind},\n",
            parameter.name
        );
        sums += &match parameter.extent {
            Extent::Scalar => format!("sum += new.{field};\n"),
            Extent::List(_) => format!("sum += new.{field}.iter().sum::<f32>();\n"),
            Extent::Matrix(..) => {
                format!("sum += new.{field}.as_flattened().iter().sum::<f32>();\n")
            }
        };
        // Field by field, the numbers go from the registers of the sum and not through `memcpy`.
        copies += &format!("{own} = new.{field};\n");
        slices += &format!("{},\n", flat(&own, parameter.extent));
    }
    let values =
        Argument::Parameters(members(plan)).literal(&plan.file.first.vectors.parameters, 0);
    fill(
        include_str!("../templates/formulas/parameters.rs.in"),
        &[
            ("fields", &fields),
            ("values", values.trim_start_matches('&')),
            ("sums", &sums),
            ("copies", &copies),
            ("count", &plan.fields.len().to_string()),
            ("slices", &slices),
        ],
    )
}

/// One for each parameter, and then one for all.
pub fn setters(plan: &Plan<'_>) -> Vec<Setter> {
    let mut identifiers = Identifiers::avoiding(&OTHER_SETTERS);
    let one = |(parameter, field): (&Parameter, &String)| Setter {
        name: format!("set_{}", identifiers.make(&parameter.name, "parameter")),
        summary: format!("Replaces the parameter `{}`.", parameter.name),
        arguments: vec!["value"],
        argument: Argument::Array(parameter.extent),
        body: format!(
            "model::require_finite(\"parameters\", {}, {})?;\n\
             model.inputs.parameters.{field} = value;\nmodel.note_parameters()",
            parameter.positions.start,
            flat("value", parameter.extent)
        ),
    };
    let mut setters: Vec<Setter> = plan
        .file
        .parameters
        .iter()
        .zip(&plan.fields)
        .map(one)
        .collect();
    if !setters.is_empty() {
        setters.push(Setter {
            name: format!("set_{}", identifiers.make("parameters", "all")),
            summary: "Replaces every parameter.".to_owned(),
            arguments: vec!["parameters"],
            argument: Argument::Parameters(members(plan)),
            body: "model.inputs.parameters.replace(parameters)?;\nmodel.note_parameters()"
                .to_owned(),
        });
    }
    setters
}
