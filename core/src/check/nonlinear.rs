//! The stopping check for an operator that is known only by its values.
//!
//! The terms of such an F cannot be seen, so they are measured, by a few evaluations beside
//! the point. Old measurements serve to report progress, but a point passes only on its own. A
//! Jacobian would spare the evaluations, but a wrong one would then pass a wrong point.

use super::candidate::{Candidate, Examination, VECTORS, Vectors};
use super::probe::Look;
use super::rounding::measure_rounding;
use crate::kernels::compact::update;
use crate::kernels::linalg::{Entries, all_finite, clear, copy, max};
use crate::memory::Carver;
use crate::run::{Info, Start};
use crate::{Operator, Problem, Real, Set, Shape};

/// How many polls may go by before F's terms are measured again. The probes then add under a fifth
/// to a method that evaluates F once an iteration.
const POLLS_BETWEEN_MEASUREMENTS: u8 = 16;
/// A residual within this many tolerances nearly passes: one more fast iteration mostly brings it under one.
const NEARLY: f64 = 16.0;
/// A violation may be this many times the rounding that was measured, which is the least of several samples.
const ROUNDING_MARGIN: f64 = 2.0;

impl<T: Real, S: Shape<Scalar = T>, F: Operator<T>, X: Set<T>> Examination<'_, '_, T, S, F, X> {
    /// The residual by terms that are measured now. `None` if anything is not finite.
    #[inline(never)]
    fn verdict(&mut self, info: &mut Info<T>, look: Look) -> Option<T> {
        let (tolerance, peak) = (self.tolerance, self.find_sizes()?);
        if look != Look::Close {
            clear(self.vectors()?.terms);
        }
        // Each probe can only raise the terms, so the first by which the point passes is enough.
        let (mut residual, mut probes) = (T::INFINITY, look.probes());
        let near = tolerance * T::from_f64(if look == Look::Brief { NEARLY } else { 1.0 });
        while let Some((&probe, rest)) = probes.split_first().filter(|_| residual > near) {
            self.probe(info, probe, look)?;
            probes = rest;
            residual = self.residual(rest.first().map_or(T::INFINITY, |_| tolerance));
        }
        if residual > tolerance && self.problem.rows() > 0 {
            residual = self.residual_without_weak_multipliers().unwrap_or(residual);
        }
        // A point that has not moved has not run far out.
        if residual > tolerance || look == Look::Repeated {
            Some(residual)
        } else if self.is_accounted_for(residual, peak)? {
            self.residual_with_faded(info, residual)
        } else {
            // Nothing is known of such a point's digits.
            Some(T::ONE)
        }
    }

    /// Raises the terms so that a violation within F's own rounding passes.
    #[inline(always)]
    fn count_rounding(&mut self, info: &mut Info<T>, room: [&mut [T]; 6]) -> Option<()> {
        let (problem, [rounding, a, b, c, d, e]) = (self.problem, room);
        let Vectors {
            x,
            value,
            terms,
            spare: [point, there],
            ..
        } = self.vectors()?;
        let evaluate = |point: &[T], there: &mut [T]| _ = problem.evaluate(info, point, there);
        measure_rounding(
            &problem.set,
            evaluate,
            (x, value),
            rounding,
            [point, there, a, b, c, d, e],
        )?;
        let factor = T::from_f64(ROUNDING_MARGIN) / T::TOLERANCE;
        update(terms, |i, term| max(term, factor * rounding.at(i)));
        Some(())
    }
}

/// What the check holds as `start` and `start_value`.
#[derive(Clone, Copy, PartialEq, Eq)]
#[repr(u8)]
enum Noted {
    Nothing = 0,
    /// The run's start, and F there.
    Start,
    /// F at the point that has passed.
    Answer,
    /// The run's start, which is that point with the same F. No other has been checked.
    SameAnswer,
}

#[derive(Clone, Copy)]
pub struct CheckState {
    noted: Noted,
    polls_until_due: u8,
}

impl CheckState {
    pub(crate) const NEW: Self = Self {
        noted: Noted::Nothing,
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
        if from != Start::Warm {
            self.state.noted = Noted::Nothing;
        }
        if matches!(self.state.noted, Noted::Nothing | Noted::Answer) {
            copy(start, x);
        }
        clear(terms);
        self.make_due();
    }

    /// Notes F at the start. Only the first call of a run counts.
    #[inline]
    pub fn note_start(&mut self, value: &[T]) {
        if matches!(self.state.noted, Noted::Nothing | Noted::Answer) {
            let start_value = start_value_in(self.memory, value.len());
            if self.state.noted == Noted::Answer && are_same(start_value, value) {
                self.state.noted = Noted::SameAnswer;
            } else {
                copy(start_value, value);
                self.state.noted = Noted::Start;
            }
        }
    }

    /// Makes the next poll measure the terms, for a method that sees its point settle.
    #[inline]
    pub fn make_due(&mut self) {
        self.state.polls_until_due = 0;
    }

    /// The check for each iteration of a slow method: it asks whether the point [`passes`](Self::passes) only
    /// now and then, or if the [`estimate`](Self::estimate) does. That stops at its first part above `enough`.
    #[inline]
    pub fn poll<S: Shape<Scalar = T>>(
        &mut self,
        problem: &Problem<'_, S, impl Operator<T>, impl Set<T>>,
        info: &mut Info<T>,
        at: Candidate<'_, T>,
        enough: T,
    ) -> bool {
        // With fixed sizes this makes the length of each copy a constant.
        let Some(value) = at.value.get(..problem.variables()) else {
            return false;
        };
        let at = Candidate { value, ..at };
        self.note_start(value);
        if self.state.polls_until_due > 0 {
            self.state.polls_until_due -= 1;
            let at = Candidate { y: at.y, ..at };
            info.residual = self.examine(problem, at, T::TOLERANCE).estimate(enough);
            if info.residual > info.tolerance() {
                return false;
            }
        }
        self.passes(problem, info, at, Look::Polled)
    }

    /// Whether the last poll only estimated the residual.
    #[inline]
    pub fn has_estimated(&self) -> bool {
        self.state.polls_until_due < POLLS_BETWEEN_MEASUREMENTS
    }

    /// The residual by the terms last measured. It changes no later check.
    #[inline]
    pub fn estimate<S: Shape<Scalar = T>, F>(
        &mut self,
        problem: &Problem<'_, S, F, impl Set<T>>,
        at: Candidate<'_, T>,
    ) -> T {
        (self.examine(problem, at, T::TOLERANCE)).estimate(T::INFINITY)
    }

    #[inline(always)]
    fn examine<'e, 'p, S: Shape, F, X>(
        &'e mut self,
        problem: &'e Problem<'p, S, F, X>,
        at: Candidate<'e, T>,
        tolerance: T,
    ) -> Examination<'e, 'p, T, S, F, X> {
        let memory = &mut *self.memory;
        Examination {
            problem,
            at,
            tolerance,
            memory,
        }
    }

    /// Prepares a [`Look::Close`] at a point that has just failed, by measuring F's own rounding in six
    /// lent vectors. Says whether that look is of use: it is not if the residual was small enough already.
    #[inline]
    pub fn allow_for_rounding<S: Shape<Scalar = T>>(
        &mut self,
        problem: &Problem<'_, S, impl Operator<T>, impl Set<T>>,
        info: &mut Info<T>,
        at: Candidate<'_, T>,
        room: [&mut [T]; 6],
    ) -> bool {
        let tolerance = info.tolerance();
        let mut examination = self.examine(problem, at, tolerance);
        examination.residual(tolerance) > tolerance
            && examination.count_rounding(info, room).is_some()
    }

    /// Says whether the point is a solution, and sets the reported residual.
    #[inline]
    pub fn passes<S: Shape<Scalar = T>>(
        &mut self,
        problem: &Problem<'_, S, impl Operator<T>, impl Set<T>>,
        info: &mut Info<T>,
        at: Candidate<'_, T>,
        look: Look,
    ) -> bool {
        let (tolerance, value) = (info.tolerance(), at.value);
        let is_repeated = self.state.noted == Noted::SameAnswer && info.iterations == 0;
        let look = if is_repeated { Look::Repeated } else { look };
        let mut examination = self.examine(problem, at, tolerance);
        info.residual = examination.verdict(info, look).unwrap_or(T::INFINITY);
        let passes = info.residual <= tolerance;
        self.state.polls_until_due = POLLS_BETWEEN_MEASUREMENTS;
        if passes {
            let start_value = start_value_in(self.memory, value.len());
            copy(start_value, value);
            self.state.noted = Noted::Answer;
        } else if self.state.noted == Noted::SameAnswer {
            self.state.noted = Noted::Start;
        }
        passes
    }
}

/// The second of the check's [`Vectors`].
#[inline(always)]
fn start_value_in<T: Real>(memory: &mut [T], n: usize) -> &mut [T] {
    memory.line_mut(1, n)
}

#[inline(always)]
fn are_same<T: Real>(a: &[T], b: &[T]) -> bool {
    a.iter().zip(b).all(|(a, b)| a.digest() == b.digest())
}
