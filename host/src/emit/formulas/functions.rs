//! The generated module `formulas`: every formula of the file, and all that is derived from them.

use super::plan::{Home, Plan};
use crate::emit::syntax::{fill, wrapped};
use crate::expr::{Id, Program};
use crate::model::formulation::{Constraint, Part, Sparse};
use crate::run::Kind;
use crate::syntax::words::one_line;

/// The parts that the core's problem takes in one call, and that call.
pub const SETTERS: [(&[Part], &str); 6] = [
    (&[Part::Matrix], "edit_matrix"),
    (&[Part::Offset], "set_offset"),
    (&[Part::Lower, Part::Upper], "set_bounds"),
    (&[Part::Rows], "edit_rows"),
    (&[Part::RowLower, Part::RowUpper], "set_row_bounds"),
    (&[Part::RowWeights], "set_row_weights"),
];

/// Each helper, after the text that shows that it is called.
const HELPERS: [(&str, &str); 3] = [
    ("by_sign(", include_str!("../templates/by_sign.rs.in")),
    ("least(", include_str!("../templates/formulas/least.rs.in")),
    (
        "greatest(",
        include_str!("../templates/formulas/greatest.rs.in"),
    ),
];

pub fn module(plan: &Plan<'_>) -> String {
    let mut functions = String::new();
    match plan.file.parametric().filter(|_| plan.kind == Kind::Tables) {
        Some(problem) => {
            functions += &list(
                plan,
                "What the tables are linear in.",
                "terms(model: &Model)",
                &problem.terms,
            )
        }
        None if plan.kind == Kind::Newton => functions += &operator(plan),
        None => {}
    }
    if !plan.formulation.curves.is_empty() {
        functions += &curves(plan);
    }
    if !plan.formulation.constraints.is_empty() {
        functions += &prices(
            plan,
            "Each constraint's price at a solution.",
            "prices",
            |own| own.price,
        );
        functions += &prices(
            plan,
            "Each constraint's weight in a proof of infeasibility.",
            "blame",
            |own| own.blame,
        );
    }
    let [from_parameters, from_vectors] =
        [Home::FromParameters, Home::FromVectors].map(|home| update(plan, home));
    let all = [&*functions, &from_parameters, &from_vectors].concat();
    let helpers = HELPERS.iter().filter(|helper| all.contains(helper.0));
    fill(
        include_str!("../templates/formulas/formulas.rs.in"),
        &[
            ("from_parameters", &from_parameters),
            ("from_vectors", &from_vectors),
            ("functions", &functions),
            (
                "helpers",
                &helpers.map(|helper| helper.1).collect::<String>(),
            ),
        ],
    )
}

/// A function that returns an array.
fn list(plan: &Plan<'_>, doc: &str, head: &str, program: &Program) -> String {
    let (lines, outputs) = plan.print(program, 0);
    let (count, outputs) = (outputs.len(), outputs.join(", "));
    format!("\n/// {doc}\npub fn {head} -> [f32; {count}] {{\n{lines}    [{outputs}]\n}}\n")
}

/// The statements that compute `outputs` in each iteration, and store them by `statement`.
fn stored(
    plan: &Plan<'_>,
    outputs: &[(usize, Id)],
    statement: impl Fn(usize, &str) -> String,
) -> String {
    let (lines, values) = plan.print(&plan.in_iteration(outputs), plan.formulation.row_count());
    let store =
        |(output, value): (&(usize, Id), String)| format!("    {};\n", statement(output.0, &value));
    lines + &outputs.iter().zip(values).map(store).collect::<String>()
}

fn operator(plan: &Plan<'_>) -> String {
    let (formulation, size) = (plan.formulation, plan.file.variable_count());
    let components: Sparse = formulation
        .operator
        .values
        .iter()
        .copied()
        .enumerate()
        .collect();
    let value = stored(plan, &components, |component, value| {
        let source = plan
            .analysis
            .sources
            .get(component)
            .map_or("", String::as_str);
        let comment = wrapped("//", source.split_whitespace().map(one_line));
        format!("{comment}result[{component}] = {value}")
    });
    let jacobian = stored(plan, &formulation.jacobian(), |at, value| {
        format!("result[{}][{}] = {value}", at / size, at % size)
    });
    fill(
        include_str!("../templates/formulas/operator.rs.in"),
        &[("value", &value), ("jacobian", &jacobian)],
    )
}

fn curves(plan: &Plan<'_>) -> String {
    let (formulation, count) = (plan.formulation, plan.formulation.curves.len());
    let excesses = formulation
        .curves
        .iter()
        .map(|curve| curve.excess)
        .enumerate();
    let gradients = formulation
        .curve_gradients()
        .into_iter()
        .map(|(at, id)| (count + at, id));
    let values = stored(
        plan,
        &excesses.chain(gradients).collect::<Sparse>(),
        |at, value| match at.checked_sub(count) {
            None => format!("values[{at}] = {value}"),
            Some(at) => format!("gradients[{at}] = {value}"),
        },
    );
    let curvature = stored(plan, &formulation.curvature, |at, value| {
        format!("matrix[{at}] += {value}")
    });
    fill(
        include_str!("../templates/formulas/curves.rs.in"),
        &[
            ("count", &count.to_string()),
            ("values", &values),
            ("curvature", &curvature),
        ],
    )
}

fn prices(plan: &Plan<'_>, doc: &str, name: &str, node: fn(&Constraint) -> Id) -> String {
    let formulation = plan.formulation;
    let outputs: Vec<Id> = formulation.constraints.iter().map(node).collect();
    let count = formulation.multiplier_count();
    let head =
        format!("{name}(point: &[f32; VARIABLES], multipliers: &[f32; {count}], model: &Model)");
    list(
        plan,
        doc,
        &head,
        &Program::of_list(&formulation.nodes, &outputs),
    )
}

/// The statements that bring up to date whatever has this `home`.
fn update(plan: &Plan<'_>, home: Home) -> String {
    let (formulation, size) = (plan.formulation, plan.file.variable_count());
    let setter = |part: Part| {
        SETTERS
            .iter()
            .find(|setter| plan.keeps_problem() && setter.0.contains(&part))
    };
    // Parts that go in one call are computed together, as often as the one that changes more.
    let is_due = |&part: &Part| {
        let together = setter(part).map_or(vec![part], |setter| setter.0.to_vec());
        together.into_iter().map(|part| plan.home(part)).max() == Some(home)
    };
    let parts: Vec<Part> = plan.parts().into_iter().filter(is_due).collect();
    let changing = |part: Part| {
        let mut entries = formulation.entries(part);
        let is_whole = setter(part).is_some() && !part.is_matrix();
        entries.retain(|entry| is_whole || formulation.constant(entry.1).is_none());
        entries
    };
    let entries: Vec<Sparse> = parts.iter().map(|&part| changing(part)).collect();
    let shared: Sparse = plan
        .shared
        .iter()
        .copied()
        .enumerate()
        .filter(|_| home == Home::FromParameters)
        .collect();
    let (mut lines, values) = plan.print(
        &formulation.program(&[entries.concat(), shared.clone()].concat()),
        0,
    );
    let (mut values, mut arguments) = (values.into_iter(), Vec::new());
    let mut assign = |place: &str, is_matrix: bool, entries: &Sparse| -> (String, Vec<String>) {
        let values: Vec<String> = values.by_ref().take(entries.len()).collect();
        let line = |(&(at, _), value): (&(usize, Id), &String)| match is_matrix {
            true => format!("    {place}[{}][{}] = {value};\n", at / size, at % size),
            false => format!("    {place}[{at}] = {value};\n"),
        };
        (entries.iter().zip(&values).map(line).collect(), values)
    };
    for (&part, entries) in parts.iter().zip(&entries) {
        let name = part.name();
        match setter(part) {
            None => lines += &assign(&format!("model.{name}"), part.is_matrix(), entries).0,
            Some((_, call)) if part.is_matrix() => {
                let edits = assign("matrix", true, entries).0;
                lines += &format!("    model.problem.{call}(|matrix| {{\n{edits}}})?;\n");
            }
            Some((together, call)) => {
                arguments.push(format!("[{}]", assign(name, false, entries).1.join(", ")));
                if arguments.len() == together.len() {
                    lines += &format!("    model.problem.{call}({})?;\n", arguments.join(", "));
                    arguments.clear();
                }
            }
        }
    }
    lines + &assign("model.shared", false, &shared).0
}
