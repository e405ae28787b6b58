//! The equilibrium of a network whose routes are too many to list.
//!
//! This is column generation over routes. It assumes that times are monotone in the flows. Each
//! iteration
//!
//! ```text
//! balances the routes at hand, one pair at a time (sweep)
//! without limits, balances them for all pairs at once, on the detours that they share (descent)
//! with limits, or if the gap stops falling, takes a Newton step for all pairs and tolls (joint)
//! adds each pair's cheapest route, which also measures the gap (routes)
//! looks for a proof that the limits cannot be met, if they come no nearer (overload)
//! ```

mod answer;
mod conjugate;
mod couple;
mod descent;
mod detours;
mod joint;
mod loads;
mod objective;
mod overload;
mod pace;
mod pool;
mod preconditioner;
mod routes;
mod shift;
mod storage;
mod sweep;
mod system;

pub use routes::Router;
pub use storage::Storage;

use super::{Demand, Link};
use crate::kernels::linalg::{clamp, max, min};
use crate::{Error, Status};
use descent::descend;
use joint::Scales;
use loads::Loads;
use overload::Overload;
use pace::Pace;
use routes::{Routes, total};
use sweep::sweep;

/// A loose gap does not loosen the limits beyond this.
const LOOSEST_LIMIT: f64 = 1e-7;
/// The routes at hand are balanced to this share of the gap. The rest awaits routes not yet found.
const GAIN_AT_HAND: f64 = 0.01;
/// And never beyond this share of the gap to reach.
const SHARE_OF_GOAL: f64 = 0.3;
/// The limits are stuck if an iteration leaves more than this share of their error: the usual test
/// of an augmented Lagrangian.
const STUCK: f64 = 0.25;
/// The sweeps see only the routes at hand, so at least this share of the last gap is taken to
/// remain.
const GAP_LEFT: f64 = 0.03;
/// The error that scales a joint step stays clear of rounding, and of the wild first iterations.
const LEAST_ERROR: f64 = 1e-13;
const MOST_ERROR: f64 = 10.0;
/// Tolls that are far too high are cut by a decade at a time.
const TOLL_CUT: f64 = 0.1;

/// The equilibrium and tolls of a large network, over routes that a [`Router`] finds on the way.
///
/// Its memory grows with the routes in use, where that of a [`Solver`](crate::Solver) for a
/// [`Network`](super::Network) grows with the square of all routes. It works in `f64`.
///
/// ```
/// use equipoise::Status;
/// use equipoise::traffic::{Assignment, Demand, Link, Router, Storage};
///
/// struct Heap;
/// impl Storage for Heap {
///     type List<E: Copy> = Vec<E>;
///     fn resize<E: Copy>(list: &mut Vec<E>, len: usize, fill: E) -> bool {
///         list.resize(len, fill);
///         true
///     }
/// }
///
/// /// Two roads between the same two towns.
/// struct CheaperRoad([u32; 1]);
/// impl Router for CheaperRoad {
///     fn set_costs(&mut self, costs: &[f64]) {
///         self.0 = [u32::from(costs[1] < costs[0])];
///     }
///     fn cheapest_route(&mut self, _pair: usize) -> &[u32] {
///         &self.0
///     }
/// }
///
/// let links = [Link::bpr(10.0, 100.0, 1.0, 1.0).with_limit(60.0), Link::polynomial(25.0, &[])];
/// let demands = [Demand::Fixed(100.0)];
/// let mut assignment = Assignment::<Heap, _>::new(&links, &demands, CheaperRoad([0]), 1e-8)?;
/// while assignment.status() == Status::BudgetSpent {
///     assignment.step()?;
/// }
/// assert_eq!(assignment.status(), Status::Solved);
/// assert!((assignment.link_toll(0) - 9.0).abs() < 1e-6);
/// # Ok::<(), equipoise::Error>(())
/// ```
pub struct Assignment<'a, S: Storage, R> {
    demands: &'a [Demand<f64>],
    router: R,
    loads: Loads<'a, S>,
    routes: Routes<S>,
    overload: Option<Overload<S>>,
    goal: f64,
    gap: f64,
    limit_error: f64,
    pace: Pace,
}

impl<'a, S: Storage, R: Router> Assignment<'a, S, R> {
    /// Checks the network, with one demand for each pair, and puts each pair on its cheapest route.
    /// `gap` is the [`relative_gap`](Self::relative_gap) to reach.
    ///
    /// # Errors
    ///
    /// The network, a demand or the gap is unsound, a pair has no route, or the storage is full.
    pub fn new(
        links: &'a [Link<'a, f64>],
        demands: &'a [Demand<f64>],
        mut router: R,
        gap: f64,
    ) -> Result<Self, Error> {
        if !(0.0 < gap && gap < 1.0) {
            let (name, condition) = ("gap", "0 < gap < 1");
            return Err(Error::Parameter { name, condition });
        }
        for (index, link) in links.iter().enumerate() {
            link.validate(index, links.len())?;
        }
        for (index, demand) in demands.iter().enumerate() {
            demand.validate("demands", index)?;
        }
        let mut loads = Loads::new(links, demands)?;
        let mut assignment = Self {
            demands,
            routes: Routes::first(demands, &mut loads, &mut router)?,
            router,
            loads,
            overload: None,
            goal: gap,
            gap: 1.0,
            limit_error: 0.0,
            pace: Pace::NEW,
        };
        assignment.measure()?;
        Ok(assignment)
    }

    /// Runs one iteration, unless the run has ended.
    ///
    /// # Errors
    ///
    /// The storage is full.
    pub fn step(&mut self) -> Result<(), Error> {
        if self.status() != Status::BudgetSpent {
            return Ok(());
        }
        let (last_gap, last_limit_error) = (self.gap, self.limit_error);
        self.balance()?;
        self.measure()?;
        let stuck = !self.keeps_limits() && self.limit_error > STUCK * last_limit_error;
        if stuck {
            self.overload = overload::find(self.demands, &self.loads, &mut self.router)?;
        }
        self.pace.record(
            max(last_gap, last_limit_error),
            self.gap,
            self.limit_error,
            stuck,
        );
        Ok(())
    }

    fn balance(&mut self) -> Result<(), Error> {
        sweep(&mut self.routes, &mut self.loads)?;
        let has_limits = !self.loads.rows.is_empty();
        if !has_limits {
            let gap = max(GAIN_AT_HAND * self.gap, SHARE_OF_GOAL * self.goal);
            let goal = gap * self.loads.paid().0;
            descend(&mut self.routes, &mut self.loads, goal)?;
        }
        if self.pace.takes_joint_step(self.gap, has_limits) {
            self.take_joint_step()?;
        }
        Ok(())
    }

    fn take_joint_step(&mut self) -> Result<(), Error> {
        let excess = sweep(&mut self.routes, &mut self.loads)?;
        let ((time, tolls), trips) = (self.loads.paid(), total(&self.routes.routes));
        let per_trip = |paid: f64| Some(paid / trips).filter(|c| c.is_normal()).unwrap_or(1.0);
        let gap = max(GAP_LEFT * self.gap, excess / (time + tolls));
        let scales = Scales {
            cost: per_trip(time + tolls),
            error: clamp(max(self.loads.limit_error(), gap), LEAST_ERROR, MOST_ERROR),
            stiffness: self.pace.stiffness * per_trip(time),
        };
        // Near the edge of feasibility, tolls that are far too high leave almost no room, and so
        // would take for ever to fall.
        if self.pace.is_at_a_loss && self.loads.is_overtolled() {
            self.loads
                .rows
                .iter_mut()
                .for_each(|row| row.multiplier *= TOLL_CUT);
        }
        self.pace.relaxation = joint::step(&mut self.routes, &mut self.loads, scales)?;
        (0..self.pace.closing_sweeps())
            .try_for_each(|_| sweep(&mut self.routes, &mut self.loads).map(drop))
    }

    fn measure(&mut self) -> Result<(), Error> {
        self.routes.load(&mut self.loads.flows);
        self.loads.freeze(self.pace.drag());
        let excess = self
            .routes
            .renew(self.demands, &self.loads, &mut self.router)?;
        let (time, tolls) = self.loads.paid();
        self.gap = match excess {
            _ if !(time + tolls).is_finite() => f64::NAN,
            0.0 => 0.0,
            _ => min(excess / (time + tolls), 1.0),
        };
        self.limit_error = self.loads.limit_error();
        Ok(())
    }
}

impl<S: Storage, R> Assignment<'_, S, R> {
    /// How the run stands: [`Status::BudgetSpent`] for as long as it can go on.
    pub fn status(&self) -> Status {
        if self.gap.is_nan() {
            Status::NotFinite
        } else if self.gap <= self.goal && self.keeps_limits() {
            Status::Solved
        } else if self.overload.is_some() {
            Status::Infeasible
        } else if self.pace.has_stalled(|| self.loads.is_coupled()) {
            Status::Stalled
        } else {
            Status::BudgetSpent
        }
    }

    fn keeps_limits(&self) -> bool {
        self.limit_error <= min(self.goal, LOOSEST_LIMIT)
    }
}
