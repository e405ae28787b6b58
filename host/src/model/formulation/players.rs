//! A constraint that one player alone answers for, and that has other players' variables in it.
//!
//! A solver would let its multiplier push on every variable. So the multiplier becomes a variable u,
//! with the conditions of Facchinei and Kanzow, "Generalized Nash equilibrium problems":
//!
//! ```text
//! F(x) + u * (the gradient of g in the player's own variables),    u / weight - g(x),    u >= 0
//! ```

use std::collections::BTreeMap;

use anyhow::{Result, ensure};

use super::constraint::{Interval, StandIn, Stated, is_absent};
use super::layout::Statement;
use super::operator::{MAX_VARIABLES, Operator};
use crate::expr::Arithmetic::{Add, Divide, Multiply, Subtract};
use crate::expr::{Graph, Id, Node};

impl Statement {
    pub(super) fn give_players_their_multipliers(&mut self) -> Result<()> {
        let (graph, operator) = (&mut self.graph, &mut self.operator);
        for stated in self
            .constraints
            .iter_mut()
            .filter(|at| at.stand_in.is_none())
        {
            let Some(owner) = stated.owner else { continue };
            let own = operator.objectives[owner].variables.clone();
            if stated.gradient.keys().all(|at| own.contains(at)) {
                continue;
            }
            let (none, zero) = (Interval::everything(graph), graph.number(0.0));
            let Interval { lower, upper } = stated.bounds;
            // With a price's sign, u is negative at a lower bound, and free for an equality.
            let (mut negative, mut positive) = (none, none);
            (negative.upper, positive.lower) = (zero, zero);
            let sides = match lower == upper {
                true => vec![(upper, none)],
                false => vec![(lower, negative), (upper, positive)],
            };
            let mut price = zero;
            for (bound, range) in sides {
                if !is_absent(graph, bound) {
                    let multiplier = add_multiplier(graph, operator, stated, &own, bound)?;
                    let [lower, upper] = [range.lower, range.upper]
                        .map(|end| stated.switch.choose(graph, end, zero));
                    self.bounds.push(Interval { lower, upper });
                    price = graph.binary(Add, price, multiplier);
                }
            }
            stated.stand_in = Some(StandIn::Multipliers(price));
        }
        Ok(())
    }
}

/// The derivatives are put together from the constraint's, so that none is NaN while it is off.
fn add_multiplier(
    graph: &mut Graph,
    operator: &mut Operator,
    stated: &Stated,
    own: &[usize],
    bound: Id,
) -> Result<Id> {
    let index = operator.values.len();
    ensure!(
        index < MAX_VARIABLES,
        "the variables and the prices of the players' own constraints pass the limit of {MAX_VARIABLES}"
    );
    graph.spend(stated.hessian.len())?;
    let multiplier = graph.insert(Node::Variable(index as u32));
    let add_multiple = |graph: &mut Graph, sum: &mut Id, id| {
        let masked = stated.switch.mask(graph, id);
        let product = graph.binary(Multiply, masked, multiplier);
        *sum = graph.binary(Add, *sum, product);
    };
    let [zero, one] = [0.0, 1.0].map(|value| graph.number(value));
    let mut slopes = BTreeMap::new();
    for (&row, &slope) in &stated.gradient {
        let masked = stated.switch.mask(graph, slope);
        slopes.insert(row, graph.negate(masked));
        if own.contains(&row) {
            add_multiple(graph, &mut operator.values[row], slope);
            operator.slopes[row].insert(index, masked);
            for (&(_, column), &entry) in stated.hessian.range((row, 0)..(row + 1, 0)) {
                let sum = operator.slopes[row].entry(column).or_insert(zero);
                add_multiple(graph, sum, entry);
            }
        }
    }
    let room = graph.binary(Subtract, bound, stated.formula);
    let mut value = stated.switch.choose(graph, room, zero);
    if !is_absent(graph, stated.weight) {
        let give = graph.binary(Divide, one, stated.weight);
        add_multiple(graph, &mut value, give);
        slopes.insert(index, stated.switch.mask(graph, give));
    }
    operator.values.push(value);
    operator.slopes.push(slopes);
    Ok(multiplier)
}
