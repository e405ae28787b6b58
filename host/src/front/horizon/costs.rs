//! Each player's cost.

use anyhow::Result;

use super::formulas::Reader;
use super::outline::Player;
use super::plant::Plant;
use crate::expr::Arithmetic::{Add, Multiply, Subtract};
use crate::expr::{Array, Id, Sum, Term};
use crate::model::horizon::{Cost, runge_kutta};
use crate::model::mpc::{self, Matrix, riccati};
use crate::syntax::document::Field;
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
        let each = if self.outline.table.get("c").is_some() {
            "output"
        } else {
            "state"
        };
        let extent = (outputs.len(), each);
        for player in &self.outline.players {
            let mut goal = vec![self.names.graph.number(0.0); extent.0];
            for (&output, reference) in player.tracked.iter().zip(&mut references) {
                goal[output] = reference;
            }
            let q = self.weight(player.table.require("q")?, extent)?;
            let (r, effort) = self.effort(player, wanted)?;
            let terminal = match player.table.get("terminal") {
                Some(field) if field.source() == Some("lqr") => {
                    let weight = self.lqr(field, plant, [&q, &r], [&goal, wanted])?;
                    self.half_square(&weight, outputs, &goal)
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

    /// The Riccati solution for the plant linearised at the file's own last goal.
    fn lqr(
        &mut self,
        field: Field<'_>,
        plant: &Plant,
        weights: [&Array; 2],
        [goal, wanted]: [&[Id]; 2],
    ) -> Result<Array> {
        let (table, states, inputs) = (&self.outline.table, self.state.len(), self.input.len());
        if table.get("players").is_some() {
            return Err(field.error("a game has no LQR; give each player a weight"));
        }
        if table.get("c").is_some() {
            return Err(field
                .error("with `c`, the reference gives no state to linearise at; give a weight"));
        }
        let mut point = vec![0.0; states + 2 * inputs];
        point.extend(
            self.previews
                .iter()
                .map(|preview| self.first[preview.position(usize::MAX)]),
        );
        let [at_goal, input] = [goal, wanted].map(|nodes| self.at_first(nodes, &point));
        point[states + inputs..][..inputs].copy_from_slice(&input);
        point[..states].copy_from_slice(&at_goal);
        let slopes = field
            .blame(runge_kutta(
                &mut self.names.graph,
                &plant.dynamics,
                plant.period,
            ))?
            .1;
        let zero = self.names.graph.number(0.0);
        let jacobian = |first: usize, count: usize| {
            let columns = |row: &std::collections::BTreeMap<usize, Id>| {
                Vec::from_iter(
                    (first..first + count).map(|column| *row.get(&column).unwrap_or(&zero)),
                )
            };
            let entries: Vec<Id> = slopes.iter().flat_map(columns).collect();
            Matrix::from_row_slice(states, count, &self.at_first(&entries, &point))
        };
        let linear = mpc::Plant {
            a: jacobian(0, states),
            b: jacobian(states + inputs, inputs),
            e: Matrix::zeros(states, 0),
        };
        let [q, r] = weights.map(|weight| self.first_matrix(weight));
        let is_finite = (linear.a.sum() + linear.b.sum()).is_finite();
        match is_finite.then(|| riccati::solve(&linear, &q, &r)).flatten() {
            Some(weight) => Ok(self.numbers(&weight)),
            None => Err(field.error(
                "linearised at the reference, the plant cannot be stabilised, or `q` and `r` leave its gain undetermined; give a weight",
            )),
        }
    }
}
