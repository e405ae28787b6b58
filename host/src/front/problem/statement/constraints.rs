//! What restricts the variables: `constraints`, and the formulas among bounds and sets.

use std::collections::VecDeque;

use anyhow::Result;

use super::Reader;
use super::operator::PLAYER_KEYS;
use crate::expr::{Extent, Id};
use crate::front::problem::parameters::sorted_entries;
use crate::front::problem::{constraint, sets};
use crate::model::Block;
use crate::model::formulation::{Interval, Operator, Stated};
use crate::syntax::document::Field;
use crate::syntax::words::quoted;

impl<'a> Reader<'a> {
    /// The shared constraints and the players' own, in alphabetical order.
    pub(super) fn constraints(
        &mut self,
        operator: &Operator,
        row_names: &[String],
    ) -> Result<Vec<Stated>> {
        let mut constraints = Vec::new();
        for (name, field, owner) in self.named_constraints()? {
            if row_names.contains(&name) {
                return Err(field.error(format_args!("a row is called {} too", quoted(&name))));
            }
            let earlier = self.inputs.rows + constraints.len();
            let entries = constraint::read(&name, field, earlier, &self.scope, &mut self.graph)?;
            if let Some(owner) = owner {
                let mut used = entries.iter().flat_map(|entry| entry.gradient.keys());
                if !used.any(|variable| operator.objectives[owner].variables.contains(variable)) {
                    return Err(field.error("this has none of the player's own variables"));
                }
            }
            constraints.extend(entries.into_iter().map(|entry| Stated { owner, ..entry }));
        }
        Ok(constraints)
    }

    /// Each with its player, whose name goes before its own where that is used more than once.
    fn named_constraints(&self) -> Result<Vec<(String, Field<'a>, Option<usize>)>> {
        let (mut all, mut players) = (Vec::new(), Vec::new());
        for (name, field) in sorted_entries(self.table, "constraints")? {
            all.push((name.to_owned(), field, None));
        }
        for (index, player) in self
            .table
            .get("players")
            .into_iter()
            .flat_map(Field::items)
            .enumerate()
        {
            let table = player.table(PLAYER_KEYS)?;
            let name = table.optional("name", Field::text)?;
            players.push(name.map_or_else(|| format!("players[{index}]"), str::to_owned));
            for (name, field) in sorted_entries(&table, "constraints")? {
                all.push((name.to_owned(), field, Some(index)));
            }
        }
        all.sort_by(|a, b| a.0.cmp(&b.0));
        for namesakes in all
            .chunk_by_mut(|a, b| a.0 == b.0)
            .filter(|run| run.len() > 1)
        {
            for (name, _, owner) in namesakes {
                if let Some(owner) = *owner {
                    *name = format!("{}.{name}", players[owner]);
                }
            }
        }
        all.sort_by(|a, b| a.0.cmp(&b.0));
        match all.windows(2).find(|pair| pair[0].0 == pair[1].0) {
            Some([_, (name, field, _)]) => Err(field.error(format_args!(
                "another constraint is called {} too",
                quoted(name)
            ))),
            _ => Ok(all),
        }
    }

    /// The formulas among two vectors of bounds. Their numbers are read with the other vectors.
    pub(super) fn bounds(&mut self, keys: [&str; 2], count: usize) -> Result<Vec<Interval>> {
        let none = Interval::everything(&mut self.graph);
        let mut sides = [vec![none.lower; count], vec![none.upper; count]];
        for (side, field) in sides.iter_mut().zip(keys.map(|key| self.table.get(key))) {
            if let Some(whole) = field.filter(|field| field.formula().is_some()) {
                *side = self.fixed(whole, Extent::List(count))?;
            }
            for (bound, item) in side
                .iter_mut()
                .zip(field.into_iter().flat_map(Field::items))
            {
                if item.formula().is_some() {
                    *bound = self.fixed(item, Extent::Scalar)?[0];
                }
            }
        }
        let [lower, upper] = sides;
        let interval = |(lower, upper)| Interval { lower, upper };
        Ok(lower.into_iter().zip(upper).map(interval).collect())
    }

    /// The sets in the order of their variables. Numbers that depend on parameters are NaN.
    pub fn sets(&mut self) -> Result<Vec<Block>> {
        let Some(list) = self.table.get("sets") else {
            return Ok(Vec::new());
        };
        let (variables, mut varying) = (self.variables, VecDeque::new());
        let mut blocks = sets::read(list, variables, &mut |field, length| {
            if let Some(length) = length.filter(|_| field.formula().is_none()) {
                field.list_of(length, "variable of the set", |_| Ok(()))?;
            }
            let entries = self.fixed(field, length.map_or(Extent::Scalar, Extent::List))?;
            let number = |id| {
                self.graph.constant(id).unwrap_or_else(|| {
                    varying.push_back(id);
                    f64::NAN
                })
            };
            Ok(entries.into_iter().map(number).collect())
        })?;
        let mut nodes = Vec::new();
        for block in &mut blocks {
            let node = |number: &mut f64| {
                let formula = number.is_nan().then(|| varying.pop_front());
                formula
                    .flatten()
                    .unwrap_or_else(|| self.graph.number(*number))
            };
            let own: Vec<Id> = block.shape.numbers_mut().into_iter().map(node).collect();
            nodes.push((block.variables.start, own));
        }
        nodes.sort();
        blocks.sort_by_key(|block| block.variables.start);
        self.set_numbers = nodes.into_iter().flat_map(|set| set.1).collect();
        Ok(blocks)
    }
}
