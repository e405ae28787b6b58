//! The limits that a linear MPC has too, and `constraints`.

use anyhow::Result;

use super::formulas::Reader;
use crate::expr::Arithmetic::Subtract;
use crate::expr::{Id, Node, Program};
use crate::front::mpc::limits::{self, Stated};
use crate::front::problem::constraint;
use crate::front::problem::parameters::sorted_entries;
use crate::model::horizon::Limit;
use crate::model::mpc::LimitKind;
use crate::syntax::document::Table;

/// Beside the inputs' own.
const MAX_LIMITS: usize = 256;

impl Reader<'_> {
    /// Every input's own limit, finite or not, and then the others that have a bound.
    pub fn limits(&mut self, outputs: &[Id]) -> Result<Vec<Limit>> {
        let (table, mut limits) = (&self.outline.table, Vec::new());
        for stated in limits::read(self.outline, &mut self.names, self.first)? {
            let value = match stated.kind {
                LimitKind::Input(at) => self.input[at],
                LimitKind::Rate(at) => {
                    self.names
                        .graph
                        .binary(Subtract, self.input[at], self.last_input[at])
                }
                LimitKind::State(at) | LimitKind::Terminal(at) => self.state[at],
                LimitKind::Output(at) => outputs[at],
                LimitKind::Mixed => self.sum(&stated)?,
            };
            limits.push(self.limit(stated, value, None)?);
        }
        self.constraints(table, None, &mut limits)?;
        for (index, player) in self.players.iter().enumerate() {
            if table.get("players").is_some() {
                self.constraints(&player.table, Some(index), &mut limits)?;
            }
        }
        Ok(limits)
    }

    fn limit(&self, stated: Stated<'_>, value: Id, player: Option<usize>) -> Result<Limit> {
        let is_soft = self.names.graph.constant(stated.ends[2]) != Some(f64::INFINITY);
        let [on_state, on_input, on_disturbance] = self.reads(value);
        Ok(Limit {
            steps: stated.steps(
                self.outline,
                [on_state || on_disturbance, on_input],
                is_soft,
            )?,
            name: stated.name,
            value,
            ends: stated.ends,
            is_soft,
            rate_of: match stated.kind {
                LimitKind::Rate(input) => Some(input),
                _ => None,
            },
            player,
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

    fn sum(&mut self, stated: &Stated<'_>) -> Result<Id> {
        let mut value = [self.names.graph.number(0.0)];
        for (key, nodes) in [("state", self.state.clone()), ("input", self.input.clone())] {
            if let Some(list) = stated.coefficients(key) {
                let factors = self.matrix(list, (1, "limit"), (nodes.len(), key))?;
                let term = self.times(&factors, &nodes)?;
                self.add_to(&mut value, &term);
            }
        }
        Ok(value[0])
    }

    fn constraints(
        &mut self,
        table: &Table<'_>,
        player: Option<usize>,
        limits: &mut Vec<Limit>,
    ) -> Result<()> {
        for (name, field) in sorted_entries(table, "constraints")? {
            let owner = player.map(|player| &self.players[player].name);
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
                    stated.switch.open(graph, stated.bounds),
                );
                let ends = [ends.lower, ends.upper, stated.weight];
                let first = ends.map(|end| self.at_first(&[end], &[])[0]);
                limits::require_order(field, &stated.name, [first[0], first[1]])?;
                let stated = Stated {
                    name: stated.name,
                    kind: LimitKind::Mixed,
                    ends,
                    first,
                    entry: None,
                };
                limits.push(self.limit(stated, value, player)?);
            }
        }
        Ok(())
    }
}
