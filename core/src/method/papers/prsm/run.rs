//! An iteration of the PRSM: the first block, the multiplier's half step, and the second block.

use super::super::Metric;
use super::super::context::{self, Context, Penalty, Posed, Scaling};
use super::super::scheme::{IMPLICIT, Kind, Scheme, method};
use super::super::subproblem::{self, Accuracy, Failures, Inner, InnerState, Outcome, block};
use super::equation::{Equation, ascend};
use super::lqp::Lqp;
use super::{Prsm, rule};
use crate::kernels::flow::rolled;
use crate::kernels::linalg::{Entries, clamp, copy, dot, min};
use crate::memory::{Carver, Cells};
use crate::method::Progress;
use crate::method::Workspace;
use crate::problem::Rows;
use crate::{Error, Memory, Real};

/// The default mu. The logarithm only has to keep z inside, and more of it slows the run.
const LOG_SHARE: f64 = 0.01;
/// The default LQP weight of a variable in slopes of F, and of a slack in penalties. Both are
/// small, since the LQP term shortens a step.
const VARIABLE_WEIGHT: f64 = 1.0 / 128.0;
const SLACK_WEIGHT: f64 = 0.1;
/// The default penalty, in slopes of F. That of an inactive row only slows x, so it
/// is less where there are inequalities.
const EQUALITY_PENALTY: f64 = 4.0;
const INEQUALITY_PENALTY: f64 = 1.5;

#[derive(Clone, Copy, PartialEq, Eq)]
enum Phase {
    Posing,
    FirstBlock,
    SecondBlock,
}

#[derive(Clone)]
pub struct PrsmState<T> {
    phase: Phase,
    inner: [InnerState<T>; 2],
    failures: Failures,
    /// The LQP weight of variables for which none is given.
    weight: T,
    /// The natural residual of x at the start, by which the paper's rule divides.
    start_residual: T,
    /// The iterations in the ergodic average.
    averaged: u32,
}

struct Work<'a, T> {
    average_x: &'a mut [T],
    average_y: &'a mut [T],
    /// Each row's right-hand side: b for an equality, and otherwise its slack variable.
    targets: &'a mut [T],
    /// y during the first block, and h during the second.
    base: &'a mut [T],
    /// The multipliers of the paper's auxiliary sequence, which it averages.
    auxiliary: &'a mut [T],
}

impl<'a, T: Real> Work<'a, T> {
    #[inline(always)]
    fn carve(work: &mut Carver<'a, T>, (n, m): (usize, usize)) -> Self {
        let average_x = work.take(n);
        let [average_y, targets, base, auxiliary] = work.take_each(m);
        Self {
            average_x,
            average_y,
            targets,
            base,
            auxiliary,
        }
    }
}

impl<T: Real> Prsm<'_, T> {
    #[inline(always)]
    fn log_share(&self) -> T {
        self.mu.unwrap_or(T::from_f64(LOG_SHARE))
    }

    /// The first variable, the length and the LQP weights of block 0 or 1.
    #[inline(always)]
    fn layout(&self, second: bool, n: usize, weight: T) -> ((usize, usize), Metric<'_, T>) {
        let split = self.split.unwrap_or(0);
        let (range, weights) = if second {
            ((split, n.saturating_sub(split)), self.second_weights)
        } else {
            ((0, split), self.first_weights)
        };
        (range, weights.unwrap_or(Metric::Uniform(weight)))
    }

    #[inline(always)]
    fn start_slacks(&self, rows: Rows<T>, x: &[T], targets: &mut [T]) {
        for (i, target) in targets.iter_mut().enumerate() {
            let (lower, upper) = (rows.lower.at(i), rows.upper.at(i));
            let wanted = match self.slack_start {
                Some(distance) if upper.is_finite() => upper - distance,
                Some(distance) if lower.is_finite() => lower + distance,
                _ => dot(rows.row(i), x),
            };
            *target = clamp(wanted, lower, upper);
        }
    }

    /// The first block where it is the slacks: one LQP root for each row.
    #[inline(always)]
    fn move_slacks(&self, context: &Context<T, impl Posed<T>>, targets: &mut [T]) {
        let rows = context.problem.rows();
        let terms = context.y.iter().zip(&*context.penalties);
        for (i, (slack, (&y, &penalty))) in targets.iter_mut().zip(terms).enumerate() {
            let given = self
                .first_weights
                .map(|weights| weights.entry(i, i, rows.len()) / penalty);
            let lqp = Lqp::new(given.unwrap_or(T::from_f64(SLACK_WEIGHT)), self.log_share());
            let free = dot(rows.row(i), context.current.point) + y / penalty;
            // Mirrored, so that the barrier is at a capacity, as in the paper.
            *slack = -lqp.within(-free, -*slack, -rows.upper.at(i), -rows.lower.at(i));
        }
    }

    #[inline(always)]
    fn half_step(&self, context: &Context<T, impl Posed<T>>, work: &mut Work<T>) {
        let (rows, (alpha, r)) = (context.problem.rows(), self.relaxations());
        let (constraints, point) = ((rows, &*work.targets), &*context.predicted.point);
        copy(work.auxiliary, work.base);
        ascend(
            work.auxiliary,
            T::ONE,
            constraints,
            context.penalties,
            point,
        );
        ascend(
            work.base,
            r + alpha - T::ONE,
            constraints,
            context.penalties,
            point,
        );
    }

    /// How well the block must be solved. Its modulus is at least its least weight.
    #[inline(always)]
    fn accuracy(&self, weights: Metric<T>) -> Accuracy<T> {
        let modulus = || match weights {
            Metric::Diagonal(weights) => {
                rolled(weights.len()).fold(T::MAX, |least, j| min(least, weights.at(j)))
            }
            _ => weights.entry(0, 0, 1),
        };
        Accuracy {
            allowed: self.inner_tolerance.map(|distance| distance * modulus()),
            least_pivot: T::ZERO,
        }
    }
}

method!(Prsm<'_, T>, PrsmState<T>, squares: (1, 0), vectors: (subproblem::VECTORS + 1, 4));

impl<T: Real> Scheme<T> for Prsm<'_, T> {
    type State = PrsmState<T>;
    const KIND: Kind = IMPLICIT;
    const NEW: PrsmState<T> = PrsmState {
        phase: Phase::Posing,
        inner: [InnerState::NEW; 2],
        failures: Failures::NONE,
        weight: T::ZERO,
        start_residual: T::ZERO,
        averaged: 0,
    };

    fn validate(&self, problem: &impl Posed<T>, _: Carver<'_, T>) -> Result<(), Error> {
        self.check_settings(problem)
    }

    fn scaling(&self, _: usize) -> Scaling {
        let has_weights = self.first_weights.is_some() || self.second_weights.is_some();
        let has_distance = self
            .inner_tolerance
            .is_some_and(|distance| distance > T::ZERO);
        Scaling::units_unless(
            self.beta.is_some() || has_weights || has_distance || self.paper_rule.is_some(),
        )
    }

    #[inline(always)]
    fn prepare(
        &self,
        context: &mut Context<T, impl Posed<T>>,
        state: &mut PrsmState<T>,
        mut rest: Carver<T>,
    ) {
        let (rows, slope, (n, m)) = (context.problem.rows(), context.slope(), context.sizes());
        let stiffness = slope
            + context.set_penalties(match self.beta {
                Some(beta) => Penalty::Given(beta),
                None if rows.are_equalities() => {
                    Penalty::Balanced(T::from_f64(EQUALITY_PENALTY) * slope)
                }
                None => Penalty::Balanced(T::from_f64(INEQUALITY_PENALTY) * slope),
            });
        state.weight = T::from_f64(VARIABLE_WEIGHT) * slope;
        let work = Work::carve(&mut rest, (n, m));
        if state.averaged == 0 {
            state.start_residual = rule::natural_residual(context);
            work.average_x.fill(T::ZERO);
            work.average_y.fill(T::ZERO);
            self.start_slacks(rows, context.current.point, work.targets);
        }
        for (second, inner) in [false, true].into_iter().zip(&mut state.inner) {
            let (range, weights) = self.layout(second, n, state.weight);
            let mut inner = Inner::carve(&mut Carver(rest.0), inner, n, range);
            inner.restart(
                context.current.point,
                context.units,
                stiffness + weights.bound(range.1),
            );
        }
    }

    #[inline(always)]
    fn iterate(
        &self,
        context: &mut Context<T, impl Posed<T>>,
        state: &mut PrsmState<T>,
        mut rest: Carver<T>,
    ) -> Progress {
        let (problem, (n, m)) = (context.problem, context.sizes());
        let (set, rows, mut work) = (
            problem.set(),
            problem.rows(),
            Work::carve(&mut rest, (n, m)),
        );
        if state.phase == Phase::Posing {
            copy(work.base, context.y);
            state.phase = Phase::FirstBlock;
            if self.split.is_none() {
                self.move_slacks(context, work.targets);
                self.half_step(context, &mut work);
                state.phase = Phase::SecondBlock;
            }
        }

        let second = state.phase == Phase::SecondBlock;
        let [first_inner, second_inner] = &mut state.inner;
        let inner = if second { second_inner } else { first_inner };
        let (range, weights) = self.layout(second, n, state.weight);
        let (targets, base) = (&*work.targets, &*work.base);
        let equation = Equation {
            set,
            rows,
            first: range.0,
            weights,
            mu: self.log_share(),
            targets,
            base,
        };
        let accuracy = self.accuracy(weights);
        match Inner::carve(&mut rest, inner, n, range).advance(context, &equation, accuracy) {
            Outcome::Working => return Progress::Working,
            outcome if !state.failures.tolerates(outcome) => return context.give_up(),
            _ if second => {}
            _ => {
                self.half_step(context, &mut work);
                state.phase = Phase::SecondBlock;
                return Progress::Working;
            }
        }

        copy(context.candidate, context.predicted.point);
        copy(context.next_y, work.base);
        let constraints = (rows, &*work.targets);
        ascend(
            context.next_y,
            T::ONE,
            constraints,
            context.penalties,
            context.candidate,
        );
        if !context.visit_next() {
            return context.give_up();
        }
        context.accept(T::ONE);
        (state.phase, state.averaged) = (Phase::Posing, state.averaged.saturating_add(1));
        let share = T::ONE / T::from_usize(state.averaged as usize);
        for (average, new) in [
            (work.average_x, &*context.current.point),
            (work.average_y, work.auxiliary),
        ] {
            average
                .iter_mut()
                .zip(new)
                .for_each(|(mean, &new)| *mean += share * (new - *mean));
        }
        let is_met = |epsilon| rule::is_met(context, work.targets, state.start_residual, epsilon);
        let rule = self.paper_rule.map(is_met);
        context.verdict(rule)
    }
}

impl<T: Real, M: Memory<Scalar = T>> Workspace<Prsm<'_, T>, M> {
    pub(crate) fn ergodic_average(&self) -> (&[T], &[T]) {
        let (x, y, work) = self.cells.view();
        if self.state.1.averaged == 0 {
            return (x, y);
        }
        let first = context::memory(x.len(), y.len());
        (
            block(work, first, x.len()),
            block(work, first.wrapping_add(x.len()), y.len()),
        )
    }
}
