//! The limits in the `mpc` table, whatever its plant.

use anyhow::Result;

use super::outline::Outline;
use super::values::{MAX_SIGNALS, fixed, some};
use crate::expr::{Extent, Id, Program};
use crate::front::keys::{bound, count, row_weight, whole};
use crate::front::problem::names::Names;
use crate::model::mpc::LimitKind;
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

/// The lower bound, the upper bound and the weight, where the file gives none.
const ABSENT: [f64; 3] = [f64::NEG_INFINITY, f64::INFINITY, f64::INFINITY];

/// A limit, but for the quantity that it is on.
pub struct Stated<'a> {
    pub name: String,
    pub kind: LimitKind,
    /// The lower bound, the upper bound and the weight.
    pub ends: [Id; 3],
    /// Their values in the file's own tick.
    pub first: [f64; 3],
    /// Where it stands, if it is one of `limits`.
    pub entry: Option<(Field<'a>, Table<'a>)>,
}

/// One of those three as a node, its first value, and where the file gives it.
type End<'a> = (Id, f64, Option<Field<'a>>);

/// Every input's own limit, finite or not, and then the others that are finite. The parameters in
/// `names` first have these `values`.
pub fn read<'a>(
    outline: &Outline<'a>,
    names: &mut Names,
    values: &[f64],
) -> Result<Vec<Stated<'a>>> {
    let (table, mut limits) = (&outline.table, Vec::new());
    let mut ends = |lists: [Option<Field<'a>>; 3], extent| -> Result<Vec<[End<'a>; 3]>> {
        let [lower, upper, weights] =
            [0, 1, 2].map(|end| ends(lists[end], end, extent, names, values));
        let all = lower?.into_iter().zip(upper?).zip(weights?);
        Ok(all
            .map(|((lower, upper), weight)| [lower, upper, weight])
            .collect())
    };
    let mut add = |name: String, kind, ends: [End<'a>; 3], entry| {
        let first @ [lower, upper, _] = ends.map(|end| end.1);
        if let Some(field) = ends[0].2 {
            require_order(field, &name, [lower, upper])?;
        }
        if let (LimitKind::Rate(_), Some(field)) = (kind, ends[usize::from(lower <= 0.0)].2)
            && !(lower..=upper).contains(&0.0)
            && outline.blocks.count() < outline.horizon
        {
            return Err(field
                .error("this rules out holding the input, as `control_horizon` or `blocks` asks"));
        }
        if matches!(kind, LimitKind::Input(_)) || lower.is_finite() || upper.is_finite() {
            let ends = ends.map(|end| end.0);
            limits.push(Stated {
                name,
                kind,
                ends,
                first,
                entry,
            });
        }
        Ok(())
    };
    for (prefix, each, list, kind) in [
        (
            "input",
            "input",
            &outline.inputs,
            LimitKind::Input as fn(_) -> _,
        ),
        ("rate", "input", &outline.inputs, LimitKind::Rate),
        ("state", "state", &outline.states, LimitKind::State),
        ("terminal", "state", &outline.states, LimitKind::Terminal),
        ("output", "output", &outline.outputs, LimitKind::Output),
    ] {
        let lists = ["lower", "upper", "weights"].map(|key| table.get(&format!("{prefix}_{key}")));
        let title = if prefix == "rate" { "rate of " } else { "" };
        for (index, ends) in ends(lists, (list.len(), each))?.into_iter().enumerate() {
            add(format!("{title}{}", list[index]), kind(index), ends, None)?;
        }
    }
    if let Some(list) = table.get("limits") {
        count(list, MAX_SIGNALS, "limits")?;
        for (number, field) in (1..).zip(list.list()?) {
            let table = field.table(&[
                "name", "state", "input", "lower", "upper", "weight", "steps",
            ])?;
            if table.get("lower").or(table.get("upper")).is_none() {
                return Err(field.error("a limit needs `lower` or `upper`"));
            }
            let name = table.optional("name", Field::text)?;
            let name = name.map_or_else(|| format!("limit{number}"), str::to_owned);
            let ends = ends(
                ["lower", "upper", "weight"].map(|key| table.get(key)),
                (1, "limit"),
            )?[0];
            add(name, LimitKind::Mixed, ends, Some((field, table)))?;
        }
    }
    Ok(limits)
}

/// One `end` of so many limits. One number or formula stands for all, unless the formula gives a list.
fn ends<'a>(
    list: Option<Field<'a>>,
    end: usize,
    (count, each): (usize, &str),
    names: &mut Names,
    values: &[f64],
) -> Result<Vec<End<'a>>> {
    let mut read = |field: Option<Field<'a>>, extent: Extent| {
        let nodes = match field {
            Some(field) if field.formula().is_some() => {
                field.blame(fixed(field, names, values, Some(ABSENT[end]))?.spread(extent))?
            }
            Some(field) if end == 2 => vec![names.graph.number(row_weight(field)?); extent.count()],
            Some(field) => vec![names.graph.number(bound(field, ABSENT[end])?); extent.count()],
            None => vec![names.graph.number(ABSENT[end]); extent.count()],
        };
        let mut first = vec![0.0; nodes.len()];
        Program::of_list(names.graph.nodes(), &nodes).run(&[], values, &mut first);
        if let Some(field) = field.filter(|_| end == 2 && first.iter().any(|&weight| weight <= 0.0))
        {
            return Err(field.expected("a weight above zero"));
        }
        Ok(Vec::from_iter(
            nodes
                .into_iter()
                .zip(first)
                .map(|(node, first)| (node, first, field)),
        ))
    };
    match list.filter(|list| list.formula().is_none() && (list.is_list() || !list.is_flat())) {
        Some(list) => Ok(list
            .list_of(count, each, |entry| read(Some(entry), Extent::Scalar))?
            .concat()),
        None => read(list, Extent::List(count)),
    }
}

pub fn require_order(field: Field<'_>, name: &str, [lower, upper]: [f64; 2]) -> Result<()> {
    match lower > upper {
        true => Err(field.error(format_args!(
            "for {}, the lower limit {lower:?} is above the upper limit {upper:?}",
            quoted(name)
        ))),
        false => Ok(()),
    }
}

impl<'a> Stated<'a> {
    /// The `state` or the `input` of one of `limits`.
    pub fn coefficients(&self, key: &str) -> Option<Field<'a>> {
        self.entry.as_ref()?.1.get(key)
    }

    /// Those that it names, or else all: x_0 is given, and there is no u_N. A hard limit on inputs
    /// alone needs one row for each block, since they do not change within it.
    pub fn steps(
        &self,
        outline: &Outline<'_>,
        [on_state, on_input]: [bool; 2],
        is_soft: bool,
    ) -> Result<Vec<usize>> {
        let (first, horizon) = (usize::from(!on_input), outline.horizon);
        let mut steps = Vec::from_iter(first..first + horizon);
        if let Some((field, table)) = &self.entry {
            if !on_state && !on_input {
                return Err(field
                    .error("a limit needs a coefficient that is not zero, in `state` or `input`"));
            }
            if let Some(list) = table.get("steps") {
                let count = some(list, horizon, "steps")?;
                steps = list.list_of(count, "step", |step| {
                    whole(step, first, first + horizon - 1)
                })?;
            }
        } else if matches!(self.kind, LimitKind::Terminal(_)) {
            steps = vec![horizon];
        }
        for step in steps
            .iter_mut()
            .filter(|_| on_input && !on_state && !is_soft)
        {
            *step = outline.blocks.starts()[outline.blocks.at(*step)];
        }
        steps.sort_unstable();
        steps.dedup();
        Ok(steps)
    }
}
