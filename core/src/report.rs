//! How a run ended, and what an observer sees on the way.

use core::fmt;

/// How a run ended. Whatever it is, the solver's x lies in X.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
#[non_exhaustive]
pub enum Status {
    /// The point passed the stopping check.
    Solved,
    /// The iterations or the time ran out. The run can be resumed.
    BudgetSpent,
    /// No point of X meets the rows. The solver holds a certificate.
    Infeasible,
    /// Points meet the constraints, but none is a solution: an unbounded QP, for instance.
    NoSolution,
    /// F was NaN or infinite wherever the method could go, or the numbers overflowed.
    NotFinite,
    /// The method can get no closer: the condition or the tolerance is beyond the precision, or F
    /// is not monotone. [`Solver::diagnose`](crate::Solver::diagnose) tells which.
    Stalled,
    /// A paper's own stopping rule was asked for and met, at a point that fails the stopping check.
    RuleMet,
    /// The parameters lie outside the ranges for which an [explicit](crate::explicit) controller was
    /// built. Its answer is that for the nearest point within them.
    OutsideRanges,
}

impl Status {
    /// The name in snake case, such as `budget_spent`.
    pub const fn as_str(self) -> &'static str {
        match self {
            Self::Solved => "solved",
            Self::BudgetSpent => "budget_spent",
            Self::Infeasible => "infeasible",
            Self::NoSolution => "no_solution",
            Self::NotFinite => "not_finite",
            Self::Stalled => "stalled",
            Self::RuleMet => "rule_met",
            Self::OutsideRanges => "outside_ranges",
        }
    }
}

impl fmt::Display for Status {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(self.as_str())
    }
}

/// How a run ended and what it took, counted from its beginning across any resumptions.
#[derive(Clone, Copy, Debug, PartialEq)]
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
#[must_use = "the run may not have solved the problem"]
pub struct Report<T> {
    pub(crate) status: Status,
    pub(crate) iterations: u32,
    pub(crate) evaluations: u32,
    pub(crate) residual: T,
}

impl<T: Copy> Report<T> {
    /// How the run ended.
    pub fn status(&self) -> Status {
        self.status
    }

    /// The report for a tick whose bounds crossed, and which was solved with them as one point.
    /// Not an API: generated crates call it.
    #[doc(hidden)]
    pub fn into_infeasible(self) -> Self {
        let status = Status::Infeasible;
        Self { status, ..self }
    }

    /// Whether the point passed the stopping check.
    pub fn is_solved(&self) -> bool {
        self.status == Status::Solved
    }

    /// The iterations begun.
    pub fn iterations(&self) -> u32 {
        self.iterations
    }

    /// The evaluations of F, those of the stopping check and of finite differences included.
    pub fn evaluations(&self) -> u32 {
        self.evaluations
    }

    /// The point's relative backward error, or a bound on it. It is infinite where F is not
    /// finite or the point has not been checked.
    pub fn residual(&self) -> T {
        self.residual
    }
}

/// The start of a run, or the point after an iteration.
#[derive(Clone, Copy, Debug)]
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
pub struct Iterate<'a, T> {
    pub(super) iteration: u32,
    pub(super) evaluations: u32,
    pub(super) residual: T,
    pub(super) x: &'a [T],
    pub(super) y: &'a [T],
}

impl<'a, T: Copy> Iterate<'a, T> {
    /// The iterations done: zero at the start.
    pub fn iteration(&self) -> u32 {
        self.iteration
    }

    /// The evaluations of F so far.
    pub fn evaluations(&self) -> u32 {
        self.evaluations
    }

    /// The point's relative backward error, or a bound on it.
    pub fn residual(&self) -> T {
        self.residual
    }

    /// The point, which lies in X.
    pub fn x(&self) -> &'a [T] {
        self.x
    }

    /// The rows' multipliers.
    pub fn row_multipliers(&self) -> &'a [T] {
        self.y
    }
}
