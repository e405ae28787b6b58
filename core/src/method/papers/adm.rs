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
//! The point checked and reported is p. The corrected x strays from the bounds on which the answer
//! rests, and so would pass the stopping check much later, if at all.

use super::frame::{Frame, Known, Posed};
use super::{EXPLICIT_ITERATIONS, Scheme, method, settings};
use super::{norm, require_below, require_beta, require_rule, squared_distance};
use crate::kernels::linalg::{add_scaled, add_transposed, at_most, copy, max};
use crate::memory::Carver;
use crate::method::Progress;
use crate::{Error, Real, Set};

/// An automatic r falls only this often, so that it settles as the proof needs.
const MOST_REDUCTIONS: u16 = 1000;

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
    xi: &'a mut [T],
    /// `y(x)`
    pull: &'a mut [T],
}

impl<'a, T: Real> Work<'a, T> {
    #[inline(always)]
    fn carve(mut work: Carver<'a, T>, (n, m): (usize, usize)) -> Self {
        let [point, value, xi] = work.take_each(n);
        Self {
            base: Known { point, value },
            xi,
            pull: work.take(m),
        }
    }

    /// Makes p the candidate, and `y(p)` the next multipliers.
    #[inline(always)]
    fn predict(&mut self, frame: &mut Frame<'_, T, impl Posed<T>>, r: T) {
        let (rows, step) = (frame.problem.rows(), T::ONE / r);
        rows.ascend_all(self.pull, frame.y, frame.penalties, self.base.point);
        copy(frame.candidate, self.base.value);
        add_transposed(frame.candidate, rows.matrix, self.pull);
        for (candidate, &x) in frame.candidate.iter_mut().zip(&*self.base.point) {
            *candidate = x - step * *candidate;
        }
        frame.problem.set().prox(frame.candidate, step);
        rows.ascend_all(frame.next_y, frame.y, frame.penalties, frame.candidate);
    }

    /// Finds xi, and returns `|xi| / (r |x - p|)`.
    #[inline(always)]
    fn inexactness(&mut self, frame: &Frame<'_, T, impl Posed<T>>, r: T) -> T {
        copy(self.xi, self.base.value);
        add_scaled(self.xi, -T::ONE, frame.predicted.value);
        add_scaled(self.pull, -T::ONE, frame.next_y);
        add_transposed(self.xi, frame.problem.rows().matrix, self.pull);
        let distance = squared_distance(self.base.point, frame.predicted.point).sqrt();
        if distance == T::ZERO {
            T::ZERO
        } else {
            norm(self.xi) / (r * distance)
        }
    }

    /// Makes the corrected point the base, and the point to report the trial. If F is not finite
    /// there, it returns false and the base stays.
    #[inline(always)]
    fn correct(
        &mut self,
        frame: &mut Frame<'_, T, impl Posed<T>>,
        r: T,
        unprojected: bool,
    ) -> bool {
        copy(frame.candidate, frame.predicted.point);
        add_scaled(frame.candidate, T::ONE / r, self.xi);
        if !unprojected {
            frame.problem.set().prox(frame.candidate, T::ZERO);
        }
        if !frame.visit() {
            return false;
        }
        if unprojected {
            frame.problem.set().prox(frame.candidate, T::ZERO);
            frame.predicted.assign(&frame.trial);
            if !frame.visit_next() {
                return false;
            }
        } else {
            frame.predicted.exchange(&mut frame.trial);
        }
        self.base.assign(&frame.predicted);
        true
    }
}

method!(InexactAdm<T>, AdmState<T>, EXPLICIT_ITERATIONS, squares: (0, 0), vectors: (3, 1));

impl<T: Real> Scheme<T> for InexactAdm<T> {
    type State = AdmState<T>;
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

    #[inline(always)]
    fn prepare(
        &self,
        frame: &mut Frame<T, impl Posed<T>>,
        state: &mut AdmState<T>,
        work: Carver<T>,
    ) {
        Work::carve(work, frame.sizes()).base.assign(&frame.current);
        if let Some(beta) = self.beta {
            frame.penalties.fill(beta);
            state.r = self.r.unwrap_or(T::ONE / beta);
        } else {
            let slope = frame.slope();
            frame.problem.rows().balance(frame.penalties, slope);
            state.r = self.r.unwrap_or(slope + slope);
            state.reductions_left = if self.r.is_none() { MOST_REDUCTIONS } else { 0 };
        }
    }

    #[inline(always)]
    fn iterate(
        &self,
        frame: &mut Frame<T, impl Posed<T>>,
        state: &mut AdmState<T>,
        work: Carver<T>,
    ) -> Progress {
        let mut work = Work::carve(work, frame.sizes());
        // Near a ratio of one, the correction undoes the prediction.
        let usual = if self.beta.is_some() {
            T::from_f64(0.99)
        } else {
            T::from_f64(0.9)
        };
        let v = self.v.unwrap_or(usual);
        work.predict(frame, state.r);
        let mut ratio = T::NAN;
        if frame.visit_next() {
            frame.predicted.assign(&frame.trial);
            ratio = work.inexactness(frame, state.r);
        }
        let needed = ratio / (T::from_f64(0.8) * v);
        if !(at_most(ratio, v) && work.correct(frame, state.r, self.unprojected)) {
            state.r *= if v < ratio && needed.is_finite() {
                needed
            } else {
                T::from_f64(2.0)
            };
            return frame.retry();
        }
        frame.accept(T::ONE);
        if state.reductions_left > 0 && needed < T::from_f64(0.5) {
            state.reductions_left -= 1;
            state.r *= max(T::from_f64(1.25) * needed, T::from_f64(0.125));
        }
        let rule = self.paper_rule.map(|epsilon| {
            work.predict(frame, state.r);
            let x_move = squared_distance(work.base.point, frame.candidate).sqrt();
            x_move + squared_distance(frame.y, frame.next_y).sqrt() < epsilon
        });
        frame.verdict_once_stopped(rule)
    }
}
