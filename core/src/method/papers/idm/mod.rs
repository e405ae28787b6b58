//! Sui and Liu, "Improved decomposition methods for solving a class of variational inequalities".
//!
//! F is monotone, the rows are `A x = b`, and `R - A'A/2` and `inverse(H) - I/2` are positive
//! definite. With `g = A' (y + H (A x - b))`:
//!
//! ```text
//! p = the z in X that solves the inequality of  F(z) + g + R (z - x)
//! d = x - p,   v = A p - b,   Phi = d' R d + v' H v + v' H A d
//!
//! IDM-I:   a = gamma Phi / (|R d|^2 + |v|^2),     x <- P[x - a R d],   y <- y + a v
//! IDM-II:  a = gamma Phi / (d' R d + v' H v),     x <- P_R[x - a inverse(R) (F(p) + g)],
//!                                                 y <- y + a H v
//! ```
//!
//! `P_R` projects in the norm of R. The paper's IDM-II omits it and `inverse(R)`, and with them H
//! in y's step, which is sound only for `R = I` and `H = I`.

pub(crate) mod projection;
mod run;
pub(crate) mod step;

use super::Metric;
use super::context::Posed;
use super::metric::is_positive_definite;
use super::settings::{require, require_class, require_rule, settings};
use crate::kernels::compact::sum_of;
use crate::{Error, Real};

/// Sui and Liu's improved decomposition methods IDM-I and IDM-II: one strongly monotone
/// subproblem an iteration, for any set and rows that are equalities.
///
/// With neither R nor H given, both are taken from the problem's scale, and the paper's conditions
/// hold for the rows rescaled.
///
/// ```
/// use equipoise::method::{Idm, Metric};
/// use equipoise::{Problem, Solver};
///
/// let problem = Problem::affine(&[[2.0, 1.0], [-1.0, 2.0]], [0.0, 0.0])?
///     .with_rows(&[[1.0, 1.0]], [4.0], [4.0])?;
/// let mut solver = Solver::new(Idm::second().r(Metric::Full(&[2.0, 0.5, 0.5, 2.0])));
/// assert!(solver.solve(&problem)?.is_solved());
/// assert!((solver.x()[1] - 3.0_f64).abs() < 1e-8);
///
/// solver.set_method(Idm::first().r(Metric::Uniform(0.5)));
/// assert_eq!(
///     solver.solve(&problem).unwrap_err().to_string(),
///     "R is out of range: it needs R - A'A/2 to be positive definite",
/// );
/// # Ok::<(), equipoise::Error>(())
/// ```
#[derive(Clone, Copy, Debug, PartialEq)]
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
#[must_use]
pub struct Idm<'a, T> {
    second: bool,
    r: Option<Metric<'a, T>>,
    h: Option<Metric<'a, T>>,
    gamma: Option<T>,
    paper_rule: Option<T>,
}

impl<'a, T: Real> Idm<'a, T> {
    /// IDM-I, which corrects along the prediction's own move.
    pub const fn first() -> Self {
        Self {
            second: false,
            r: None,
            h: None,
            gamma: None,
            paper_rule: None,
        }
    }

    /// IDM-II, which corrects along F at the prediction, and is usually the faster.
    pub const fn second() -> Self {
        Self {
            second: true,
            ..Self::first()
        }
    }

    settings! {
        /// The proximal matrix, one row for each variable. `R - A'A/2` must be positive definite.
        /// If only H is given, R is a multiple of the identity that meets that condition.
        r: Metric<'a, T>,
        /// The penalty matrix, one row for each of the problem's. `inverse(H) - I/2` must be
        /// positive definite. If only R is given, H is the identity.
        h: Metric<'a, T>,
        /// The relaxation, `1 <= gamma < 2`: 1.5 by default.
        gamma: T,
        /// Stops by the paper's rule instead of the stopping check: when the prediction is nearer
        /// than this to `(x, y)`.
        paper_rule: T,
    }

    /// Not an API, like `given`.
    #[doc(hidden)]
    pub const fn is_second(&self) -> bool {
        self.second
    }

    /// Whether R and H are both left to the run.
    fn is_automatic(&self) -> bool {
        self.r.is_none() && self.h.is_none()
    }

    /// The scratch matrices are n by n and m by m.
    fn check_settings(
        &self,
        problem: &impl Posed<T>,
        scratch: &mut [T],
        row_scratch: &mut [T],
    ) -> Result<(), Error> {
        let rows = problem.rows();
        let (n, m, two) = (rows.variables, rows.len(), T::from_f64(2.0));
        let in_range = |gamma| T::ONE <= gamma && gamma < two;
        require(self.gamma.is_none_or(in_range), "gamma", "1 <= gamma < 2")?;
        require_rule(self.paper_rule)?;
        require_class(rows.are_equalities(), "every row to be a hard equality")?;
        if let Some(r) = self.r {
            r.validate("R", n)?;
            let product = |i, j| sum_of(m, |k| rows.entry(k, i) * rows.entry(k, j));
            let margin = |i, j| two * r.entry(i, j, n) - product(i, j);
            let holds = is_positive_definite(n, margin, scratch);
            require(holds, "R", "R - A'A/2 to be positive definite")?;
        }
        if let Some(h) = self.h {
            h.validate("H", m)?;
            // The eigenvalues of H lie between 0 and 2 exactly when the condition holds.
            let margin = |i, j| Metric::Uniform(two).entry(i, j, m) - h.entry(i, j, m);
            let holds = is_positive_definite(m, |i, j| h.entry(i, j, m), row_scratch)
                && is_positive_definite(m, margin, row_scratch);
            require(holds, "H", "inverse(H) - I/2 to be positive definite")?;
        }
        Ok(())
    }
}
