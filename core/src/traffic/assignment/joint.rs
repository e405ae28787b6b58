//! A Newton step for all pairs and all tolls at once.
//!
//! Steps for one pair at a time crawl where pairs can only gain by trading places, as they do on a
//! full link. This step is one of stabilised SQP: times are linearised, and a limit is relaxed by
//! `(toll - last toll) / stiffness`. That model is as degenerate as a linear program, so it is
//! solved by a primal-dual interior-point method. As `mu` falls to zero,
//!
//! ```text
//! route:  time + tolls + damping * change - pair's cost = reduced,  flow * reduced = mu * trips
//! limit:  limit - flow + (toll - last toll) / stiffness = slack,    slack * toll = mu * limit
//! ```

use super::conjugate;
use super::couple::{Couple, longest};
use super::loads::{Loads, Row, cost_of};
use super::routes::{Routes, fullest, total};
use super::shift::{Change, advance};
use super::storage::{List, Storage};
use super::system::{Group, System, Tangent};
use crate::Error;
use crate::kernels::linalg::{Entries, clamp, max, min};

/// Of the interior-point method. The model is only a guide, so a rough answer to it will do.
const MOST_ITERATIONS: usize = 60;
/// The first mu, as a share of the error times a trip's cost, so that it starts near the flows.
const FIRST_MU: f64 = 0.1;
/// A limit is at least this many times as stiff as its toll is high,
const STIFFNESS_OVER_TOLL: f64 = 10.0;
/// but for the sweeps at most this many times a trip's cost.
const SWEEP_STIFFNESS: f64 = 10.0;
/// The square of fewer trips would underflow.
const FEWEST_TRIPS: f64 = 1e-150;
/// A route is left to the sweeps if its share of the trips is under the inverse of this, and they
/// would raise its time by more than this many trips' costs. A root's tangent near zero is no
/// guide.
const STEEP: f64 = 1e3;
/// Far from the equilibrium the model is solved as if the error were this.
const MOST_ERROR: f64 = 0.1;
/// The model is solved to this share of the error, which leaves a step's gain to the linearising.
const REDUCTION: f64 = 1e-3;
/// With limits the share is this times the error,
const REDUCTION_WITH_LIMITS: f64 = 1e-2;
/// down to about the root of the machine epsilon.
const LEAST_REDUCTION: f64 = 1e-8;
/// The share of mu that a step aims at. After a long step it is small, as in Mehrotra's rule.
const FIRST_CENTRING: f64 = 0.3;
const LEAST_CENTRING: f64 = 0.03;
const MOST_CENTRING: f64 = 0.5;
/// A route's product stays above this share of the target, near the central path.
const CENTRALITY: f64 = 0.1;
/// The share of a step's move that may be lost to pairs that stop short.
const MOST_LOST: f64 = 1e-3;
/// Until then the step is cut by this factor, which leaves a ten-millionth after the most cuts.
const CUT: f64 = 0.85;
const MOST_CUTS: usize = 100;
/// Damping makes the model's flows unique. It is this share of the error, so that it fades.
const DAMPING: f64 = 0.1;
/// A relative error, flow or reduced cost under this counts as small.
const SMALL: f64 = 1e-2;

/// The sizes that a step goes by.
#[derive(Clone, Copy)]
pub(super) struct Scales {
    /// Of the average trip.
    pub cost: f64,
    /// The relative distance from the equilibrium.
    pub error: f64,
    /// By how much a flow of twice its limit would raise its toll.
    pub stiffness: f64,
}

impl Scales {
    fn first_mu(&self) -> f64 {
        FIRST_MU * self.error * self.cost
    }

    /// A toll that is far too high must be able to fall as fast as a low one rises.
    fn weight(&self, row: &Row) -> f64 {
        max(self.stiffness, STIFFNESS_OVER_TOLL * row.multiplier) / row.limit
    }
}

struct Model<'a, 'b, S: Storage> {
    all: &'a Routes<S>,
    loads: &'a Loads<'b, S>,
    scales: Scales,
    routes: List<S, Couple>,
    rows: List<S, Couple>,
}

/// Sets new multipliers, and moves the flows towards the model's answer as far as it pays. Returns
/// the largest share by which a limit was relaxed.
pub(super) fn step<S: Storage>(
    all: &mut Routes<S>,
    loads: &mut Loads<'_, S>,
    scales: Scales,
) -> Result<f64, Error> {
    let mut model = Model::new(all, loads, scales)?;
    model.solve()?;
    let link_changes = model.finish()?;
    let Model { routes, rows, .. } = model;
    if !routes
        .iter()
        .chain(&*rows)
        .all(|c| (c.change + c.multiplier).is_finite())
    {
        return Ok(0.0);
    }
    for row in loads.rows.iter_mut() {
        row.weight = scales.weight(row);
    }
    loads.update_costs();
    let step = advance(loads, &link_changes, 1.0);
    let mut relaxation = 0.0;
    // The sweeps go by the new tolls, and move more freely beside softer limits.
    for (row, couple) in loads.rows.iter_mut().zip(&*rows) {
        row.rise = couple.multiplier - row.multiplier;
        relaxation = max(relaxation, row.rise.abs() / (row.weight * row.limit));
        row.multiplier = couple.multiplier;
        row.weight = min(row.weight, SWEEP_STIFFNESS * scales.cost / row.limit);
    }
    loads.update_costs();
    for (route, couple) in all.routes.iter_mut().zip(&*routes) {
        route.shift(step * couple.change);
    }
    Ok(relaxation)
}

impl<'a, 'b, S: Storage> Model<'a, 'b, S> {
    fn new(all: &'a Routes<S>, loads: &'a Loads<'b, S>, scales: Scales) -> Result<Self, Error> {
        let near = |amount, multiplier, size| {
            Couple::near(amount, multiplier, size, scales.first_mu(), scales.cost)
        };
        let (mut couples, mut rows) = (List::of_len(all.routes.len())?, List::new());
        for bundle in all.bundles.iter().filter(|bundle| bundle.is_open()) {
            let routes = bundle.routes.of(&all.routes);
            let couples = bundle.routes.of_mut(&mut couples);
            let trips = total(routes);
            if trips < FEWEST_TRIPS {
                continue;
            }
            let costs = routes
                .iter()
                .map(|r| cost_of(r.links.of(&all.links), &loads.costs));
            let least = costs.clone().fold(f64::INFINITY, min);
            let pair_cost = bundle.trips.map_or(min(least, 0.0), |_| least);
            let (mut lifted, mut flow) = (0.0, 0.0);
            for ((couple, route), cost) in couples.iter_mut().zip(routes).zip(costs) {
                let links = route.links.of(&all.links).iter();
                let slope: f64 = links
                    .map(|&link| loads.link_costs.at(link as usize).slope)
                    .sum();
                if route.flow >= (1.0 / STEEP) * trips || slope * trips <= STEEP * scales.cost {
                    *couple = near(route.flow, cost - pair_cost, trips);
                    (lifted, flow) = (lifted + couple.change, flow + couple.amount);
                }
            }
            let share = bundle.trips.map_or(0.0, |_| lifted / flow);
            for couple in couples {
                couple.change -= share * couple.amount;
                couple.amount -= share * couple.amount;
            }
        }
        rows.append(loads.rows.iter().map(|row| {
            let slack = row.limit - loads.flows.at(row.link);
            near(slack, loads.link_costs.at(row.link).toll, row.limit)
        }))?;
        Ok(Self {
            all,
            loads,
            scales,
            routes: couples,
            rows,
        })
    }

    fn solve(&mut self) -> Result<(), Error> {
        let error = min(self.scales.error, MOST_ERROR);
        // The toll of a limit that is only just reached is as exact as the root of `mu`.
        let reduction = match self.rows.len() {
            0 => REDUCTION,
            _ => max(REDUCTION_WITH_LIMITS * error, LEAST_REDUCTION),
        };
        let goal = reduction * error * self.scales.cost;
        let (mut mu, mut centring, mut unmet) = (self.scales.first_mu(), FIRST_CENTRING, 1.0);
        for _ in 0..MOST_ITERATIONS {
            let target = max(centring * mu, 0.5 * goal);
            self.find_steps(target)?;
            let length = self.step_length();
            for bundle in self.all.bundles.iter() {
                let couples = bundle.routes.of_mut(&mut self.routes);
                let length = min(length, longest(couples.iter().map(Couple::fall)));
                for couple in couples.iter_mut().filter(|couple| couple.takes_part()) {
                    couple.advance(length);
                    // The reduced cost only weighs the next step, so it need not hold this one back.
                    couple.multiplier = max(
                        couple.multiplier,
                        CENTRALITY * target * couple.size / couple.amount,
                    );
                }
            }
            self.rows.iter_mut().for_each(|row| row.advance(length));
            // Where both of a couple fall to zero, their product lags behind the target.
            mu = min(mu, max(mu + length * (target - mu), self.mean_product()));
            unmet *= 1.0 - length;
            if mu <= goal && unmet <= REDUCTION {
                break;
            }
            centring = clamp(
                (1.0 - length) * (1.0 - length),
                LEAST_CENTRING,
                MOST_CENTRING,
            );
        }
        Ok(())
    }

    fn mean_product(&self) -> f64 {
        let couples = self
            .routes
            .iter()
            .chain(&*self.rows)
            .filter(|c| c.takes_part());
        let products = couples.map(|couple| couple.amount / couple.size * couple.multiplier);
        products.clone().sum::<f64>() / products.count() as f64
    }

    /// Pairs that hardly matter may stop short of it, so that they do not hold all others back.
    fn step_length(&self) -> f64 {
        let falls = self
            .rows
            .iter()
            .map(|row| max(row.fall(), -row.step.1 / row.multiplier));
        let mut length = longest(falls);
        for _ in 0..MOST_CUTS {
            let (mut moved, mut lost) = (0.0, 0.0);
            for bundle in self.all.bundles.iter() {
                let couples = bundle.routes.of(&self.routes).iter();
                let mass: f64 = couples.clone().map(|couple| couple.step.0.abs()).sum();
                moved += mass * length;
                lost += mass * max(length - longest(couples.map(Couple::fall)), 0.0);
            }
            if lost <= MOST_LOST * moved {
                break;
            }
            length *= CUT;
        }
        length
    }

    /// The shifts from each pair's fullest route, with the routes' own terms at this `mu`.
    fn system(&self, mu: f64) -> Result<System<S>, Error> {
        let damping = DAMPING * self.scales.cost * min(self.scales.error, SMALL);
        let tangent = |couple: Couple| Tangent {
            cost: damping * couple.change / couple.size - mu * couple.size / couple.amount,
            curvature: damping / couple.size + couple.multiplier / couple.amount,
        };
        let mut system = System::new(self.all, self.loads.flows.len())?;
        for bundle in self.all.bundles.iter() {
            let (range, couples) = (bundle.routes.range(), bundle.routes.of(&self.routes));
            if !couples.iter().any(Couple::takes_part) {
                continue;
            }
            let source = range.start + fullest(couples.iter().map(|couple| couple.amount));
            let (source, start) = (bundle.trips.and(Some(source)), system.columns.len());
            for route in range.filter(|&route| Some(route) != source) {
                if !self.routes.at(route).takes_part() {
                    continue;
                }
                let own = tangent(self.routes.at(route));
                system.push(self.all, (route, source), own)?;
            }
            let own = source.map(|source| tangent(self.routes.at(source)));
            system.groups.push(Group {
                columns: system.columns.span_from(start),
                source,
                own: own.unwrap_or_default(),
            })?;
        }
        Ok(system)
    }

    /// The changes of the link flows so far.
    fn link_changes(&self, system: &mut System<S>) -> Result<List<S, f64>, Error> {
        let (mut shifts, mut changes) =
            (List::<S, f64>::new(), List::of_len(self.loads.flows.len())?);
        shifts.append(
            system
                .columns
                .iter()
                .map(|c| self.routes.at(c.route).change),
        )?;
        system.spread(&shifts, &mut changes);
        Ok(changes)
    }

    /// Newton's step towards the point of the central path with this `mu`.
    fn find_steps(&mut self, mu: f64) -> Result<(), Error> {
        let (mut system, loads) = (self.system(mu)?, self.loads);
        let mut changes = self.link_changes(&mut system)?;
        let (mut links, mut slopes) = (List::<S, Tangent>::new(), List::<S, f64>::new());
        slopes.append(loads.link_costs.iter().map(|link_cost| link_cost.slope))?;
        links.append(
            loads
                .link_costs
                .iter()
                .zip(&*changes)
                .map(|(link_cost, change)| Tangent {
                    cost: link_cost.time + link_cost.slope * change,
                    curvature: link_cost.slope,
                }),
        )?;
        // With the slack eliminated, a toll's step is `step.1 + step.0 * (its link's step)`.
        for (couple, row) in self.rows.iter_mut().zip(&*loads.rows) {
            let Row {
                link,
                limit,
                multiplier,
                ..
            } = *row;
            let compliance = 1.0 / self.scales.weight(row);
            let slack = limit - loads.flows.at(link) - changes.at(link);
            let slack = slack + (couple.multiplier - multiplier) * compliance;
            let stiffness = 1.0 / (compliance + couple.amount / couple.multiplier);
            couple.step = (
                stiffness,
                stiffness * (mu * limit / couple.multiplier - slack),
            );
            if let Some(link) = links.get_mut(link) {
                link.cost += couple.multiplier + couple.step.1;
                link.curvature += stiffness;
            }
        }

        let shifts = conjugate::solve(&mut system, &links, &slopes)?;
        system.spread(&shifts, &mut changes);
        for (couple, row) in self.rows.iter_mut().zip(&*loads.rows) {
            let toll = couple.step.1 + couple.step.0 * changes.at(row.link);
            let slack =
                (mu * couple.size - couple.amount * toll) / couple.multiplier - couple.amount;
            couple.step = (slack, toll);
        }
        self.each_route(&system, &shifts, |couple, shift| {
            let reduced_cost = (mu * couple.size - couple.multiplier * shift) / couple.amount;
            couple.step = (shift, reduced_cost - couple.multiplier);
        });
        Ok(())
    }

    /// Tells each route what these shifts do to its flow.
    fn each_route(&mut self, system: &System<S>, shifts: &[f64], visit: impl Fn(&mut Couple, f64)) {
        for group in system.groups.iter() {
            let (columns, shifts) = (group.columns.of(&system.columns), group.columns.of(shifts));
            let gains = columns
                .iter()
                .zip(shifts)
                .map(|(c, &shift)| (c.route, shift));
            let loss = group
                .source
                .map(|source| (source, -shifts.iter().sum::<f64>()));
            for (route, shift) in gains.chain(loss) {
                if let Some(couple) = self.routes.get_mut(route) {
                    visit(couple, shift);
                }
            }
        }
    }

    /// Empties the routes that only the barrier keeps in use, and gives the links' changes.
    fn finish(&mut self) -> Result<List<S, Change>, Error> {
        let (mut system, mut shifts) = (self.system(0.0)?, List::<S, f64>::new());
        shifts.append(system.columns.iter().map(|column| {
            let couple = self.routes.at(column.route);
            if couple.amount / couple.size
                < SMALL * min(couple.multiplier / self.scales.cost, SMALL)
            {
                -self.all.routes.at(column.route).flow
            } else {
                couple.change
            }
        }))?;
        self.each_route(&system, &shifts, |couple, shift| couple.change = shift);
        let (changes, mut changed) = (self.link_changes(&mut system)?, List::new());
        let changes = (0..u32::MAX).zip(changes.iter().copied());
        changed.append(changes.filter(|change| change.1 != 0.0))?;
        Ok(changed)
    }
}
