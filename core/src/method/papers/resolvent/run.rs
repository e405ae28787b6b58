//! An iteration of the resolvent method: the prediction, its test, and the correction.

use super::super::frame::{Frame, Posed};
use super::super::{EXPLICIT_ITERATIONS, Scheme, method, require_below, require_rule};
use super::{Resolvent, ResolventStep};
use crate::kernels::linalg::{Entries, add_transposed, at_most, copy, dot, max};
use crate::memory::Carver;
use crate::method::Progress;
use crate::{Error, Real, Set};

/// Printed steps in a row that may fail to cut the best residual by a tenth.
const PATIENCE: u8 = 8;

impl<T: Real> Resolvent<T> {
    /// The length of the correction, and the share of e in its direction.
    #[inline(always)]
    fn correction(&self, state: &mut ResolventState<T>, products: &Products<T>) -> (T, T) {
        let Products { ee, ed, dd } = *products;
        let printed = match self.step.unwrap_or_default() {
            ResolventStep::Safeguarded => state.guard.allows_printed(dd.sqrt() / state.rho),
            step => step == ResolventStep::Printed,
        };
        if !at_most(T::MIN_POSITIVE, dd) {
            (T::ONE, T::ZERO)
        } else if printed {
            let alpha = (T::from_f64(0.25) * dd + ed + ee) / (dd + ed + ed + ee);
            (self.gamma.unwrap_or(T::from_f64(1.95)) * alpha, T::ONE)
        } else {
            (self.gamma.unwrap_or(T::from_f64(1.6)) * (ed / dd), T::ZERO)
        }
    }
}

#[derive(Clone)]
pub struct ResolventState<T> {
    rho: T,
    guard: Safeguard<T>,
}

#[derive(Clone)]
struct Safeguard<T> {
    /// The residual to be reached: soon if the printed step is on, and to resume it if it is off.
    goal: T,
    best: T,
    /// A tenth for each time that the printed step has been suspended.
    caution: T,
    patience: u8,
}

impl<T: Real> Safeguard<T> {
    #[inline(always)]
    fn allows_printed(&mut self, residual: T) -> bool {
        if residual <= self.goal {
            (self.best, self.goal) = (residual, T::from_f64(0.9) * residual);
            self.patience = PATIENCE;
        } else if self.patience > 0 {
            self.patience -= 1;
            if self.patience == 0 {
                self.caution *= T::from_f64(0.1);
                self.goal = self.best * self.caution;
            }
        }
        self.patience > 0
    }
}

/// Inner products of e and D, in which a multiplier counts inversely to its row's weight.
struct Products<T> {
    ee: T,
    ed: T,
    dd: T,
}

impl<T: Real> Products<T> {
    #[inline(always)]
    fn add(&mut self, e: T, change: T, weight: T) {
        let d = e + change;
        self.ee += weight * (e * e);
        self.ed += weight * (e * d);
        self.dd += weight * (d * d);
    }

    /// `|D - e| / |e|`
    #[inline(always)]
    fn ratio(&self) -> T {
        if self.ee == T::ZERO {
            return T::ZERO;
        }
        (max(self.dd - self.ed + (self.ee - self.ed), T::ZERO) / self.ee).sqrt()
    }
}

struct Work<'a, T> {
    /// `F + A' y` at u and at p.
    gradient: &'a mut [T],
    predicted_gradient: &'a mut [T],
    /// `A x` at u and at p.
    activity: &'a mut [T],
    predicted_activity: &'a mut [T],
}

impl<T: Real> Work<'_, T> {
    /// Makes p the candidate and the next multipliers.
    #[inline(always)]
    fn predict(&mut self, frame: &mut Frame<'_, T, impl Posed<T>>, rho: T) {
        let rows = frame.problem.rows();
        copy(self.gradient, frame.current.value);
        add_transposed(self.gradient, rows.matrix, frame.y);
        let terms = frame.current.point.iter().zip(&*self.gradient);
        for (candidate, (&x, &gradient)) in frame.candidate.iter_mut().zip(terms) {
            *candidate = x - rho * gradient;
        }
        frame.problem.set().prox(frame.candidate, rho);
        for (i, (next, activity)) in frame.next_y.iter_mut().zip(&mut *self.activity).enumerate() {
            *activity = dot(rows.row(i), frame.current.point);
            *next = rows.ascend(i, frame.y.at(i), rho * frame.penalties.at(i), *activity);
        }
    }

    #[inline(always)]
    fn compare(&mut self, frame: &Frame<'_, T, impl Posed<T>>, rho: T) -> Products<T> {
        let rows = frame.problem.rows();
        copy(self.predicted_gradient, frame.predicted.value);
        add_transposed(self.predicted_gradient, rows.matrix, frame.next_y);
        let mut products = Products {
            ee: T::ZERO,
            ed: T::ZERO,
            dd: T::ZERO,
        };
        let points = frame.current.point.iter().zip(&*frame.predicted.point);
        let gradients = self.gradient.iter().zip(&*self.predicted_gradient);
        for ((&x, &p), (&here, &there)) in points.zip(gradients) {
            products.add(x - p, rho * (there - here), T::ONE);
        }
        for (i, there) in self.predicted_activity.iter_mut().enumerate() {
            *there = dot(rows.row(i), frame.predicted.point);
            let weight = frame.penalties.at(i);
            let change = rho * weight * (self.activity.at(i) - *there);
            products.add(frame.y.at(i) - frame.next_y.at(i), change, T::ONE / weight);
        }
        products
    }

    #[inline(always)]
    fn correct(&self, frame: &mut Frame<'_, T, impl Posed<T>>, rho: T, (length, share): (T, T)) {
        let (rows, step, share) = (frame.problem.rows(), length * rho, length * share);
        let points = frame.current.point.iter().zip(&*frame.predicted.point);
        let terms = points.zip(&*self.predicted_gradient);
        for (candidate, ((&x, &p), &gradient)) in frame.candidate.iter_mut().zip(terms) {
            *candidate = x - (share * (x - p) + step * gradient);
        }
        frame.problem.set().prox(frame.candidate, step);
        for (i, (next, &y)) in frame.next_y.iter_mut().zip(&*frame.y).enumerate() {
            let penalty = step * frame.penalties.at(i);
            *next = rows.ascend(
                i,
                y - share * (y - *next),
                penalty,
                self.predicted_activity.at(i),
            );
        }
    }
}

method!(Resolvent<T>, ResolventState<T>, EXPLICIT_ITERATIONS, squares: (0, 0), vectors: (2, 2));

impl<T: Real> Scheme<T> for Resolvent<T> {
    type State = ResolventState<T>;
    const NEW: Self::State = ResolventState {
        rho: T::ZERO,
        guard: Safeguard {
            goal: T::ZERO,
            best: T::ZERO,
            caution: T::ZERO,
            patience: 0,
        },
    };

    fn validate(&self, _: &impl Posed<T>, _: Carver<'_, T>) -> Result<(), Error> {
        require_below(self.rho, T::INFINITY, "rho", "rho > 0")?;
        require_below(self.delta, T::ONE, "delta", "0 < delta < 1")?;
        require_below(self.gamma, T::from_f64(2.0), "gamma", "0 < gamma < 2")?;
        require_rule(self.paper_rule)
    }

    #[inline(always)]
    fn prepare(&self, frame: &mut Frame<T, impl Posed<T>>, state: &mut Self::State, _: Carver<T>) {
        if state.rho == T::ZERO {
            state.rho = self.rho.unwrap_or(T::ONE);
        }
        (state.guard.goal, state.guard.caution) = (T::INFINITY, T::ONE);
        frame.penalties.fill(T::ONE);
        if self.step.unwrap_or_default() == ResolventStep::Safeguarded && !frame.y.is_empty() {
            let slope = frame.slope();
            frame
                .problem
                .rows()
                .balance(frame.penalties, T::from_f64(0.25) * slope * slope);
        }
    }

    #[inline(always)]
    fn iterate(
        &self,
        frame: &mut Frame<T, impl Posed<T>>,
        state: &mut Self::State,
        mut work: Carver<T>,
    ) -> Progress {
        let (n, m) = frame.sizes();
        let [gradient, predicted_gradient] = work.take_each(n);
        let [activity, predicted_activity] = work.take_each(m);
        let mut work = Work {
            gradient,
            predicted_gradient,
            activity,
            predicted_activity,
        };
        // The paper's thresholds are for its delta, and shrink with a smaller one.
        let delta = self.delta.unwrap_or(T::from_f64(0.95));
        let scaled = |threshold| T::from_f64(threshold) * (delta / T::from_f64(0.95));

        let (rho, mut ratio, mut corrected) = (state.rho, T::NAN, false);
        work.predict(frame, rho);
        if frame.visit() {
            frame.predicted.assign(&frame.trial);
            let products = work.compare(frame, rho);
            ratio = products.ratio();
            if ratio <= delta {
                work.correct(frame, rho, self.correction(state, &products));
                corrected = frame.visit_next();
            }
        }
        if !corrected {
            let too_long = delta < ratio && ratio.is_finite();
            state.rho *= if too_long {
                scaled(0.8) / ratio
            } else {
                T::from_f64(0.5)
            };
            return frame.retry();
        }
        frame.accept(rho);
        if ratio <= scaled(0.5) && rho < T::MAX.sqrt() {
            // The ratio is zero wherever F is constant.
            state.rho *= scaled(0.7) / max(ratio, scaled(1e-3));
        }
        let rule = self.paper_rule.map(|epsilon| {
            work.predict(frame, state.rho);
            let near = |a: &[T], b: &[T]| a.iter().zip(b).all(|(&a, &b)| (a - b).abs() <= epsilon);
            near(frame.current.point, frame.candidate) && near(frame.y, frame.next_y)
        });
        frame.verdict_once_stopped(rule)
    }
}
