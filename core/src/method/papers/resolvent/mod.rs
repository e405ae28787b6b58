//! Bnouhachem, Noor, Khalfaoui and Sheng, "A resolvent method for solving mixed variational
//! inequalities".
//!
//! T is monotone and continuous, and `J(u, t)` is the prox of `t phi`. With rows, u is `(x, y)`,
//! T is `(F(x) + A' y, -A x)`, and phi gains the support function of the rows' bounds.
//!
//! ```text
//! p = J(u - rho T(u), rho),   e = u - p,   D = e + rho (T(p) - T(u))
//! r = |D - e| / |e|           if r > delta, shorten rho and try again
//!
//! printed:  a = gamma |D/2 + e|^2 / |D + e|^2,   u <- J(u - a (e + rho T(p)), a rho)
//! proven:   a = gamma <e, D> / |D|^2,            u <- J(u - a rho T(p), a rho)
//! ```
//!
//! The paper corrects with `J(., rho)`, whose fixed points are not solutions unless J is a
//! projection. Its step is often several times faster than the proven one, but diverges on a
//! rotation. So the default takes it only while the residual `|D| / rho` keeps falling: either
//! that goes to zero, or every step from some point on is a proven one.

mod run;
pub(crate) mod step;

use super::settings::settings;
use crate::Real;

/// The correction of the [`Resolvent`] method.
///
/// ```
/// use equipoise::method::{Resolvent, ResolventStep};
/// use equipoise::{Budget, Problem, Solver};
///
/// let rotation = Problem::new(|x: &[f64; 2]| [x[1] - 2.0, 1.0 - x[0]]);
/// for (step, converges) in [(ResolventStep::Proven, true), (ResolventStep::Printed, false)] {
///     let mut solver = Solver::new(Resolvent::new().step(step));
///     let report = solver.solve_within(&rotation, Budget::iterations(500))?;
///     assert_eq!(report.is_solved(), converges);
/// }
/// # Ok::<(), equipoise::Error>(())
/// ```
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
#[non_exhaustive]
pub enum ResolventStep {
    /// The printed step while it makes progress, and the proven one otherwise. Rows are weighted
    /// to suit F's scale, and unless rho is given so are the variables.
    #[default]
    Safeguarded,
    /// The paper's step, for reproduction. It diverges on some monotone problems.
    Printed,
    /// The projection-contraction step, which brings every iterate closer to every solution.
    Proven,
}

/// The self-adaptive resolvent method of Bnouhachem, Noor, Khalfaoui and Sheng: about two
/// evaluations of F and two proxes an iteration, for any set, any phi and any rows.
///
/// ```
/// use equipoise::{Problem, Solver, method::Resolvent};
///
/// // A rotation about (1, 2), on which plain projection diverges.
/// let problem = Problem::new(|x: &[f32; 2]| [x[1] - 2.0, 1.0 - x[0]]);
/// let mut solver = Solver::new(Resolvent::new());
/// assert!(solver.solve(&problem)?.is_solved());
/// assert!((solver.x()[1] - 2.0).abs() < 1e-4);
/// # Ok::<(), equipoise::Error>(())
/// ```
#[derive(Clone, Copy, Debug, Default, PartialEq)]
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
#[must_use]
pub struct Resolvent<T> {
    /// Not an `Option`, whose `None` would cost a solver in a `static` its size in flash.
    step: ResolventStep,
    rho: Option<T>,
    delta: Option<T>,
    gamma: Option<T>,
    paper_rule: Option<T>,
}

impl<T: Real> Resolvent<T> {
    /// The method with the paper's settings and the safeguarded step.
    pub const fn new() -> Self {
        Self {
            step: ResolventStep::Safeguarded,
            rho: None,
            delta: None,
            gamma: None,
            paper_rule: None,
        }
    }

    /// Which correction to take.
    pub const fn step(mut self, step: ResolventStep) -> Self {
        self.step = step;
        self
    }

    /// Not an API, like `given`.
    #[doc(hidden)]
    pub const fn given_step(&self) -> ResolventStep {
        self.step
    }

    settings! {
        /// The first step, `rho > 0`, which then adapts. By default it suits F's scale if the step is
        /// safeguarded, and is otherwise 1.
        rho: T,
        /// The bound of the step's test, `0 < delta < 1`: 0.95 by default.
        delta: T,
        /// The relaxation, `0 < gamma < 2`: by default 1.95 in a printed step and 1.6 in a proven
        /// one.
        gamma: T,
        /// Stops by the paper's rule instead of the stopping check: when the prediction moves no
        /// component by more than this.
        paper_rule: T,
    }
}
