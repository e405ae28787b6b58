//! Each pair's own variational inequality, one pair after another.
//!
//! ```text
//! direction = P[flows - reach * costs] - flows,  followed as far as it pays
//! ```
//!
//! P projects on the pair's simplex, or on the orthant if its demand is elastic.

use super::loads::{Loads, cost_of};
use super::routes::{Route, Routes, fullest};
use super::shift::{Tally, advance};
use super::storage::{List, Storage, add};
use crate::kernels::linalg::{Entries, clamp, max, min};
use crate::set::{NonNegative, Simplex};
use crate::{Error, Set};

/// Flows are divided by the reach, and must not overflow.
const LEAST_REACH: f64 = 1e-250;

/// Takes one step for each pair. Returns what they paid, before it, above their best choices.
pub(super) fn sweep<S: Storage>(
    all: &mut Routes<S>,
    loads: &mut Loads<'_, S>,
) -> Result<f64, Error> {
    let (mut tally, mut costs) = (Tally::new(loads.flows.len())?, List::<S, f64>::new());
    let mut excess = 0.0;
    for bundle in all.bundles.iter().filter(|bundle| bundle.is_open()) {
        let routes = bundle.routes.of_mut(&mut all.routes);
        let cost = |route: &Route| cost_of(route.links.of(&all.links), &loads.costs);
        costs.clear();
        costs.append(routes.iter().map(cost))?;
        let mut pair = PairStep {
            trips: bundle.trips,
            routes,
            links: &all.links,
            tally: &mut tally,
        };
        excess += pair.take(&mut costs, loads);
    }
    Ok(excess)
}

struct PairStep<'a, S: Storage> {
    trips: Option<f64>,
    routes: &'a mut [Route],
    links: &'a [u32],
    tally: &'a mut Tally<S>,
}

impl<S: Storage> PairStep<'_, S> {
    /// `costs` are the routes' costs, and end as scratch.
    fn take(&mut self, costs: &mut [f64], loads: &mut Loads<'_, S>) -> f64 {
        let with_costs = self.routes.iter().zip(&*costs);
        let cheapest = fullest(costs.iter().map(|cost| -cost));
        let in_use = |(route, &cost): (&Route, _)| if route.flow > 0.0 { cost } else { f64::MIN };
        let dearest = fullest(with_costs.clone().map(in_use));
        // With elastic demand the costs are net of a trip's worth, and staying at home costs zero.
        let pair_cost = self.trips.map_or(0.0, |_| costs.at(cheapest));
        let excesses = with_costs.map(|(route, cost)| route.flow * (cost - pair_cost).abs());
        let excess: f64 = excesses.sum();
        let above = in_use((&self.routes.at(dearest), &costs.at(dearest))) - pair_cost;
        let below = pair_cost - costs.at(cheapest);
        let difference = max(above, below);
        if difference <= 0.0 {
            return excess;
        }

        // The shift that would settle the largest difference if no other flow moved.
        let gains = self.trips.is_some() || below > above;
        let ends = [(cheapest, gains), (dearest, below <= above)];
        let ends = ends.map(|(route, moves)| (self.routes.at(route).links, u8::from(moves).into()));
        let [(to, gain), (from, loss)]: [(_, f64); 2] = ends;
        let ends = [(to.of(self.links), gain), (from.of(self.links), -loss)];
        let differing = self.tally.of(ends.into_iter()).iter();
        let curvatures = differing.map(|&(link, _)| loads.link_costs.at(link as usize).curvature);
        let most = self.trips.unwrap_or(f64::MAX);
        let reach = clamp(difference / curvatures.sum::<f64>(), LEAST_REACH, most);

        // In units of `reach`, and with no route holding more than it can lose, so that a small
        // change is not rounded away beside a large flow.
        let room = |route: &Route| min(route.flow / reach, 1.0);
        let direction = costs;
        for (entry, route) in direction.iter_mut().zip(&*self.routes) {
            *entry = room(route) - (*entry - pair_cost) / difference;
        }
        match self.trips {
            Some(_) => Simplex::new(self.routes.iter().map(room).sum()).prox(direction, 0.0),
            None => NonNegative.prox(direction, 0.0),
        }
        let (mut longest, mut drift) = (f64::MAX, 0.0);
        for (change, route) in direction.iter_mut().zip(&*self.routes) {
            *change -= room(route);
            drift += *change;
            if *change < 0.0 {
                longest = min(longest, route.flow / -*change);
            }
        }
        if self.trips.is_some() {
            add(direction, cheapest as u32, -drift);
        }

        let moves = self.routes.iter().zip(&*direction);
        let moves = moves.map(|(route, &change)| (route.links.of(self.links), change));
        let step = advance(loads, self.tally.of(moves), longest);
        for (route, change) in self.routes.iter_mut().zip(direction) {
            route.shift(step * *change);
        }
        excess
    }
}
