//! The stopping check for an operator that is known only by its values.
//!
//! The terms of such an F cannot be seen, so they are measured, by one to three evaluations beside
//! the point. Old measurements serve to report progress, but a point passes only on its own. A
//! Jacobian would spare the evaluations, but a wrong one would then pass a wrong point.

use super::candidate::{Candidate, Examination, VECTORS};
use super::probe::Probe;
use crate::kernels::linalg::{all_finite, clear, copy};
use crate::memory::Carver;
use crate::method::{Info, Start};
use crate::{Operator, Problem, Real, Set, Shape};

/// How many polls may go by before F's terms are measured again. The probes then add under a fifth
/// to a method that evaluates F once an iteration.
const POLLS_BETWEEN_MEASUREMENTS: u8 = 16;

impl<T: Real, S: Shape<Scalar = T>, F: Operator<T>, X: Set<T>> Examination<'_, '_, T, S, F, X> {
    /// The residual by terms that are measured now. `None` if anything is not finite.
    #[inline(never)]
    fn verdict(&mut self, info: &mut Info<T>) -> Option<T> {
        let (tolerance, peak) = (self.tolerance, self.find_sizes()?);
        clear(self.vectors()?.terms);
        // Each probe can only raise the terms, so the first by which the point passes is enough.
        let (mut residual, mut next) = (T::INFINITY, Some(Probe::Mixed));
        while let Some(probe) = next.filter(|_| residual > tolerance) {
            self.probe(info, probe)?;
            next = probe.next();
            residual = self.residual(next.map_or(T::INFINITY, |_| tolerance));
        }
        if residual > tolerance && self.problem.rows() > 0 {
            residual = self.residual_without_weak_multipliers().unwrap_or(residual);
        }
        if residual > tolerance {
            Some(residual)
        } else if self.is_accounted_for(residual, peak)? {
            self.residual_with_faded(info, residual)
        } else {
            // Nothing is known of such a point's digits.
            Some(T::ONE)
        }
    }
}

#[derive(Clone, Copy)]
pub struct CheckState {
    /// Whether F at the start is noted, and no point has passed since.
    knows_start: bool,
    polls_until_due: u8,
}

impl CheckState {
    pub(crate) const NEW: Self = Self {
        knows_start: false,
        polls_until_due: 0,
    };
}

/// The check's memory, for n variables and m rows.
#[inline]
pub(crate) fn numbers_needed(n: usize, m: usize) -> usize {
    VECTORS * n + m
}

/// The check as a method holds it.
pub(crate) struct Check<'a, T> {
    state: &'a mut CheckState,
    memory: &'a mut [T],
}

impl<'a, T: Real> Check<'a, T> {
    #[inline]
    pub fn carve(work: &mut Carver<'a, T>, state: &'a mut CheckState, n: usize, m: usize) -> Self {
        let memory = work.take(numbers_needed(n, m));
        Self { state, memory }
    }

    /// The same check, borrowed for a shorter time.
    #[inline]
    pub fn reborrow(&mut self) -> Check<'_, T> {
        Check {
            state: self.state,
            memory: self.memory,
        }
    }

    /// Opens a run: after a failure goes back to where that run began, and puts x in X.
    #[inline]
    pub fn begin(&mut self, set: &impl Set<T>, x: &mut [T], from: Start) {
        let [start, _, terms] = Carver(self.memory).take_each(x.len());
        if from == Start::AfterFailure || !all_finite(x) {
            copy(x, start);
        }
        set.prox(x, T::ZERO);
        // A run that was cut short and is begun again must not take its far point for a start.
        self.state.knows_start &= from == Start::Warm;
        if !self.state.knows_start {
            copy(start, x);
        }
        clear(terms);
        self.make_due();
    }

    /// Notes F at the start. Only the first call of a run counts.
    #[inline]
    pub fn note_start(&mut self, value: &[T]) {
        if !core::mem::replace(&mut self.state.knows_start, true) {
            let [_, start_value] = Carver(self.memory).take_each(value.len());
            copy(start_value, value);
        }
    }

    /// Makes the next poll measure the terms, for a method that sees its point settle.
    #[inline]
    pub fn make_due(&mut self) {
        self.state.polls_until_due = 0;
    }

    /// The check for each iteration of a slow method: it asks whether the point
    /// [`passes`](Self::passes) only now and then, or if the [`estimate`](Self::estimate) does.
    #[inline]
    pub fn poll<S: Shape<Scalar = T>>(
        &mut self,
        problem: &Problem<'_, S, impl Operator<T>, impl Set<T>>,
        info: &mut Info<T>,
        at: Candidate<'_, T>,
    ) -> bool {
        self.note_start(at.value);
        if self.state.polls_until_due > 0 {
            self.state.polls_until_due -= 1;
            info.residual = self.estimate(problem, Candidate { y: at.y, ..at });
            if info.residual > info.tolerance() {
                return false;
            }
        }
        self.passes(problem, info, at)
    }

    /// The residual by the terms last measured. It changes no later check.
    #[inline]
    pub fn estimate<S: Shape<Scalar = T>, F>(
        &mut self,
        problem: &Problem<'_, S, F, impl Set<T>>,
        at: Candidate<'_, T>,
    ) -> T {
        let mut examination = Examination {
            problem,
            at,
            tolerance: T::TOLERANCE,
            memory: self.memory,
        };
        let sizes = examination.find_sizes();
        sizes.map_or(T::INFINITY, |_| examination.residual(T::INFINITY))
    }

    /// Says whether the point is a solution, and sets the reported residual.
    #[inline]
    pub fn passes<S: Shape<Scalar = T>>(
        &mut self,
        problem: &Problem<'_, S, impl Operator<T>, impl Set<T>>,
        info: &mut Info<T>,
        at: Candidate<'_, T>,
    ) -> bool {
        let tolerance = info.tolerance();
        let mut examination = Examination {
            problem,
            at,
            tolerance,
            memory: self.memory,
        };
        info.residual = examination.verdict(info).unwrap_or(T::INFINITY);
        let passes = info.residual <= tolerance;
        self.state.polls_until_due = POLLS_BETWEEN_MEASUREMENTS;
        self.state.knows_start &= !passes;
        passes
    }
}
