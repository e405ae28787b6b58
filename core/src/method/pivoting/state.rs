//! Where a run stands.

use crate::Real;
use crate::kernels::index_set::IndexSet;

/// The next piece of work.
#[derive(Clone, Copy, PartialEq, Eq)]
#[repr(u8)]
pub(super) enum Task {
    Load = 0,
    Install,
    /// The last answer may do as it is, or the tableau is worn.
    Review,
    Correct,
    Repair,
    /// The tableau is set aside, and each basis is factorised afresh. Without rows that is done only
    /// for the best basis of a run that has failed.
    Direct,
}

/// Generated crates assert the size of a solver, so this must not grow.
#[derive(Clone)]
pub struct State<T> {
    pub(super) task: Task,
    /// Corrections so far that have ended in a failed check.
    pub(super) round: u8,
    /// Searches cut short for a rebuild. Greedy ones could take the same course for ever.
    pub(super) restarts: u8,
    /// Whether searches take their breaches in a scrambled order.
    pub(super) at_random: bool,
    /// The direct searches begun in this run. The tableau is given up for good at the second.
    pub(super) direct_searches: u8,
    /// Whether something has happened in this run that exact arithmetic rules out.
    pub(super) is_set_back: bool,
    pub(super) factorised: bool,
    /// Whether a pivot, in the factorisation or since, was small beside its column.
    pub(super) delicate: bool,
    /// Whether any value may be parked.
    pub(super) parked: bool,
    pub(super) feasibility_only: bool,
    /// x and y are the caller's, and may be the answer already.
    pub(super) given: bool,
    /// The units are not to be chosen again in this run.
    pub(super) keeps_units: bool,
    /// Of the matrices in the tableau, once it is complete.
    pub(super) fingerprint: u32,
    /// Past 32 rows a row that is set free stays in this set until the tableau is rebuilt.
    pub(super) held_rows: IndexSet,
    /// Pivots since the tableau was built.
    pub(super) wear: u32,
    /// Of the last run's offset.
    pub(super) signature: T,
    /// The residual that ended the last round.
    pub(super) last_residual: T,
    /// The least residual of a point that failed the check in this run.
    pub(super) best_residual: T,
    /// The scaled breach of a value, and of a price, that is put down to rounding. It is measured
    /// when a search grows wary, and serves until a check fails.
    pub(super) rounding: [T; 2],
    pub(super) search: Search<T>,
}

/// The changes of basis between one correction and its check.
#[derive(Clone)]
pub(super) struct Search<T> {
    /// The index to repair next, and by how much it breaks its limits. While factorising, an index
    /// below which no pivot is wanted.
    pub breach: usize,
    pub excess: T,
    pub changes: u32,
    /// The parameter t, or zero while the search is greedy.
    pub path: T,
    pub fewest_breaches: u16,
    /// Changes since the number of breaches was last at a new low.
    pub idle: u16,
    /// Whether trouble has been met: the rounding is measured, and the marks count.
    pub wary: bool,
}

impl<T: Real> State<T> {
    pub(crate) const NEW: Self = Self {
        task: Task::Load,
        round: 0,
        restarts: 0,
        at_random: false,
        direct_searches: 0,
        is_set_back: false,
        best_residual: T::ZERO,
        factorised: false,
        delicate: false,
        parked: false,
        feasibility_only: false,
        given: false,
        keeps_units: false,
        fingerprint: 0,
        held_rows: IndexSet::NONE,
        wear: 0,
        signature: T::ZERO,
        last_residual: T::ZERO,
        rounding: [T::ZERO; 2],
        search: Search {
            breach: 0,
            excess: T::ZERO,
            changes: 0,
            path: T::ZERO,
            fewest_breaches: 0,

            idle: 0,
            wary: false,
        },
    };

    #[inline(always)]
    pub(super) fn close_factorisation(&mut self) {
        (self.task, self.wear, self.factorised) = (Task::Correct, 0, !self.feasibility_only);
    }

    /// Opens a run after a solved one, on the same matrices.
    #[inline(always)]
    pub(crate) fn open_again(&mut self) {
        (self.task, self.round, self.at_random) = (Task::Correct, 0, false);
        (self.restarts, self.direct_searches, self.is_set_back) = (0, 0, false);
        self.best_residual = T::INFINITY;
    }
}
