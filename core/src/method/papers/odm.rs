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

use super::context::{Context, Penalty, Posed, Scaling};
use super::scheme::{IMPLICIT, Kind, Scheme, method};
use super::settings::{require_beta, require_rule, settings};
use super::subproblem::{self, Accuracy, Anchor, Inner, InnerState, Outcome, Subproblem};
use crate::kernels::linalg::{add_scaled, copy, dot, max, squared_distance};
use crate::memory::Carver;
use crate::method::Progress;
use crate::method::Workspace;
use crate::problem::Rows;
use crate::{Error, Memory, Real, Set};

/// The default penalty, in slopes of F. Stiffer rows take fewer iterations, but harder subproblems.
const PENALTY: f64 = 10.0;
/// The first proximal weight, as a share of the subproblem's stiffness: too little to slow the run.
const FIRST_WEIGHT: f64 = 1.0 / 4096.0;
/// Its growth at each failure, which brings it to the stiffness in four.
const WEIGHT_GROWTH: f64 = 8.0;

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

impl<T: Real, M: Memory<Scalar = T>> Workspace<Odm<T>, M> {
    pub(crate) fn proximal_weight(&self) -> T {
        self.state.1.proximal_weight
    }
}

#[derive(Clone)]
pub struct OdmState<T> {
    inner: InnerState<T>,
    /// Of the subproblem without its proximal term.
    stiffness: T,
    proximal_weight: T,
}

/// The subproblem (4).
pub struct Augmented<'a, T, X> {
    pub set: &'a X,
    pub rows: Rows<'a, T>,
    pub proximal_weight: T,
}

impl<T: Real, X: Set<T>> Subproblem<T> for Augmented<'_, T, X> {
    #[inline(always)]
    fn prox(&self, anchor: Anchor<T>, point: &mut [T], step: T) {
        anchor.units.prox(self.set, point, step);
    }

    #[inline(always)]
    fn add_terms(&self, anchor: Anchor<T>, point: &[T], sum: &mut [T]) {
        for (i, (&y, &penalty)) in anchor.y.iter().zip(anchor.penalties).enumerate() {
            let row = self.rows.row(i);
            add_scaled(sum, self.rows.ascend(i, y, penalty, dot(row, point)), row);
        }
        for (j, (sum, (&z, &x))) in sum.iter_mut().zip(point.iter().zip(anchor.x)).enumerate() {
            *sum += self.proximal_weight * (z - x) / anchor.units.step(j, T::ONE);
        }
    }
}

method!(Odm<T>, OdmState<T>, squares: (1, 0), vectors: (subproblem::VECTORS, 0));

impl<T: Real> Scheme<T> for Odm<T> {
    type State = OdmState<T>;
    const KIND: Kind = IMPLICIT;
    const NEW: OdmState<T> = OdmState {
        inner: InnerState::NEW,
        stiffness: T::ZERO,
        proximal_weight: T::ZERO,
    };

    fn validate(&self, _: &impl Posed<T>, _: Carver<'_, T>) -> Result<(), Error> {
        require_beta(self.beta)?;
        require_rule(self.paper_rule)
    }

    fn scaling(&self, _: usize) -> Scaling {
        Scaling::units_unless(self.beta.is_some() || self.paper_rule.is_some())
    }

    #[inline(always)]
    fn prepare(
        &self,
        context: &mut Context<T, impl Posed<T>>,
        state: &mut OdmState<T>,
        mut work: Carver<T>,
    ) {
        let (slope, (n, _)) = (context.slope(), context.sizes());
        let usual = Penalty::Balanced(T::from_f64(PENALTY) * slope);
        let stiffness = slope + context.set_penalties(self.beta.map_or(usual, Penalty::Given));
        if state.proximal_weight > T::ZERO {
            state.proximal_weight *= stiffness / state.stiffness;
        }
        state.stiffness = stiffness;
        let mut inner = Inner::carve(&mut work, &mut state.inner, n, (0, n));
        inner.restart(context.current.point, context.units, state.stiffness);
    }

    #[inline(always)]
    fn iterate(
        &self,
        context: &mut Context<T, impl Posed<T>>,
        state: &mut OdmState<T>,
        mut work: Carver<T>,
    ) -> Progress {
        let (problem, (n, _)) = (context.problem, context.sizes());
        let (set, rows, proximal_weight) = (problem.set(), problem.rows(), state.proximal_weight);
        let mut inner = Inner::carve(&mut work, &mut state.inner, n, (0, n));
        let subproblem = Augmented {
            set,
            rows,
            proximal_weight,
        };
        let accuracy = Accuracy::exact_unless_scaled(self.scaling(rows.len()), T::ROOT_EPSILON);
        match inner.advance(context, &subproblem, accuracy) {
            Outcome::Working => return Progress::Working,
            Outcome::Solved => {}
            Outcome::Failed if proximal_weight > state.stiffness / T::EPSILON => {
                return context.give_up();
            }
            Outcome::Failed => {
                let least = state.stiffness * T::from_f64(FIRST_WEIGHT);
                state.proximal_weight = max(T::from_f64(WEIGHT_GROWTH) * proximal_weight, least);
                context.predicted.assign(&context.current);
                inner.restart(
                    context.current.point,
                    context.units,
                    state.stiffness + state.proximal_weight,
                );
                return context.retry();
            }
        }
        copy(context.candidate, context.predicted.point);
        rows.ascend_all(
            context.next_y,
            context.y,
            context.penalties,
            context.candidate,
        );
        if !context.visit_next() {
            return context.give_up();
        }
        let moved = squared_distance(context.current.point, context.trial.point)
            + squared_distance(context.y, context.next_y);
        context.accept(T::ONE);
        context.verdict(self.paper_rule.map(|epsilon| moved.sqrt() < epsilon))
    }
}
