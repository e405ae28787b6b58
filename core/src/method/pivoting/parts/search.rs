//! Choosing which violation of a bound to remove next.
//!
//! The search begins greedily, with the one whose removal moves the point furthest. That is quickest,
//! but can cycle. When it stops gaining it turns to Lemke's path: it adds `t * cover` to the basic
//! values, so that at `t = 1` all are within their bounds, and follows the solution as t falls to zero.
//! The covering vector is uneven, so there are no ties, and for a monotone F no basis comes twice.

use super::tableau::Tableau;
use crate::Real;
use crate::check::AffineModel;
use crate::kernels::index_set::IndexSet;
use crate::kernels::indices::Indices;
use crate::kernels::linalg::{Entries, at_most, clamp, clear, max, min, quasi_random};

/// The greedy changes allowed without a new low in the number of violations, besides one for every
/// two indices.
const GREEDY_PATIENCE: usize = 8;

/// A path can be exponentially long, as on Murty's problem. After this many changes for each index
/// it is given up.
const PATH_PATIENCE: usize = 10;

/// In exact arithmetic t never rises. If it does by this factor, rounding has lost the path.
const LOST_PATH: f64 = 1.125;

/// A free row has no column yet, so this stands for its scaled diagonal. It is more than most are:
/// rows come late, since their pivots cost most.
const ROW_DIAGONAL: f64 = 4.0;

/// Added to a scaled diagonal, so that one of zero does not win whatever its violation.
const LEAST_DIAGONAL: f64 = 1.0 / 1024.0;

/// A violation within this many roundings of the largest value, or multiplier, is ignored.
const IGNORED_ROUNDINGS: f64 = 2.0;

/// A basic value that is outside its bounds.
#[derive(Clone, Copy)]
pub(crate) struct Violation<T> {
    pub index: usize,
    /// Positive above them, and negative below.
    pub excess: T,
}

#[derive(Clone)]
pub(crate) struct Search<T> {
    /// The one to remove next.
    pub chosen: Violation<T>,
    /// Zero while the search is greedy.
    pub t: T,
    /// The scaled violation of a value, and of a multiplier, that is put down to rounding. It is measured
    /// when a pivot is small or a path is laid, and serves until a check fails.
    ignored: [T; 2],
    /// Whether no violation is put down to rounding.
    is_strict: bool,

    fewest_violations: u16,
    /// The changes since that low, or since the path was laid.
    idle_changes: u16,
}

impl<T: Real> Search<T> {
    pub const NEW: Self = Self {
        chosen: Violation {
            index: 0,
            excess: T::ZERO,
        },
        t: T::ZERO,
        ignored: [T::ZERO; 2],
        is_strict: false,
        fewest_violations: 0,
        idle_changes: 0,
    };

    /// Opens a run.
    #[inline(always)]
    pub fn open(&mut self) {
        (self.fewest_violations, self.is_strict) = (u16::MAX, false);
    }

    #[inline(always)]
    pub fn is_on_path(&self) -> bool {
        !self.t.is_plus_zero()
    }

    /// A path does not outlive the basic values on which it was laid.
    #[inline(always)]
    pub fn leave_path(&mut self, tableau: &mut Tableau<'_, T, impl AffineModel<T>>) {
        if self.is_on_path() {
            self.t = T::ZERO;
            clear(tableau.column_mut(tableau.order() + 1));
        }
    }

    /// Chooses a violation, from candidates that include them all. Says whether it did: if not, all are
    /// rounding or the path has failed. Each `seed` gives another path.
    #[inline(always)]
    pub fn choose(
        &mut self,
        tableau: &mut Tableau<'_, T, impl AffineModel<T>>,
        candidates: IndexSet,
        seed: u32,
    ) -> bool {
        let violations = self.choose_greedily(tableau, candidates);
        self.idle_changes = self.idle_changes.saturating_add(1);
        if violations == 0 {
            return false;
        }
        if !self.is_on_path() {
            if violations < self.fewest_violations {
                (self.fewest_violations, self.idle_changes) = (violations, 0);
            }
            if usize::from(self.idle_changes) < GREEDY_PATIENCE + tableau.order() / 2 {
                return true;
            }
            self.measure_rounding(tableau);
            self.lay_path(tableau, seed);
        }
        usize::from(self.idle_changes) <= PATH_PATIENCE * tableau.order()
            && self.follow_path(tableau)
    }

    /// Chooses the violation whose removal moves the point furthest, and counts them.
    #[inline(always)]
    fn choose_greedily(
        &mut self,
        tableau: &Tableau<'_, T, impl AffineModel<T>>,
        candidates: IndexSet,
    ) -> u16 {
        let (basis, mut violations, mut furthest) = (&tableau.basis, 0_u16, -T::ONE);
        for index in candidates.below(tableau.order()) {
            let excess = basis.excess(index, tableau.basic(index));
            let violation = Violation { index, excess };
            if !self.matters(tableau, violation) {
                continue;
            }
            let diagonal = match basis.free_row(index) {
                Some(_) => T::from_f64(ROW_DIAGONAL),
                None => tableau.scaled(index, index) + T::from_f64(LEAST_DIAGONAL),
            };
            // The square of the move, in the metric of M: excess^2 / T_ii
            let scaled = basis.scaled(index, excess);
            let distance = scaled * scaled / diagonal;
            if !at_most(distance, furthest) {
                (self.chosen, furthest) = (violation, distance);
            }
            violations = violations.wrapping_add(1);
        }
        violations
    }

    /// Chooses the violation that the path meets next, unless the path is lost.
    #[inline(always)]
    fn follow_path(&mut self, tableau: &Tableau<'_, T, impl AffineModel<T>>) -> bool {
        // The least t at which basic + t cover is within all bounds
        let mut next = -T::ONE;
        for index in tableau.sizes().indices() {
            let excess = tableau.basis.excess(index, tableau.basic(index));
            let (violation, t) = (Violation { index, excess }, -excess / tableau.cover(index));
            // Rounding may have turned the cover away.
            let t = if t >= T::ZERO { t } else { T::INFINITY };
            if self.matters(tableau, violation) && t > next {
                (self.chosen, next) = (violation, t);
            }
        }
        let has_fallen = T::ZERO <= next && next <= self.t * T::from_f64(LOST_PATH);
        self.t = clamp(next, T::MIN_POSITIVE, T::ONE);
        has_fallen
    }

    /// Makes a cover that takes each basic value inside its bounds, by a margin about as large as the
    /// violation chosen.
    #[inline(always)]
    fn lay_path(&mut self, tableau: &mut Tableau<'_, T, impl AffineModel<T>>, seed: u32) {
        let size = tableau
            .basis
            .scaled(self.chosen.index, self.chosen.excess)
            .abs();
        for i in tableau.sizes().indices() {
            let ((lower, upper), basic) = (tableau.basis.basic_bounds(i), tableau.basic(i));
            let widest = (upper - lower) * T::from_f64(0.5);
            let share: T =
                quasi_random(i.wrapping_add((seed as usize).wrapping_mul(tableau.order())));
            let margin = min(size / tableau.basis.scaled(i, T::ONE), widest) * share;
            tableau.set_cover(i, clamp(basic, lower + margin, upper - margin) - basic);
        }
        (self.t, self.idle_changes) = (T::ONE, 0);
    }

    /// The scaled violation of basic value `i` that is put down to rounding.
    #[inline(always)]
    fn ignored(&self, tableau: &Tableau<'_, T, impl AffineModel<T>>, i: usize) -> T {
        self.ignored.at((!tableau.basis.is_free(i)).into())
    }

    #[inline(always)]
    fn matters(
        &self,
        tableau: &Tableau<'_, T, impl AffineModel<T>>,
        Violation { index, excess }: Violation<T>,
    ) -> bool {
        tableau.basis.scaled(index, excess).abs() > self.ignored(tableau, index)
    }

    #[inline(always)]
    fn measure_rounding(&mut self, tableau: &Tableau<'_, T, impl AffineModel<T>>) {
        let share = if self.is_strict {
            T::ZERO
        } else {
            T::from_f64(IGNORED_ROUNDINGS) * T::EPSILON
        };
        for (ignored, peak) in self.ignored.iter_mut().zip(tableau.peaks()) {
            *ignored = max(*ignored, share * peak);
        }
    }

    /// Whether a violation does not matter, by a new measure of the rounding unless it is far above
    /// the last.
    #[inline(always)]
    pub fn is_rounding(
        &mut self,
        tableau: &Tableau<'_, T, impl AffineModel<T>>,
        violation: Violation<T>,
    ) -> bool {
        let shrunk = Violation {
            excess: violation.excess * T::ROOT_EPSILON,
            ..violation
        };
        if self.ignored(tableau, violation.index) == T::ZERO || !self.matters(tableau, shrunk) {
            self.measure_rounding(tableau);
        }
        !self.matters(tableau, violation)
    }

    /// Ignores the chosen violation, and any smaller. The check will say whether they matter.
    #[inline(always)]
    pub fn ignore_chosen(&mut self, tableau: &Tableau<'_, T, impl AffineModel<T>>) {
        let Violation { index, excess } = self.chosen;
        let size = tableau.basis.scaled(index, excess).abs();
        let size = max(size, self.ignored(tableau, index));
        self.ignored
            .put((!tableau.basis.is_free(index)).into(), size);
    }

    /// After a failed check, or for other data. The check is by components, so a violation may matter
    /// though it is small beside the largest value: a strict search finds it.
    #[inline(always)]
    pub fn forget_rounding(&mut self, is_strict: bool) {
        (self.ignored, self.is_strict) = ([T::ZERO; 2], is_strict);
    }
}
