//! The keys beside `mpc`: a tick's signals and parameters, with their ranges and their sequence.

use std::ops::Range;

use anyhow::Result;

use super::values::{self, moderate};
use crate::expr::Extent;
use crate::front::keys::{REMARKS, count};
use crate::front::limits::MAX_STEPS;
use crate::front::problem::parameters as declared;
use crate::model::signals::{Part, Signal, Signals};
use crate::model::{Change, Expect, ExpectedStatus, Parameter, Parameters, Step, Ticks, Vectors};
use crate::syntax::document::{Field, MAX_VALUES, Table};
use crate::syntax::words::quoted;

/// The keys that a step of the sequence may have too, beside the signals.
pub const STEP_KEYS: [&str; 2] = ["expect", "cold"];

/// Reads the ticks of one controller.
#[derive(Clone, Copy)]
pub struct Reader<'a> {
    pub signals: &'a Signals,
    /// The signals and then the file's own.
    pub parameters: &'a Parameters,
    pub horizon: usize,
}

/// The file's own `parameters`, counted from zero and without ranges.
pub fn own_parameters(file: &Table<'_>) -> Result<Parameters> {
    for (name, field) in declared::sorted_entries(file, "parameters")? {
        if Signal::KEYS.contains(&name) {
            return Err(field.error(format_args!("the name {} is already taken", quoted(name))));
        }
    }
    let list = declared::declared(file)?;
    Ok(Parameters {
        names: declared::names(&list),
        list,
        ..Parameters::default()
    })
}

/// The values that the file first gives them.
pub fn own_values(file: &Table<'_>, own: &Parameters) -> Result<Vec<f64>> {
    let given = file.optional("parameters", |table| declared::values(table, &own.list))?;
    let mut values = vec![0.0; own.names.len()];
    for (position, value) in given.unwrap_or_default() {
        values[position] = value;
    }
    Ok(values)
}

/// The signals from their plain `parts`. One that the file gives anywhere as rows is previewed, and
/// the input reference is left out unless the file gives one.
pub fn signals(file: &Table<'_>, mut parts: [Part; 6], horizon: usize, delay: usize) -> Signals {
    for (signal, part) in Signal::ALL.into_iter().zip(&mut parts) {
        let (mut given, width) = (mentions(file, signal.key()), part.names.len());
        match signal {
            Signal::Reference | Signal::Disturbance => {
                let is_previewed = |field: Field<'_>| match field.is_table() {
                    true => (part.players.iter()).any(|(name, width)| {
                        entry(field, name).is_some_and(|own| is_rows(own, *width))
                    }),
                    false => width > 0 && is_rows(field, width),
                };
                let is_previewed = given.any(is_previewed);
                part.rows = is_previewed.then_some(delay + horizon);
            }
            Signal::LastInput => part.rows = (delay > 0).then_some(delay + 1),
            Signal::InputReference => {
                let range = file.get("ranges").and_then(|all| entry(all, signal.key()));
                if given.next().or(range).is_none() {
                    *part = Part::default();
                }
            }
            Signal::State | Signal::Offset => {}
        }
    }
    Signals::new(parts)
}

/// The key's values in the first tick, the sequence and the schedule.
fn mentions<'a>(file: &Table<'a>, key: &'a str) -> impl Iterator<Item = Field<'a>> {
    let schedule = file
        .get("simulation")
        .and_then(|own| entry(own, "schedule"));
    let later = [file.get("sequence"), schedule].into_iter().flatten();
    let later = later.flat_map(Field::items);
    let later = later.filter_map(move |step| entry(step, key));
    file.get(key).into_iter().chain(later)
}

fn entry<'a>(table: Field<'a>, key: &str) -> Option<Field<'a>> {
    let entries = table.is_table().then(|| table.entries().ok())??;
    let found = entries.into_iter().find(|entry| entry.0 == key)?;
    Some(found.1).filter(|field| !field.is_null())
}

/// A column of the right length, as numpy writes one, is a plain list.
fn is_rows(field: Field<'_>, width: usize) -> bool {
    let is_column = || {
        width > 1
            && field
                .items()
                .map(|row| row.items().count())
                .eq(vec![1; width])
    };
    field.items().next().is_some_and(Field::is_list) && !is_column()
}

/// The values of a signal's rows at their positions, without those of the players who are left out.
pub fn given(
    positions: Range<usize>,
    values: impl IntoIterator<Item = f64>,
) -> impl Iterator<Item = (usize, f64)> {
    positions.zip(values).filter(|pair| !pair.1.is_nan())
}

/// What an entry of a row stands for.
fn each(signal: Signal) -> &'static str {
    match signal {
        Signal::State => "state",
        Signal::Reference => "tracked state or output",
        Signal::Disturbance => "disturbance",
        Signal::LastInput | Signal::InputReference => "input",
        Signal::Offset => "offset that an `observer` estimates",
    }
}

/// The signals and then the file's `own` parameters, with their ranges. One range serves every row.
pub fn parameters(file: &Table<'_>, signals: &Signals, own: &Parameters) -> Result<Parameters> {
    let mut all = Parameters::default();
    for (signal, part) in signals.used() {
        let (key, width) = (signal.key(), part.names.len());
        for row in 0..part.rows.unwrap_or(1) {
            let index = part.rows.map_or(String::new(), |_| format!("[{row}]"));
            let name = |name| format!("{key}{index} {name}");
            all.names.extend(part.names.iter().map(name));
        }
        all.list.push(Parameter {
            name: key.to_owned(),
            extent: (part.rows).map_or(Extent::List(width), |rows| Extent::Matrix(rows, width)),
            positions: part.positions(),
        });
    }
    let first = signals.count();
    all.signals = all.list.len();
    all.names.extend_from_slice(&own.names);
    all.list.extend(own.list.iter().map(|parameter| Parameter {
        positions: first + parameter.positions.start..first + parameter.positions.end,
        ..parameter.clone()
    }));

    all.ranges = vec![None; all.names.len()];
    let Some(field) = file.get("ranges") else {
        return Ok(all);
    };
    let keys = own.list.iter().map(|parameter| &*parameter.name);
    let table = field.table(&Vec::from_iter(Signal::KEYS.into_iter().chain(keys)))?;
    let mut given = Vec::new();
    for signal in Signal::ALL {
        let part = &signals[signal];
        let read = |list| values::ranges(list, (part.names.len(), each(signal)));
        given.push((part.positions(), table.optional(signal.key(), read)?));
    }
    for parameter in all.own() {
        let read = |field| declared::ranges_of(field, &parameter.extent.lengths());
        let ranges = table.optional(&parameter.name, read)?;
        given.push((parameter.positions.clone(), ranges));
    }
    for (positions, ranges) in given {
        for (position, &range) in positions.zip(ranges.iter().flatten().cycle()) {
            all.ranges[position] = Some(range);
        }
    }
    Ok(all)
}

impl Reader<'_> {
    /// The file's own tick and its sequence. So many numbers are `kept` of each answer.
    pub fn ticks(self, file: &Table<'_>, kept: usize) -> Result<Ticks> {
        let size = self.parameters.names.len();
        let mut vectors = Vectors::unconstrained(0, 0, size);
        vectors.parameters[..self.signals.count()].copy_from_slice(&self.signals.at_rest());
        let first = self.changes(file, &mut vectors)?.at(&vectors);
        let steps = file.optional("sequence", |list| {
            count(list, MAX_STEPS.min(MAX_VALUES / kept.max(size)), "steps")?;
            let step = |field| self.step(field, &mut vectors);
            list.list()?.map(step).collect()
        })?;
        Ok(Ticks {
            first,
            steps: steps.unwrap_or_default(),
        })
    }

    /// One step of a sequence.
    pub fn step(self, field: Field<'_>, vectors: &mut Vectors) -> Result<Step> {
        let keys = [&Signal::KEYS[..], &["parameters"], &REMARKS, &STEP_KEYS];
        self.changes(&field.table(&keys.concat())?, vectors)
    }

    fn changes(self, table: &Table<'_>, vectors: &mut Vectors) -> Result<Step> {
        for key in REMARKS {
            table.optional(key, Field::text)?;
        }
        let mut change = Change {
            parameters: self.own(table)?,
            ..Change::default()
        };
        for signal in Signal::ALL {
            let rows = self.rows(table, signal, Field::finite)?;
            let filled = rows.iter().chain(rows.last().into_iter().cycle());
            let filled = filled.take(self.signals[signal].rows.unwrap_or(1));
            let positions = self.signals[signal].positions();
            (change.parameters).extend(given(positions, filled.flatten().copied()));
        }
        vectors.apply(&change);
        Ok(Step {
            change,
            start: None,
            is_cold: table.optional("cold", Field::flag)?.unwrap_or(false),
            expect: table.optional("expect", |field| self.expect(field))?,
        })
    }

    /// The positions and the values of what a table gives under `parameters`.
    pub fn own(self, table: &Table<'_>) -> Result<Vec<(usize, f64)>> {
        let own = self.parameters.own();
        let values = table.optional("parameters", |table| declared::values(table, own))?;
        Ok(values.unwrap_or_default())
    }

    /// The rows that an event gives of a signal.
    pub fn scheduled(self, event: &Table<'_>, signal: Signal) -> Result<Vec<Vec<f64>>> {
        self.rows(event, signal, moderate)
    }

    /// A game may give a table by its players' names. A player who is left out has NaN.
    fn rows<'a>(
        self,
        table: &Table<'a>,
        signal: Signal,
        read: fn(Field<'a>) -> Result<f64>,
    ) -> Result<Vec<Vec<f64>>> {
        let (part, Some(field)) = (&self.signals[signal], table.get(signal.key())) else {
            return Ok(Vec::new());
        };
        if !field.is_table() || part.players.is_empty() {
            return self.rows_of(field, signal, part.names.len(), read);
        }
        let table = field.table(&Vec::from_iter(
            part.players.iter().map(|player| &*player.0),
        ))?;
        let mut shares = Vec::new();
        for (name, width) in &part.players {
            shares.push(match table.get(name) {
                Some(own) => self.rows_of(own, signal, *width, read)?,
                None if part.rows.is_none() || *width == 0 => vec![vec![f64::NAN; *width]],
                None => {
                    return Err(field.error(format_args!(
                        "with a preview, give {} a reference too",
                        quoted(name)
                    )));
                }
            });
        }
        let joined = |row: usize| {
            shares
                .iter()
                .flat_map(|own| own[row.min(own.len() - 1)].clone())
                .collect()
        };
        Ok((0..shares.iter().map(Vec::len).max().unwrap_or(0))
            .map(joined)
            .collect())
    }

    /// A plain list is one row.
    fn rows_of<'a>(
        self,
        field: Field<'a>,
        signal: Signal,
        width: usize,
        read: fn(Field<'a>) -> Result<f64>,
    ) -> Result<Vec<Vec<f64>>> {
        let part = &self.signals[signal];
        let row = |list: Field<'a>| list.list_of(width, each(signal), read);
        let has_many = width > 0 && is_rows(field, width) && field.items().count() > 1;
        match (signal, part.rows) {
            (_, Some(most)) if is_rows(field, width) => {
                count(field, most, "rows")?;
                field.items().map(row).collect()
            }
            (Signal::Reference | Signal::Disturbance, None) if has_many => {
                Err(field.error("a step can give rows only if the file gives some too"))
            }
            (Signal::InputReference, _) if width == 0 => {
                Err(field.error("a step can give this only if the file does too"))
            }
            _ => Ok(vec![row(field)?]),
        }
    }

    fn expect(self, field: Field<'_>) -> Result<Expect> {
        let table = field.table(&["status", "input", "x"])?;
        let inputs = self.signals[Signal::LastInput].names.len();
        let input = table.optional("input", |list| list.list_of(inputs, "input", Field::finite))?;
        let plan = table.optional("x", |list| {
            list.list_of(self.horizon * inputs, "input at each step", Field::finite)
        })?;
        let (mut plan, input) = (plan.unwrap_or_default(), input.unwrap_or_default());
        plan.splice(..input.len().min(plan.len()), input);
        let status = table.optional("status", |field| field.choice(&ExpectedStatus::ALL[..2]))?;
        Ok(Expect {
            status: status.unwrap_or(ExpectedStatus::Solved),
            x: Some(plan).filter(|plan| !plan.is_empty()),
            objective: None,
            unique: true,
            monotone: true,
            condition: None,
        })
    }
}
