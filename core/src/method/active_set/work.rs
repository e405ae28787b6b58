//! The method's memory, and the problem as it sees it.
//!
//! The methods of `Work` are inlined into the function that makes it, where fixed sizes make every
//! length a constant. Left as calls, they double the safety filter's instructions.

use crate::check::{AffineData, AffineModel, refutes};
use crate::kernels::index_list::IndexList;
use crate::method::{Info, Kernel, Workspace};
use crate::operator::Affine;
use crate::set::Boxed;
use crate::shape::{Flat, Sizes};
use crate::{Memory, Problem, Real, Shape};

/// How many vectors of each length [`Work::of`] cuts.
pub(super) const VECTORS: usize = 13;
pub(super) const ROW_VECTORS: usize = 4;

#[derive(Clone)]
pub struct State {
    /// How many rows are in the working set.
    active_row_count: usize,
    pub(super) search: Search,
}

impl State {
    pub(super) const NEW: Self = Self {
        active_row_count: 0,
        search: Search::NEW,
    };
}

/// What one run remembers, besides the working set.
#[derive(Clone)]
pub(super) struct Search {
    /// Whether a constraint has been released since the point was last checked.
    pub has_released: bool,
    /// Whether a check has failed, so that each subproblem is solved as a correction to x.
    pub refines: bool,
    /// Failed checks on this working set.
    pub refinements: u8,
}

impl Search {
    pub const NEW: Self = Self {
        has_released: false,
        refines: false,
        refinements: 0,
    };
}

/// An affine problem that can verify a certificate.
pub(super) trait Qp<T: Real>: AffineModel<T> {
    /// As [`refutes`].
    fn is_refuted_by(&self, x: &[T], weights: &mut [T], scratch: [&mut [T]; 3]) -> bool;
}

impl<T: Real, S: Shape<Scalar = T>, A: Flat<T>, V: Flat<T>, X: Boxed<T>> Qp<T>
    for Problem<'_, S, Affine<A, V>, X>
{
    #[inline(always)]
    fn is_refuted_by(&self, x: &[T], weights: &mut [T], scratch: [&mut [T]; 3]) -> bool {
        refutes(self, x, weights, scratch)
    }
}

/// A vector "by index" has an entry for each variable's bounds, and then for each row's.
pub(super) struct Work<'a, T: Real, P: Qp<T>> {
    pub sizes: P::Sizes,
    pub data: AffineData<'a, T, &'a P::Set>,
    pub search: &'a mut Search,
    pub info: &'a mut Info<T>,

    /// The subproblem's minimum, and its rows' multipliers.
    pub x: &'a mut [T],
    pub y: &'a mut [T],
    /// By index: 1 if active at the upper bound, -1 at the lower, and zero if not active.
    pub sides: &'a mut [T],
    /// By index: the multipliers u of the recurrence.
    pub multipliers: &'a mut [T],
    pub active_rows: IndexList<'a>,
    /// By index: `H x`, and the rows' values.
    pub products: &'a mut [T],
    /// The objective's gradient. Once the subproblem is solved, the opposite of each active bound's
    /// multiplier.
    pub gradient: &'a mut [T],

    /// The Hessian after elimination, and then its factor.
    pub hessian: &'a mut [T],
    /// For each variable, what has become of its place.
    pub roles: &'a mut [u32],
    /// For each substitution: its row, its variable j, the pivot a_j, `e / a_j`, and all `a_l /
    /// a_j` with zero in the pivot's place.
    pub pivot_rows: &'a mut [u32],
    pub pivot_columns: &'a mut [u32],
    pub pivots: &'a mut [T],
    pub shifts: &'a mut [T],
    pub ratios: &'a mut [T],
    /// One row after the substitutions, and the magnitudes of the terms that made its entries.
    pub entries: &'a mut [T],
    pub magnitudes: &'a mut [T],
    pub soft_terms: &'a mut [T],
    pub step: &'a mut [T],
}

impl<'a, T: Real, P: Qp<T>> Work<'a, T, P> {
    #[inline(always)]
    pub fn of<K: Kernel<T, State = State>, M: Memory<Scalar = T>>(
        workspace: &'a mut Workspace<K, M>,
        problem: &'a P,
    ) -> Self {
        let (sizes, parts) = (problem.sizes(), workspace.split());
        let (n, m, mut memory) = (sizes.variables(), sizes.rows(), parts.work);
        Work {
            sizes,
            data: problem.data(),
            search: &mut parts.state.search,
            info: parts.info,
            x: parts.x,
            y: parts.y,
            sides: memory.take(n + m),
            multipliers: memory.take(n + m),
            active_rows: IndexList::new(memory.take_indices(m), &mut parts.state.active_row_count),
            products: memory.take(n + m),
            gradient: memory.take(n),
            roles: memory.take_indices(n),
            pivot_rows: memory.take_indices(n),
            pivot_columns: memory.take_indices(n),
            pivots: memory.take(n),
            shifts: memory.take(n),
            entries: memory.take(n),
            magnitudes: memory.take(n),
            soft_terms: memory.take(n),
            step: memory.take(n),
            hessian: memory.take(n * n),
            ratios: memory.take(n * n),
        }
    }
}
