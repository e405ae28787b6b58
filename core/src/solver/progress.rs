//! What the solvers for tables and for horizons keep of their last run.

use crate::{Error, Status};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[repr(u8)]
pub(crate) enum Progress {
    /// The buffer holds nothing to start from.
    Fresh = 0,
    Running,
    Solved,
    Infeasible,
}

impl Progress {
    #[inline(always)]
    pub fn after(status: Status) -> Self {
        match status {
            Status::Solved => Self::Solved,
            Status::BudgetSpent => Self::Running,
            Status::Infeasible => Self::Infeasible,
            _ => Self::Fresh,
        }
    }

    #[inline(always)]
    pub fn require_resumable(self, has_same_sizes: bool) -> Result<(), Error> {
        let condition = "a run whose budget was spent, to resume";
        (self == Self::Running && has_same_sizes)
            .then_some(())
            .ok_or(Error::Unsupported { condition })
    }
}
