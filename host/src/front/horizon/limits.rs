//! The limits that a linear MPC has too, and `constraints`.

use anyhow::Result;

use super::formulas::Reader;
use crate::expr::Arithmetic::Subtract;
use crate::expr::{Extent, Id, Node, Program};
use crate::front::keys::{bound, count, row_weight, whole};
use crate::front::mpc::values::{MAX_SIGNALS, some};
use crate::front::problem::constraint;
use crate::front::problem::parameters::sorted_entries;
use crate::model::horizon::Limit;
use crate::syntax::document::{Field, Table};
use crate::syntax::words::quoted;

/// Beside the inputs' own.
const MAX_LIMITS: usize = 256;

/// A limit's lower end, upper end and weight: the suffix of a list of them, and the key in one of `limits`.
const ENDS: [[&str; 2]; 3] = [
    ["lower", "lower"],
    ["upper", "upper"],
    ["weights", "weight"],
];
const ABSENT: [f64; 3] = [f64::NEG_INFINITY, f64::INFINITY, f64::INFINITY];

impl Reader<'_> {
    /// Every input's own limit, finite or not, and then the others that have an end.
    pub fn limits(&mut self, outputs: &[Id]) -> Result<Vec<Limit>> {
        let (outline, table) = (self.outline, &self.outline.table);
        let rate = |(&now, &before): (&Id, &Id)| self.names.graph.binary(Subtract, now, before);
        let rates: Vec<Id> = self.input.iter().zip(&self.last_input).map(rate).collect();
        let mut limits = Vec::new();
        for (prefix, each, names, values) in [
            ("input", "input", &outline.inputs, self.input.clone()),
            ("rate", "input", &outline.inputs, rates),
            ("state", "state", &outline.states, self.state.clone()),
            ("terminal", "state", &outline.states, self.state.clone()),
            ("output", "output", &outline.outputs, outputs.to_vec()),
        ] {
            let lists = ENDS.map(|key| table.get(&format!("{prefix}_{}", key[0])));
            let ends = self.ends(lists, names.len(), each)?;
            for (index, (name, ends)) in names.iter().zip(ends).enumerate() {
                let mut limit = self.limit(name, values[index], ends, lists[0])?;
                match prefix {
                    "rate" => {
                        (limit.name, limit.rate_of) = (format!("rate of {name}"), Some(index))
                    }
                    "terminal" => limit.steps = vec![outline.horizon],
                    _ => {}
                }
                let [lower, upper] = [0, 1].map(|end| self.at_first(&[ends[end]], &[])[0]);
                let holds = outline.blocks.count() < outline.horizon;
                if prefix == "rate" && holds && !(lower..=upper).contains(&0.0) {
                    let field =
                        lists[usize::from(upper < 0.0)].map_or(table.require("horizon"), Ok)?;
                    return Err(field.error(
                        "this rules out holding the input, as `control_horizon` or `blocks` asks",
                    ));
                }
                limits.extend(
                    (prefix == "input" || lower.is_finite() || upper.is_finite()).then_some(limit),
                );
            }
        }
        if let Some(list) = table.get("limits") {
            count(list, MAX_SIGNALS, "limits")?;
            for (number, field) in (1..).zip(list.list()?) {
                limits.push(self.mixed(field, number)?);
            }
        }
        self.constraints(table, None, &mut limits)?;
        for (index, player) in outline.players.iter().enumerate() {
            if table.get("players").is_some() {
                self.constraints(&player.table, Some(index), &mut limits)?;
            }
        }
        Ok(limits)
    }

    /// The ends and weights of so many limits. One number or formula stands for all.
    fn ends(
        &mut self,
        lists: [Option<Field<'_>>; 3],
        count: usize,
        each: &str,
    ) -> Result<Vec<[Id; 3]>> {
        let mut all = vec![ABSENT.map(|absent| self.names.graph.number(absent)); count];
        for (end, list) in lists.into_iter().enumerate() {
            let mut read = |field: Field<'_>, extent: Extent| match field.formula() {
                Some(_) => {
                    let nodes = field.blame(self.fixed(field)?.spread(extent))?;
                    match end == 2
                        && self
                            .at_first(&nodes, &[])
                            .iter()
                            .any(|&weight| weight <= 0.0)
                    {
                        true => Err(field.expected("a weight above zero")),
                        false => Ok(nodes),
                    }
                }
                None => {
                    let number = if end == 2 {
                        row_weight(field)?
                    } else {
                        bound(field, ABSENT[end])?
                    };
                    Ok(vec![self.names.graph.number(number); extent.count()])
                }
            };
            let nodes = match list {
                None => continue,
                Some(list) if list.is_list() => list
                    .list_of(count, each, |entry| read(entry, Extent::Scalar))?
                    .concat(),
                Some(field) => read(field, Extent::List(count))?,
            };
            all.iter_mut()
                .zip(nodes)
                .for_each(|(ends, node)| ends[end] = node);
        }
        Ok(all)
    }

    /// A shared limit in all the steps in which a plan can change its value.
    fn limit(
        &self,
        name: &str,
        value: Id,
        ends: [Id; 3],
        place: Option<Field<'_>>,
    ) -> Result<Limit> {
        if let (&[lower, upper], Some(field)) = (&self.at_first(&ends[..2], &[])[..], place)
            && lower > upper
        {
            return Err(field.error(format_args!(
                "for {}, the lower limit {lower:?} is above the upper limit {upper:?}",
                quoted(name)
            )));
        }
        let is_soft = self.names.graph.constant(ends[2]) != Some(f64::INFINITY);
        let (horizon, [on_state, on_input, on_disturbance]) =
            (self.outline.horizon, self.reads(value));
        Ok(Limit {
            name: name.to_owned(),
            value,
            ends,
            is_soft,
            rate_of: None,
            player: None,
            steps: match on_input {
                false => (1..=horizon).collect(),
                true if on_state || on_disturbance || is_soft => (0..horizon).collect(),
                true => self.outline.blocks.starts().to_vec(),
            },
        })
    }

    /// Whether a formula uses a state, an input and a disturbance.
    fn reads(&self, value: Id) -> [bool; 3] {
        let graph = &self.names.graph;
        let steps = Program::of_list(graph.nodes(), &[value]).steps;
        let read: Vec<&Node> = steps
            .iter()
            .filter(|step| matches!(step, Node::Variable(_)))
            .collect();
        [&self.state, &self.input, &self.disturbance]
            .map(|nodes| nodes.iter().any(|&id| read.contains(&&graph.node(id))))
    }

    fn mixed(&mut self, field: Field<'_>, number: usize) -> Result<Limit> {
        let table = field.table(&[
            "name", "state", "input", "lower", "upper", "weight", "steps",
        ])?;
        let mut value = [self.names.graph.number(0.0)];
        for (key, nodes) in [("state", self.state.clone()), ("input", self.input.clone())] {
            if let Some(list) = table.get(key) {
                let factors = self.matrix(list, (1, "limit"), (nodes.len(), key))?;
                let term = self.times(&factors, &nodes)?;
                self.add_to(&mut value, &term);
            }
        }
        if !self.names.graph.varies(value[0]) {
            return Err(
                field.error("a limit needs a coefficient that is not zero, in `state` or `input`")
            );
        }
        if table.get("lower").or(table.get("upper")).is_none() {
            return Err(field.error("a limit needs `lower` or `upper`"));
        }
        let numbered = format!("limit{number}");
        let name = table.optional("name", Field::text)?.unwrap_or(&numbered);
        let ends = self.ends(ENDS.map(|key| table.get(key[1])), 1, "limit")?[0];
        let mut limit = self.limit(name, value[0], ends, table.get("lower"))?;
        if let Some(list) = table.get("steps") {
            let (first, horizon) = (limit.steps[0], self.outline.horizon);
            let count = some(list, horizon, "steps")?;
            limit.steps = list.list_of(count, "step", |step| {
                whole(step, first, first + horizon - 1)
            })?;
            limit.steps.sort_unstable();
            limit.steps.dedup();
        }
        Ok(limit)
    }

    fn constraints(
        &mut self,
        table: &Table<'_>,
        player: Option<usize>,
        limits: &mut Vec<Limit>,
    ) -> Result<()> {
        for (name, field) in sorted_entries(table, "constraints")? {
            let owner = player.map(|player| &self.outline.players[player].name);
            let name = match owner.filter(|_| limits.iter().any(|other| other.name == name)) {
                Some(owner) => format!("{owner}.{name}"),
                None => name.to_owned(),
            };
            for stated in
                constraint::read(&name, field, 0, &self.names.scope, &mut self.names.graph)?
            {
                if self.reads(stated.formula)[..2] == [false; 2] {
                    return Err(
                        field.error("this uses no state and no input, so no plan can change it")
                    );
                }
                if limits.len() >= self.input.len() + MAX_LIMITS {
                    return Err(
                        field.error(format_args!("a step may have at most {MAX_LIMITS} limits"))
                    );
                }
                let graph = &mut self.names.graph;
                let (value, ends) = (
                    stated.switch.mask(graph, stated.formula),
                    stated.switch.open(graph, stated.limits),
                );
                let limit = self.limit(
                    &stated.name,
                    value,
                    [ends.lower, ends.upper, stated.weight],
                    Some(field),
                )?;
                limits.push(Limit { player, ..limit });
            }
        }
        Ok(())
    }
}
