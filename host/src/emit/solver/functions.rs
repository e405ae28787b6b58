//! The generated module `formulas`: every formula of the file, and all that is derived from them.

use super::layout::{Home, Layout};
use crate::emit::printer;
use crate::emit::syntax::{fill, wrapped};
use crate::expr::{Id, Node, Program};
use crate::model::Tabulated;
use crate::model::formulation::{Constraint, Part, Sparse};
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

pub fn module(layout: &Layout<'_>) -> String {
    let mut functions = String::new();
    if let Some(tabulated) = layout.tabulated {
        functions += &of_tables(layout, tabulated);
    } else if layout.rebuilds_problem() && layout.problem.matrix().is_none() {
        functions += &operator(layout);
    }
    if let Some(next) = layout.next() {
        let store = |at, value: &str| format!("result.{} = {value}", layout.parameter(at));
        let lines = printer::stored(next, layout.precision, &layout.source(0), store);
        functions += &format!(
            "\n/// The parameters of the next tick.\npub fn next(point: &[Float; VARIABLES], model: &Model) -> crate::Parameters {{\n\
             let mut result = model.inputs.parameters;\n{lines}result\n}}\n"
        );
    }
    if !layout.formulation.curves.is_empty() {
        functions += &curves(layout);
    }
    if !layout.formulation.constraints.is_empty() {
        functions += &prices(
            layout,
            "Each constraint's price at a solution.",
            "prices",
            |own| own.price,
        );
        functions += &prices(
            layout,
            "Each constraint's weight in a proof of infeasibility.",
            "blame",
            |own| own.blame,
        );
    }
    let [from_parameters, from_vectors] =
        [Home::FromParameters, Home::FromVectors].map(|home| update(layout, home));
    let all = [&*functions, &from_parameters, &from_vectors].concat();
    fill(
        include_str!("../templates/solver/formulas.rs.in"),
        &[
            ("from_parameters", &from_parameters),
            ("from_vectors", &from_vectors),
            ("functions", &functions),
            ("helpers", &printer::helpers(&all)),
        ],
    )
}

fn of_tables(layout: &Layout<'_>, tabulated: &Tabulated) -> String {
    let (terms, settle) = (&tabulated.terms, &tabulated.settle);
    let source = |node| match node {
        Node::Parameter(at) => layout.source(0)(Node::Parameter(at - terms.outputs.len() as u32)),
        _ => printer::from_arrays(node),
    };
    let lines = printer::assigned(settle, layout.precision, &source);
    list(
        layout,
        "What the tables are linear in.",
        "terms(model: &Model)",
        terms,
    ) + &format!(
        "\n/// Puts x exactly on the bounds that move, which the tables hold only to rounding.\n#[inline]\n\
             pub fn settle(point: &[Float; {}], model: &Model, result: &mut [Float; VARIABLES]) {{\n{lines}}}\n",
        tabulated.targets.len()
    )
}

/// A function that returns an array.
fn list(layout: &Layout<'_>, doc: &str, head: &str, program: &Program) -> String {
    let count = program.outputs.len();
    let body = printer::listed(program, layout.precision, &layout.source(0));
    format!("\n/// {doc}\npub fn {head} -> [Float; {count}] {{\n{body}}}\n")
}

/// The statements that compute `outputs` in each iteration, and store them by `statement`.
fn stored(
    layout: &Layout<'_>,
    outputs: &[(usize, Id)],
    statement: impl Fn(usize, &str) -> String,
) -> String {
    let source = layout.source(layout.formulation.row_count());
    printer::stored(
        &layout.in_iteration(outputs),
        layout.precision,
        &source,
        statement,
    )
}

fn operator(layout: &Layout<'_>) -> String {
    let (formulation, size) = (layout.formulation, layout.problem.variable_count());
    let components: Sparse = formulation
        .operator
        .values
        .iter()
        .copied()
        .enumerate()
        .collect();
    let value = stored(layout, &components, |component, value| {
        let source = layout
            .problem
            .analysis
            .as_ref()
            .and_then(|found| found.sources.get(component))
            .map_or("", String::as_str);
        let comment = wrapped("//", source.split_whitespace().map(one_line));
        format!("{comment}result[{component}] = {value}")
    });
    let jacobian = stored(layout, &formulation.jacobian(), |at, value| {
        format!("result[{}][{}] = {value}", at / size, at % size)
    });
    fill(
        include_str!("../templates/solver/operator.rs.in"),
        &[("value", &value), ("jacobian", &jacobian)],
    )
}

fn curves(layout: &Layout<'_>) -> String {
    let (formulation, count) = (layout.formulation, layout.formulation.curves.len());
    let values = stored(layout, &formulation.curve_outputs(), |at, value| {
        match at.checked_sub(count) {
            None => format!("values[{at}] = {value}"),
            Some(at) => format!("gradients[{at}] = {value}"),
        }
    });
    let curvature = stored(layout, &formulation.curvature, |at, value| {
        format!("matrix[{at}] += {value}")
    });
    fill(
        include_str!("../templates/solver/curves.rs.in"),
        &[
            ("count", &count.to_string()),
            ("values", &values),
            ("curvature", &curvature),
        ],
    )
}

fn prices(layout: &Layout<'_>, doc: &str, name: &str, node: fn(&Constraint) -> Id) -> String {
    let formulation = layout.formulation;
    let outputs: Vec<Id> = formulation.constraints.iter().map(node).collect();
    let count = formulation.multiplier_count();
    let head = format!(
        "{name}(point: &[Float; VARIABLES], multipliers: &[Float; {count}], model: &Model)"
    );
    list(
        layout,
        doc,
        &head,
        &Program::of_list(&formulation.nodes, &outputs),
    )
}

/// The statements that bring up to date whatever has this `home`.
fn update(layout: &Layout<'_>, home: Home) -> String {
    let (formulation, size) = (layout.formulation, layout.problem.variable_count());
    let setter = |part: Part| {
        SETTERS
            .iter()
            .find(|setter| layout.keeps_problem() && setter.0.contains(&part))
    };
    // Parts that go in one call are computed together, as often as the one that changes more.
    let is_due = |&part: &Part| {
        let together = setter(part).map_or(vec![part], |setter| setter.0.to_vec());
        together.into_iter().map(|part| layout.home(part)).max() == Some(home)
    };
    let parts: Vec<Part> = layout.parts().into_iter().filter(is_due).collect();
    let changing = |part: Part| {
        let mut entries = formulation.entries(part);
        let is_whole = setter(part).is_some() && !part.is_matrix();
        entries.retain(|entry| is_whole || formulation.constant(entry.1).is_none());
        entries
    };
    let entries: Vec<Sparse> = parts.iter().map(|&part| changing(part)).collect();
    let shared: Sparse = layout
        .shared
        .iter()
        .copied()
        .enumerate()
        .filter(|_| home == Home::FromParameters)
        .collect();
    let (mut lines, values) = printer::print(
        &formulation.program(&[entries.concat(), shared.clone()].concat()),
        layout.precision,
        &layout.source(0),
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
