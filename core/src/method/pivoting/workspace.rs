//! A run's state, and the cutting of the workspace into the method's parts.

use super::parts::basis::{Basis, Side};
use super::parts::best::Best;
use super::parts::factorise::Factorisation;
use super::parts::fresh::{Cursor, FreshSearch};
use super::parts::point::Point;
use super::parts::search::Search;
use super::parts::system::System;
use super::parts::tableau::{History, Tableau};
use crate::check::AffineModel;
use crate::kernels::columns::RIGHT_SIDES;
use crate::kernels::index_set::IndexSet;
use crate::kernels::indices::Indices;
use crate::memory::{Carver, Needs};
use crate::method::{Info, Kernel, Workspace};
use crate::{Memory, Real};

/// The vectors by index that [`Workspace::parts`] cuts beside T.
pub(super) const VECTORS: usize = 6 + RIGHT_SIDES;

/// The default method for an affine F with bounds and rows: QPs, LCPs and linear games.
///
/// An iteration is one change of the active bounds, and costs about `(n + m)^2` multiplications.
/// The factorisation is kept between solves, so a new offset or new bounds cost little. It takes
/// `(n + m)^2 + 9 (n + m)` numbers of memory.
///
/// ```
/// use equipoise::{Problem, Solver, method::Pivoting};
///
/// let mut problem = Problem::affine(&[[2.0, 1.0], [-1.0, 2.0]], [-4.0, -3.0])?
///     .with_bounds([0.0, 0.0], [5.0, 1.0])?;
/// let mut solver = Solver::new(Pivoting);
/// assert!(solver.solve(&problem)?.is_solved());
/// assert_eq!(solver.x(), &[1.5, 1.0]);
///
/// problem.set_offset([-5.0, -4.0])?;
/// assert_eq!(solver.solve(&problem)?.iterations(), 0);
/// assert_eq!(solver.x(), &[2.0, 1.0]);
/// # Ok::<(), equipoise::Error>(())
/// ```
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
pub struct Pivoting;

/// The default budget is `k (k + 50) + 200` pivots for k indices. A search usually takes about k, so
/// this ends only one that would not end by itself, however small the problem.
const PIVOTS_PER_INDEX: u32 = 50;
const LEAST_PIVOTS: u32 = 200;

impl<T: Real> Kernel<T> for Pivoting {
    type Layout = Needs<1, 2, 1, VECTORS, VECTORS>;
    type State = State<T>;
    const STATE: State<T> = State::NEW;

    #[inline(always)]
    fn default_iterations(variables: usize, rows: usize) -> u32 {
        let order = u32::try_from(variables.saturating_add(rows)).unwrap_or(u32::MAX);
        order
            .saturating_mul(order.saturating_add(PIVOTS_PER_INDEX))
            .saturating_add(LEAST_PIVOTS)
    }
}

/// The next piece of work.
#[derive(Clone, Copy, PartialEq, Eq)]
#[repr(u8)]
pub(super) enum Task {
    Load = 0,
    Factorise,
    /// The start may be the answer as it is.
    CheckStart,
    Refine,
    ChangeBasis,
    SearchAfresh,
}

/// What is done after a failed check. `recover.rs` gives their order.
#[derive(Clone, Copy, PartialEq, Eq)]
#[repr(u8)]
pub(super) enum Remedy {
    Refine = 0,
    /// Search with a fresh factorisation for each basis.
    SearchAfresh,
    Rebuild,
    /// Refine, and put no violation down to rounding.
    SearchStrictly,
    StartCold,
    Stall,
}

/// Where the run's present attempt began.
#[derive(Clone, Copy, PartialEq, Eq)]
#[repr(u8)]
pub(super) enum Attempt {
    /// At a basis or a point that it was given or had kept.
    Warm = 0,
    Cold,
    /// Cold, after a warm attempt.
    Second,
    /// None has begun, and the tableau is a cold start's.
    Prepared,
}

/// Generated crates assert the size of a solver, so this must not grow.
#[derive(Clone)]
pub struct State<T> {
    pub(super) task: Task,
    /// The checks that have failed in this attempt, and the remedy for the last.
    pub(super) failures: u8,
    pub(super) remedy: Remedy,
    pub(super) attempt: Attempt,
    /// Whether the tableau is complete, and of the matrices with this fingerprint.
    pub(super) has_tableau: bool,
    pub(super) fingerprint: u32,
    /// Tells whether the offset has changed since the last run.
    pub(super) offset_digest: T,
    /// Whether F is proven to have no solution, and the run asks only whether any point is feasible.
    pub(super) seeks_feasibility: bool,
    pub(super) active_rows: IndexSet,
    pub(super) history: History,
    pub(super) search: Search<T>,
    pub(super) fresh: Cursor,
    pub(super) best_residual: T,
}

impl<T: Real> State<T> {
    pub(super) const NEW: Self = Self {
        task: Task::Load,
        failures: 0,
        remedy: Remedy::Refine,
        attempt: Attempt::Warm,
        has_tableau: false,
        fingerprint: 0,
        offset_digest: T::ZERO,
        seeks_feasibility: false,
        active_rows: IndexSet::NONE,
        history: History::NEW,
        search: Search::NEW,
        fresh: Cursor::NEW,
        best_residual: T::ZERO,
    };

    /// Says whether the offset is not the last run's.
    #[inline(always)]
    pub(super) fn open(&mut self, offset_digest: T) -> bool {
        (self.task, self.failures) = (Task::Refine, 0);
        self.attempt = match self.attempt {
            Attempt::Prepared => Attempt::Cold,
            _ => Attempt::Warm,
        };
        (self.fresh, self.best_residual) = (Cursor::NEW, T::INFINITY);
        self.search.open();
        core::mem::replace(&mut self.offset_digest, offset_digest) != offset_digest
    }

    #[inline(always)]
    pub(super) fn has_tableau_for(&self, problem: &impl AffineModel<T>, fingerprint: u32) -> bool {
        self.has_tableau
            && self.fingerprint == fingerprint
            && !self.history.is_stale(problem.sizes())
    }

    #[inline(always)]
    pub(super) fn close_factorisation(&mut self) {
        (self.task, self.history.pivots) = (Task::Refine, 0);
        // A projection's tableau is of no use to the next run.
        self.has_tableau = !self.seeks_feasibility;
    }
}

pub(super) struct Parts<'a, T, P> {
    pub point: Point<'a, T, P>,
    pub tableau: Tableau<'a, T, P>,
    pub search: &'a mut Search<T>,
    pub best: Best<'a, T>,
    pub scratch: &'a mut [T],
    pub info: &'a mut Info<T>,
    wanted: &'a mut [Side],
    cursor: &'a mut Cursor,
}

impl<T: Real, M: Memory<Scalar = T>> Workspace<Pivoting, M> {
    /// Without rows every point of the box is feasible.
    #[inline(always)]
    pub(super) fn seeks_feasibility(&self, problem: &impl AffineModel<T>) -> bool {
        problem.has_rows() && self.state.seeks_feasibility
    }

    /// For choosing them. The parts only read them.
    #[inline(always)]
    pub(super) fn units(&mut self, problem: &impl AffineModel<T>) -> &mut [T] {
        self.split().work.take(problem.sizes().order())
    }

    #[inline(always)]
    pub(super) fn parts<'a, P: AffineModel<T>>(&'a mut self, problem: &'a P) -> Parts<'a, T, P> {
        let (order, is_projection) = (problem.sizes().order(), self.seeks_feasibility(problem));
        let all = self.split();
        let (mut memory, state) = (all.work, all.state);
        let [units, bytes, products, fixed_values, scratch, best] = memory.take_each(order);
        let bytes = bytemuck::try_cast_slice_mut(bytes).unwrap_or_default();
        let [sides, wanted] = Carver(bytes).take_each(order);
        let system = System {
            problem,
            units,
            is_projection,
        };
        Parts {
            point: Point {
                system,
                x: all.x,
                y: all.y,
                products,
            },
            tableau: Tableau {
                basis: Basis {
                    system,
                    sides,
                    fixed_values,
                    active_rows: &mut state.active_rows,
                },
                columns: memory.take(order * (order + RIGHT_SIDES)),
                history: &mut state.history,
            },
            search: &mut state.search,
            best: Best {
                residual: &mut state.best_residual,
                unknowns: best,
            },
            scratch,
            info: all.info,
            wanted,
            cursor: &mut state.fresh,
        }
    }

    #[inline(always)]
    pub(super) fn factorisation<'a, P: AffineModel<T>>(
        &'a mut self,
        problem: &'a P,
    ) -> Factorisation<'a, T, P> {
        let parts = self.parts(problem);
        Factorisation {
            tableau: parts.tableau,
            wanted: parts.wanted,
            scratch: parts.scratch,
        }
    }

    /// The fresh search, the point and the scratch vector.
    #[inline(always)]
    pub(super) fn fresh<'a, P: AffineModel<T>>(
        &'a mut self,
        problem: &'a P,
    ) -> (FreshSearch<'a, T, P>, Point<'a, T, P>, &'a mut [T]) {
        let parts = self.parts(problem);
        let search = FreshSearch::in_place_of(parts.tableau, parts.cursor);
        (search, parts.point, parts.scratch)
    }
}
