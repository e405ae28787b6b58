//! The stopping check for an operator that is known only by its values.
//!
//! The terms of such an F cannot be seen, so they are measured, by up to three evaluations beside the
//! point. Old measurements serve to report progress, but a point passes only on its own. A Jacobian
//! would spare the evaluations, but a wrong one would then pass a wrong point.

use super::parts::{
    Scales, is_significant, is_slack, push_and_room, row_residual, size, variable_residual,
};
use super::probe::{PROBES, Probe};
use super::tied::Block;
use crate::kernels::flow::{indices, rolled};
use crate::kernels::linalg::{Entries, all_finite, copy, dot, max, min};
use crate::memory::Carver;
use crate::method::{Info, Start};
use crate::{Operator, Problem, Real, Set, Shape};

/// How many polls may go by before F's terms are measured again.
const POLLS_BETWEEN_MEASUREMENTS: u8 = 16;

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

/// A point of X, its multipliers, and F there.
pub(crate) struct Candidate<'a, T> {
    pub x: &'a [T],
    /// If the point passes only without the multipliers that are mere rounding, they are zeroed.
    pub y: &'a mut [T],
    pub value: &'a [T],
    /// The variables' natural magnitudes, if known. They keep a variable in small units from
    /// borrowing its size from one in large units, and so only make the check stricter.
    pub units: Option<&'a [T]>,
}

impl<T> Candidate<'_, T> {
    /// A copy to hand to a call, as [`Check::lend`] gives.
    #[inline(always)]
    fn lend(&mut self) -> Candidate<'_, T> {
        Candidate { y: self.y, ..*self }
    }

    /// The same with lengths that, with fixed sizes, are constants.
    #[inline(always)]
    fn sized(self, n: usize, m: usize) -> Option<Self> {
        Some(Self {
            x: self.x.get(..n)?,
            y: self.y.get_mut(..m)?,
            value: self.value.get(..n)?,
            units: self.units.and_then(|units| units.get(..n)),
        })
    }
}

/// The check's memory: `6 n + m` numbers.
pub(crate) struct Check<'a, T> {
    state: &'a mut CheckState,
    /// Where the run began, and F there.
    start: &'a mut [T],
    start_value: &'a mut [T],
    /// `sum_j |J_ij| size_j`, as last measured.
    terms: &'a mut [T],
    /// F, which the residual turns into `F + A' y`, and the scale of each component.
    gradient: &'a mut [T],
    scales: &'a mut [T],
    trial: &'a mut [T],
    spare_y: &'a mut [T],
}

/// The variables' sizes at a point.
#[derive(Clone, Copy)]
struct Sizes<'a, T> {
    x: &'a [T],
    peak: T,
    /// The units, and the largest variable in them.
    scaled: Option<(&'a [T], T)>,
}

impl<'a, T: Real> Sizes<'a, T> {
    #[inline(always)]
    fn new(x: &'a [T], units: Option<&'a [T]>) -> Self {
        let scaled = |units: &[T]| largest(x.len(), |j| x.at(j) / units.at(j));
        Self {
            x,
            peak: largest(x.len(), |j| x.at(j)),
            scaled: units.map(|units| (units, scaled(units))),
        }
    }

    #[inline(always)]
    fn of(&self, j: usize) -> T {
        let peak = match self.scaled {
            Some((units, peak)) => min(self.peak, peak * units.at(j)),
            None => self.peak,
        };
        size(self.x.at(j), peak)
    }
}

impl<T: Real> Scales<T> for (Sizes<'_, T>, &[T]) {
    #[inline(always)]
    fn size(&self, variable: usize) -> T {
        self.0.of(variable)
    }
    #[inline(always)]
    fn gradient(&self, variable: usize) -> T {
        self.1.at(variable)
    }
}

#[inline(always)]
fn largest<T: Real>(len: usize, entry: impl Fn(usize) -> T) -> T {
    indices(len).fold(T::ZERO, |most, i| max(most, entry(i).abs()))
}

impl<'a, T: Real> Check<'a, T> {
    #[inline(always)]
    pub fn carve(work: &mut Carver<'a, T>, state: &'a mut CheckState, n: usize, m: usize) -> Self {
        let [start, start_value, terms, gradient, scales, trial] = work.take_each(n);
        Self {
            state,
            start,
            start_value,
            terms,
            gradient,
            scales,
            trial,
            spare_y: work.take(m),
        }
    }

    /// A copy to hand to a call. A check whose own address is handed out loses its constant lengths.
    #[inline(always)]
    pub fn lend(&mut self) -> Check<'_, T> {
        Check {
            state: self.state,
            start: self.start,
            start_value: self.start_value,
            terms: self.terms,
            gradient: self.gradient,
            scales: self.scales,
            trial: self.trial,
            spare_y: self.spare_y,
        }
    }

    /// Opens a run: after a failure goes back to where that run began, and puts x in X.
    #[inline]
    pub fn begin(&mut self, set: &impl Set<T>, x: &mut [T], start: Start) {
        if start == Start::AfterFailure || !all_finite(x) {
            copy(x, self.start);
        }
        set.prox(x, T::ZERO);
        // A run that was cut short and is begun again must not take its far point for a start.
        self.state.knows_start &= start == Start::Warm;
        if !self.state.knows_start {
            copy(self.start, x);
        }
        self.terms.fill(T::ZERO);
        self.hasten();
    }

    /// Notes F at the start. Only the first call of a run counts.
    #[inline(always)]
    pub fn note_start(&mut self, value: &[T]) {
        if !core::mem::replace(&mut self.state.knows_start, true) {
            copy(self.start_value, value);
        }
    }

    /// Makes the next poll decisive, for a method that sees its point settle.
    #[inline(always)]
    pub fn hasten(&mut self) {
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
        enough: T,
    ) -> bool {
        self.note_start(at.value);
        if self.state.polls_until_due > 0 {
            self.state.polls_until_due -= 1;
            info.residual = self.estimate(problem, &at, enough);
            if info.residual > info.tolerance() {
                return false;
            }
        }
        self.passes(problem, info, at)
    }

    /// The residual by the terms last measured, or its first part that is above `enough`.
    #[inline(always)]
    pub fn estimate<S: Shape<Scalar = T>, F>(
        &mut self,
        problem: &Problem<'_, S, F, impl Set<T>>,
        at: &Candidate<'_, T>,
        enough: T,
    ) -> T {
        copy(self.gradient, at.value);
        self.residual(problem, at, (T::TOLERANCE, enough))
    }

    /// Says whether the point is a solution, and sets the reported residual.
    #[inline(never)]
    pub fn passes<S: Shape<Scalar = T>>(
        &mut self,
        problem: &Problem<'_, S, impl Operator<T>, impl Set<T>>,
        info: &mut Info<T>,
        at: Candidate<'_, T>,
    ) -> bool {
        let (n, m) = (problem.variables(), problem.rows());
        match (self.sized(n, m), at.sized(n, m)) {
            (Some(mut check), Some(at)) => check.decide(problem, info, at),
            _ => false,
        }
    }

    /// A copy whose lengths, with fixed sizes, are constants.
    #[inline(always)]
    fn sized(&mut self, n: usize, m: usize) -> Option<Check<'_, T>> {
        Some(Check {
            state: self.state,
            start: self.start.get_mut(..n)?,
            start_value: self.start_value.get_mut(..n)?,
            terms: self.terms.get_mut(..n)?,
            gradient: self.gradient.get_mut(..n)?,
            scales: self.scales.get_mut(..n)?,
            trial: self.trial.get_mut(..n)?,
            spare_y: self.spare_y.get_mut(..m)?,
        })
    }

    #[inline(always)]
    fn decide<S: Shape<Scalar = T>>(
        &mut self,
        problem: &Problem<'_, S, impl Operator<T>, impl Set<T>>,
        info: &mut Info<T>,
        mut at: Candidate<'_, T>,
    ) -> bool {
        let (tolerance, sizes) = (info.tolerance(), Sizes::new(at.x, at.units));
        self.state.polls_until_due = POLLS_BETWEEN_MEASUREMENTS;
        self.terms.fill(T::ZERO);
        let mut may_have_vanished = false;
        // Each probe can only raise the terms, so the first pass that succeeds is enough.
        for probes in rolled(PROBES + 1) {
            let is_last = probes == PROBES;
            copy(self.gradient, at.value);
            let enough = if is_last { T::INFINITY } else { tolerance };
            info.residual = self
                .lend()
                .residual(problem, &at.lend(), (tolerance, enough));
            may_have_vanished = info.residual <= tolerance
                && indices(at.x.len()).any(|i| self.has_vanished(at.value, i));
            if is_last || (info.residual <= tolerance && !may_have_vanished) {
                break;
            }
            let mut probe = Probe {
                point: self.trial,
                value: self.gradient,
            };
            let pattern = (probes, |j| sizes.of(j));
            probe.measure_terms(problem, info, (at.x, at.value), pattern, self.terms);
        }
        if info.residual > tolerance && problem.rows() > 0 {
            self.lend()
                .drop_weak_multipliers(problem, info, &mut at.lend());
            may_have_vanished = true;
        }
        if info.residual <= tolerance && !self.is_significant(problem, &at, sizes, info.residual) {
            // Nothing is known of such a point's digits.
            info.residual = T::ONE;
        }
        for i in rolled(if may_have_vanished { at.x.len() } else { 0 }) {
            if info.residual <= tolerance && self.has_vanished(at.value, i) {
                self.lend().weigh_underflow(problem, info, &at.lend(), i);
            }
        }
        self.state.knows_start &= info.residual > tolerance;
        info.residual <= tolerance
    }

    /// Whether a component of F is zero all around the point, though not at the start.
    #[inline(always)]
    fn has_vanished(&self, value: &[T], i: usize) -> bool {
        value.at(i).abs() + self.terms.at(i) < T::MIN_POSITIVE && self.start_value.at(i) != T::ZERO
    }

    /// A component that has vanished may have met zero, or only have faded beyond the range of the
    /// numbers, as `exp(-x)` does. Then it still pushes as it last did, however faintly.
    #[cold]
    #[inline(never)]
    fn weigh_underflow<S: Shape<Scalar = T>>(
        &mut self,
        problem: &Problem<'_, S, impl Operator<T>, impl Set<T>>,
        info: &mut Info<T>,
        at: &Candidate<'_, T>,
        i: usize,
    ) {
        let mut probe = Probe {
            point: self.trial,
            value: self.gradient,
        };
        let (way, first) = ((&*self.start, at.x), self.start_value.at(i));
        let last = probe.last_value(problem, info, way, i, first);
        if last * last < T::MIN_POSITIVE {
            copy(self.gradient, at.value);
            self.gradient.put(i, last / last.abs() * T::MIN_POSITIVE);
            info.residual = self.residual(problem, at, (info.tolerance(), T::INFINITY));
        }
    }

    /// A component of the gradient that is made only of multipliers, each mere rounding, cannot
    /// be small beside its terms. Zeroes the multipliers that are weak beside F, or else all of
    /// them, if the point then passes.
    #[inline(never)]
    fn drop_weak_multipliers<S: Shape<Scalar = T>, F>(
        &mut self,
        problem: &Problem<'_, S, F, impl Set<T>>,
        info: &mut Info<T>,
        at: &mut Candidate<'_, T>,
    ) {
        let (rows, tolerance, n) = (problem.row_view(), info.tolerance(), at.x.len());
        let strongest = largest(n, |i| at.value.at(i).abs() + self.terms.at(i));
        copy(self.spare_y, at.y);
        for attempt in rolled(2) {
            let mut has_dropped = false;
            for r in rolled(rows.len()) {
                let force = largest(n, |j| rows.entry(r, j)) * at.y.at(r).abs();
                if force > T::ZERO && (attempt > 0 || force <= tolerance * strongest) {
                    at.y.put(r, T::ZERO);
                    has_dropped = true;
                }
            }
            if has_dropped {
                copy(self.gradient, at.value);
                let residual = self.residual(problem, at, (tolerance, tolerance));
                if residual <= tolerance {
                    info.residual = residual;
                    return;
                }
            }
        }
        copy(at.y, self.spare_y);
    }

    /// Whether x is no further out than the start, the active constraints or F at the start can
    /// account for. See [`is_significant`].
    #[inline(always)]
    fn is_significant<S: Shape<Scalar = T>, F>(
        &self,
        problem: &Problem<'_, S, F, impl Set<T>>,
        at: &Candidate<'_, T>,
        sizes: Sizes<'_, T>,
        residual: T,
    ) -> bool {
        let (rows, n) = (problem.row_view(), problem.variables());
        let mut reach = largest(n, |j| self.start.at(j)) + T::LEAST_SIZE;
        if is_significant(residual, sizes.peak, reach) {
            return true;
        }
        let (mut terms, mut drive) = (T::ZERO, T::ZERO);
        for j in rolled(n) {
            let (x, weight) = (at.x.at(j), sizes.of(j) / sizes.peak);
            terms += weight * self.terms.at(j);
            drive += weight * self.start_value.at(j).abs();
            let within = problem.set.coordinate(j);
            if within.is_some_and(|within| x == within.lower || x == within.upper) {
                reach = max(reach, x.abs());
            }
        }
        for r in rolled(rows.len()) {
            // How far from the origin the row's bounds keep x.
            let nearest = max(rows.lower.at(r), -rows.upper.at(r));
            reach = max(reach, nearest / largest(n, |j| rows.entry(r, j)));
            // Multipliers that cancel each other hide a miss as F's own terms do.
            let pull = largest(n, |j| rows.entry(r, j) * sizes.of(j)) / sizes.peak;
            terms += pull * at.y.at(r).abs();
        }
        is_significant(residual, sizes.peak, reach) || is_significant(residual, terms, drive)
    }

    /// The residual where F is `self.gradient`, or its first part that is above `enough`.
    #[inline(never)]
    fn residual<S: Shape<Scalar = T>, F>(
        &mut self,
        problem: &Problem<'_, S, F, impl Set<T>>,
        at: &Candidate<'_, T>,
        (tolerance, enough): (T, T),
    ) -> T {
        let (set, rows, n) = (&problem.set, problem.row_view(), problem.variables());
        // With fixed sizes this makes the lengths constants.
        let (Some(x), Some(y), Some(terms), Some(gradient), Some(scales)) = (
            at.x.get(..n),
            at.y.get(..rows.len()),
            self.terms.get(..n),
            self.gradient.get_mut(..n),
            self.scales.get_mut(..n),
        ) else {
            return T::INFINITY;
        };
        for i in indices(n) {
            let own = gradient.at(i).abs() + terms.at(i);
            scales.put(i, own + T::MIN_POSITIVE);
        }
        for r in rolled(y.len()).filter(|&r| !y.at(r).is_plus_zero()) {
            for i in indices(n) {
                let term = rows.entry(r, i) * y.at(r);
                gradient.put(i, gradient.at(i) + term);
                scales.put(i, scales.at(i) + term.abs());
            }
        }
        let scales = &(
            Sizes::new(x, at.units.and_then(|units| units.get(..n))),
            &*scales,
        );

        let (mut worst, mut tied_until) = (T::ZERO, 0);
        for i in rolled(n) {
            if !(x.at(i) * T::ZERO + scales.gradient(i)).is_finite() {
                return T::INFINITY;
            } else if let Some(within) = set.coordinate(i) {
                if push_and_room(within, x.at(i), gradient.at(i)).1 != T::ZERO {
                    let part = variable_residual(scales, i, x.at(i), gradient.at(i), within);
                    worst = max(worst, part);
                }
            } else if i >= tied_until {
                let block = Block {
                    range: i..n,
                    x,
                    gradient,
                    scales,
                };
                let part;
                (part, tied_until) = block.residual(set, tolerance, self.trial);
                worst = max(worst, part);
            }
            if worst > enough {
                return worst;
            }
        }
        for r in rolled(y.len()) {
            let row = (dot(rows.row(r), x) - rows.softness(r) * y.at(r), y.at(r));
            if !is_slack(rows, r, row) {
                worst = max(worst, row_residual(scales, rows, r, row));
            }
        }
        worst
    }
}
