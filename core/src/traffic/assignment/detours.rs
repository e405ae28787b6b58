//! The differences between routes, each listed once.
//!
//! One route of a pair differs from another by a detour: some links in place of some others.
//! Thousands of pairs may face the same detour, and the links feel only how many trips take it, not
//! whose. The idea is Bar-Gera's, in "Traffic assignment by paired alternative segments" (2010).

use super::loads::cost_of;
use super::routes::{Route, Routes};
use super::shift::Tally;
use super::storage::{List, Span, Storage, add};
use crate::Error;
use crate::kernels::linalg::Entries;

/// The links that gain the trips which shift on to a detour, and the links that lose them.
#[derive(Clone, Copy)]
pub(super) struct Detour<'a> {
    pub taken: &'a [u32],
    pub left: &'a [u32],
}

impl Detour<'_> {
    /// How much more it costs to take the detour than not to.
    #[inline]
    pub fn extra(self, costs: &[f64]) -> f64 {
        cost_of(self.taken, costs) - cost_of(self.left, costs)
    }

    /// How fast that rises with the trips that shift.
    #[inline]
    pub fn curvature(self, slopes: &[f64]) -> f64 {
        cost_of(self.taken, slopes) + cost_of(self.left, slopes)
    }

    /// Adds `change(link)` to the value of each link taken, and subtracts it for each link left.
    #[inline]
    pub fn spread(self, values: &mut [f64], change: impl Fn(usize) -> f64) {
        for &link in self.taken {
            add(values, link, change(link as usize));
        }
        for &link in self.left {
            add(values, link, -change(link as usize));
        }
    }
}

/// Which detour a shift takes, and which way.
#[derive(Clone, Copy, Default)]
pub(super) struct Turn {
    pub detour: u32,
    /// One, or minus one if the shift goes back along the detour.
    pub sign: f64,
}

#[derive(Clone, Copy, Default)]
struct Entry {
    taken: Span,
    left: Span,
    fingerprint: u64,
    /// The entry that was in its bucket before it.
    next: Option<u32>,
}

/// A hash table of detours, by the difference of their routes' fingerprints.
///
/// Two detours are all but sure to differ in 64 bits. If they did not, a step would be a poor one
/// and no more, since the links' flows and the gap are always measured from the routes.
pub(super) struct Detours<S: Storage> {
    entries: List<S, Entry>,
    links: List<S, u32>,
    buckets: List<S, Option<u32>>,
    tally: Tally<S>,
}

impl<S: Storage> Detours<S> {
    /// An empty table for the detours between these routes, in a network of this many links.
    pub fn new(all: &Routes<S>, links: usize) -> Result<Self, Error> {
        Ok(Self {
            entries: List::new(),
            links: List::new(),
            buckets: List::of_len(all.routes.len())?,
            tally: Tally::new(links)?,
        })
    }

    pub fn len(&self) -> usize {
        self.entries.len()
    }

    #[inline]
    pub fn get(&self, place: u32) -> Detour<'_> {
        let Entry { taken, left, .. } = self.entries.at(place as usize);
        Detour {
            taken: taken.of(&self.links),
            left: left.of(&self.links),
        }
    }

    /// Finds or adds the detour on to `route` from `source`, or from staying at home.
    pub fn between(
        &mut self,
        all: &Routes<S>,
        route: usize,
        source: Option<usize>,
    ) -> Result<Turn, Error> {
        let source = source.map(|source| all.routes.at(source));
        let (route, source) = (all.routes.at(route), source.unwrap_or_default());
        // A detour and its reverse are one, under the lesser of their fingerprints.
        let forward = route.fingerprint.wrapping_sub(source.fingerprint);
        let fingerprint = forward.min(forward.wrapping_neg());
        let sign = if fingerprint == forward { 1.0 } else { -1.0 };
        let bucket = (fingerprint as usize).checked_rem(self.buckets.len());
        let bucket = bucket.unwrap_or(0);
        let mut candidate = self.buckets.at(bucket);
        while let Some(detour) = candidate {
            let entry = self.entries.at(detour as usize);
            if entry.fingerprint == fingerprint {
                return Ok(Turn { detour, sign });
            }
            candidate = entry.next;
        }

        let end = |(route, sign): (Route, f64)| (route.links.of(&all.links), sign);
        let ends = [(route, sign), (source, -sign)].map(end);
        let changes = self.tally.of(ends.into_iter()).iter();
        let (gains, losses) = (
            changes.clone().filter(|change| change.1 > 0.0),
            changes.filter(|change| change.1 < 0.0),
        );
        let detour = self.entries.len() as u32;
        self.entries.push(Entry {
            taken: self.links.append(gains.map(|change| change.0))?,
            left: self.links.append(losses.map(|change| change.0))?,
            fingerprint,
            next: self.buckets.at(bucket),
        })?;
        self.buckets.put(bucket, Some(detour));
        Ok(Turn { detour, sign })
    }
}
