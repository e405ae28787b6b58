//! Beckmann's objective, which the equilibrium minimises.

use crate::kernels::linalg::Entries;
use crate::traffic::{Demand, Link};

/// The integral of the links' times. There is none where links slow each other unequally.
pub(super) fn of_links(links: &[Link<'_, f64>], flows: &[f64]) -> Option<f64> {
    let linear_effect = |on: usize, of: usize| -> f64 {
        let terms = links.get(on).map(|link| link.terms).unwrap_or_default();
        let linear = terms.iter().filter(|t| t.link() == of && t.power == 1.0);
        linear.map(|term| term.coefficient).sum()
    };
    let mut total = 0.0;
    for (index, (link, &flow)) in links.iter().zip(flows).enumerate() {
        let delay = link.time_and_slope(flow).0 - link.free_time;
        total += flow * (link.free_time + delay / (link.power + 1.0));
        for term in link.terms {
            let other = term.link();
            let mutual = linear_effect(index, other) == linear_effect(other, index);
            let constant = term.power == 0.0 || term.coefficient == 0.0;
            if !(other == index || constant || term.power == 1.0 && mutual) {
                return None;
            }
            total += flow * term.time_and_slope(flows.at(other)).0 / (term.power + 1.0);
        }
    }
    Some(total)
}

/// The integral of the trips' worth.
pub(super) fn of_trips(demand: &Demand<f64>, trips: f64) -> f64 {
    match *demand {
        _ if trips == 0.0 => 0.0,
        Demand::Fixed(_) => 0.0,
        Demand::Linear { intercept, slope } => trips * (intercept - 0.5 * slope * trips),
        Demand::Logarithmic { slope, .. } => trips * (demand.worth_and_slope(trips).0 + slope),
    }
}
