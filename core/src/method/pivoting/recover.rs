//! What follows a failed check: the cheapest remedy that has not been tried. `next_remedy` has the order.

use super::workspace::{Attempt, Pivoting, Remedy, Task};
use crate::check::{AffineModel, find_sizes, part};
use crate::kernels::compact::for_each;
use crate::kernels::indices::Indices;
use crate::method::{Progress, Workspace};
use crate::{Memory, Real, Status};

/// The checks that may fail before an attempt is given up. Twice as many rescue hardly any more runs.
const MOST_FAILURES: u8 = 12;

/// The pivots for each index after which a run is taken to have lost its precision. A sound search
/// takes one or two.
const PATIENCE_IN_F32: usize = 7;
/// A long search in `f64` is mostly on a degenerate problem, and gets there. With more than this the
/// default budget would end the run first.
const PATIENCE_IN_F64: usize = 40;
/// What a cold attempt gets more, after a warm one.
const PATIENCE_OF_SECOND: usize = PATIENCE_IN_F32;
/// The indices that a small problem is allowed besides its own.
const SPARE_INDICES: usize = 4;

/// Solves with one fresh factorisation: the first finds the point, and the others refine it.
const SOLVES: usize = 3;

impl<T: Real, M: Memory<Scalar = T>> Workspace<Pivoting, M> {
    #[inline(always)]
    pub(super) fn is_overdue(&self, problem: &impl AffineModel<T>) -> bool {
        let is_f32 = size_of::<T>() == size_of::<f32>();
        let patience = if is_f32 {
            PATIENCE_IN_F32
        } else {
            PATIENCE_IN_F64
        };
        let is_past = |patience: usize| {
            self.info.iterations as usize > patience * (problem.sizes().order() + SPARE_INDICES)
        };
        is_past(patience)
            && (self.state.attempt != Attempt::Second || is_past(patience + PATIENCE_OF_SECOND))
    }

    #[inline(always)]
    fn next_remedy(&self, problem: &impl AffineModel<T>) -> Remedy {
        let state = &self.state;
        let is_spent = state.failures > MOST_FAILURES || self.is_overdue(problem);
        let is_finite = self.info.residual.is_finite();
        // A run that asks only whether any point is feasible has already begun again from zero.
        let seeks_answer = !self.seeks_feasibility(problem);
        match state.remedy {
            _ if state.failures == 1 && is_finite && !is_spent => Remedy::Refine,
            _ if seeks_answer && problem.has_rows() && !state.fresh.has_begun() => {
                Remedy::SearchAfresh
            }
            _ if seeks_answer && is_spent && state.attempt == Attempt::Warm => Remedy::StartCold,
            _ if is_spent => Remedy::Stall,
            Remedy::SearchAfresh | Remedy::Rebuild if is_finite => Remedy::SearchStrictly,
            _ => Remedy::Rebuild,
        }
    }

    #[cold]
    #[inline(never)]
    pub(super) fn recover(&mut self, problem: &impl AffineModel<T>) -> Progress {
        self.state.failures += 1;
        let (remedy, has_overflowed) = (self.next_remedy(problem), !self.info.residual.is_finite());
        self.state.remedy = remedy;
        self.state
            .search
            .forget_rounding(remedy == Remedy::SearchStrictly);
        let seeks_answer = !self.seeks_feasibility(problem);
        if remedy != Remedy::Refine
            && seeks_answer
            && (self.passes(problem) || self.passes_without_rounding(problem))
        {
            return Progress::Finished(Status::Solved);
        }
        match remedy {
            Remedy::Refine => self.refine_again(),
            Remedy::SearchAfresh => {
                self.fresh(problem).0.begin();
                (self.state.task, self.state.has_tableau) = (Task::SearchAfresh, false);
                Progress::Unsolved
            }
            Remedy::Rebuild | Remedy::SearchStrictly => {
                // A point that has overflowed, or has a small residual only for being far out, is no start.
                let residual = self.info.residual;
                if seeks_answer
                    && (has_overflowed
                        || !residual.is_finite()
                        || residual <= self.info.tolerance())
                {
                    self.parts(problem).point.clear();
                    self.state.has_tableau = false;
                }
                if remedy == Remedy::SearchStrictly && self.state.has_tableau {
                    self.refine_again()
                } else {
                    self.rebuild(problem)
                }
            }
            Remedy::StartCold => {
                (self.state.failures, self.state.has_tableau) = (0, false);
                self.state.search.open();
                self.start_cold(problem, Attempt::Second);
                Progress::Unsolved
            }
            Remedy::Stall => self.stall(problem),
        }
    }

    #[inline(always)]
    fn refine_again(&mut self) -> Progress {
        self.state.task = Task::Refine;
        Progress::Working
    }

    #[inline(always)]
    fn passes_without_rounding(&mut self, problem: &impl AffineModel<T>) -> bool {
        self.parts(problem).point.drop_rounding();
        self.passes(problem)
    }

    #[inline(always)]
    fn stall(&mut self, problem: &impl AffineModel<T>) -> Progress {
        let was_finite = self.info.residual.is_finite() || self.state.best_residual.is_finite();
        self.restore_best(problem);
        self.state.has_tableau = false;
        Progress::Finished(if was_finite {
            Status::Stalled
        } else {
            Status::NotFinite
        })
    }

    #[inline(never)]
    fn restore_best(&mut self, problem: &impl AffineModel<T>) {
        let mut parts = self.parts(problem);
        parts.best.restore(&mut parts.point);
        self.publish(problem);
    }

    /// Eliminates one column, or solves on the finished factors and goes on to the next basis.
    #[cold]
    #[inline(never)]
    pub(super) fn search_afresh(&mut self, problem: &impl AffineModel<T>) -> Progress {
        if problem.has_rows() {
            if self.fresh(problem).0.eliminate() {
                return Progress::Working;
            }
            self.solve_afresh(problem);
            let (mut search, mut point, sizes) = self.fresh(problem);
            find_sizes(problem.sizes(), sizes, point.x, point.system.units);
            let change = search.choose(&point, |i| part(problem, point.view(), sizes, i));
            search.drop_wrong_signs(&mut point);
            let goes_on = change.is_some_and(|change| search.change(change));
            // A point that passes is only kept, since a later one may have fewer violations.
            self.passes(problem);
            if goes_on {
                return Progress::Unsolved;
            }
        }
        self.restore_best(problem);
        self.recover(problem)
    }

    /// Sets x and y to the point of the fresh search's basis, and computes the products there.
    #[inline(always)]
    fn solve_afresh(&mut self, problem: &impl AffineModel<T>) {
        let (mut search, mut point, _) = self.fresh(problem);
        search.place(&mut point);
        self.multiply(problem);
        for_each(SOLVES, |_| {
            let (mut search, mut point, scratch) = self.fresh(problem);
            search.correct(&mut point, scratch);
            self.multiply(problem);
        });
        self.count_evaluations(SOLVES as u32 + 1);
    }
}
