//! An iteration of the resolvent method: the prediction, its test, and the correction.

use super::super::context::{Context, Penalty, Posed, Scaling};
use super::super::scheme::{EXPLICIT, Kind, Scheme, method};
use super::super::settings::{require_below, require_rule};
use super::step::{Products, Step, lengthened, paper, shortened};
use super::{Resolvent, ResolventStep};
use crate::memory::Carver;
use crate::method::Progress;
use crate::{Error, Real};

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
        let printed = match self.step {
            ResolventStep::Safeguarded => {
                state.guard.allows_printed(products.dd.sqrt() / state.rho)
            }
            step => step == ResolventStep::Printed,
        };
        products.correction(printed, self.gamma)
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

/// Makes p the candidate and the next multipliers.
#[inline(always)]
fn predict<T: Real>(step: &mut Step<T>, context: &mut Context<T, impl Posed<T>>, rho: T) {
    let space = context.problem.space(context.penalties, context.units);
    let next = (&mut *context.candidate, &mut *context.next_y);
    step.predict(&space, context.current.with(context.y), rho, next);
}

method!(Resolvent<T>, ResolventState<T>, squares: (0, 0), vectors: (2, 2));

impl<T: Real> Scheme<T> for Resolvent<T> {
    type State = ResolventState<T>;
    const KIND: Kind = EXPLICIT;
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

    fn scaling(&self, rows: usize) -> Scaling {
        match (self.step, self.rho, self.paper_rule) {
            (ResolventStep::Safeguarded, None, None) => Scaling::Units,
            (ResolventStep::Safeguarded, ..) if rows > 0 => Scaling::Slope,
            _ => Scaling::Nothing,
        }
    }

    #[inline(always)]
    fn prepare(
        &self,
        context: &mut Context<T, impl Posed<T>>,
        state: &mut Self::State,
        _: Carver<T>,
    ) {
        let (scaling, slope) = (self.scaling(context.y.len()), context.slope());
        if scaling == Scaling::Units {
            state.rho = T::from_f64(paper::LOW) / slope;
        } else if state.rho == T::ZERO {
            state.rho = self.rho.unwrap_or(T::ONE);
        }
        (state.guard.goal, state.guard.caution) = (T::INFINITY, T::ONE);
        context.set_penalties(match scaling {
            Scaling::Nothing => Penalty::Given(T::ONE),
            _ => Penalty::Balanced(T::from_f64(ROW_SHARE * ROW_SHARE) * slope * slope),
        });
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
        let mut step = Step {
            gradient,
            predicted_gradient,
            activity,
            predicted_activity,
        };
        let delta = self.delta.unwrap_or(T::from_f64(paper::DELTA));

        let (rho, mut ratio, mut corrected) = (state.rho, T::NAN, false);
        predict(&mut step, context, rho);
        if context.visit() {
            context.predicted.assign(&context.trial);
            let space = context.problem.space(context.penalties, context.units);
            let u = context.current.with(context.y);
            let products = step.compare(&space, u, context.predicted.with(context.next_y), rho);
            ratio = products.ratio();
            if ratio <= delta {
                let next = (&mut *context.candidate, &mut *context.next_y);
                step.correct(&space, u, (rho, self.correction(state, &products)), next);
                corrected = context.visit_next();
            }
        }
        if !corrected {
            state.rho = shortened(rho, ratio, delta);
            return context.retry();
        }
        context.accept(rho);
        state.rho = lengthened(rho, ratio, delta);
        let rule = self.paper_rule.map(|epsilon| {
            predict(&mut step, context, state.rho);
            let near = |a: &[T], b: &[T]| a.iter().zip(b).all(|(&a, &b)| (a - b).abs() <= epsilon);
            near(context.current.point, context.candidate) && near(context.y, context.next_y)
        });
        context.verdict_once_stopped(rule)
    }
}
