//! Newton's method on the pooled detours, whose work grows with the detours and not with the pairs.
//!
//! Each round linearises the links' costs, solves that model roughly, and follows its answer as far
//! as it pays. The model is a convex quadratic in the shifts z, on a box. It is solved by
//! coordinate descent with Nesterov's momentum, restarted as in O'Donoghue and Candès, "Adaptive
//! restart for accelerated gradient schemes" (2015). With k the passes since the last restart, a
//! pass is
//!
//! ```text
//! z += (k - 1) / (k + 2) * (z - z of the pass before)
//! for each detour in turn:  z = clamp(z - extra cost / curvature, least, most)
//! restart if those steps went against the momentum
//! ```

use super::detours::Detours;
use super::loads::Loads;
use super::pool::{Pool, Shift};
use super::routes::Routes;
use super::shift::{Change, advance};
use super::storage::{List, Storage};
use crate::Error;
use crate::kernels::linalg::{Entries, clamp, max};

/// The most passes in each round. Early models are poor, so they are not worth many.
const MOST_PASSES: [u32; 10] = [8, 12, 18, 27, 40, 60, 90, 135, 200, 300];
/// A round ends when its model's excess has fallen to this share, since the model has aged by then.
const REDUCTION: f64 = 0.1;
/// Or to this share of the goal, which leaves the rest for the model's error.
const MARGIN: f64 = 0.5;

/// A detour on which some trips could save.
#[derive(Clone, Copy, Default)]
struct Unknown {
    detour: u32,
    shift: Shift,
    /// The trips shifted as of the pass before.
    earlier: f64,
    curvature: f64,
}

struct Model<S: Storage> {
    unknowns: List<S, Unknown>,
    /// For each link: its cost at the unknowns' shifts, the same a pass before, and its derivative.
    costs: List<S, f64>,
    earlier_costs: List<S, f64>,
    slopes: List<S, f64>,
    /// What all trips paid above their best choices when the model was made.
    excess: f64,
}

/// Shifts trips among the routes at hand, until they pay no more than `goal` above their best
/// choices or the rounds run out.
pub(super) fn descend<S: Storage>(
    all: &mut Routes<S>,
    loads: &mut Loads<'_, S>,
    goal: f64,
) -> Result<(), Error> {
    let mut pool = Pool::of(all, loads.flows.len())?;
    for most_passes in MOST_PASSES {
        let mut model = Model::new(&pool, loads)?;
        if model.excess <= goal {
            break;
        }
        let enough = max(REDUCTION * model.excess, MARGIN * goal);
        model.solve(&pool.detours, most_passes, enough);
        let step = advance(loads, &model.link_changes(&pool)?, 1.0);
        if step == 0.0 {
            break;
        }
        for unknown in model.unknowns.iter() {
            if let Some(Shift { trips, .. }) = pool.shifts.get_mut(unknown.detour as usize) {
                // Written so that a whole step lands on a bound exactly.
                *trips = unknown.shift.trips - (1.0 - step) * (unknown.shift.trips - *trips);
            }
        }
    }
    pool.settle(&mut all.routes);
    Ok(())
}

impl<S: Storage> Model<S> {
    fn new(pool: &Pool<S>, loads: &Loads<'_, S>) -> Result<Self, Error> {
        let mut model = Self {
            unknowns: List::new(),
            costs: List::new(),
            earlier_costs: List::new(),
            slopes: List::new(),
            excess: 0.0,
        };
        model.costs.extend(&loads.costs)?;
        model.earlier_costs.extend(&loads.costs)?;
        let slopes = loads.link_costs.iter().map(|link_cost| link_cost.curvature);
        model.slopes.append(slopes)?;
        for (&shift, place) in pool.shifts.iter().zip(0..u32::MAX) {
            let detour = pool.detours.get(place);
            let excess = shift.excess(detour.extra(&model.costs));
            if excess > 0.0 {
                model.excess += excess;
                model.unknowns.push(Unknown {
                    detour: place,
                    shift,
                    earlier: shift.trips,
                    curvature: detour.curvature(&model.slopes),
                })?;
            }
        }
        Ok(model)
    }

    fn solve(&mut self, detours: &Detours<S>, most_passes: u32, goal: f64) {
        let mut streak = 0.0;
        for _ in 0..most_passes {
            // Nesterov's momentum, which starts again when a pass goes against it.
            self.coast(max((streak - 1.0) / (streak + 2.0), 0.0));
            let (excess, agreement) = self.pass(detours);
            if excess <= goal {
                break;
            }
            streak = if agreement < 0.0 { 0.0 } else { streak + 1.0 };
        }
    }

    /// Repeats this share of the last move. The costs are linear in the shifts, so they do the
    /// same.
    fn coast(&mut self, momentum: f64) {
        let links = self.costs.iter_mut().zip(&mut *self.earlier_costs);
        let shifts = self.unknowns.iter_mut();
        let shifts = shifts.map(|unknown| (&mut unknown.shift.trips, &mut unknown.earlier));
        links.chain(shifts).for_each(|(now, earlier)| {
            (*now, *earlier) = (*now + momentum * (*now - *earlier), *now);
        });
    }

    /// Settles each unknown in turn. Returns the excess met on the way, and the inner product of
    /// these steps with the whole move since the last pass.
    fn pass(&mut self, detours: &Detours<S>) -> (f64, f64) {
        let (mut excess, mut agreement) = (0.0, 0.0);
        let (costs, slopes) = (&mut *self.costs, &*self.slopes);
        for unknown in self.unknowns.iter_mut() {
            let (detour, shift) = (detours.get(unknown.detour), &mut unknown.shift);
            let extra = detour.extra(costs);
            excess += shift.excess(extra);
            let wanted = match extra {
                0.0 => shift.trips,
                _ => shift.trips - extra / unknown.curvature,
            };
            let trips = clamp(wanted, shift.least, shift.most);
            let step = trips - shift.trips;
            if step != 0.0 {
                detour.spread(costs, |link| step * slopes.at(link));
                agreement += unknown.curvature * step * (trips - unknown.earlier);
                shift.trips = trips;
            }
        }
        (excess, agreement)
    }

    /// What the way from the pool's shifts to the model's does to the links' flows.
    fn link_changes(&self, pool: &Pool<S>) -> Result<List<S, Change>, Error> {
        let (mut sums, mut changes) = (List::<S, f64>::of_len(self.costs.len())?, List::new());
        for Unknown { detour, shift, .. } in self.unknowns.iter() {
            let change = shift.trips - pool.shifts.at(*detour as usize).trips;
            pool.detours.get(*detour).spread(&mut sums, |_| change);
        }
        let sums = (0..u32::MAX).zip(sums.iter().copied());
        changes.append(sums.filter(|change| change.1 != 0.0))?;
        Ok(changes)
    }
}
