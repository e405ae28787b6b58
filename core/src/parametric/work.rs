//! A budget of work, from which the method pays for each piece before doing it.
//!
//! A unit is about one instruction of a Cortex-M4F, in `f32` with [`Fixed`](super::Fixed) sizes. Each
//! cost follows the piece's loops, with factors that were measured on an emulator and rounded up.

use super::sizes::Sizes;
use super::tables::Tables;
use crate::Real;
use crate::kernels::thin_qr::{MOST_PASSES, RUN};

/// What a run pays from. With `()` everything is free, and no cost is computed.
pub(super) trait Allowance {
    const IS_BOUNDED: bool;

    /// Takes this much, unless less is left.
    fn pays(&mut self, cost: usize) -> bool;
}

impl Allowance for () {
    const IS_BOUNDED: bool = false;

    #[inline(always)]
    fn pays(&mut self, _: usize) -> bool {
        true
    }
}

impl Allowance for usize {
    const IS_BOUNDED: bool = true;

    #[inline(always)]
    fn pays(&mut self, cost: usize) -> bool {
        self.checked_sub(cost).map(|left| *self = left).is_some()
    }
}

/// A piece of work.
#[derive(Clone, Copy)]
pub(super) enum Piece {
    /// Of the buffer, before a first run.
    Clearing,
    /// `K p`, with all else that does not grow with the active set.
    Opening,
    /// Taking over the last run's rows.
    Carry,
    Signs,
    /// Evaluating and searching a block, on which so many variables act.
    Block(usize),
    Border,
    /// The rest of an entering step.
    Step,
    /// Trying to prove infeasibility.
    Certificate,
    /// Trying to tolerate a violation.
    Tolerance,
    /// Removing the row in this place.
    Removal(usize),
    Solve,
    Check,
    /// Seeing whether any of so many variables may have an error that matters.
    Screening(usize),
    /// Deciding whether to estimate one variable's error.
    Judgement,
    /// Estimating one variable's error.
    Estimate,
    Refinement,
    /// Putting x within its bounds.
    Closing,
}

impl Piece {
    /// Its cost with `k` active rows, at a point that has had so many `refinements`.
    #[inline(always)]
    pub fn cost(self, sizes: Sizes, k: usize, refinements: u8) -> usize {
        let (n, p) = (sizes.variables(), sizes.parameters());
        let form = match sizes.is_square_root() {
            true => self.in_square_root_form(sizes, k, refinements),
            false => self.in_gram_form(sizes, k),
        };
        form + match self {
            Self::Clearing => 40 + 3 * sizes.memory_needed() / 2,
            Self::Opening => 300 + 24 * p + sizes.blocks() * (40 + 28 * p),
            Self::Carry => 60 * k,
            Self::Signs => 60 + 11 * k,
            Self::Block(_) => 440,
            Self::Step => 200 + 30 * k,
            Self::Certificate => (k + 1) * (80 + 8 * p + 40 * n) + 50 * n,
            Self::Tolerance => 100 + 12 * (p + k),
            Self::Removal(place) => 140 + 8 * k + k.saturating_sub(place) * (130 + 8 * k),
            Self::Screening(count) => 20 + 20 * count,
            Self::Judgement => 160 + 20 * n + 18 * p,
            Self::Check => 10 + 3 * p,
            Self::Closing => 100 + 20 * n + 8 * k + 14 * sizes.blocks(),
            _ => 0,
        }
    }

    #[inline(always)]
    fn in_gram_form(self, sizes: Sizes, k: usize) -> usize {
        let substitution = 70 + k * (24 + 3 * k) / 2;
        match self {
            Self::Block(_) => 36 * k,
            Self::Border => 170 + 46 * k + substitution,
            Self::Step => substitution,
            Self::Solve => 180 + 8 * k + 2 * substitution,
            Self::Check => 120 + 34 * k,
            Self::Estimate => substitution + (k + 1) * (100 + 10 * sizes.parameters() + 42 * k),
            Self::Refinement => 100 + 16 * k + 2 * substitution,
            _ => 0,
        }
    }

    #[inline(always)]
    fn in_square_root_form(self, sizes: Sizes, k: usize, refinements: u8) -> usize {
        let (n, runs) = (sizes.variables(), sizes.coordinates() / RUN);
        let substitution = 20 + k * (20 + 4 * k);
        let product_with_q = 20 + runs * (30 + 29 * k);
        let append =
            120 + 80 * runs + 16 * k + MOST_PASSES * (2 * product_with_q + 20 * runs + 12 * k);
        let multipliers = 80 * runs + product_with_q + substitution;
        let stated_row = 60 + 8 * (n + sizes.parameters());
        let if_rebased = |cost| if refinements > 1 { cost } else { 0 };
        let value = 80 + 9 * n + if_rebased(stated_row);
        match self {
            Self::Signs => 45,
            Self::Block(width) => 60 + 30 * width.min(n),
            Self::Border => 6 * n + append,
            Self::Step => substitution + 45 * runs,
            Self::Tolerance => value,
            Self::Removal(place) => k.saturating_sub(place) * 75 * runs,
            Self::Solve => {
                120 + 14 * k
                    + 20 * runs
                    + product_with_q
                    + 2 * substitution
                    + if_rebased(append + multipliers)
            }
            Self::Check => 200 + 300 * runs + k * (100 + 14 * n + value),
            Self::Screening(_) => value,
            Self::Judgement => 60 + value,
            Self::Estimate => {
                100 + value
                    + 64 * runs
                    + 8 * k
                    + substitution
                    + match refinements > 1 {
                        true => n * (stated_row + 30 * k),
                        false => (k + 1) * (40 + 8 * sizes.parameters()),
                    }
            }
            Self::Refinement => {
                let rebase = if refinements > 0 {
                    sizes.rows() * value.max(stated_row) + k * stated_row
                } else {
                    0
                };
                200 + rebase + k * (20 + value) + substitution + product_with_q + multipliers
            }
            _ => 0,
        }
    }
}

impl<T: Real, S: Copy + Into<Sizes>> Tables<'_, T, S> {
    /// The work that opens and closes a run, at most. With no more than this,
    /// [`solve_within_work`](super::Solver::solve_within_work) may get nowhere.
    #[inline]
    pub fn least_work(self) -> u32 {
        let starts = [None, Some(self.sizes().most_active())];
        let [cold, warm] = starts.map(|carried| fixed(self, carried));
        u32::try_from(cold.max(warm)).unwrap_or(u32::MAX)
    }
}

/// The work that opens a run from so many `carried` rows or a fresh buffer, and closes it.
#[inline]
pub(super) fn fixed<T: Real>(
    tables: Tables<'_, T, impl Copy + Into<Sizes>>,
    carried: Option<usize>,
) -> usize {
    let cost = |piece: Piece, count| piece.cost(tables.sizes(), count, 0);
    let start = carried.map_or(cost(Piece::Clearing, 0), |count| cost(Piece::Carry, count));
    let most = tables.sizes().most_active() + 1;
    let output =
        tables.judged_blocks() * cost(Piece::Block(usize::MAX), most) + cost(Piece::Closing, most);
    start + cost(Piece::Opening, 0) + cost(Piece::Solve, 0) + output
}
