//! The proof that limits cannot be met, and the links to blame.
//!
//! Give each limited link a weight. If the fixed trips, each on its lightest route, still gather
//! more weight than the limits allow, no flow keeps them all (Farkas's lemma). Where that is so,
//! the tolls grow without end in the direction of such weights.

use super::loads::{Loads, Row, cost_of};
use super::routes::{Router, ask};
use super::storage::{List, Storage};
use crate::Error;
use crate::kernels::linalg::Entries;
use crate::traffic::Demand;

/// Far above the rounding of the two sums.
const MARGIN: f64 = 1e-11;
/// Trying to do without a link costs a route for every pair.
const MOST_REMOVALS: usize = 200;
/// After this many cuts have been tried, they grow geometrically, so that the trials stay few.
const SINGLE_TRIALS: usize = 8;

/// Links whose limits cannot all hold, whatever the other limits are.
pub(super) struct Overload<S: Storage> {
    /// Zero on every other link.
    pub weights: List<S, f64>,
    /// Every flow puts at least this multiple of its limit on one of them.
    pub factor: f64,
}

struct Search<'a, S: Storage, R> {
    demands: &'a [Demand<f64>],
    loads: &'a Loads<'a, S>,
    router: &'a mut R,
}

/// Tests the tolls and their last rise. If either is a proof, thins it out to few links.
pub(super) fn find<'a, S: Storage>(
    demands: &'a [Demand<f64>],
    loads: &'a Loads<'a, S>,
    router: &'a mut impl Router,
) -> Result<Option<Overload<S>>, Error> {
    let mut search = Search {
        demands,
        loads,
        router,
    };
    let candidates: [fn(&Row) -> f64; 2] = [|row| row.rise, |row| row.multiplier];
    for weight in candidates {
        let mut weights = List::<S, f64>::of_len(loads.links.len())?;
        for row in loads.rows.iter() {
            weights.put(row.link, weight(row));
        }
        if let Some(proof) = search.prove(|link| weights.at(link))? {
            return search.thin(proof).map(Some);
        }
    }
    Ok(None)
}

impl<S: Storage, R: Router> Search<'_, S, R> {
    /// A negative weight counts as zero.
    fn prove(&mut self, weight: impl Fn(usize) -> f64) -> Result<Option<Overload<S>>, Error> {
        let mut weights = List::of_len(self.loads.links.len())?;
        let (mut allowed, mut gathered) = (0.0, 0.0);
        for row in self.loads.rows.iter().filter(|row| weight(row.link) > 0.0) {
            weights.put(row.link, weight(row.link));
            allowed += weight(row.link) * row.limit;
        }
        self.router.set_costs(&weights);
        for (pair, demand) in self.demands.iter().enumerate() {
            if let Some(trips) = demand.fixed() {
                gathered += trips * cost_of(ask(self.router, pair, weights.len())?, &weights);
            }
        }
        let factor = gathered / allowed;
        let proven = factor > 1.0 + MARGIN && factor.is_finite();
        Ok(proven.then_some(Overload { weights, factor }))
    }

    fn thin(&mut self, mut proof: Overload<S>) -> Result<Overload<S>, Error> {
        // Even weights on the heaviest links describe a cut, which is the usual cause.
        let (mut least, mut count, mut next_trial) = (f64::INFINITY, 0, 1);
        'heaviest: while let Some(weight) = proof.heaviest_below(least) {
            (least, count) = (weight, count + 1);
            if count < next_trial {
                continue;
            }
            next_trial += 1 + count / SINGLE_TRIALS;
            for evenly in [true, false] {
                let kept = |link| match proof.weights.at(link) {
                    weight if weight < least => 0.0,
                    _ if evenly => 1.0,
                    weight => weight,
                };
                if let Some(shorter) = self.prove(kept)? {
                    proof = shorter;
                    break 'heaviest;
                }
            }
        }
        let mut removals = 0;
        for row in self.loads.rows.iter() {
            if proof.weights.at(row.link) > 0.0 && removals < MOST_REMOVALS {
                removals += 1;
                let others = |link| {
                    if link == row.link {
                        0.0
                    } else {
                        proof.weights.at(link)
                    }
                };
                proof = self.prove(others)?.unwrap_or(proof);
            }
        }
        let even = self.prove(|link| u8::from(proof.weights.at(link) > 0.0).into())?;
        Ok(even
            .filter(|even| even.factor > proof.factor)
            .unwrap_or(proof))
    }
}

impl<S: Storage> Overload<S> {
    fn heaviest_below(&self, bound: f64) -> Option<f64> {
        let lighter = self.weights.iter().filter(|&&w| 0.0 < w && w < bound);
        lighter.copied().max_by(f64::total_cmp)
    }
}
