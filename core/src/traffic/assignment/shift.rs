//! A change of the link flows, and how far it pays to follow it.

use super::loads::Loads;
use super::storage::{List, Storage, add};
use crate::kernels::linalg::{Entries, max, min};
use crate::{Error, Real};

/// Ample to find a bracket anywhere in `f64`, and to halve its exponent down to rounding.
const MOST_TRIALS: usize = 80;
/// A sum under this share of its largest term has cancelled, to some tens of roundings.
const CANCELLED: f64 = 1e-14;
/// A search ends once the saving has fallen to this share, since the next sweep goes on from there.
const SAVING_LEFT: f64 = 0.05;
/// Newton's guesses that are tried before the bracket is sought by strides.
const PLAIN_TRIALS: usize = 2;
/// A stride is squared each time, but must not overflow.
const LONGEST_STRIDE: f64 = 1e30;
/// From this share of the way a step goes all of it. That empties a route, which is worth an
/// overshoot.
const NEARLY_ALL: f64 = 0.97;

/// A link, and the change of its flow.
pub(super) type Change = (u32, f64);

/// Adds up changes of route flows into changes of link flows.
pub(super) struct Tally<S: Storage> {
    sums: List<S, f64>,
    changes: List<S, Change>,
}

impl<S: Storage> Tally<S> {
    pub fn new(links: usize) -> Result<Self, Error> {
        Ok(Self {
            sums: List::of_len(links)?,
            changes: List::of_len(links)?,
        })
    }

    /// The links whose flows change by more than rounding. No route changes by much more than one.
    pub fn of<'a>(&mut self, routes: impl Iterator<Item = (&'a [u32], f64)> + Clone) -> &[Change] {
        let routes = routes.filter(|route| route.1 != 0.0);
        let mut largest = 0.0;
        for (links, change) in routes.clone() {
            largest = max(largest, change.abs());
            for &link in links {
                add(&mut self.sums, link, change);
            }
        }
        let mut count = 0;
        for &link in routes.flat_map(|route| route.0) {
            let sum = self.sums.at(link as usize);
            self.sums.put(link as usize, 0.0);
            if sum.abs() > CANCELLED * largest {
                self.changes.put(count, (link, sum));
                count += 1;
            }
        }
        self.changes.get(..count).unwrap_or_default()
    }
}

/// Moves the flows along `changes` until that saves nothing more, but no further than `longest`
/// times them. Returns how far that was.
pub(super) fn advance<S: Storage>(
    loads: &mut Loads<'_, S>,
    changes: &[Change],
    longest: f64,
) -> f64 {
    let step = search(loads, changes, longest);
    if step > 0.0 {
        for &(link, change) in changes {
            loads.set(link as usize, loads.flows.at(link as usize) + step * change);
        }
    }
    step
}

/// Newton's method on the cost of moving further, kept in a bracket.
///
/// Under a logarithm, a root or a high power, Newton's guess can be out by hundreds of decades, so
/// the bracket is sought and halved in the exponent.
fn search<S: Storage>(loads: &Loads<'_, S>, changes: &[Change], longest: f64) -> f64 {
    let (mut cost, mut rise, mut size) = (0.0, 0.0, 0.0);
    for &(link, change) in changes {
        let part = change * loads.costs.at(link as usize);
        (cost, size) = (cost + part, size + part.abs());
        rise += change * change * loads.link_costs.at(link as usize).curvature;
    }
    let noise = f64::EPSILON * size;
    if cost >= -noise || cost.is_nan() {
        return 0.0;
    }
    let close_enough = max(noise, -SAVING_LEFT * cost);
    let (mut low, mut high, mut step, mut stride) = (0.0, f64::INFINITY, 0.0, 2.0);
    for trial in 0..MOST_TRIALS {
        step -= cost / rise;
        if high.is_infinite() {
            if trial >= PLAIN_TRIALS {
                stride = min(stride * stride, LONGEST_STRIDE);
                step = max(stride * low, step);
            }
            step = if step < NEARLY_ALL * longest {
                step
            } else {
                longest
            };
        } else if !(low < step && step < high) || trial % 2 == 1 {
            stride = min(stride * stride, LONGEST_STRIDE);
            step = match low {
                0.0 => high / Real::sqrt(stride),
                _ => Real::sqrt(low) * Real::sqrt(high),
            };
        }
        (cost, rise) = (0.0, 0.0);
        for &(link, change) in changes {
            let flow = max(loads.flows.at(link as usize) + step * change, 0.0);
            let link_cost = loads.cost_at(link as usize, flow);
            cost += change * (link_cost.time + link_cost.toll);
            rise += change * change * link_cost.curvature;
        }
        if cost.abs() <= close_enough || cost < 0.0 && step == longest {
            return step;
        }
        *(if cost < 0.0 { &mut low } else { &mut high }) = step;
    }
    low
}
