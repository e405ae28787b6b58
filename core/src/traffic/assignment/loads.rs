//! The flow on every link, and what it costs there.
//!
//! An elastic pair adds one more "link", which all its routes use: its flow is the pair's trips and
//! its cost is minus their worth. A limit adds the toll of an augmented Lagrangian,
//! `max(0, multiplier + weight * (flow - limit))`. Other links' flows enter a link's time as they
//! were at the last `freeze`, so that in between each cost depends on its own flow alone, and rises
//! with it.

use super::storage::{List, Storage};
use crate::kernels::linalg::{Entries, clamp, max};
use crate::traffic::{Demand, Link};
use crate::{Error, Real};

/// Fewer trips count as this many, so that their logarithm is finite.
const FEWEST_TRIPS: f64 = 1e-200;
/// A link counts as having this share of a coupling's slope besides its own, which may be zero.
const BORROWED_SLOPE: f64 = 0.01;
/// Neither of two coupled links takes more than this multiple of the drag, which would stop it.
const MOST_SHARE: f64 = 1e3;

/// What a link costs at one flow.
#[derive(Clone, Copy, Default)]
pub(super) struct LinkCost {
    pub time: f64,
    /// The derivative of the time.
    pub slope: f64,
    pub toll: f64,
    /// The derivative of time and toll.
    pub curvature: f64,
}

/// The row `flow <= limit`.
#[derive(Clone, Copy, Default)]
pub(super) struct Row {
    pub link: usize,
    pub limit: f64,
    pub multiplier: f64,
    /// By how much the multiplier last rose.
    pub rise: f64,
    pub weight: f64,
}

/// The part of a link's time that comes from other links.
#[derive(Clone, Copy, Default)]
struct Frozen {
    time: f64,
    flow: f64,
    /// Resists leaving `flow`, so that links that slow each other do not swing back and forth.
    drag: f64,
}

pub(super) struct Loads<'a, S: Storage> {
    pub links: &'a [Link<'a, f64>],
    /// The demand behind each link after the real ones.
    elastic: List<S, Option<Demand<f64>>>,
    frozen: List<S, Frozen>,
    row_of: List<S, Option<u32>>,
    pub rows: List<S, Row>,
    pub flows: List<S, f64>,
    /// Time and toll.
    pub costs: List<S, f64>,
    pub link_costs: List<S, LinkCost>,
}

impl<'a, S: Storage> Loads<'a, S> {
    /// An empty network. The elastic pairs' links follow the real ones, in the pairs' order.
    pub fn new(links: &'a [Link<'a, f64>], demands: &[Demand<f64>]) -> Result<Self, Error> {
        let (mut elastic, mut rows, mut row_of) = (List::new(), List::new(), List::new());
        let curves = demands.iter().filter(|demand| demand.fixed().is_none());
        elastic.append(curves.copied().map(Some))?;
        for (index, link) in links.iter().enumerate() {
            let limit = link.limit.filter(|limit| limit.is_finite());
            row_of.push(limit.map(|_| rows.len() as u32))?;
            rows.append(limit.map(|limit| Row {
                link: index,
                limit,
                ..Row::default()
            }))?;
        }
        let count = links.len().saturating_add(elastic.len());
        let mut loads = Self {
            links,
            elastic,
            frozen: List::of_len(links.len())?,
            row_of,
            rows,
            flows: List::of_len(count)?,
            costs: List::of_len(count)?,
            link_costs: List::of_len(count)?,
        };
        loads.freeze(0.0);
        Ok(loads)
    }

    pub fn cost_at(&self, index: usize, flow: f64) -> LinkCost {
        let (time, slope) = match self.links.get(index) {
            Some(link) => {
                let (time, slope) = link.own_time_and_slope(index, flow);
                let frozen = self.frozen.at(index);
                let added = frozen.time + frozen.drag * (flow - frozen.flow);
                (time + added, slope + frozen.drag)
            }
            None => {
                let demand = self.elastic.at(index.wrapping_sub(self.links.len()));
                let worth = |demand: Demand<f64>| demand.worth_and_slope(max(flow, FEWEST_TRIPS));
                let (worth, slope) = demand.map(worth).unwrap_or_default();
                (-worth, -slope)
            }
        };
        let (mut toll, mut curvature) = (0.0, slope);
        if let Some(row) = self.row_of.at(index) {
            let row = self.rows.at(row as usize);
            let pressure = row.multiplier + row.weight * (flow - row.limit);
            if pressure > 0.0 {
                (toll, curvature) = (pressure, slope + row.weight);
            }
        }
        LinkCost {
            time,
            slope,
            toll,
            curvature,
        }
    }

    pub fn set(&mut self, index: usize, flow: f64) {
        let flow = max(flow, 0.0);
        let link_cost = self.cost_at(index, flow);
        self.flows.put(index, flow);
        self.costs.put(index, link_cost.time + link_cost.toll);
        self.link_costs.put(index, link_cost);
    }

    pub fn update_costs(&mut self) {
        for index in 0..self.flows.len() {
            self.set(index, self.flows.at(index));
        }
    }

    /// Lets links see each other's present flows, which makes every cost the true one.
    pub fn freeze(&mut self, drag: f64) {
        for (frozen, &flow) in self.frozen.iter_mut().zip(&*self.flows) {
            (frozen.time, frozen.flow, frozen.drag) = (0.0, flow, 0.0);
        }
        for (index, link) in self.links.iter().enumerate() {
            for term in link.terms.iter().filter(|term| term.link() != index) {
                let (time, slope) = term.time_and_slope(self.flows.at(term.link()));
                // Each link takes a share in proportion to its own slope, where it is least felt.
                let [own, other] = [index, term.link()].map(|link| self.own_slope(link));
                let share =
                    Real::sqrt((own + BORROWED_SLOPE * slope) / (other + BORROWED_SLOPE * slope));
                let share = if slope > 0.0 {
                    clamp(share, 1.0 / MOST_SHARE, MOST_SHARE)
                } else {
                    1.0
                };
                for (link, time, share) in [(index, time, share), (term.link(), 0.0, 1.0 / share)] {
                    if let Some(frozen) = self.frozen.get_mut(link) {
                        frozen.time += time;
                        frozen.drag += drag * slope * share;
                    }
                }
            }
        }
        self.update_costs();
    }

    fn own_slope(&self, index: usize) -> f64 {
        let slope = |link: &Link<'_, f64>| link.own_time_and_slope(index, self.flows.at(index)).1;
        self.links.get(index).map_or(0.0, slope)
    }

    /// Whether any link slows another.
    pub fn is_coupled(&self) -> bool {
        let mut links = self.links.iter().enumerate();
        links.any(|(index, link)| link.terms.iter().any(|term| term.link() != index))
    }

    /// What all trips pay together, in time and in tolls.
    pub fn paid(&self) -> (f64, f64) {
        let real_links = self
            .flows
            .iter()
            .zip(&*self.link_costs)
            .take(self.links.len());
        real_links.fold((0.0, 0.0), |(time, tolls), (flow, link_cost)| {
            (time + flow * link_cost.time, tolls + flow * link_cost.toll)
        })
    }

    /// Whether the tolls mostly lie on links that have room to spare.
    pub fn is_overtolled(&self) -> bool {
        let unused = |row: &Row| row.multiplier * (row.limit - self.flows.at(row.link));
        let unused = self.rows.iter().map(unused);
        unused.clone().sum::<f64>() > 0.5 * unused.map(f64::abs).sum::<f64>()
    }

    /// The largest share of its limit by which a link is over it, or under it while tolled.
    pub fn limit_error(&self) -> f64 {
        self.rows.iter().fold(0.0, |worst, row| {
            let over = self.flows.at(row.link) / row.limit - 1.0;
            let tolled = self.link_costs.at(row.link).toll > 0.0;
            max(worst, if tolled { over.abs() } else { over })
        })
    }
}

/// The sum of the links' costs.
#[inline]
pub(super) fn cost_of(links: &[u32], costs: &[f64]) -> f64 {
    links.iter().map(|&link| costs.at(link as usize)).sum()
}
