//! The trips that can shift on each detour, pooled over all the pairs that face it.
//!
//! Every route trades with its pair's fullest one, which for elastic demand also trades with staying
//! at home. The fullest route's flow is dealt out evenly among those trades, so that no shifts
//! together can overdraw it. That leaves each detour's shift a bound on either side, and no other
//! constraint.

use super::detours::{Detours, Turn};
use super::routes::{Route, Routes, fullest};
use super::storage::{List, Storage};
use crate::Error;
use crate::kernels::linalg::{Entries, clamp, max};

/// The trips shifted on to a detour, between their bounds.
#[derive(Clone, Copy, Default)]
pub(super) struct Shift {
    pub trips: f64,
    pub least: f64,
    pub most: f64,
}

impl Shift {
    /// What these trips pay above their best choice, if the detour costs this much extra.
    #[inline]
    pub fn excess(self, extra: f64) -> f64 {
        max(
            extra * (self.trips - self.least),
            extra * (self.trips - self.most),
        )
    }
}

/// One route's part in a detour.
#[derive(Clone, Copy, Default)]
struct Trade {
    turn: Turn,
    route: usize,
    /// The route that it draws on, or none for staying at home.
    source: Option<usize>,
    most_lost: f64,
    most_gained: f64,
}

pub(super) struct Pool<S: Storage> {
    pub detours: Detours<S>,
    /// For each detour.
    pub shifts: List<S, Shift>,
    trades: List<S, Trade>,
}

impl<S: Storage> Pool<S> {
    /// The pool of the routes at hand, in a network of this many links. Nothing has shifted yet.
    pub fn of(all: &Routes<S>, links: usize) -> Result<Self, Error> {
        let (mut detours, mut trades) = (Detours::new(all, links)?, List::<S, Trade>::new());
        for bundle in all.bundles.iter().filter(|bundle| bundle.is_open()) {
            let (places, routes) = (bundle.routes.range(), bundle.routes.of(&all.routes));
            let fullest = places.start + fullest(routes.iter().map(|route| route.flow));
            let trade_count = routes.len() - usize::from(bundle.trips.is_some());
            let portion = all.routes.at(fullest).flow / trade_count as f64;
            for route in places.filter(|&route| route != fullest || bundle.trips.is_none()) {
                let source = Some(fullest).filter(|&source| source != route);
                trades.push(Trade {
                    turn: detours.between(all, route, source)?,
                    route,
                    source,
                    most_lost: source.map_or(portion, |_| all.routes.at(route).flow),
                    most_gained: portion,
                })?;
            }
        }
        let mut shifts = List::<S, Shift>::of_len(detours.len())?;
        for trade in trades.iter() {
            if let Some(shift) = shifts.get_mut(trade.turn.detour as usize) {
                let (back, forth) = match trade.turn.sign {
                    1.0 => (trade.most_lost, trade.most_gained),
                    _ => (trade.most_gained, trade.most_lost),
                };
                (shift.least, shift.most) = (shift.least - back, shift.most + forth);
            }
        }
        Ok(Self {
            detours,
            shifts,
            trades,
        })
    }

    /// Makes the shifts on the routes. Each in turn takes all that it can, which keeps few in use.
    pub fn settle(mut self, routes: &mut [Route]) {
        // At a bound, rounding must not leave a trace of flow on the last route.
        for shift in self.shifts.iter_mut().filter(|shift| shift.trips != 0.0) {
            if shift.trips == shift.least || shift.trips == shift.most {
                shift.trips *= f64::INFINITY;
            }
        }
        for trade in self.trades.iter() {
            let Turn { detour, sign } = trade.turn;
            let Some(Shift { trips, .. }) = self.shifts.get_mut(detour as usize) else {
                continue;
            };
            let gain = clamp(sign * *trips, -trade.most_lost, trade.most_gained);
            *trips -= sign * gain;
            for (route, change) in [(Some(trade.route), gain), (trade.source, -gain)] {
                if let Some(route) = route.and_then(|route| routes.get_mut(route)) {
                    route.shift(change);
                }
            }
        }
    }
}
