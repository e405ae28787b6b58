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
//! w and N are in the scaled variables.

mod newton;
mod qr;

use super::context::Scaling;
use super::space::Units;
use crate::Real;
use crate::kernels::compact::update;
use crate::kernels::linalg::Entries;
use crate::memory::Carver;
use qr::Qr;

/// The inner solve's vectors of n numbers. It also needs one matrix, n by n.
pub const VECTORS: usize = 5;

/// The iterate at which a subproblem is posed.
#[derive(Clone, Copy)]
pub struct Anchor<'a, T> {
    pub x: &'a [T],
    pub y: &'a [T],
    pub penalties: &'a [T],
    pub units: Units<'a, T>,
}

pub trait Subproblem<T: Real> {
    /// The prox of psi, on the block's entries, for a step in the anchor's units.
    fn prox(&self, anchor: Anchor<'_, T>, block: &mut [T], step: T);
    /// Adds the block's entries of `G - F` at `point`, which holds every variable.
    fn add_terms(&self, anchor: Anchor<'_, T>, point: &[T], sum: &mut [T]);
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Outcome {
    Working,
    /// The context's predicted point is the answer.
    Solved,
    /// The context's predicted point is as far as it got.
    Failed,
}

#[derive(Clone, Copy, PartialEq, Eq)]
enum Phase {
    Closed,
    Differencing,
    Searching,
}

/// t, in inverses of a bound on G's Lipschitz constant. With a shorter one, w's rounding hides more of G.
const STEP: f64 = 3.0;
/// An inexact solve cuts `|N|` to at most this share, so that no early iteration is wasted.
const ERROR_SHARE: f64 = 0.01;

/// When to stop, besides at rounding error.
#[derive(Clone, Copy)]
pub struct Accuracy<T> {
    /// Iteration k may leave this much of `|N| / t` over k squared, so that the errors have a finite sum.
    /// With none it is the first error met.
    pub allowed: Option<T>,
    /// A scaled Jacobian this near to singular is a failure.
    pub least_pivot: T,
}

impl<T: Real> Accuracy<T> {
    /// For a method whose paper solves its subproblems exactly, which only its defaults may forgo.
    #[inline(always)]
    pub fn exact_unless_scaled(scaling: Scaling, least_pivot: T) -> Self {
        let allowed = (scaling != Scaling::Units).then_some(T::ZERO);
        Self {
            allowed,
            least_pivot,
        }
    }
}

#[derive(Clone, Copy)]
pub struct InnerState<T> {
    phase: Phase,
    factorised: bool,
    /// Whether the factorisation was made at the present w.
    fresh: bool,
    steps: u8,
    halvings: u8,
    refusals: u8,
    column: usize,
    /// t
    scale: T,
    /// `|N|` at the present w, when the subproblem was opened, and when the first was that needed a step.
    residual: T,
    opening: T,
    first_opening: T,
    /// The size of N's terms at the present w, to which its rounding error is proportional.
    magnitude: T,
}

impl<T: Real> InnerState<T> {
    pub const NEW: Self = Self {
        phase: Phase::Closed,
        factorised: false,
        fresh: false,
        steps: 0,
        halvings: 0,
        refusals: 0,
        column: 0,
        scale: T::ZERO,
        residual: T::ZERO,
        opening: T::ZERO,
        first_opening: T::ZERO,
        magnitude: T::ZERO,
    };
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

    #[inline(always)]
    fn move_to(&mut self, point: &[T], units: &[T]) {
        let (first, len) = (self.first, self.w.len());
        let (point, units) = (block(point, first, len), block(units, first, len));
        update(self.w, |j, _| point.at(j) / units.at(j));
    }

    /// Starts afresh from `point`, for subproblems whose G has about this Lipschitz constant.
    #[inline(always)]
    pub fn restart(&mut self, point: &[T], units: &[T], stiffness: T) {
        self.move_to(point, units);
        *self.state = InnerState {
            scale: T::from_f64(STEP) / stiffness,
            ..InnerState::NEW
        };
    }
}

/// After so many failures in a row, the iterations between them are mending nothing.
const MOST_FAILURES: u8 = 8;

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
        self.0 < MOST_FAILURES
    }
}
