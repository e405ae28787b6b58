//! An iteration of the resolvent method: the prediction, its test, and the correction.

use super::super::context::{Context, Posed};
use super::super::scheme::{EXPLICIT_ITERATIONS, Scheme, method};
use super::super::settings::{require_below, require_rule};
use super::{Resolvent, ResolventStep};
use crate::kernels::linalg::{Entries, add_transposed, at_most, copy, dot, max};
use crate::memory::Carver;
use crate::method::Progress;
use crate::{Error, Real, Set};

/// The paper's settings. It shortens rho to bring the ratio r to `SHORTENED`, and where r is under
/// `LOW` lengthens rho to bring it to `LENGTHENED`.
mod paper {
    pub const DELTA: f64 = 0.95;
    pub const GAMMA: f64 = 1.95;
    pub const SHORTENED: f64 = 0.8;
    pub const LOW: f64 = 0.5;
    pub const LENGTHENED: f64 = 0.7;
}

/// A lower ratio counts as this one, since it is zero wherever F is constant.
const LEAST_RATIO: f64 = 1e-3;
/// The proven step gains in proportion to `gamma (2 - gamma)`, so it is relaxed less.
const PROVEN_GAMMA: f64 = 1.6;
/// The rows are weighted to a norm of half F's slope, so that they do not shorten rho.
const ROW_SHARE: f64 = 0.5;
/// The printed step makes progress if it cuts the best residual to this share,
const PROGRESS: f64 = 0.9;
/// within this many steps.
const PATIENCE: u8 = 8;
/// Each suspension asks for this factor less residual before the printed step resumes, so that
/// endless suspensions imply convergence.
const CAUTION: f64 = 0.1;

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
            // |D/2 + e|^2 / |D + e|^2
            let alpha = (T::from_f64(0.25) * dd + ed + ee) / (dd + ed + ed + ee);
            (
                self.gamma.unwrap_or(T::from_f64(paper::GAMMA)) * alpha,
                T::ONE,
            )
        } else {
            (
                self.gamma.unwrap_or(T::from_f64(PROVEN_GAMMA)) * (ed / dd),
                T::ZERO,
            )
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
    /// One factor for each time that the printed step has been suspended.
    caution: T,
    patience: u8,
}

impl<T: Real> Safeguard<T> {
    #[inline(always)]
    fn allows_printed(&mut self, residual: T) -> bool {
        if residual <= self.goal {
            (self.best, self.goal) = (residual, T::from_f64(PROGRESS) * residual);
            self.patience = PATIENCE;
        } else if self.patience > 0 {
            self.patience -= 1;
            if self.patience == 0 {
                self.caution *= T::from_f64(CAUTION);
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
    fn predict(&mut self, context: &mut Context<'_, T, impl Posed<T>>, rho: T) {
        let rows = context.problem.rows();
        copy(self.gradient, context.current.value);
        add_transposed(self.gradient, rows.matrix, context.y);
        let terms = context.current.point.iter().zip(&*self.gradient);
        for (candidate, (&x, &gradient)) in context.candidate.iter_mut().zip(terms) {
            *candidate = x - rho * gradient;
        }
        context.problem.set().prox(context.candidate, rho);
        for (i, (next, activity)) in context
            .next_y
            .iter_mut()
            .zip(&mut *self.activity)
            .enumerate()
        {
            *activity = dot(rows.row(i), context.current.point);
            *next = rows.ascend(i, context.y.at(i), rho * context.penalties.at(i), *activity);
        }
    }

    #[inline(always)]
    fn compare(&mut self, context: &Context<'_, T, impl Posed<T>>, rho: T) -> Products<T> {
        let rows = context.problem.rows();
        copy(self.predicted_gradient, context.predicted.value);
        add_transposed(self.predicted_gradient, rows.matrix, context.next_y);
        let mut products = Products {
            ee: T::ZERO,
            ed: T::ZERO,
            dd: T::ZERO,
        };
        let points = context.current.point.iter().zip(&*context.predicted.point);
        let gradients = self.gradient.iter().zip(&*self.predicted_gradient);
        for ((&x, &p), (&here, &there)) in points.zip(gradients) {
            products.add(x - p, rho * (there - here), T::ONE);
        }
        for (i, there) in self.predicted_activity.iter_mut().enumerate() {
            *there = dot(rows.row(i), context.predicted.point);
            let weight = context.penalties.at(i);
            let change = rho * weight * (self.activity.at(i) - *there);
            products.add(
                context.y.at(i) - context.next_y.at(i),
                change,
                T::ONE / weight,
            );
        }
        products
    }

    #[inline(always)]
    fn correct(
        &self,
        context: &mut Context<'_, T, impl Posed<T>>,
        rho: T,
        (length, share): (T, T),
    ) {
        let (rows, step, share) = (context.problem.rows(), length * rho, length * share);
        let points = context.current.point.iter().zip(&*context.predicted.point);
        let terms = points.zip(&*self.predicted_gradient);
        for (candidate, ((&x, &p), &gradient)) in context.candidate.iter_mut().zip(terms) {
            *candidate = x - (share * (x - p) + step * gradient);
        }
        context.problem.set().prox(context.candidate, step);
        for (i, (next, &y)) in context.next_y.iter_mut().zip(&*context.y).enumerate() {
            let penalty = step * context.penalties.at(i);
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
    fn prepare(
        &self,
        context: &mut Context<T, impl Posed<T>>,
        state: &mut Self::State,
        _: Carver<T>,
    ) {
        if state.rho == T::ZERO {
            state.rho = self.rho.unwrap_or(T::ONE);
        }
        (state.guard.goal, state.guard.caution) = (T::INFINITY, T::ONE);
        context.penalties.fill(T::ONE);
        if self.step.unwrap_or_default() == ResolventStep::Safeguarded && !context.y.is_empty() {
            let slope = context.slope();
            context.problem.rows().balance(
                context.penalties,
                T::from_f64(ROW_SHARE * ROW_SHARE) * slope * slope,
            );
        }
    }

    #[inline(always)]
    fn iterate(
        &self,
        context: &mut Context<T, impl Posed<T>>,
        state: &mut Self::State,
        mut work: Carver<T>,
    ) -> Progress {
        let (n, m) = context.sizes();
        let [gradient, predicted_gradient] = work.take_each(n);
        let [activity, predicted_activity] = work.take_each(m);
        let mut work = Work {
            gradient,
            predicted_gradient,
            activity,
            predicted_activity,
        };
        // The paper's thresholds are for its delta, and shrink with a smaller one.
        let delta = self.delta.unwrap_or(T::from_f64(paper::DELTA));
        let scaled = |threshold| T::from_f64(threshold) * (delta / T::from_f64(paper::DELTA));

        let (rho, mut ratio, mut corrected) = (state.rho, T::NAN, false);
        work.predict(context, rho);
        if context.visit() {
            context.predicted.assign(&context.trial);
            let products = work.compare(context, rho);
            ratio = products.ratio();
            if ratio <= delta {
                work.correct(context, rho, self.correction(state, &products));
                corrected = context.visit_next();
            }
        }
        if !corrected {
            let too_long = delta < ratio && ratio.is_finite();
            state.rho *= if too_long {
                scaled(paper::SHORTENED) / ratio
            } else {
                T::from_f64(0.5)
            };
            return context.retry();
        }
        context.accept(rho);
        if ratio <= scaled(paper::LOW) && rho < T::MAX.sqrt() {
            state.rho *= scaled(paper::LENGTHENED) / max(ratio, scaled(LEAST_RATIO));
        }
        let rule = self.paper_rule.map(|epsilon| {
            work.predict(context, state.rho);
            let near = |a: &[T], b: &[T]| a.iter().zip(b).all(|(&a, &b)| (a - b).abs() <= epsilon);
            near(context.current.point, context.candidate) && near(context.y, context.next_y)
        });
        context.verdict_once_stopped(rule)
    }
}
