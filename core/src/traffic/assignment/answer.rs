//! What an assignment tells of its flows and tolls.

use super::routes::total;
use super::{Assignment, Storage, objective};
use crate::kernels::linalg::Entries;

impl<S: Storage, R> Assignment<'_, S, R> {
    /// What all trips pay above the cost of their cheapest routes, as a share of what they pay.
    /// Elastic trips add the difference between that cost and their worth.
    pub fn relative_gap(&self) -> f64 {
        self.gap
    }

    /// The largest share of its limit by which a link is over it, or under it while tolled. When
    /// the network is solved, this is within the gap and within 1e-7.
    pub fn limit_error(&self) -> f64 {
        self.limit_error
    }

    /// The flow on a link.
    pub fn link_flow(&self, link: usize) -> f64 {
        self.loads.flows.at(link)
    }

    /// The time on a link, without its toll.
    pub fn link_time(&self, link: usize) -> f64 {
        self.loads.link_costs.at(link).time
    }

    /// The toll on a link. There are none after [`Status::Infeasible`](crate::Status::Infeasible).
    pub fn link_toll(&self, link: usize) -> f64 {
        match self.overload {
            Some(_) => 0.0,
            None => self.loads.link_costs.at(link).toll,
        }
    }

    /// The links and the flow of each route that a pair uses.
    pub fn routes(&self, pair: usize) -> impl Iterator<Item = (&[u32], f64)> {
        let bundle = self.routes.bundles.at(pair);
        let routes = bundle.routes.of(&self.routes.routes).iter();
        routes.filter(|route| route.flow > 0.0).map(move |route| {
            match route.links.of(&self.routes.links) {
                [links @ .., _own_link] if bundle.trips.is_none() => (links, route.flow),
                links => (links, route.flow),
            }
        })
    }

    /// Beckmann's objective: the integral of the links' times, less that of the elastic trips'
    /// worth. There is none where links slow each other unequally.
    pub fn objective(&self) -> Option<f64> {
        let pairs = self.demands.iter().zip(&*self.routes.bundles);
        let worth = pairs.map(|(demand, bundle)| {
            objective::of_trips(demand, total(bundle.routes.of(&self.routes.routes)))
        });
        Some(objective::of_links(self.loads.links, &self.loads.flows)? - worth.sum::<f64>())
    }

    /// After [`Status::Infeasible`](crate::Status::Infeasible), links whose limits cannot all hold.
    /// Otherwise none.
    pub fn links_at_fault(&self) -> impl Iterator<Item = usize> {
        let weights = self.overload.iter().flat_map(|proof| proof.weights.iter());
        let weights = weights.enumerate();
        weights.filter_map(|(link, &weight)| (weight > 0.0).then_some(link))
    }

    /// After [`Status::Infeasible`](crate::Status::Infeasible), a multiple of its limit that one of
    /// the links at fault must carry, however the trips are routed.
    pub fn overload(&self) -> Option<f64> {
        self.overload.as_ref().map(|proof| proof.factor)
    }
}

impl<S: Storage, R> core::fmt::Debug for Assignment<'_, S, R> {
    fn fmt(&self, f: &mut core::fmt::Formatter<'_>) -> core::fmt::Result {
        f.debug_struct("Assignment")
            .field("status", &self.status())
            .field("relative_gap", &self.gap)
            .finish_non_exhaustive()
    }
}

#[cfg(feature = "defmt")]
impl<S: Storage, R> defmt::Format for Assignment<'_, S, R> {
    fn format(&self, f: defmt::Formatter<'_>) {
        let (status, gap) = (self.status(), self.gap);
        defmt::write!(
            f,
            "Assignment {{ status: {}, relative_gap: {}, .. }}",
            status,
            gap
        );
    }
}
