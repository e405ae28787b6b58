//! The keys and the kinds of value that several front ends share.

use std::collections::HashSet;

use anyhow::Result;

use super::limits::MAX_STEPS;
use crate::model::Model;
use crate::model::closed_loop::Event;
use crate::model::method::Request;
use crate::syntax::document::{Field, Table};
use crate::syntax::words::quoted;

const VERSION: f64 = 1.0;

/// The keys of every document.
pub const COMMON: [&str; 6] = [
    "version",
    "method",
    "max_work",
    "sequence",
    "ranges",
    "simulation",
];
/// The keys of every document, and of every step of its sequence.
pub const REMARKS: [&str; 3] = ["name", "source", "note"];

/// Comes before all else, since a later version may have keys that this one does not know.
pub fn check_version(root: Field<'_>) -> Result<()> {
    let mut entries = root.entries()?.into_iter();
    match entries.find(|entry| entry.0 == "version") {
        Some((_, field)) if !field.is_null() && field.finite()? != VERSION => {
            Err(field.error(format_args!(
                "this program reads version {VERSION} of the format, not version {}",
                field.finite()?
            )))
        }
        _ => Ok(()),
    }
}

/// Gives the model the name, the note, the method and the budget in its file.
pub fn labelled(model: Model, table: &Table<'_>) -> Result<Model> {
    let method = table.optional("method", |field| {
        match field.blame(field.text()?.parse())? {
            Request::Default => Ok(None),
            Request::One(choice) => Ok(Some(choice)),
            Request::All => {
                Err(field.error("a file names one method; `solve --method all` compares them"))
            }
        }
    })?;
    Ok(Model {
        name: table.text_or_empty("name")?,
        note: table.text_or_empty("note")?,
        method: method.flatten(),
        max_work: table.optional("max_work", |field| {
            Ok(whole(field, 1, u32::MAX as usize)? as u32)
        })?,
        ..model
    })
}

/// The `ticks` and the `schedule` of a `simulation`. `change` reads what an event with these other
/// `keys` does.
pub fn timetable(
    simulation: &Table<'_>,
    keys: &[&str],
    mut change: impl FnMut(&Table<'_>, &mut Event) -> Result<()>,
) -> Result<(Option<usize>, Vec<Event>)> {
    let mut schedule = Vec::new();
    if let Some(list) = simulation.get("schedule") {
        count(list, MAX_STEPS, "events")?;
        for field in list.list()? {
            let table = field.table(&[&["tick"], keys].concat())?;
            let tick = whole(table.require("tick")?, 0, MAX_STEPS)?;
            let mut event = Event {
                tick,
                values: Vec::new(),
                push: Vec::new(),
            };
            change(&table, &mut event)?;
            schedule.push(event);
        }
    }
    schedule.sort_by_key(|event| event.tick);
    Ok((
        simulation.optional("ticks", |field| whole(field, 1, MAX_STEPS))?,
        schedule,
    ))
}

/// A whole number from `least` to `most`.
pub fn whole(field: Field<'_>, least: usize, most: usize) -> Result<usize> {
    match field.finite()? {
        number if number.fract() == 0.0 && (least as f64..=most as f64).contains(&number) => {
            Ok(number as usize)
        }
        _ => Err(field.expected(&format!("a whole number from {least} to {most}"))),
    }
}

/// A formula is read elsewhere, and leaves no number here.
pub fn bound(field: Field<'_>, absent: f64) -> Result<f64> {
    let value = if field.is_null() || field.formula().is_some() {
        absent
    } else {
        field.number()?
    };
    if value == -absent {
        return Err(field.error(format_args!(
            "nothing can meet a bound of {value}; no bound is {absent}"
        )));
    }
    Ok(value)
}

pub fn row_weight(field: Field<'_>) -> Result<f64> {
    let weight = if field.is_null() {
        f64::INFINITY
    } else {
        field.number()?
    };
    if weight >= f64::MIN_POSITIVE {
        Ok(weight)
    } else {
        Err(field.expected("a weight above zero, or inf for a hard row"))
    }
}

/// The length of a list, where a number is a list of one.
pub fn count(list: Field<'_>, limit: usize, things: &str) -> Result<usize> {
    if list.is_flat() && !list.is_list() {
        return Ok(1);
    }
    match list.list()?.len() {
        count if count > limit => Err(list.error(format_args!(
            "{count} {things} are more than the limit of {limit}"
        ))),
        count => Ok(count),
    }
}

/// The names in `list`, or else `prefix` with a number from 1.
pub fn names(
    list: Option<Field<'_>>,
    count: usize,
    each: &str,
    prefix: &str,
) -> Result<Vec<String>> {
    let Some(list) = list else {
        return Ok(numbered(prefix, count));
    };
    let mut taken = HashSet::new();
    list.list_of(count, each, |field| match field.text()? {
        name if taken.insert(name) => Ok(name.to_owned()),
        name => Err(field.error(format_args!("the name {} stands twice", quoted(name)))),
    })
}

/// `prefix1`, `prefix2` and so on.
pub fn numbered(prefix: &str, count: usize) -> Vec<String> {
    (1..=count)
        .map(|number| format!("{prefix}{number}"))
        .collect()
}
