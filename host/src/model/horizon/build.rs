//! The programs and the tables that follow from a statement.

use anyhow::Result;

use super::{Horizon, Stages, Statement, condense};
use crate::expr::{Graph, Program};

impl Horizon {
    /// `parameters` are those of the file's own tick.
    pub fn new(mut graph: Graph, stated: Statement, parameters: &[f64]) -> Result<Self> {
        let next = stated.next(&mut graph)?;
        let limited = stated.limits.iter().map(|limit| limit.value);
        let costs = stated.players.iter().flat_map(|player| player.1.parts());
        let values: Vec<_> = next.into_iter().chain(limited).chain(costs).collect();
        let ends: Vec<_> = stated.limits.iter().flat_map(|limit| limit.ends).collect();
        let mut horizon = Self {
            values: Program::of_list(graph.nodes(), &values),
            ends: Program::of_list(graph.nodes(), &ends),
            stages: Stages::new(&mut graph, &stated, parameters.len())?,
            stated,
            tabulated: None,
            is_monotone: true,
        };
        if horizon.stated.players.len() > 1 {
            (horizon.is_monotone, horizon.tabulated) =
                condense::game(&horizon, &mut graph, &values, parameters)?;
        }
        Ok(horizon)
    }
}
