//! One entry of a table of `constraints`.

use anyhow::Result;

use super::names::fixed;
use crate::expr::{Array, Graph, Scope, parse};
use crate::model::formulation::{Stated, Switch};
use crate::syntax::document::Field;

/// A relation, or a table of one with its `weight` and `when`.
pub fn read(
    name: &str,
    field: Field<'_>,
    earlier: usize,
    scope: &Scope,
    graph: &mut Graph,
) -> Result<Vec<Stated>> {
    let options = field
        .is_table()
        .then(|| field.table(&["relation", "weight", "when"]))
        .transpose()?;
    let option = |key| options.as_ref().and_then(|table| table.get(key));
    let text = options
        .as_ref()
        .map_or(Ok(field), |table| table.require("relation"))?;
    let relation = text.blame(parse::relation(text.text()?, scope, graph))?;
    let (mut entries, extent) = text.blame(Stated::list(graph, name, &relation, earlier))?;
    let is_infinite = |field: &Field<'_>| {
        field.formula().is_none()
            && !field.is_list()
            && field.number().is_ok_and(|weight| weight == f64::INFINITY)
    };
    if let Some(field) = option("weight").filter(|field| !is_infinite(field)) {
        for (entry, weight) in entries.iter_mut().zip(fixed(field, extent, scope, graph)?) {
            if graph
                .constant(weight)
                .is_some_and(|weight| weight < f64::MIN_POSITIVE)
            {
                return Err(field.expected("a weight above zero"));
            }
            entry.weight = weight;
        }
    }
    if let Some(field) = option("when") {
        let condition = match field.source() {
            Some(source) => field.blame(parse::relation(source, scope, graph))?,
            None => Array::from(graph.number(field.flag_or_finite()?)).into(),
        };
        let switches = field.blame(Switch::list(graph, &condition, extent))?;
        for (entry, switch) in entries.iter_mut().zip(switches) {
            entry.switch = switch;
        }
    }
    Ok(entries)
}
