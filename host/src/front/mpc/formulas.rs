//! Formulas among the numbers of an MPC file. Those in constants are worked out before it is read.

use anyhow::Result;

use crate::expr::{Node, Program, is_name};
use crate::front::problem::names::Names;
use crate::model::Parameters;
use crate::syntax::document::{Computed, Document, Field};
use crate::syntax::words::quoted;

/// The keys whose text is no formula for a number.
pub const WORDS: [&str; 6] = [
    "states",
    "inputs",
    "outputs",
    "disturbances",
    "tracked",
    "name",
];

/// The document with numbers for its formulas in `mpc` and `simulation`, if it has any. Only the end
/// of a limit may use the file's `own` parameters, and then stays a formula.
pub fn with_numbers(
    root: Field<'_>,
    names: &mut Names,
    own: &Parameters,
) -> Result<Option<Document>> {
    let mut computed = Computed::default();
    let mut pending = root.entries()?;
    pending.retain(|entry| ["mpc", "simulation"].contains(&entry.0));
    while let Some((key, field)) = pending.pop() {
        if WORDS.contains(&key) {
            continue;
        }
        let first = pending.len();
        pending.extend(field.items().map(|item| (key, item)));
        if field.is_table() {
            pending.extend(field.entries()?);
        }
        // The first mistake in the file is the one to report.
        pending[first..].reverse();
        let Some(formula) = field.formula() else {
            continue;
        };
        let value = match names.value(field) {
            _ if (key, formula) == ("terminal", "lqr") => continue,
            Err(_) if key == "terminal" && is_name(formula) => continue,
            value => value?,
        };
        let numbers = value.entries.iter().map(|&id| names.graph.constant(id));
        match numbers.collect::<Option<Vec<f64>>>() {
            Some(numbers) => computed.insert(field, &value.extent.lengths(), &numbers),
            None if key.ends_with("lower") || key.ends_with("upper") => {}
            None => {
                let steps = Program::of_list(names.graph.nodes(), &value.entries).steps;
                let name = steps.iter().find_map(|step| match *step {
                    Node::Parameter(at) => Some(&*own.holding(at as usize).name),
                    _ => None,
                });
                return Err(field.error(format_args!(
                    "{} is a parameter, and `{key}` cannot change from tick to tick as a limit can; move it to `constants`",
                    quoted(name.unwrap_or_default())
                )));
            }
        }
    }
    Ok(computed.into_document(root))
}
