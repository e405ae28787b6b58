//! The routes found so far, and the search for better ones.

use super::loads::{Loads, cost_of};
use super::storage::{List, Span, Storage, add};
use crate::Error;
use crate::kernels::linalg::{Entries, max};
use crate::traffic::Demand;

/// A route that has carried nothing for more searches than this is dropped.
const MOST_IDLE: u8 = 3;
/// The first routes are sought in this many batches, each on the roads that the others have filled.
const BATCHES: usize = 16;
/// A shift that leaves no more than so many roundings of a flow was meant to empty it.
const SHIFT_ROUNDINGS: f64 = 4.0;
/// A trip's worth passes through a power or a logarithm, and is known to so many roundings.
const WORTH_ROUNDINGS: f64 = 16.0;

/// Finds routes for an [`Assignment`](super::Assignment), which knows no nodes.
pub trait Router {
    /// Gives each link its cost for the calls that follow. No cost is negative.
    fn set_costs(&mut self, costs: &[f64]);

    /// The links of the pair's cheapest route, in the order driven. Pairs are asked for in order.
    fn cheapest_route(&mut self, pair: usize) -> &[u32];
}

#[derive(Clone, Copy, Default)]
pub(super) struct Route {
    /// In the order driven; an elastic pair's own link comes last.
    pub links: Span,
    pub flow: f64,
    /// The sum of a hash of each link, so that shared links cancel between two routes.
    pub fingerprint: u64,
    idle: u8,
}

impl Route {
    /// A route that this empties gets exactly zero.
    pub fn shift(&mut self, change: f64) {
        let flow = self.flow + change;
        let emptied = flow <= SHIFT_ROUNDINGS * f64::EPSILON * self.flow;
        self.flow = if emptied { 0.0 } else { flow };
    }
}

/// One pair's routes.
#[derive(Clone, Copy, Default)]
pub(super) struct Bundle {
    pub routes: Span,
    /// What their flows add up to, unless demand is elastic.
    pub trips: Option<f64>,
    own_link: Option<u32>,
}

impl Bundle {
    /// Whether there is anything to choose.
    pub fn is_open(&self) -> bool {
        self.routes.range().len() > 1 || self.trips.is_none()
    }
}

pub(super) struct Routes<S: Storage> {
    pub bundles: List<S, Bundle>,
    pub routes: List<S, Route>,
    pub links: List<S, u32>,
}

impl<S: Storage> Routes<S> {
    fn empty() -> Self {
        Self {
            bundles: List::new(),
            routes: List::new(),
            links: List::new(),
        }
    }

    /// Puts each pair's fixed trips on its cheapest route.
    pub fn first(
        demands: &[Demand<f64>],
        loads: &mut Loads<'_, S>,
        router: &mut impl Router,
    ) -> Result<Self, Error> {
        let (mut all, count) = (Self::empty(), loads.links.len());
        let (mut next_own_link, mut next_batch) = (count as u32, 0);
        for (pair, demand) in demands.iter().enumerate() {
            if pair == next_batch {
                router.set_costs(loads.costs.get(..count).unwrap_or_default());
                next_batch += demands.len().div_ceil(BATCHES);
            }
            let trips = demand.fixed();
            let own_link = trips.is_none().then_some(next_own_link);
            next_own_link = next_own_link.wrapping_add(trips.is_none().into());
            let (links, flow) = (ask(router, pair, count)?, trips.unwrap_or(0.0));
            for link in links.iter().map(|&link| link as usize) {
                loads.set(link, loads.flows.at(link) + flow);
            }
            all.push(links, own_link, flow, 0)?;
            all.bundles.push(Bundle {
                routes: all.routes.span_from(pair),
                trips,
                own_link,
            })?;
        }
        Ok(all)
    }

    fn push(&mut self, links: &[u32], last: Option<u32>, flow: f64, idle: u8) -> Result<(), Error> {
        let start = self.links.len();
        self.links.extend(links)?;
        self.links.append(last)?;
        let links = self.links.span_from(start);
        let hashes = links.of(&self.links).iter().map(|&link| hash(link));
        self.routes.push(Route {
            links,
            flow,
            idle,
            fingerprint: hashes.fold(0, u64::wrapping_add),
        })
    }

    /// Sums the link flows anew, so that rounding does not build up.
    pub fn load(&mut self, flows: &mut [f64]) {
        flows.fill(0.0);
        for bundle in self.bundles.iter() {
            let routes = bundle.routes.of_mut(&mut self.routes);
            let total = total(routes);
            let fullest = fullest(routes.iter().map(|route| route.flow));
            if let (Some(trips), Some(fullest)) = (bundle.trips, routes.get_mut(fullest)) {
                fullest.flow += trips - total;
            }
            for route in routes {
                for &link in route.links.of(&self.links) {
                    add(flows, link, route.flow);
                }
            }
        }
    }

    /// Adds each pair's cheapest route, and drops idle ones. Returns what all trips pay above the
    /// cost of their cheapest routes.
    pub fn renew(
        &mut self,
        demands: &[Demand<f64>],
        loads: &Loads<'_, S>,
        router: &mut impl Router,
    ) -> Result<f64, Error> {
        let (mut new, mut excess) = (Self::empty(), 0.0);
        let (costs, count) = (&*loads.costs, loads.links.len());
        router.set_costs(costs.get(..count).unwrap_or_default());
        for (pair, (bundle, demand)) in self.bundles.iter().zip(demands).enumerate() {
            let cheapest = ask(router, pair, count)?;
            let mut least = cost_of(cheapest, costs);
            if let Some(link) = bundle.own_link.map(|link| link as usize) {
                // The trips made, or those that would be made at this cost, pay the wrong cost.
                let trips = max(loads.flows.at(link), demand.trips_at(least));
                least += costs.at(link);
                // Where driving takes no time, the rounding of the worth would be all of the gap.
                let (flow, slope) = (loads.flows.at(link), loads.link_costs.at(link).slope);
                let size = demand.worth_and_slope(1.0).0.abs() + flow * slope;
                excess += max(least.abs() - WORTH_ROUNDINGS * f64::EPSILON * size, 0.0) * trips;
            }
            let (start, mut known) = (new.routes.len(), false);
            for route in bundle.routes.of(&self.routes) {
                let links = route.links.of(&self.links);
                let above = cost_of(links, costs) - least;
                let in_demand = route.flow > 0.0 || above <= 0.0;
                let idle = if in_demand { 0 } else { route.idle + 1 };
                if idle <= MOST_IDLE {
                    let links = new.links.extend(links)?;
                    new.routes.push(Route {
                        links,
                        idle,
                        ..*route
                    })?;
                }
                excess += route.flow * max(above, 0.0);
                known |= above <= 0.0;
            }
            if !known {
                new.push(cheapest, bundle.own_link, 0.0, 0)?;
            }
            let routes = new.routes.span_from(start);
            new.bundles.push(Bundle { routes, ..*bundle })?;
        }
        *self = new;
        Ok(excess)
    }
}

/// The router's answer, checked.
pub(super) fn ask(router: &mut impl Router, pair: usize, links: usize) -> Result<&[u32], Error> {
    let route = router.cheapest_route(pair);
    if route.is_empty() || route.iter().any(|&link| link as usize >= links) {
        return Err(Error::OutOfRange {
            field: "demands",
            index: pair,
            condition: "a route over links of the network",
        });
    }
    Ok(route)
}

/// The output function of Steele, Lea and Flood's SplitMix generator.
fn hash(link: u32) -> u64 {
    let mixed = (u64::from(link) + 1).wrapping_mul(0x9e37_79b9_7f4a_7c15);
    let mixed = (mixed ^ mixed >> 30).wrapping_mul(0xbf58_476d_1ce4_e5b9);
    let mixed = (mixed ^ mixed >> 27).wrapping_mul(0x94d0_49bb_1331_11eb);
    mixed ^ mixed >> 31
}

pub(super) fn total(routes: &[Route]) -> f64 {
    routes.iter().fold(0.0, |sum, route| sum + route.flow)
}

/// The place of the largest number.
pub(super) fn fullest(flows: impl Iterator<Item = f64>) -> usize {
    let most = flows.enumerate().max_by(|a, b| a.1.total_cmp(&b.1));
    most.map_or(0, |most| most.0)
}
