//! Gabay and Mercier's decomposition method, which Sui and Liu call ODM.
//!
//! F is monotone. With `y(z) = y + beta (A z - b)`:
//!
//! ```text
//! x <- the z in X that solves the inequality of  F(z) + A' y(z)
//! y <- y(x)
//! ```
//!
//! That subproblem is only monotone, and may be singular. When it cannot be solved it gains a term
//! `weight * (z - x)`, which makes this the proximal method of multipliers, with the same answers.

use super::frame::{Frame, Posed};
use super::subproblem::{self, Accuracy, Anchor, Inner, InnerState, Outcome, Subproblem};
use super::{IMPLICIT_ITERATIONS, Scheme, method, settings};
use super::{require_beta, require_rule, squared_distance};
use crate::kernels::linalg::{add_scaled, copy, dot, max};
use crate::memory::Carver;
use crate::method::Progress;
use crate::problem::Rows;
use crate::{Error, Real, Set};

/// Gabay and Mercier's decomposition method: one nonlinear subproblem an iteration, for any set
/// and any rows.
///
/// ```
/// use equipoise::{Problem, Solver, method::Odm};
///
/// let problem = Problem::new(|x: &[f64; 2]| [x[0].powi(3), x[1]])
///     .with_rows(&[[1.0, 1.0]], [10.0], [f64::INFINITY])?;
/// let mut solver = Solver::new(Odm::new());
/// assert!(solver.solve(&problem)?.is_solved());
/// assert!((solver.row_multipliers()[0] + 8.0).abs() < 1e-7);
/// # Ok::<(), equipoise::Error>(())
/// ```
#[derive(Clone, Copy, Debug, Default, PartialEq)]
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
#[must_use]
pub struct Odm<T> {
    beta: Option<T>,
    paper_rule: Option<T>,
}

impl<T: Real> Odm<T> {
    /// The method with a penalty taken from the problem's scale.
    pub const fn new() -> Self {
        Self {
            beta: None,
            paper_rule: None,
        }
    }

    settings! {
        /// The rows' penalty, `beta > 0`.
        beta: T,
        /// Stops by Sui and Liu's rule instead of the stopping check: when an iteration moves
        /// `(x, y)` by less than this.
        paper_rule: T,
    }
}

#[derive(Clone)]
pub struct OdmState<T> {
    inner: InnerState<T>,
    /// Of the subproblem without its proximal term.
    stiffness: T,
    proximal_weight: T,
}

struct Augmented<'a, T, X> {
    set: &'a X,
    rows: Rows<'a, T>,
    proximal_weight: T,
}

impl<T: Real, X: Set<T>> Subproblem<T> for Augmented<'_, T, X> {
    #[inline(always)]
    fn prox(&self, _: Anchor<T>, point: &mut [T], step: T) {
        self.set.prox(point, step);
    }

    #[inline(always)]
    fn add_terms(&self, anchor: Anchor<T>, point: &[T], sum: &mut [T]) {
        for (i, (&y, &penalty)) in anchor.y.iter().zip(anchor.penalties).enumerate() {
            let row = self.rows.row(i);
            add_scaled(sum, self.rows.ascend(i, y, penalty, dot(row, point)), row);
        }
        for (sum, (&z, &x)) in sum.iter_mut().zip(point.iter().zip(anchor.x)) {
            *sum += self.proximal_weight * (z - x);
        }
    }
}

method!(Odm<T>, OdmState<T>, IMPLICIT_ITERATIONS, squares: (1, 0), vectors: (subproblem::VECTORS, 0));

impl<T: Real> Scheme<T> for Odm<T> {
    type State = OdmState<T>;
    const NEW: OdmState<T> = OdmState {
        inner: InnerState::NEW,
        stiffness: T::ZERO,
        proximal_weight: T::ZERO,
    };

    fn validate(&self, _: &impl Posed<T>, _: Carver<'_, T>) -> Result<(), Error> {
        require_beta(self.beta)?;
        require_rule(self.paper_rule)
    }

    #[inline(always)]
    fn prepare(
        &self,
        frame: &mut Frame<T, impl Posed<T>>,
        state: &mut OdmState<T>,
        mut work: Carver<T>,
    ) {
        let (rows, slope, (n, _)) = (frame.problem.rows(), frame.slope(), frame.sizes());
        match self.beta {
            Some(beta) => frame.penalties.fill(beta),
            None => rows.balance(frame.penalties, T::from_f64(16.0) * slope),
        }
        let stiffness = slope + rows.stiffness(frame.penalties);
        if state.proximal_weight > T::ZERO {
            state.proximal_weight *= stiffness / state.stiffness;
        }
        state.stiffness = stiffness;
        let mut inner = Inner::carve(&mut work, &mut state.inner, n, (0, n));
        inner.restart(frame.current.point, state.stiffness);
    }

    #[inline(always)]
    fn iterate(
        &self,
        frame: &mut Frame<T, impl Posed<T>>,
        state: &mut OdmState<T>,
        mut work: Carver<T>,
    ) -> Progress {
        let (problem, (n, _)) = (frame.problem, frame.sizes());
        let (set, rows, proximal_weight) = (problem.set(), problem.rows(), state.proximal_weight);
        let mut inner = Inner::carve(&mut work, &mut state.inner, n, (0, n));
        let subproblem = Augmented {
            set,
            rows,
            proximal_weight,
        };
        let accuracy = Accuracy {
            least_pivot: T::ROOT_EPSILON,
            ..Accuracy::EXACT
        };
        match inner.advance(frame, &subproblem, accuracy) {
            Outcome::Working => return Progress::Working,
            Outcome::Solved => {}
            Outcome::Failed if proximal_weight > state.stiffness / T::EPSILON => {
                return frame.give_up();
            }
            Outcome::Failed => {
                let least = state.stiffness * T::from_f64(1.0 / 4096.0);
                state.proximal_weight = max(T::from_f64(8.0) * proximal_weight, least);
                frame.predicted.assign(&frame.current);
                inner.restart(frame.current.point, state.stiffness + state.proximal_weight);
                return frame.retry();
            }
        }
        copy(frame.candidate, frame.predicted.point);
        rows.ascend_all(frame.next_y, frame.y, frame.penalties, frame.candidate);
        if !frame.visit_next() {
            return frame.give_up();
        }
        let moved = squared_distance(frame.current.point, frame.trial.point)
            + squared_distance(frame.y, frame.next_y);
        frame.accept(T::ONE);
        frame.verdict(self.paper_rule.map(|epsilon| moved.sqrt() < epsilon))
    }
}
