//! Sun and Liu, "An inexact generalized PRSM with LQP regularization for structured variational
//! inequalities and its applications to traffic equilibrium problems".
//!
//! The variables are two blocks u and v, F is `(f(u), g(v))` with f and g monotone, X is a box,
//! and the rows are `A u + B v = b`. With `c(u, v) = A u + B v - b`, and L the LQP term:
//!
//! ```text
//! u+ solves  f(u+) + A' (y + beta c(u+, v)) + R L(u+, u) = 0
//! h = y + (r + alpha - 1) beta c(u+, v)
//! v+ solves  g(v+) + B' (h + beta c(u+, v+)) + S L(v+, v) = 0
//! y <- h + beta c(u+, v+)
//! ```
//!
//! This is the paper's scheme (6) as its Remark 2.2 writes it, with the old v in the relaxed term.
//! Iteration k may leave each block an error of `inner_tolerance / k^2`, a summable sequence. Without a
//! split, u is the slacks of the inequality rows, which have a closed form, and v is all of x.

pub(crate) mod equation;
pub(crate) mod lqp;
mod rule;
mod run;

use super::Metric;
use super::context::Posed;
use super::settings::{
    require, require_below, require_beta, require_class, require_rule, settings,
};
use crate::kernels::linalg::at_most;
use crate::{Error, Real, Set};

/// The default r, as a share of the most allowed. The proof's margin vanishes at that edge.
const R_SHARE: f64 = 0.8;

/// Sun and Liu's inexact generalised Peaceman-Rachford splitting with logarithmic-quadratic
/// proximal (LQP) terms, for bounds and hard rows.
///
/// By default the first block is the rows' slacks, and the second all of x. With
/// [`split`](Self::split) the blocks are two parts of x.
///
/// ```
/// use equipoise::{Problem, Solver, method::Prsm, set::NonNegative};
///
/// // f(u) = u^3 and g(v) = v - 2, tied by u + 2 v = 5.
/// let problem = Problem::new(|&[u, v]: &[f64; 2]| [u * u * u, v - 2.0])
///     .with_set(NonNegative)?
///     .with_rows(&[[1.0, 2.0]], [5.0], [5.0])?;
/// let mut solver = Solver::new(Prsm::new().split(1).alpha(1.2).r(0.6));
/// assert!(solver.solve(&problem)?.is_solved());
/// let [u, v] = *solver.x();
/// assert!((2.0 * u * u * u - (v - 2.0)).abs() < 1e-8);
/// # Ok::<(), equipoise::Error>(())
/// ```
#[derive(Clone, Copy, Debug, Default, PartialEq)]
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
#[must_use]
pub struct Prsm<'a, T> {
    split: Option<usize>,
    alpha: Option<T>,
    r: Option<T>,
    beta: Option<T>,
    mu: Option<T>,
    first_weights: Option<Metric<'a, T>>,
    second_weights: Option<Metric<'a, T>>,
    inner_tolerance: Option<T>,
    slack_start: Option<T>,
    paper_rule: Option<T>,
    allow_edge: bool,
}

impl<'a, T: Real> Prsm<'a, T> {
    /// The method with settings taken from the problem's scale.
    pub const fn new() -> Self {
        Self {
            split: None,
            alpha: None,
            r: None,
            beta: None,
            mu: None,
            first_weights: None,
            second_weights: None,
            inner_tolerance: None,
            slack_start: None,
            paper_rule: None,
            allow_edge: false,
        }
    }

    /// The special case `r = 0`: the ADMM with LQP, or the generalised one if alpha is then set.
    pub const fn admm() -> Self {
        Self::new().r(T::ZERO)
    }

    settings! {
        /// Makes the first block this many of the variables, and the second the rest. Each block
        /// of F must depend on that block alone, and the rows must be equalities.
        split: usize,
        /// The relaxation of the second block, `0 < alpha < 2`: 1 by default.
        alpha: T,
        /// The multiplier's step between the blocks, `0 <= r < 2 - alpha`: by default 0.8 of the
        /// most allowed.
        r: T,
        /// The rows' penalty, `beta > 0`.
        beta: T,
        /// The share of the logarithm in the LQP terms, `0 < mu < 1`: 0.01 by default.
        mu: T,
        /// The diagonal weights of the first block's LQP term. For slacks there is one for each
        /// row.
        first_weights: Metric<'a, T>,
        /// The diagonal weights of the second block's LQP term.
        second_weights: Metric<'a, T>,
        /// Iteration k finds each block to within this over k squared, and cuts its error at least
        /// a hundredfold. Zero asks for exact subproblems. By default it is the first error met.
        inner_tolerance: T,
        /// Starts each slack this far from its bound, instead of at its row's value.
        slack_start: T,
        /// Stops by the paper's rule instead of the stopping check: when no component of the
        /// natural residual exceeds this, those of x being divided by their largest at the start.
        paper_rule: T,
    }

    /// Accepts `r = 2 - alpha`, where the paper's proof ends and its last experiment lies.
    pub const fn allow_edge(mut self) -> Self {
        self.allow_edge = true;
        self
    }

    /// alpha and r.
    #[inline(always)]
    fn relaxations(&self) -> (T, T) {
        let alpha = self.alpha.unwrap_or(T::ONE);
        (
            alpha,
            self.r
                .unwrap_or(T::from_f64(R_SHARE) * (T::from_f64(2.0) - alpha)),
        )
    }

    fn check_settings(&self, problem: &impl Posed<T>) -> Result<(), Error> {
        let (rows, two, (alpha, r)) = (problem.rows(), T::from_f64(2.0), self.relaxations());
        require_below(self.alpha, two, "alpha", "0 < alpha < 2")?;
        let inside = alpha + r < two || (self.allow_edge && alpha + r == two);
        require(r >= T::ZERO && inside, "r", "0 <= r < 2 - alpha")?;
        require_beta(self.beta)?;
        require_below(self.mu, T::ONE, "mu", "0 < mu < 1")?;
        require_rule(self.paper_rule)?;
        let distance = |value: T| at_most(T::ZERO, value) && value.is_finite();
        let (tolerance, start) = (self.inner_tolerance, self.slack_start);
        require(
            tolerance.is_none_or(distance),
            "the inner tolerance",
            "to be zero or more",
        )?;
        require(
            start.is_none_or(distance),
            "the slacks' start",
            "to be zero or more",
        )?;

        let (n, split) = (rows.variables, self.split.unwrap_or(0));
        require(
            self.split.is_none_or(|split| 0 < split && split < n),
            "split",
            "0 < split < variables",
        )?;
        let first = (
            "the first weights",
            self.first_weights,
            self.split.unwrap_or(rows.len()),
        );
        let second = (
            "the second weights",
            self.second_weights,
            n.saturating_sub(split),
        );
        for (name, weights, size) in [first, second] {
            require(
                !matches!(weights, Some(Metric::Full(_))),
                name,
                "to be diagonal",
            )?;
            weights.map_or(Ok(()), |weights| weights.validate(name, size))?;
        }

        let plain = |i| {
            problem
                .set()
                .coordinate(i)
                .is_some_and(|range| range.weight.is_none())
        };
        require_class((0..n).all(plain), "a set that is only bounds, with no phi")?;
        require_class(rows.are_hard(), "hard rows")?;
        require_class(
            split == 0 || rows.are_equalities(),
            "equalities for rows when x is split",
        )
    }
}
