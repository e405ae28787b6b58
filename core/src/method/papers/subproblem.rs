//! The inner solve of the decomposition and splitting methods.
//!
//! A subproblem asks for z, all of x or one block of it, with `-G(z)` a subgradient of a convex
//! term psi. G is F plus monotone terms, and psi is known by its prox: the set's, or the LQP root.
//! Newton's method is run on the normal map
//!
//! ```text
//! N(w) = t G(z) + w - z,   z = prox(w, t)
//! ```
//!
//! so F is evaluated only in X. `N / t` lies in `G + d psi` at z, so for a subproblem of modulus s
//! the error in z is at most `|N| / (t s)`. N's Jacobian is taken by differences, and its
//! factorisation is kept, from one subproblem to the next, for as long as it converges fast.

use super::frame::{Frame, Posed};
use super::qr::Qr;
use super::{norm, squared_distance};
use crate::Real;
use crate::linalg::{Entries, add_scaled, at_most, copy, largest, max, min};
use crate::memory::Carver;

/// The inner solve's vectors of n numbers. It also needs one matrix, n by n.
pub const VECTORS: usize = 5;

const MOST_STEPS: u8 = 200;
/// After this many halvings a step is taken even uphill: it has only just crossed a kink, and the
/// Jacobian of the far side is needed.
const HALVINGS_TO_KINK: u8 = 10;
const HALVINGS_IN_NOISE: u8 = 3;
const MOST_HALVINGS: u8 = 60;

/// The iterate at which a subproblem is posed.
#[derive(Clone, Copy)]
pub struct Anchor<'a, T> {
    pub x: &'a [T],
    pub y: &'a [T],
    pub penalties: &'a [T],
}

pub trait Subproblem<T: Real> {
    /// The prox of psi, on the block's entries.
    fn prox(&self, anchor: Anchor<'_, T>, block: &mut [T], step: T);
    /// Adds the block's entries of `G - F` at `point`, which holds every variable.
    fn add_terms(&self, anchor: Anchor<'_, T>, point: &[T], sum: &mut [T]);
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Outcome {
    Working,
    /// The frame's predicted point is the answer.
    Solved,
    /// The frame's predicted point is as far as it got.
    Failed,
}

#[derive(Clone, Copy, PartialEq, Eq)]
enum Phase {
    Closed,
    Differencing,
    Searching,
}

/// When to stop, besides at rounding error.
#[derive(Clone, Copy)]
pub struct Accuracy<T> {
    /// A bound on `|N| / t`.
    pub absolute: T,
    /// A bound on `|N|`, as a share of its first value.
    pub relative: T,
    /// A scaled Jacobian this near to singular is a failure.
    pub least_pivot: T,
}

impl<T: Real> Accuracy<T> {
    pub const EXACT: Self = Self {
        absolute: T::ZERO,
        relative: T::ZERO,
        least_pivot: T::ZERO,
    };
}

#[derive(Clone, Copy)]
pub struct InnerState<T> {
    phase: Phase,
    factorised: bool,
    /// Whether the factorisation was made at the present w.
    fresh: bool,
    steps: u8,
    halvings: u8,
    column: usize,
    /// t, about the inverse of G's Lipschitz constant.
    scale: T,
    /// `|N|` at the present w, and when the subproblem was opened.
    residual: T,
    opening: T,
}

impl<T: Real> InnerState<T> {
    pub const NEW: Self = Self {
        phase: Phase::Closed,
        factorised: false,
        fresh: false,
        steps: 0,
        halvings: 0,
        column: 0,
        scale: T::ZERO,
        residual: T::ZERO,
        opening: T::ZERO,
    };

    /// `|N| / t` when the last subproblem was opened.
    pub fn opening_error(&self) -> T {
        self.opening / self.scale
    }
}

pub(super) struct Inner<'a, T> {
    state: &'a mut InnerState<T>,
    /// The block's first variable.
    first: usize,
    w: &'a mut [T],
    normal: &'a mut [T],
    step: &'a mut [T],
    /// A trial w on entry to `try_out`, and its N afterwards.
    probe: &'a mut [T],
    qr: Qr<'a, T>,
}

/// The entries of a block of `len` variables, in a vector of all of them.
#[inline(always)]
pub fn block<T>(all: &[T], first: usize, len: usize) -> &[T] {
    all.get(first..)
        .and_then(|rest| rest.get(..len))
        .unwrap_or_default()
}

#[inline(always)]
fn block_mut<T>(all: &mut [T], first: usize, len: usize) -> &mut [T] {
    all.get_mut(first..)
        .and_then(|rest| rest.get_mut(..len))
        .unwrap_or_default()
}

impl<'a, T: Real> Inner<'a, T> {
    /// The solve of `len` of the `n` variables, from `first`. Disjoint blocks share no memory.
    #[inline(always)]
    pub fn carve<'w: 'a>(
        work: &mut Carver<'w, T>,
        state: &'a mut InnerState<T>,
        n: usize,
        (first, len): (usize, usize),
    ) -> Self {
        let mut part = || block_mut(work.take(n), first, len);
        let (w, normal, step, probe, diagonal) = (part(), part(), part(), part(), part());
        let square = work.take(n.wrapping_mul(n));
        let columns = block_mut(square, first.wrapping_mul(n), len.wrapping_mul(len));
        Self {
            state,
            first,
            w,
            normal,
            step,
            probe,
            qr: Qr { columns, diagonal },
        }
    }

    /// Starts afresh from `point`, for subproblems whose G has about this Lipschitz constant.
    #[inline(always)]
    pub fn restart(&mut self, point: &[T], stiffness: T) {
        copy(self.w, block(point, self.first, self.w.len()));
        *self.state = InnerState {
            scale: T::ONE / stiffness,
            ..InnerState::NEW
        };
    }

    /// One evaluation of F and O(n^2) work, on the subproblem in progress or on a new one.
    #[inline(always)]
    pub fn advance(
        &mut self,
        frame: &mut Frame<'_, T, impl Posed<T>>,
        subproblem: &impl Subproblem<T>,
        accuracy: Accuracy<T>,
    ) -> Outcome {
        copy(self.probe, self.w);
        let (column, length) = (
            self.state.column,
            T::from_f64(0.5).powi(self.state.halvings.into()),
        );
        match self.state.phase {
            Phase::Closed => {}
            Phase::Differencing => self
                .probe
                .put(column, self.w.at(column) + self.shift(frame)),
            Phase::Searching => add_scaled(self.probe, -length, self.step),
        }
        let shift = self.probe.at(column) - self.w.at(column);
        let residual = self.try_out(frame, subproblem, shift);
        let outcome = match self.state.phase {
            Phase::Closed => self.open(frame, residual),
            Phase::Differencing => self.take_column(residual, shift, accuracy.least_pivot),
            Phase::Searching => self.search(frame, residual, length, accuracy),
        };
        if outcome != Outcome::Working {
            (self.state.phase, self.state.halvings) = (Phase::Closed, 0);
        }
        outcome
    }

    /// Replaces the probe by N there, and returns `|N|`, which is NaN if F is not finite.
    #[inline(always)]
    fn try_out(
        &mut self,
        frame: &mut Frame<'_, T, impl Posed<T>>,
        subproblem: &impl Subproblem<T>,
        shift: T,
    ) -> T {
        let (first, len, scale) = (self.first, self.w.len(), self.state.scale);
        copy(frame.candidate, frame.predicted.point);
        let z = block_mut(frame.candidate, first, len);
        copy(z, self.probe);
        subproblem.prox(
            Anchor {
                x: frame.current.point,
                y: frame.y,
                penalties: frame.penalties,
            },
            z,
            scale,
        );
        if self.state.phase == Phase::Differencing {
            let moved = squared_distance(z, block(frame.predicted.point, first, len)).sqrt();
            if moved <= T::EPSILON * shift.abs() {
                // The variable rests on a bound, so G is not needed.
                copy(self.probe, self.normal);
                self.probe
                    .put(self.state.column, self.normal.at(self.state.column) + shift);
                return self.state.residual;
            }
        }
        add_scaled(self.probe, -T::ONE, z);
        if !frame.visit() {
            return T::NAN;
        }
        let sum = block_mut(frame.candidate, first, len);
        copy(sum, block(frame.trial.value, first, len));
        let anchor = Anchor {
            x: frame.current.point,
            y: frame.y,
            penalties: frame.penalties,
        };
        subproblem.add_terms(anchor, frame.trial.point, sum);
        add_scaled(self.probe, scale, sum);
        norm(self.probe)
    }

    /// The size of N's terms, to which its rounding error is proportional.
    #[inline(always)]
    fn magnitude(&self, frame: &Frame<'_, T, impl Posed<T>>) -> T {
        let value = block(frame.predicted.value, self.first, self.w.len());
        largest(self.w) + self.state.scale * largest(value)
    }

    /// A difference's step: away from the kink if w is outside X, and the other way on a retry.
    #[inline(always)]
    fn shift(&self, frame: &Frame<'_, T, impl Posed<T>>) -> T {
        let column = self.state.column;
        let size = T::ROOT_EPSILON * max(self.magnitude(frame), self.state.residual);
        let below = self.w.at(column) < frame.predicted.point.at(self.first.wrapping_add(column));
        if below == (self.state.halvings == 0) {
            -size
        } else {
            size
        }
    }

    #[inline(always)]
    fn open(&mut self, frame: &mut Frame<'_, T, impl Posed<T>>, residual: T) -> Outcome {
        if !residual.is_finite() {
            // The prox has changed since w was found. The last good z is the next best guess.
            let z = block(frame.predicted.point, self.first, self.w.len());
            let tried = *self.w == *z;
            copy(self.w, z);
            return if tried {
                Outcome::Failed
            } else {
                Outcome::Working
            };
        }
        (self.state.steps, self.state.opening) = (0, residual);
        self.move_to_trial(frame, residual);
        if residual == T::ZERO {
            Outcome::Solved
        } else {
            self.aim()
        }
    }

    #[inline(always)]
    fn move_to_trial(&mut self, frame: &mut Frame<'_, T, impl Posed<T>>, residual: T) {
        frame.predicted.assign(&frame.trial);
        copy(self.normal, self.probe);
        (self.state.residual, self.state.fresh) = (residual, false);
    }

    /// Begins a line search, or the factorisation that it needs.
    #[inline(always)]
    fn aim(&mut self) -> Outcome {
        (self.state.column, self.state.halvings) = (0, 0);
        self.state.phase = if self.state.factorised {
            copy(self.step, self.normal);
            self.qr.solve(self.step);
            Phase::Searching
        } else {
            Phase::Differencing
        };
        Outcome::Working
    }

    #[inline(always)]
    fn take_column(&mut self, residual: T, shift: T, least_pivot: T) -> Outcome {
        if !residual.is_finite() {
            self.state.halvings = self.state.halvings.wrapping_add(1);
            return if self.state.halvings == 1 {
                Outcome::Working
            } else {
                Outcome::Failed
            };
        }
        for (entry, &base) in self.probe.iter_mut().zip(&*self.normal) {
            *entry = (*entry - base) / shift;
        }
        let pivot = self.qr.push(self.state.column, self.probe);
        if !(least_pivot < pivot && pivot.is_finite()) {
            return Outcome::Failed;
        }
        (self.state.column, self.state.halvings) = (self.state.column.wrapping_add(1), 0);
        if self.state.column < self.w.len() {
            return Outcome::Working;
        }
        (self.state.factorised, self.state.fresh) = (true, true);
        self.aim()
    }

    #[inline(always)]
    fn search(
        &mut self,
        frame: &mut Frame<'_, T, impl Posed<T>>,
        residual: T,
        length: T,
        accuracy: Accuracy<T>,
    ) -> Outcome {
        let InnerState {
            fresh,
            halvings,
            residual: before,
            ..
        } = *self.state;
        let rounding = T::EPSILON * self.magnitude(frame);
        let descends = residual <= (T::ONE - T::from_f64(1e-3) * length) * before;
        let forced = halvings >= HALVINGS_TO_KINK && residual.is_finite();
        if descends || forced {
            add_scaled(self.w, -length, self.step);
            self.move_to_trial(frame, residual);
            self.state.steps = self.state.steps.saturating_add(1);
        }
        let slow = !at_most(residual, T::from_f64(0.1) * before);
        // Slow progress this near to rounding error is noise. But a subproblem that has gained
        // nothing would leave the outer iteration stuck, so it gets a new Jacobian and a search.
        let gained = self.state.residual <= T::from_f64(0.25) * self.state.opening;
        let noise = T::from_f64(match (slow, fresh) {
            (true, true) if gained || halvings >= HALVINGS_IN_NOISE => 256.0,
            (true, false) if gained => 8.0,
            (true, _) => 0.25,
            (false, _) => 1.0,
        });
        let wanted = min(
            accuracy.absolute * self.state.scale,
            accuracy.relative * self.state.opening,
        );
        if self.state.residual <= max(wanted, noise * rounding) {
            return Outcome::Solved;
        }
        if self.state.steps >= MOST_STEPS || halvings >= MOST_HALVINGS {
            self.state.factorised = false;
            return Outcome::Failed;
        }
        if self.state.fresh {
            self.state.halvings = halvings.wrapping_add(1);
            return Outcome::Working;
        }
        self.state.factorised = !slow;
        self.aim()
    }
}

/// Counts the subproblems that have failed in a row.
#[derive(Clone, Copy)]
pub struct Failures(u8);

impl Failures {
    pub const NONE: Self = Self(0);

    /// Notes how one ended, and says whether to go on. An inexact answer now and then is mended
    /// by the iterations that follow.
    #[inline(always)]
    pub fn tolerates(&mut self, outcome: Outcome) -> bool {
        self.0 = if outcome == Outcome::Failed {
            self.0.saturating_add(1)
        } else {
            0
        };
        self.0 < 8
    }
}
