//! The limits in the `mpc` table.

use anyhow::Result;

use super::values::{MAX_SIGNALS, some, vector};
use crate::expr::{Extent, Id, Program};
use crate::front::keys::{bound, count, row_weight, whole};
use crate::front::problem::names::Names;
use crate::model::mpc::{Limit, LimitKind, Mpc, Vector};
use crate::syntax::document::{Field, Table};
use crate::syntax::words::quoted;

pub const KEYS: [&str; 13] = [
    "input_lower",
    "input_upper",
    "rate_lower",
    "rate_upper",
    "state_lower",
    "state_upper",
    "state_weights",
    "terminal_lower",
    "terminal_upper",
    "output_lower",
    "output_upper",
    "output_weights",
    "limits",
];

/// Where the file gives one end of a limit, and its node if that is a formula.
type End<'a> = Option<(Field<'a>, Option<Id>)>;

struct Reader<'a> {
    model: &'a Mpc,
    names: &'a mut Names,
    /// Those of the file's own parameters, in its first tick.
    values: &'a [f64],
    limits: Vec<Limit>,
    moving_ends: Vec<(usize, Id)>,
}

/// Every input's own limit, finite or not, and then the others that are finite. The program is
/// `Mpc::moving_ends`.
pub fn read(
    table: &Table<'_>,
    model: &Mpc,
    names: &mut Names,
    values: &[f64],
) -> Result<(Vec<Limit>, Program)> {
    let mut reader = Reader {
        model,
        names,
        values,
        limits: Vec::new(),
        moving_ends: Vec::new(),
    };
    reader.listed(table, ["input", "input"], &model.inputs, LimitKind::Input)?;
    reader.listed(table, ["rate", "input"], &model.inputs, LimitKind::Rate)?;
    reader.listed(table, ["state", "state"], &model.states, LimitKind::State)?;
    reader.listed(
        table,
        ["terminal", "state"],
        &model.states,
        LimitKind::Terminal,
    )?;
    reader.listed(
        table,
        ["output", "output"],
        &model.outputs,
        LimitKind::Output,
    )?;
    if let Some(list) = table.get("limits") {
        count(list, MAX_SIGNALS, "limits")?;
        for (number, field) in (1..).zip(list.list()?) {
            reader.mixed(field, number)?;
        }
    }
    let moving_ends = Program::extract(reader.names.graph.nodes(), &reader.moving_ends);
    Ok((reader.limits, moving_ends))
}

impl Reader<'_> {
    /// From the keys `PREFIX_lower`, `PREFIX_upper` and `PREFIX_weights`.
    fn listed(
        &mut self,
        table: &Table<'_>,
        [prefix, each]: [&str; 2],
        names: &[String],
        kind: fn(usize) -> LimitKind,
    ) -> Result<()> {
        let mut entries =
            |suffix| self.entries(table.get(&format!("{prefix}_{suffix}")), names.len(), each);
        let (lower, upper, weights) = (entries("lower")?, entries("upper")?, entries("weights")?);
        let model = self.model;
        for (index, name) in names.iter().enumerate() {
            let mut limit = unlimited(name, kind(index), model);
            match limit.kind {
                LimitKind::Input(input) => limit.on_input[input] = 1.0,
                LimitKind::Rate(input) => {
                    (limit.on_input[input], limit.on_last_input[input]) = (1.0, -1.0);
                    limit.name = format!("rate of {name}");
                }
                LimitKind::State(state) | LimitKind::Terminal(state) => limit.on_state[state] = 1.0,
                _ => {
                    limit.on_state = model.c.row(index).transpose();
                    limit.on_input = model.d.row(index).transpose();
                }
            }
            let only = matches!(limit.kind, LimitKind::Terminal(_)).then(|| vec![model.horizon]);
            self.add(
                limit,
                only,
                [lower[index], upper[index]],
                weights[index].map(|own| own.0),
            )?;
        }
        Ok(())
    }

    /// One number or formula stands for all, unless the formula gives a list.
    fn entries<'a>(
        &mut self,
        list: Option<Field<'a>>,
        count: usize,
        each: &str,
    ) -> Result<Vec<End<'a>>> {
        match list {
            Some(list) if list.formula().is_some() => {
                let nodes = list.blame(self.names.value(list)?.spread(Extent::List(count)))?;
                Ok(nodes
                    .into_iter()
                    .map(|node| Some((list, Some(node))))
                    .collect())
            }
            Some(list) if list.is_list() || !list.is_flat() => {
                list.list_of(count, each, |entry| self.end(Some(entry)))
            }
            _ => Ok(vec![self.end(list)?; count]),
        }
    }

    fn end<'a>(&mut self, field: Option<Field<'a>>) -> Result<End<'a>> {
        match field {
            Some(field) if field.formula().is_some() => {
                let node = field.blame(self.names.value(field)?.scalar())?;
                Ok(Some((field, Some(node))))
            }
            _ => Ok(field.map(|field| (field, None))),
        }
    }

    fn mixed(&mut self, field: Field<'_>, number: usize) -> Result<()> {
        let table = field.table(&[
            "name", "state", "input", "lower", "upper", "weight", "steps",
        ])?;
        let numbered = format!("limit{number}");
        let name = table.optional("name", Field::text)?.unwrap_or(&numbered);
        let mut limit = unlimited(name, LimitKind::Mixed, self.model);
        for (key, factors) in [
            ("state", &mut limit.on_state),
            ("input", &mut limit.on_input),
        ] {
            if let Some(list) = table.get(key) {
                *factors = vector(list, (factors.len(), key))?;
            }
        }
        if !limit.involves_state() && !limit.involves_input() {
            return Err(
                field.error("a limit needs a coefficient that is not zero, in `state` or `input`")
            );
        }
        if table.get("lower").or(table.get("upper")).is_none() {
            return Err(field.error("a limit needs `lower` or `upper`"));
        }
        let (first, horizon) = (usize::from(!limit.involves_input()), self.model.horizon);
        let chosen = table.optional("steps", |list| {
            let count = some(list, horizon, "steps")?;
            list.list_of(count, "step", |step| {
                whole(step, first, first + horizon - 1)
            })
        })?;
        let ends = [self.end(table.get("lower"))?, self.end(table.get("upper"))?];
        self.add(limit, chosen, ends, table.get("weight"))
    }

    fn add(
        &mut self,
        mut limit: Limit,
        chosen: Option<Vec<usize>>,
        ends: [End<'_>; 2],
        weight: Option<Field<'_>>,
    ) -> Result<()> {
        for (side, value) in [&mut limit.lower, &mut limit.upper].into_iter().enumerate() {
            *value = match ends[side] {
                None => *value,
                Some((field, None)) => bound(field, *value)?,
                Some((field, Some(node))) => self.first_value(field, node, side, *value)?,
            };
        }
        limit.weight = weight.map_or(Ok(limit.weight), row_weight)?;
        limit.steps = steps(&limit, chosen, self.model);
        let [lower, upper] = ends.map(|end| end.map(|end| end.0));
        if let Some(field) = lower.filter(|_| limit.lower > limit.upper) {
            return Err(field.error(format_args!(
                "for {}, the lower limit {:?} is above the upper limit {:?}",
                quoted(&limit.name),
                limit.lower,
                limit.upper
            )));
        }
        let forbids_holding =
            matches!(limit.kind, LimitKind::Rate(_)) && !(limit.lower..=limit.upper).contains(&0.0);
        if let Some(field) = lower.filter(|_| limit.lower > 0.0).or(upper)
            && forbids_holding
            && self.model.blocks.count() < self.model.horizon
        {
            return Err(field
                .error("this rules out holding the input, as `control_horizon` or `blocks` asks"));
        }
        if matches!(limit.kind, LimitKind::Input(_))
            || limit.lower.is_finite()
            || limit.upper.is_finite()
        {
            self.limits.push(limit);
        }
        Ok(())
    }

    /// That of a formula for one `side` of the next limit, which is noted if it moves.
    fn first_value(&mut self, field: Field<'_>, node: Id, side: usize, absent: f64) -> Result<f64> {
        let (graph, mut value) = (&self.names.graph, [0.0]);
        Program::of_list(graph.nodes(), &[node]).run(&[], self.values, &mut value);
        let moves = graph.constant(node).is_none();
        (self.moving_ends).extend(moves.then_some((2 * self.limits.len() + side, node)));
        match value {
            [value] if value.is_finite() || (value == absent && !moves) => Ok(value),
            [value] => {
                Err(field.error(format_args!("with the file's `parameters` this is {value}")))
            }
        }
    }
}

/// The `chosen` steps, or else all: x_0 is given, and there is no u_N. A hard limit on inputs alone
/// needs one row for each block, since they are held within it.
fn steps(limit: &Limit, chosen: Option<Vec<usize>>, model: &Mpc) -> Vec<usize> {
    let first = usize::from(!limit.involves_input());
    let is_on_inputs = limit.involves_input() && !limit.involves_state() && !limit.is_soft();
    let mut steps = chosen.unwrap_or_else(|| (first..first + model.horizon).collect());
    for step in steps.iter_mut().filter(|_| is_on_inputs) {
        *step = model.blocks.starts()[model.blocks.at(*step)];
    }
    steps.sort_unstable();
    steps.dedup();
    steps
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
        steps: Vec::new(),
    }
}
