//! The loop around the controller: the true plant, and what there is to see.

use anyhow::Result;

use super::formulas::Reader;
use super::plant::Plant;
use crate::expr::Arithmetic::{Add, Greatest, Least, Multiply, Subtract};
use crate::expr::{Graph, Id, Node, Program};
use crate::front::mpc::ticks;
use crate::front::mpc::world::{self, Shown, World};
use crate::model::closed_loop::{Columns, Loop};
use crate::model::horizon::{Statement, runge_kutta};
use crate::model::signals::Signal;
use crate::syntax::document::Field;

impl Reader<'_> {
    /// Without a `simulation`, the model is the truth and nothing happens.
    pub fn closed_loop(
        &mut self,
        simulation: Option<Field<'_>>,
        stated: &Statement,
        plant: &Plant,
        outputs: &[Id],
        ticks: ticks::Reader<'_>,
    ) -> Result<Loop> {
        let mut world = World::new(ticks, self.first);
        let keys = [&world::KEYS[..], &["dynamics", "a", "b", "e"]].concat();
        let table = simulation.map(|field| field.table(&keys)).transpose()?;
        let scenario = table
            .as_ref()
            .map(|table| world.scenario(table))
            .transpose()?;
        let truth = table.map(|table| self.plant(&table)).transpose()?;
        let truth = truth.as_ref().unwrap_or(plant);
        let next = runge_kutta(&mut self.names.graph, &truth.dynamics, truth.period)?.0;

        let [state, last_input, disturbance, input_reference] = [
            Signal::State,
            Signal::LastInput,
            Signal::Disturbance,
            Signal::InputReference,
        ]
        .map(|signal| world.row(signal, 0));
        let parts = [
            &state,
            &last_input,
            &world.input,
            &disturbance,
            &world.reference,
            &input_reference,
        ];
        let point: Vec<Id> = parts.into_iter().flatten().copied().collect();
        let in_world = |graph: &mut Graph, nodes: &[Id]| {
            Program::of_list(self.names.graph.nodes(), nodes).inline(graph, |_, node| match node {
                Node::Variable(index) => Some(point[index as usize]),
                _ => None,
            })
        };
        let next = in_world(&mut world.graph, &next);
        world.next.extend(next.into_iter().enumerate());

        let (mut columns, mut limits, mut costs) = (Columns::default(), Vec::new(), Vec::new());
        let graph = &mut world.graph;
        for (_, cost) in &stated.players {
            let parts = in_world(graph, &[cost.tracking, cost.effort]);
            costs.push(graph.binary(Add, parts[0], parts[1]));
        }
        // The others hold only later in each plan.
        for limit in stated.limits.iter().filter(|limit| limit.steps[0] <= 1) {
            let nodes = in_world(graph, &[&[limit.value][..], &limit.ends].concat());
            let (value, ends) = (nodes[0], [nodes[1], nodes[2]]);
            if ends
                .iter()
                .any(|&end| graph.constant(end).is_none_or(f64::is_finite))
            {
                limits.push(columns.limited(&limit.name, value, ends, limit.is_soft));
            }
            for (_, cost) in
                (costs.iter_mut().enumerate()).filter(|cost| limit.is_soft && limit.binds(cost.0))
            {
                let penalty = penalty(graph, value, ends, nodes[3]);
                *cost = graph.binary(Add, *cost, penalty);
            }
        }
        let players = self.players.iter();
        let names: Vec<String> = players.clone().map(|player| player.name.clone()).collect();
        let shown = Shown {
            outputs: columns.series(&self.outline.outputs, &in_world(graph, outputs)),
            has_outputs: self.outline.table.get("c").is_some(),
            tracked: players.flat_map(|player| player.tracked.clone()).collect(),
            limits,
        };
        let mut view = world.view(&mut columns, shown);
        view.costs = columns.series(&names, &costs);
        if names.len() > 1 {
            let titled = view.costs.iter().cloned().map(|mut series| {
                series.name = format!("{}_cost", series.name);
                series
            });
            view.table.extend(titled.clone());
            view.panels.extend(titled.map(|series| (series, true)));
        }
        view.lists
            .push(("costs", Some("player_names"), view.costs.clone()));
        Ok(Loop {
            next: Program::extract(world.graph.nodes(), &world.next),
            is_world: true,
            readings: columns.program(world.graph.nodes()),
            memory: world.memory,
            estimator: None,
            period: plant.tick,
            scenario,
            view,
        })
    }
}

/// `weight * excess^2 / 2`
fn penalty(graph: &mut Graph, value: Id, [lower, upper]: [Id; 2], weight: Id) -> Id {
    let raised = graph.binary(Greatest, value, lower);
    let nearest = graph.binary(Least, raised, upper);
    let (excess, half) = (graph.binary(Subtract, value, nearest), graph.number(0.5));
    [excess, excess, half]
        .into_iter()
        .fold(weight, |product, factor| {
            graph.binary(Multiply, product, factor)
        })
}
