//! Sun and Liu, "Inexact alternating direction method for variational inequality problems with
//! linear equality constraints".
//!
//! F is monotone and Lipschitz near the iterates. With `y(x) = y + beta (A x - b)`:
//!
//! ```text
//! p  = P[x - (F(x) + A' y(x)) / r]
//! xi = F(x) - F(p) + A' (y(x) - y(p))        if |xi| > v r |x - p|, raise r and try again
//! x <- P[p + xi / r],   y <- y(p)
//! ```
//!
//! The paper does not project the new x, and so evaluates F outside X. Projecting it only
//! strengthens the contraction in `r |x - x*|^2 + |y - y*|^2 / beta`.
//!
//! The point checked and reported is p. The corrected x strays from the answer's active
//! bounds, and so would pass the stopping check much later, if at all.

pub(crate) mod step;

use super::context::{Context, Known, Penalty, Posed, Scaling};
use super::scheme::{EXPLICIT, Kind, Scheme, method};
use super::settings::{require_below, require_beta, require_rule, settings};
use super::space::Units;
use crate::kernels::linalg::{at_most, max, squared_distance};
use crate::memory::Carver;
use crate::method::Progress;
use crate::set::project;
use crate::{Error, Real, Set};
use step::{LENIENT_V, Step, USUAL_V, needed_factor, raising_factor};

/// An automatic r falls only this often, so that it settles as the proof needs.
const MOST_REDUCTIONS: u16 = 1000;
/// xi may hold this many roundings of the terms of F.
const ROUNDINGS: f64 = 32.0;
/// r is lowered if this share of it would do,
const SPARE_SHARE: f64 = 0.5;
/// to what would do times this margin,
const MARGIN: f64 = 1.25;
/// but by no smaller a factor than this, since one secant may miss F's steepest direction.
const LEAST_FACTOR: f64 = 0.125;

/// Sun and Liu's inexact alternating direction method: two evaluations of F and two projections
/// an iteration, for any set and any rows.
///
/// ```
/// use equipoise::{Problem, Solver, method::InexactAdm, set::NonNegative};
///
/// let problem = Problem::affine(&[[2.0, 1.0], [-1.0, 2.0]], [0.0, 0.0])?
///     .with_set(NonNegative)?
///     .with_rows(&[[1.0, 1.0]], [4.0], [4.0])?;
/// let mut solver = Solver::new(InexactAdm::new().beta(0.5));
/// assert!(solver.solve(&problem)?.is_solved());
/// assert!((solver.x()[0] - 1.0_f64).abs() < 1e-8);
/// # Ok::<(), equipoise::Error>(())
/// ```
#[derive(Clone, Copy, Debug, Default, PartialEq)]
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
#[must_use]
pub struct InexactAdm<T> {
    beta: Option<T>,
    r: Option<T>,
    v: Option<T>,
    paper_rule: Option<T>,
    unprojected: bool,
}

impl<T: Real> InexactAdm<T> {
    /// The method with settings taken from the problem's scale.
    pub const fn new() -> Self {
        Self {
            beta: None,
            r: None,
            v: None,
            paper_rule: None,
            unprojected: false,
        }
    }

    settings! {
        /// The rows' penalty, `beta > 0`.
        beta: T,
        /// The first proximal weight, `r > 0`: by default `1 / beta` if beta is given. It is
        /// raised whenever the inexactness test fails.
        r: T,
        /// The bound of the inexactness test, `0 < v < 1`: by default 0.9, or 0.99 if beta is
        /// given.
        v: T,
        /// Stops by the paper's rule instead of the stopping check: when the prediction moves x
        /// and y by less than this in sum.
        paper_rule: T,
    }

    /// Leaves the corrected x unprojected, as the paper does, so F is evaluated outside X. The
    /// point reported is then that x's projection, instead of the prediction.
    pub const fn unprojected(mut self) -> Self {
        self.unprojected = true;
        self
    }
}

#[derive(Clone)]
pub struct AdmState<T> {
    r: T,
    reductions_left: u16,
}

struct Work<'a, T> {
    /// The paper's x.
    base: Known<'a, T>,
    step: Step<'a, T>,
}

impl<'a, T: Real> Work<'a, T> {
    #[inline(always)]
    fn carve(mut work: Carver<'a, T>, (n, m): (usize, usize)) -> Self {
        let [point, value, xi] = work.take_each(n);
        Self {
            base: Known { point, value },
            step: Step {
                xi,
                multipliers: work.take(m),
            },
        }
    }

    /// Makes p the candidate, and `y(p)` the next multipliers.
    #[inline(always)]
    fn predict(&mut self, context: &mut Context<'_, T, impl Posed<T>>, r: T) {
        let space = context.problem.space(context.penalties, context.units);
        let next = (&mut *context.candidate, &mut *context.next_y);
        self.step
            .predict(&space, self.base.with(context.y), r, next);
    }

    #[inline(always)]
    fn inexactness(&mut self, context: &Context<'_, T, impl Posed<T>>, r: T) -> T {
        let space = context.problem.space(context.penalties, context.units);
        let predicted = context.predicted.with(context.next_y);
        self.step
            .inexactness(&space, self.base.with(context.y), predicted, r)
    }

    /// Whether xi is only rounding, as where x rests at a vertex while y moves. It then says nothing
    /// of r.
    #[inline(always)]
    fn is_noise(&self, context: &Context<'_, T, impl Posed<T>>, r: T) -> bool {
        let units = Units(context.units);
        let terms = units.gradient_peak(self.base.value) + r * units.peak(self.base.point);
        units.gradient_peak(self.step.xi) <= T::from_f64(ROUNDINGS) * T::EPSILON * terms
    }

    /// Makes the corrected point the base, and the point to report the trial. If F is not finite
    /// there, it returns false and the base stays.
    #[inline(always)]
    fn correct(
        &mut self,
        context: &mut Context<'_, T, impl Posed<T>>,
        r: T,
        unprojected: bool,
    ) -> bool {
        let space = context.problem.space(context.penalties, context.units);
        self.step
            .correct(&space, context.predicted.point, r, context.candidate);
        if !unprojected {
            context.problem.set().prox(context.candidate, T::ZERO);
        }
        if !context.visit() {
            return false;
        }
        if unprojected {
            project(context.problem.set(), context.candidate);
            context.predicted.assign(&context.trial);
            if !context.visit_next() {
                return false;
            }
        } else {
            context.predicted.exchange(&mut context.trial);
        }
        self.base.assign(&context.predicted);
        true
    }
}

method!(InexactAdm<T>, AdmState<T>, squares: (0, 0), vectors: (3, 1));

impl<T: Real> Scheme<T> for InexactAdm<T> {
    type State = AdmState<T>;
    const KIND: Kind = EXPLICIT;
    const NEW: AdmState<T> = AdmState {
        r: T::ZERO,
        reductions_left: 0,
    };

    fn validate(&self, _: &impl Posed<T>, _: Carver<'_, T>) -> Result<(), Error> {
        require_beta(self.beta)?;
        require_below(self.r, T::INFINITY, "r", "r > 0")?;
        require_below(self.v, T::ONE, "v", "0 < v < 1")?;
        require_rule(self.paper_rule)
    }

    fn scaling(&self, _: usize) -> Scaling {
        match (self.beta, self.r, self.paper_rule) {
            (None, None, None) => Scaling::Units,
            (None, ..) => Scaling::Slope,
            _ => Scaling::Nothing,
        }
    }

    #[inline(always)]
    fn prepare(
        &self,
        context: &mut Context<T, impl Posed<T>>,
        state: &mut AdmState<T>,
        work: Carver<T>,
    ) {
        Work::carve(work, context.sizes())
            .base
            .assign(&context.current);
        if let Some(beta) = self.beta {
            context.penalties.fill(beta);
            state.r = self.r.unwrap_or(T::ONE / beta);
        } else {
            let slope = context.slope();
            context.set_penalties(Penalty::Balanced(slope));
            state.r = self.r.unwrap_or(slope + slope);
            state.reductions_left = if self.r.is_none() { MOST_REDUCTIONS } else { 0 };
        }
    }

    #[inline(always)]
    fn iterate(
        &self,
        context: &mut Context<T, impl Posed<T>>,
        state: &mut AdmState<T>,
        work: Carver<T>,
    ) -> Progress {
        let mut work = Work::carve(work, context.sizes());
        let usual = self
            .beta
            .map_or(T::from_f64(USUAL_V), |_| T::from_f64(LENIENT_V));
        let v = self.v.unwrap_or(usual);
        work.predict(context, state.r);
        let mut ratio = T::NAN;
        if context.visit_next() {
            context.predicted.assign(&context.trial);
            ratio = work.inexactness(context, state.r);
            if v < ratio && work.is_noise(context, state.r) {
                ratio = v;
            }
        }
        if !(at_most(ratio, v) && work.correct(context, state.r, self.unprojected)) {
            state.r *= raising_factor(ratio, v);
            return context.retry();
        }
        context.accept(T::ONE);
        let needed = needed_factor(ratio, v);
        if state.reductions_left > 0 && needed < T::from_f64(SPARE_SHARE) {
            state.reductions_left -= 1;
            state.r *= max(T::from_f64(MARGIN) * needed, T::from_f64(LEAST_FACTOR));
        }
        let rule = self.paper_rule.map(|epsilon| {
            work.predict(context, state.r);
            let x_move = squared_distance(work.base.point, context.candidate).sqrt();
            x_move + squared_distance(context.y, context.next_y).sqrt() < epsilon
        });
        context.verdict_once_stopped(rule)
    }
}
