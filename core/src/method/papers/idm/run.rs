//! An iteration of IDM-I or IDM-II: the subproblem, the step's length, and the correction.

use super::super::Metric;
use super::super::context::{Context, Penalty, Posed, Scaling};
use super::super::scheme::{IMPLICIT, Kind, Scheme, method};
use super::super::subproblem::{self, Accuracy, Failures, Inner, InnerState, Outcome};
use super::Idm;
use super::projection::{Projection, ProjectionState};
use super::step::{Proximal, Step};
use crate::kernels::linalg::{add_scaled, copy, dot, max, squared_distance};
use crate::memory::Carver;
use crate::method::Progress;
use crate::{Error, Real};

/// The default gamma, in the middle of its range.
const GAMMA: f64 = 1.5;
/// The default R, in slopes of F. A small one makes the prediction long.
const PROXIMAL_WEIGHT: f64 = 0.25;
/// The norm of `A'H A` must be under twice R. These keep it a little under: as a multiple of R
/// where H is chosen,
const PENALTY_OVER_R: f64 = 1.8;
/// and by R as a multiple of `A'A` where H is given.
const R_OVER_ROWS: f64 = 0.6;

#[derive(Clone, Copy, PartialEq, Eq)]
enum Phase {
    Posing,
    Predicting,
    Correcting,
}

#[derive(Clone)]
pub struct IdmState<T> {
    phase: Phase,
    inner: InnerState<T>,
    failures: Failures,
    projection: ProjectionState<T>,
    /// R, as a multiple of the identity, where it is not given.
    weight: T,
    /// The correction's a.
    length: T,
}

method!(Idm<'_, T>, IdmState<T>, squares: (1, 1), vectors: (subproblem::VECTORS + 3, 2));

impl<T: Real> Scheme<T> for Idm<'_, T> {
    type State = IdmState<T>;
    const KIND: Kind = IMPLICIT;
    const NEW: IdmState<T> = IdmState {
        phase: Phase::Posing,
        inner: InnerState::NEW,
        failures: Failures::NONE,
        projection: ProjectionState::NEW,
        weight: T::ZERO,
        length: T::ZERO,
    };

    fn validate(&self, problem: &impl Posed<T>, mut work: Carver<'_, T>) -> Result<(), Error> {
        let (n, m) = (problem.rows().variables, problem.rows().len());
        self.check_settings(
            problem,
            work.take(n.wrapping_mul(n)),
            work.take(m.wrapping_mul(m)),
        )
    }

    fn scaling(&self, _: usize) -> Scaling {
        Scaling::units_unless(!self.is_automatic() || self.paper_rule.is_some())
    }

    #[inline(always)]
    fn prepare(
        &self,
        context: &mut Context<T, impl Posed<T>>,
        state: &mut IdmState<T>,
        mut work: Carver<T>,
    ) {
        let (rows, slope, (n, _)) = (context.problem.rows(), context.slope(), context.sizes());
        state.weight = T::from_f64(PROXIMAL_WEIGHT) * slope;
        let row_stiffness = context.set_penalties(if self.is_automatic() {
            Penalty::Balanced(T::from_f64(PENALTY_OVER_R) * state.weight)
        } else {
            Penalty::Given(T::ONE)
        });
        if !self.is_automatic() {
            state.weight = max(state.weight, T::from_f64(R_OVER_ROWS) * row_stiffness);
            let h = self.h.unwrap_or(Metric::Uniform(T::ONE));
            for (i, penalty) in context.penalties.iter_mut().enumerate() {
                *penalty = h.entry(i, i, rows.len());
            }
        }
        let r = self.r.unwrap_or(Metric::Uniform(state.weight));
        state.projection = ProjectionState::new(r, n);
        let mut inner = Inner::carve(&mut work, &mut state.inner, n, (0, n));
        inner.restart(context.current.point, context.units, slope + r.bound(n));
    }

    #[inline(always)]
    fn iterate(
        &self,
        context: &mut Context<T, impl Posed<T>>,
        state: &mut IdmState<T>,
        mut work: Carver<T>,
    ) -> Progress {
        let (problem, (n, m)) = (context.problem, context.sizes());
        let (set, r) = (
            problem.set(),
            self.r.unwrap_or(Metric::Uniform(state.weight)),
        );
        let mut inner = Inner::carve(&mut work, &mut state.inner, n, (0, n));
        let [direction, last, lookahead] = work.take_each(n);
        let [violation, ascent] = work.take_each(m);
        let mut step = Step {
            direction,
            spare: [last, lookahead],
            violation,
            ascent,
        };

        if state.phase == Phase::Posing {
            let h = self.h.unwrap_or(Metric::Diagonal(context.penalties));
            step.pose(problem.rows(), h, context.current.point, context.y);
            state.phase = Phase::Predicting;
        }
        if state.phase == Phase::Predicting {
            let subproblem = Proximal {
                set,
                r,
                g: step.direction,
            };
            match inner.advance(
                context,
                &subproblem,
                Accuracy::exact_unless_scaled(self.scaling(m), T::ZERO),
            ) {
                Outcome::Working => return Progress::Working,
                outcome if !state.failures.tolerates(outcome) => return context.give_up(),
                _ => {}
            }
            let h = self.h.unwrap_or(Metric::Diagonal(context.penalties));
            step.weigh(problem.rows(), h, context.predicted.point);
            if let Some(epsilon) = self.paper_rule {
                let x_move = squared_distance(context.current.point, context.predicted.point);
                if (x_move + dot(step.ascent, step.ascent)).sqrt() < epsilon {
                    return context.verdict(Some(true));
                }
            }
            let space = problem.space(context.penalties, context.units);
            let (x, p) = (&*context.current.point, &*context.predicted.point);
            let alpha = if self.second {
                step.aim_second(&space, r, x, (p, context.predicted.value))
            } else {
                step.aim_first(
                    &space,
                    (r, self.is_automatic().then_some(state.weight)),
                    x,
                    p,
                )
            };
            state.length = self.gamma.unwrap_or(T::from_f64(GAMMA)) * alpha;
            state.phase = Phase::Correcting;
            return Progress::Working;
        }

        let space = problem.space(context.penalties, context.units);
        let (x, length) = (&*context.current.point, state.length);
        if self.second {
            let [last, lookahead] = &mut step.spare;
            let mut projection = Projection {
                state: &mut state.projection,
                r,
                x,
                direction: step.direction,
                last,
                lookahead,
            };
            if !projection.advance(&space, length, context.candidate) {
                return Progress::Working;
            }
        } else {
            step.correct_first(&space, x, length, context.candidate);
        }
        copy(context.next_y, context.y);
        add_scaled(context.next_y, length, step.ascent);
        if !context.visit_next() {
            state.length *= T::from_f64(0.5);
            return context.retry();
        }
        context.accept(T::ONE);
        state.phase = Phase::Posing;
        context.verdict(self.paper_rule.map(|_| false))
    }
}
