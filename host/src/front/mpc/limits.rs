//! The limits in the `mpc` table.

use anyhow::Result;

use super::values::{MAX_SIGNALS, vector};
use crate::front::keys::{bound, count, row_weight};
use crate::model::mpc::{Limit, LimitKind, Mpc, Vector};
use crate::syntax::document::{Field, Table};
use crate::syntax::words::quoted;

pub const KEYS: [&str; 11] = [
    "input_lower",
    "input_upper",
    "rate_lower",
    "rate_upper",
    "state_lower",
    "state_upper",
    "state_weights",
    "output_lower",
    "output_upper",
    "output_weights",
    "limits",
];

/// Every input's own limit, finite or not, and then the others that are finite.
pub fn read(table: &Table<'_>, model: &Mpc) -> Result<Vec<Limit>> {
    let mut limits = listed(table, "input", &model.inputs, model, LimitKind::Input)?;
    let mut others = listed(table, "rate", &model.inputs, model, LimitKind::Rate)?;
    others.extend(listed(
        table,
        "state",
        &model.states,
        model,
        LimitKind::State,
    )?);
    others.extend(listed(
        table,
        "output",
        &model.outputs,
        model,
        LimitKind::Output,
    )?);
    if let Some(list) = table.get("limits") {
        count(list, MAX_SIGNALS, "limits")?;
        for (number, field) in (1..).zip(list.list()?) {
            others.push(mixed(field, number, model)?);
        }
    }
    limits.extend(
        others
            .into_iter()
            .filter(|limit| limit.lower.is_finite() || limit.upper.is_finite()),
    );
    Ok(limits)
}

/// From the keys `PREFIX_lower`, `PREFIX_upper` and `PREFIX_weights`.
fn listed(
    table: &Table<'_>,
    prefix: &str,
    names: &[String],
    model: &Mpc,
    kind: fn(usize) -> LimitKind,
) -> Result<Vec<Limit>> {
    let each = if prefix == "rate" { "input" } else { prefix };
    let entries = |suffix: &str| {
        let list = table.optional(&format!("{prefix}_{suffix}"), |list| {
            match list.is_flat() && !list.is_list() {
                true => Ok(vec![Some(list); names.len()]),
                false => list.list_of(names.len(), each, |entry| Ok(Some(entry))),
            }
        });
        anyhow::Ok(list?.unwrap_or(vec![None; names.len()]))
    };
    let (lower, upper, weights) = (entries("lower")?, entries("upper")?, entries("weights")?);
    let limit = |(index, name): (usize, &String)| {
        let mut limit = unlimited(name, kind(index), model);
        match limit.kind {
            LimitKind::Input(input) => limit.on_input[input] = 1.0,
            LimitKind::Rate(input) => {
                (limit.on_input[input], limit.on_last_input[input]) = (1.0, -1.0);
                limit.name = format!("rate of {name}");
            }
            LimitKind::State(state) => limit.on_state[state] = 1.0,
            _ => limit.on_state = model.c.row(index).transpose(),
        }
        let limit = with_ends(limit, [lower[index], upper[index], weights[index]])?;
        let forbids_holding =
            matches!(limit.kind, LimitKind::Rate(_)) && !(limit.lower..=limit.upper).contains(&0.0);
        match lower[index].filter(|_| limit.lower > 0.0).or(upper[index]) {
            Some(field) if forbids_holding && model.control_horizon < model.horizon => {
                Err(field.error("this rules out holding the input after `control_horizon`"))
            }
            _ => Ok(limit),
        }
    };
    names.iter().enumerate().map(limit).collect()
}

fn mixed(field: Field<'_>, number: usize, model: &Mpc) -> Result<Limit> {
    let table = field.table(&["name", "state", "input", "lower", "upper", "weight"])?;
    let numbered = format!("limit{number}");
    let name = table.optional("name", Field::text)?.unwrap_or(&numbered);
    let mut limit = unlimited(name, LimitKind::Mixed, model);
    for (key, factors) in [
        ("state", &mut limit.on_state),
        ("input", &mut limit.on_input),
    ] {
        if let Some(list) = table.get(key) {
            *factors = vector(list, (factors.len(), key))?;
        }
    }
    if limit
        .on_state
        .iter()
        .chain(&limit.on_input)
        .all(|&factor| factor == 0.0)
    {
        return Err(
            field.error("a limit needs a coefficient that is not zero, in `state` or `input`")
        );
    }
    if table.get("lower").or(table.get("upper")).is_none() {
        return Err(field.error("a limit needs `lower` or `upper`"));
    }
    with_ends(
        limit,
        ["lower", "upper", "weight"].map(|key| table.get(key)),
    )
}

fn unlimited(name: &str, kind: LimitKind, model: &Mpc) -> Limit {
    Limit {
        name: name.to_owned(),
        kind,
        on_state: Vector::zeros(model.states.len()),
        on_input: Vector::zeros(model.inputs.len()),
        on_last_input: Vector::zeros(model.inputs.len()),
        lower: f64::NEG_INFINITY,
        upper: f64::INFINITY,
        weight: f64::INFINITY,
    }
}

fn with_ends(limit: Limit, [lower, upper, weight]: [Option<Field<'_>>; 3]) -> Result<Limit> {
    let end =
        |field: Option<Field<'_>>, absent| field.map_or(Ok(absent), |field| bound(field, absent));
    let limit = Limit {
        lower: end(lower, limit.lower)?,
        upper: end(upper, limit.upper)?,
        weight: weight.map_or(Ok(limit.weight), row_weight)?,
        ..limit
    };
    match lower {
        Some(field) if limit.lower > limit.upper => Err(field.error(format_args!(
            "for {}, the lower limit {:?} is above the upper limit {:?}",
            quoted(&limit.name),
            limit.lower,
            limit.upper
        ))),
        _ => Ok(limit),
    }
}
