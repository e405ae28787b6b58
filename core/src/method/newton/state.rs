//! What a run carries from one piece of work to the next, and where its vectors lie.

use super::guess::Role;
use super::path::Path;
use super::sample::Sample;
use crate::Real;
use crate::check::{self, CheckState};
use crate::memory::{Carver, Cells, Needs};

/// The next piece of work.
#[derive(Clone, Copy, PartialEq, Eq)]
#[repr(u8)]
pub(super) enum Task {
    Start = 0,
    Linearise,
    Difference,
    OpenModel,
    Step,
    Pivot,
    JudgeStart,
    Search,
}

/// The kind of step that led to the present point.
#[derive(Clone, Copy, PartialEq, Eq)]
#[repr(u8)]
pub(super) enum Arrival {
    /// None: this is the start, and it has not been judged.
    Start = 0,
    Newton,
    /// A Newton step that gained so much that its Jacobian serves again.
    Chord,
    Proximal,
    /// Any step to a point that passed. The next run begins with its Jacobian and factors.
    Answer,
}

/// A run's attempts. `order` says which follows which.
#[derive(Clone, Copy, PartialEq, Eq)]
#[repr(u8)]
pub(super) enum Attempt {
    /// From zero, or from the caller's start.
    New = 0,
    /// From a point that an earlier run left.
    Warm,
    /// From zero, after that.
    Cold,
    /// From the best point, with some whole steps whatever they lead to.
    Bold,
}

impl Attempt {
    /// A failed run returns the best point of its first attempt.
    pub fn is_first(self) -> bool {
        matches!(self, Self::New | Self::Warm)
    }
}

/// Residuals and sizes are squares, in the norm of the weights.
#[derive(Clone)]
pub struct State<T> {
    pub(super) task: Task,
    pub(super) arrival: Arrival,
    pub(super) attempt: Attempt,
    /// Whether the weights are those of some Jacobian, perhaps the last run's.
    pub(super) has_weights: bool,
    /// Whether the caller gave the start, and so may have left out its multipliers.
    pub(super) may_lack_multipliers: bool,
    /// Whether the reported residual is that of the present point.
    pub(super) is_checked: bool,
    /// Starts tried, or columns differenced.
    pub(super) count: usize,
    /// The steps that may still be taken whole, whatever they lead to.
    pub(super) leaps: u8,
    /// See `conclude`.
    pub(super) setbacks: u16,
    /// The iterations of the earlier attempts.
    pub(super) earlier: u16,
    pub(super) mu: T,
    /// The step of the prox of the curved variables. It is chosen with the weights.
    pub(super) prox_step: T,
    /// The multiple of the model's step to try next.
    pub(super) length: T,
    /// The natural residual of the present point, and the least since the weights were chosen.
    pub(super) residual: T,
    pub(super) record: T,
    /// The size of u and F where the residual was last measured afresh, and at the start.
    pub(super) size: T,
    pub(super) start_size: T,
    pub(super) path: Path<T>,
    /// Whether the path led to the model's answer.
    pub(super) has_solved_model: bool,
    /// Whether the factors are those of the Jacobian, mu and the active set.
    pub(super) is_factored: bool,
    pub(super) check: CheckState,
}

impl<T: Real> State<T> {
    pub(super) const NEW: Self = Self {
        task: Task::Start,
        arrival: Arrival::Start,
        attempt: Attempt::New,
        has_weights: false,
        may_lack_multipliers: false,
        is_checked: false,
        count: 0,
        leaps: 0,
        setbacks: 0,
        earlier: 0,
        mu: T::ZERO,
        prox_step: T::ZERO,
        length: T::ZERO,
        residual: T::ZERO,
        record: T::ZERO,
        size: T::ZERO,
        start_size: T::ZERO,
        path: Path::NEW,
        has_solved_model: false,
        is_factored: false,
        check: CheckState::NEW,
    };
}

/// The numbers that [`Vectors`] takes beside x and y.
pub type Layout = Needs<2, 2, 1, 23, 16>;

/// The memory, by name. Unless it says otherwise, a vector runs over the unknowns `u = (x, y)`.
pub(super) struct Vectors<'a, T> {
    /// The present point, as the caller sees it.
    pub x: &'a mut [T],
    pub y: &'a mut [T],
    pub here: Sample<'a, T>,
    /// While a model is solved, its next guess is here.
    pub trial: Sample<'a, T>,
    /// The point to return if the run fails.
    pub best: &'a mut [T],
    /// The point towards which the proximal term pulls.
    pub centre: &'a mut [T],
    pub weights: &'a mut [T],
    /// The model's guess, and at last its answer v.
    pub target: &'a mut [T],
    pub force: &'a mut [T],
    pub residual: &'a mut [T],
    /// Of the guess, and of the next.
    pub roles: [&'a mut [Role]; 2],
    /// The unknown whose equation is in each row of the factors.
    pub labels: &'a mut [u32],
    /// They keep nothing from one iteration to the next.
    pub spare: [&'a mut [T]; 3],
    pub check: Carver<'a, T>,
    /// n by n.
    pub jacobian: &'a mut [T],
    pub factors: &'a mut [T],
}

impl<'a, T: Real> Vectors<'a, T> {
    /// With fixed sizes this costs nothing: every place and length is a constant.
    #[inline(always)]
    pub fn of(cells: &'a mut impl Cells<T>) -> Self {
        let (x, y, mut work) = cells.split();
        let (n, m, work) = (x.len(), y.len(), &mut work);
        let (here, trial) = (Sample::carve(work, n, m), Sample::carve(work, n, m));
        let [best, centre, weights, target, force, residual] = work.take_each(n + m);
        Self {
            x,
            y,
            here,
            trial,
            best,
            centre,
            weights,
            target,
            force,
            residual,
            roles: recast(work.take(n + m)).take_each(n + m),
            labels: recast(work.take(n + m)).take(n + m),
            spare: work.take_each(n + m),
            check: Carver(work.take(check::numbers_needed(n, m))),
            jacobian: work.take(n * n),
            factors: work.take((n + m) * (n + m)),
        }
    }
}

/// The room of some numbers, for integers that are no larger.
fn recast<T: Real, Integer: bytemuck::Pod>(numbers: &mut [T]) -> Carver<'_, Integer> {
    Carver(bytemuck::try_cast_slice_mut(numbers).unwrap_or_default())
}
