//! Each player's cost.

use anyhow::Result;

use super::formulas::Reader;
use super::plant::Plant;
use super::players::Player;
use crate::expr::Arithmetic::{Add, Multiply, Subtract};
use crate::expr::{Array, Id, Sum, Term};
use crate::model::horizon::Cost;
use crate::model::mpc::Matrix;
use crate::syntax::words::quoted;

impl Reader<'_> {
    /// R pulls the inputs towards `wanted`.
    pub fn costs(
        &mut self,
        plant: &Plant,
        outputs: &[Id],
        wanted: &[Id],
    ) -> Result<Vec<(String, Cost)>> {
        let (mut references, mut costs) = (self.reference.clone().into_iter(), Vec::new());
        let extent = self.outline.output_extent();
        for player in self.players {
            let mut goal = vec![self.names.graph.number(0.0); extent.0];
            for (&output, reference) in player.tracked.iter().zip(&mut references) {
                goal[output] = reference;
            }
            let q = self.weight(player.table.require("q")?, extent)?;
            let (r, effort) = self.effort(player, wanted)?;
            let terminal = match player.table.get("terminal") {
                Some(field) if field.source() == Some("lqr") => {
                    let (weight, aim) =
                        self.lqr(field, (plant, player), [&q, &r], [outputs, &goal, wanted])?;
                    self.half_square(&weight, &self.state.clone(), &aim)
                }
                Some(field) => {
                    let weight = self.weight(field, extent)?;
                    self.half_square(&weight, outputs, &goal)
                }
                None => self.half_square(&q, outputs, &goal),
            };
            let tracking = self.half_square(&q, outputs, &goal);
            costs.push((
                player.name.clone(),
                Cost {
                    tracking,
                    effort,
                    terminal,
                },
            ));
        }
        Ok(costs)
    }

    /// R, and the cost of the inputs and their rates.
    fn effort(&mut self, player: &Player<'_>, wanted: &[Id]) -> Result<(Array, Id)> {
        let (table, count) = (&player.table, player.inputs.len());
        let place = table.get("rate_weight").map_or(table.require("r"), Ok)?;
        let [r, rate] = ["r", "rate_weight"].map(|key| match table.get(key) {
            Some(field) => self.weight(field, (count, "input")),
            None => Ok(self.numbers(&Matrix::zeros(count, count))),
        });
        let (r, rate) = (r?, rate?);
        let both = (self.first_matrix(&r) + self.first_matrix(&rate)).diagonal();
        if let Some(own) = both.iter().position(|&weight| weight == 0.0) {
            let name = quoted(&self.outline.inputs[player.inputs[own]]);
            return Err(place.error(format_args!(
                "{name} needs a weight in `r` or `rate_weight`"
            )));
        }
        let own = |nodes: &[Id]| Vec::from_iter(player.inputs.iter().map(|&input| nodes[input]));
        let [input, wanted, last_input] = [&self.input[..], wanted, &self.last_input].map(own);
        let parts = [(&r, wanted), (&rate, last_input)]
            .map(|(weight, goal)| self.half_square(weight, &input, &goal));
        Ok((r, self.names.graph.binary(Add, parts[0], parts[1])))
    }

    /// `(values - goal)' weight (values - goal) / 2`
    fn half_square(&mut self, weight: &Array, values: &[Id], goal: &[Id]) -> Id {
        let (graph, mut sum) = (&mut self.names.graph, Sum::default());
        let error = |(&value, &goal): (&Id, &Id)| graph.binary(Subtract, value, goal);
        let errors: Vec<Id> = values.iter().zip(goal).map(error).collect();
        let half = graph.number(0.5);
        for (index, &entry) in weight.entries.iter().enumerate() {
            let (row, column) = (index / errors.len(), index % errors.len());
            let product = graph.binary(Multiply, errors[row.min(column)], errors[row.max(column)]);
            sum.add(
                Term::of(graph, entry)
                    .times(graph, half)
                    .times(graph, product),
            );
        }
        sum.total(graph).node(graph)
    }
}
