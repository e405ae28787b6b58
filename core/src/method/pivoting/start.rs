//! Readying a tableau: at a cold start, for new matrices, or when rounding has built up in the last.

use super::parts::basis::Change;
use super::parts::factorise::{Instead, Stage};
use super::parts::guess::{guess_cold, guess_warm};
use super::parts::scaling::choose_units;
use super::workspace::{Attempt, Pivoting, Task};
use crate::check::AffineModel;
use crate::kernels::linalg::clear;
use crate::method::{Progress, Start, Workspace};
use crate::shape::Sizes;
use crate::{Memory, Real, Status};

impl<T: Real, M: Memory<Scalar = T>> Workspace<Pivoting, M> {
    /// Opens a run that cannot simply go on from the last.
    #[inline(never)]
    pub(super) fn prepare(
        &mut self,
        problem: &impl AffineModel<T>,
        start: Start,
        fingerprint: u32,
        has_new_offset: bool,
    ) {
        let state = &mut self.state;
        let is_repeated =
            start == Start::Warm && state.fingerprint == fingerprint && !has_new_offset;
        state.has_tableau &= start != Start::Given;
        let keeps_tableau = state.has_tableau_for(problem, fingerprint);
        (state.fingerprint, state.seeks_feasibility) = (fingerprint, false);
        state.search.forget_rounding(false);
        if keeps_tableau {
            return self.evaluate(problem);
        }
        choose_units(problem, self.units(problem));
        if self.state.has_tableau || matches!(start, Start::Given | Start::Warm) {
            self.rebuild(problem);
        } else {
            self.start_cold(problem, Attempt::Cold);
        }
        if start == Start::Given || is_repeated {
            self.state.task = Task::CheckStart;
        }
    }

    #[inline(never)]
    pub(super) fn start_cold(&mut self, problem: &impl AffineModel<T>, attempt: Attempt) {
        self.state.attempt = attempt;
        let mut point = self.parts(problem).point;
        point.clear();
        if point.box_contains_origin() {
            clear(point.products);
        } else {
            self.evaluate(problem);
        }
        let mut parts = self.parts(problem);
        guess_cold(&mut parts.tableau.basis, &parts.point);
        self.state.task = Task::Load;
    }

    /// Has the tableau built again: on its own basis, or else on what is active at the point.
    #[inline(never)]
    pub(super) fn rebuild(&mut self, problem: &impl AffineModel<T>) -> Progress {
        self.evaluate(problem);
        if !self.state.has_tableau {
            let mut parts = self.parts(problem);
            guess_warm(&mut parts.tableau.basis, &parts.point);
        }
        (self.state.task, self.state.has_tableau) = (Task::Load, false);
        Progress::Working
    }

    /// Tries the start as it is, unless the bounds on which it rests have moved.
    #[cold]
    #[inline(never)]
    pub(super) fn check_start(&mut self, problem: &impl AffineModel<T>) -> Progress {
        let has_tableau = self.state.has_tableau;
        self.state.task = if has_tableau {
            Task::Refine
        } else {
            Task::Load
        };
        if !(has_tableau && self.parts(problem).tableau.basis.has_moved()) {
            self.count_evaluations(1);
            if self.passes(problem) {
                return Progress::Finished(Status::Solved);
            }
        }
        Progress::Working
    }

    /// Does a piece of the factorisation.
    #[inline(never)]
    pub(super) fn factorise(&mut self, problem: &impl AffineModel<T>) -> Progress {
        if self.state.task == Task::Load {
            self.state.task = Task::Factorise;
            self.factorisation(problem).load();
        }
        match self.factorisation(problem).pivot_in_turn() {
            Stage::Complete => self.state.close_factorisation(),
            Stage::Paused => {}
            Stage::AtSmallPivot => self.factorise_largest(problem),
        }
        Progress::Working
    }

    #[cold]
    #[inline(never)]
    fn factorise_largest(&mut self, problem: &impl AffineModel<T>) {
        match self.factorisation(problem).pivot_on_largest() {
            Some(Instead::Exchange(pair)) => self.exchange(problem, pair),
            Some(Instead::GiveUp(i)) if problem.sizes().row_of(i).is_some() => {
                // A row that stays free has no multiplier.
                self.parts(problem).point.set_unknown(i, T::ZERO);
                self.evaluate(problem);
            }
            _ => {}
        }
    }

    #[inline(never)]
    pub(super) fn exchange(&mut self, problem: &impl AffineModel<T>, pair: [Change; 2]) {
        let mut parts = self.parts(problem);
        parts.tableau.exchange(pair, parts.scratch);
    }
}
