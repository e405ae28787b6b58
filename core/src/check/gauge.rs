//! The stopping check for an operator that is known only by its values.
//!
//! The terms of such an F cannot be seen, so their magnitude is measured: by how much F changes
//! when every variable moves by a small fraction of its size. That takes two evaluations. Between
//! measurements the old figures serve to report progress, but a point passes only on figures
//! measured beside it, or with none.

use super::{
    Point, Scales, finite_or_infinity, gradient_scale, is_credible, row_values, separate_residual,
    size,
};
use crate::linalg::{Entries, add_transposed, all_finite, copy, max, min, uneven};
use crate::memory::Carver;
use crate::method::{Meter, Start};
use crate::{Operator, Problem, Real, Set, Shape};

/// How many checks may go by on figures measured far away.
const PATIENCE: u8 = 16;

#[derive(Clone, Copy)]
pub struct GaugeState<T> {
    /// The scaled size of the start and its residual, or zero if not known.
    drive: T,
    /// Whether `terms` was measured at `anchor`, in this run.
    measured: bool,
    checks_until_due: u8,
}

impl<T: Real> GaugeState<T> {
    pub(crate) const NEW: Self = Self {
        drive: T::ZERO,
        measured: false,
        checks_until_due: 0,
    };
}

/// The check's memory: `6 n + m` numbers.
pub(crate) struct Gauge<'a, T> {
    state: &'a mut GaugeState<T>,
    /// Where the run began.
    origin: &'a mut [T],
    anchor: &'a mut [T],
    /// The magnitude of F's terms that vary with x.
    terms: &'a mut [T],
    sizes: &'a mut [T],
    trial: &'a mut [T],
    /// `F(x) + A' y` at the last point checked.
    pub gradient: &'a mut [T],
    /// `A x - softness * y` at the last point checked.
    pub row_values: &'a mut [T],
}

struct Measured<'a, T> {
    value: &'a [T],
    terms: &'a [T],
    sizes: &'a [T],
    /// The units, and the largest scaled magnitude in x and F.
    units: Option<(&'a [T], T)>,
}

impl<T: Real> Scales<T> for Measured<'_, T> {
    #[inline(always)]
    fn size(&self, variable: usize) -> T {
        self.sizes.at(variable)
    }
    #[inline(always)]
    fn operator(&self, variable: usize) -> T {
        // Terms in variables that cannot move go unmeasured, yet they leave rounding behind.
        let unseen = self.units.map_or(T::ZERO, |(units, peak)| {
            min(peak / units.at(variable), T::ONE)
        });
        let terms = self.value.at(variable).abs() + self.terms.at(variable);
        min(terms + T::NOISE_SHARE * unseen, T::MAX)
    }
}

impl<'a, T: Real> Gauge<'a, T> {
    #[inline(always)]
    pub fn carve(
        work: &mut Carver<'a, T>,
        state: &'a mut GaugeState<T>,
        n: usize,
        m: usize,
    ) -> Self {
        let [origin, anchor, terms, sizes, trial, gradient] = work.take_each(n);
        Self {
            state,
            origin,
            anchor,
            terms,
            sizes,
            trial,
            gradient,
            row_values: work.take(m),
        }
    }

    /// A copy to hand to a call. A gauge whose own address is handed out loses its constant lengths.
    #[inline(always)]
    pub fn lend(&mut self) -> Gauge<'_, T> {
        Gauge {
            state: self.state,
            origin: self.origin,
            anchor: self.anchor,
            terms: self.terms,
            sizes: self.sizes,
            trial: self.trial,
            gradient: self.gradient,
            row_values: self.row_values,
        }
    }

    /// Opens a run: after a failure goes back to where that run began, and puts x in X.
    #[inline]
    pub fn begin(&mut self, set: &impl Set<T>, x: &mut [T], start: Start) {
        if start == Start::AfterFailure || !all_finite(x) {
            copy(x, self.origin);
        }
        copy(self.origin, x);
        set.prox(x, T::ZERO);
        self.terms.fill(T::ZERO);
        // A run that was cut short and is begun again must not take its far point for a start.
        let drive = if start == Start::Warm {
            self.state.drive
        } else {
            T::ZERO
        };
        *self.state = GaugeState {
            drive,
            ..GaugeState::NEW
        };
    }

    /// Notes the scaled size of the start and its residual, from their squares, unless known.
    #[inline(always)]
    pub fn note_drive(&mut self, squares: impl FnOnce() -> T) {
        if self.state.drive == T::ZERO {
            self.state.drive = squares().sqrt();
        }
    }

    /// Checks a point of X at which F is `value`. Sets the meter's residual, and says whether the
    /// point is a solution.
    #[inline]
    pub fn check<S: Shape<Scalar = T>>(
        &mut self,
        problem: &Problem<'_, S, impl Operator<T>, impl Set<T>>,
        meter: &mut Meter<T>,
        x: &[T],
        y: &[T],
        value: &[T],
    ) -> bool {
        self.check_in_units(problem, meter, (x, y, value), None)
    }

    /// Has the next check measure if it needs to, for a method that sees its point settle.
    #[inline(always)]
    pub fn hasten(&mut self) {
        self.state.checks_until_due = 0;
    }

    /// Takes the terms' magnitudes from a Jacobian, to spare measurements that could not pass.
    #[inline(always)]
    pub fn expect_terms(&mut self, jacobian: &[T], x: &[T]) {
        let peak = crate::linalg::largest(x);
        self.trial
            .iter_mut()
            .zip(x)
            .for_each(|(entry, &x)| *entry = size(x, peak));
        for (i, terms) in self.terms.iter_mut().enumerate() {
            *terms = crate::linalg::magnitudes(jacobian.line(i, x.len()), self.trial);
        }
        (self.state.measured, self.state.checks_until_due) = (false, 2);
    }

    /// As [`check`](Self::check). Units, where a method knows them, say what is mere rounding.
    #[inline]
    pub fn check_in_units<S: Shape<Scalar = T>>(
        &mut self,
        problem: &Problem<'_, S, impl Operator<T>, impl Set<T>>,
        meter: &mut Meter<T>,
        (x, y, value): (&[T], &[T], &[T]),
        units: Option<&[T]>,
    ) -> bool {
        let tolerance = meter.tolerance();
        let scaled_peak = self.estimate(problem, meter, (x, y, value), units);
        let units = units.map(|units| (units, scaled_peak));
        let due = self.state.checks_until_due == 0;
        self.state.checks_until_due = self.state.checks_until_due.saturating_sub(1);
        let matters = meter.residual <= tolerance || (due && all_finite(value));
        if matters && !self.is_measured_near(x) {
            self.terms.fill(T::ZERO);
            self.state.measured = false;
            meter.residual = self.residual(problem, (x, y, value), units);
            if meter.residual > tolerance {
                self.measure(problem, meter, x, value);
                meter.residual = self.residual(problem, (x, y, value), units);
            }
        }
        let solved = meter.residual <= tolerance
            && is_credible(meter.residual, scaled_peak, self.state.drive);
        if solved {
            self.state.drive = T::ZERO;
        }
        solved
    }

    /// Sets the meter's residual from the figures at hand, which changes no later check. Returns
    /// the largest scaled magnitude in x and F.
    #[inline]
    pub fn estimate<S: Shape<Scalar = T>>(
        &mut self,
        problem: &Problem<'_, S, impl Operator<T>, impl Set<T>>,
        meter: &mut Meter<T>,
        (x, y, value): (&[T], &[T], &[T]),
        units: Option<&[T]>,
    ) -> T {
        let peak = crate::linalg::largest(x);
        // Rounding in F reaches x too, which matters where all of x is near zero.
        let scaled = x.iter().zip(value).zip(units.unwrap_or_default());
        let scaled = scaled.map(|((x, value), &unit)| max(x.abs() / unit, value.abs() * unit));
        let scaled_peak = scaled.fold(T::ZERO, max);
        for (j, (entry, &x)) in self.sizes.iter_mut().zip(x).enumerate() {
            let cap = |units: &[T]| min(max(peak, T::ONE), scaled_peak * units.at(j));
            *entry = size(x, units.map_or(peak, cap));
        }
        row_values(self.row_values, problem.row_view(), x, y);
        meter.residual = self.residual(
            problem,
            (x, y, value),
            units.map(|units| (units, scaled_peak)),
        );
        scaled_peak
    }

    /// Whether a scaled natural residual is so large beside the start's size and residual, and the
    /// point's size, that a check would be wasted. Both arguments are squares.
    #[inline(always)]
    pub fn is_far(&self, merit: T, norm: T, tolerance: T) -> bool {
        merit > tolerance * (norm + self.state.drive * self.state.drive)
    }

    fn is_measured_near(&self, x: &[T]) -> bool {
        let mut moves = x.iter().zip(&*self.anchor).zip(&*self.sizes);
        self.state.measured
            && moves.all(|((&x, &anchor), &size)| (x - anchor).abs() * T::from_f64(64.0) <= size)
    }

    #[inline(never)]
    fn measure<S: Shape<Scalar = T>>(
        &mut self,
        problem: &Problem<'_, S, impl Operator<T>, impl Set<T>>,
        meter: &mut Meter<T>,
        x: &[T],
        value: &[T],
    ) {
        let fraction = T::from_f64(1.0 / 1024.0);
        for mixed_signs in [false, true] {
            let variables = x.iter().zip(&*self.sizes);
            for (j, (trial, (&x, &size))) in self.trial.iter_mut().zip(variables).enumerate() {
                // Uneven lengths, so that a row's terms do not cancel in both trials.
                let step = fraction * uneven(j) * size;
                let backward = mixed_signs && (j + j / 3) % 2 == 0;
                *trial = x + if backward { -step } else { step };
                if problem
                    .set
                    .coordinate(j)
                    .is_some_and(|c| *trial < c.lower || *trial > c.upper)
                {
                    *trial = x - (*trial - x);
                }
            }
            problem.set.prox(self.trial, T::ZERO);
            let moved = *self.trial != *x && *self.trial != *self.anchor && all_finite(self.trial);
            if moved && meter.evaluate(&problem.operator, self.trial, self.gradient) {
                for ((terms, &there), &here) in
                    self.terms.iter_mut().zip(&*self.gradient).zip(value)
                {
                    let change = min((there - here).abs(), T::MAX * fraction * fraction);
                    *terms = max(*terms, change / fraction);
                }
            }
            copy(self.anchor, self.trial);
        }
        copy(self.anchor, x);
        (self.state.measured, self.state.checks_until_due) = (true, PATIENCE);
    }

    #[inline]
    fn residual<S: Shape<Scalar = T>>(
        &mut self,
        problem: &Problem<'_, S, impl Operator<T>, impl Set<T>>,
        (x, y, value): (&[T], &[T], &[T]),
        units: Option<(&[T], T)>,
    ) -> T {
        let (set, rows, n) = (&problem.set, problem.row_view(), problem.variables());
        // With fixed sizes this makes the lengths constants.
        let (Some(x), Some(y), Some(value)) = (x.get(..n), y.get(..rows.len()), value.get(..n))
        else {
            return T::INFINITY;
        };
        let (Some(terms), Some(sizes), Some(gradient), Some(row_values)) = (
            self.terms.get(..n),
            self.sizes.get(..n),
            self.gradient.get_mut(..n),
            self.row_values.get(..y.len()),
        ) else {
            return T::INFINITY;
        };
        copy(gradient, value);
        add_transposed(gradient, rows.matrix, y);
        let scales = Measured {
            value,
            terms,
            sizes,
            units,
        };
        let point = Point { x, y, row_values };

        // Variables that the set ties together share one step, and nearly one scale.
        let tied = || (0..x.len()).filter(|&i| set.coordinate(i).is_none());
        let mut coupled = if all_finite(x) { T::ZERO } else { T::INFINITY };
        if tied().next().is_some() {
            let scale = |i| gradient_scale(y, rows, &scales, i);
            let size = tied().map(|i| scales.size(i)).fold(T::ZERO, max);
            let step = min(size / tied().map(scale).fold(T::ZERO, max), T::MAX.sqrt());
            copy(self.trial, x);
            crate::linalg::add_scaled(self.trial, -step, gradient);
            set.prox(self.trial, step);
            let least = (T::NOISE_SHARE * T::from_f64(4.0)).sqrt() * size;
            for i in tied() {
                let error = (x.at(i) - self.trial.at(i)).abs() / max(step * scale(i), least);
                coupled = max(
                    coupled,
                    finite_or_infinity(error + (scale(i) + gradient.at(i)) * T::ZERO),
                );
            }
        }
        max(
            coupled,
            separate_residual(point, gradient, set, rows, &scales),
        )
    }
}
