//! An iteration of IDM-I or IDM-II: the subproblem, the step's length, and the correction.

use super::super::Metric;
use super::super::context::{Context, Posed};
use super::super::scheme::{IMPLICIT_ITERATIONS, Scheme, method};
use super::super::subproblem::{
    self, Accuracy, Anchor, Failures, Inner, InnerState, Outcome, Subproblem,
};
use super::Idm;
use super::projection::{Projection, ProjectionState};
use crate::kernels::linalg::{
    Entries, add_scaled, add_transposed, at_most, clear, copy, dot, max, squared_distance,
};
use crate::memory::Carver;
use crate::method::Progress;
use crate::{Error, Real, Set};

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

struct Proximal<'a, T, X> {
    set: &'a X,
    r: Metric<'a, T>,
    g: &'a [T],
}

impl<T: Real, X: Set<T>> Subproblem<T> for Proximal<'_, T, X> {
    #[inline(always)]
    fn prox(&self, _: Anchor<T>, block: &mut [T], step: T) {
        self.set.prox(block, step);
    }

    #[inline(always)]
    fn add_terms(&self, anchor: Anchor<T>, point: &[T], sum: &mut [T]) {
        let moves = point.iter().zip(anchor.x).map(|(&z, &x)| z - x);
        self.r
            .multiply(sum, moves, |i, sum, pull| *sum += self.g.at(i) + pull);
    }
}

struct Work<'a, T> {
    /// g while predicting, and then the correction's direction in x.
    direction: &'a mut [T],
    last: &'a mut [T],
    lookahead: &'a mut [T],
    violation: &'a mut [T],
    /// H times the violation, and then the correction's direction in y.
    ascent: &'a mut [T],
}

impl<T: Real> Idm<'_, T> {
    /// Finds `A point - b`, and H times it.
    #[inline(always)]
    fn weigh(&self, context: &Context<T, impl Posed<T>>, point: &[T], work: &mut Work<T>) {
        let (rows, h) = (
            context.problem.rows(),
            self.h.unwrap_or(Metric::Diagonal(context.penalties)),
        );
        for (i, (violation, &b)) in work.violation.iter_mut().zip(rows.lower).enumerate() {
            *violation = dot(rows.row(i), point) - b;
        }
        h.multiply(
            work.ascent,
            work.violation.iter().copied(),
            |_, ascent, weighted| *ascent = weighted,
        );
    }

    /// Turns the prediction into the correction's two directions, and returns its length.
    #[inline(always)]
    fn aim(
        &self,
        context: &Context<T, impl Posed<T>>,
        r: Metric<T>,
        weight: T,
        work: &mut Work<T>,
    ) -> T {
        let rows = context.problem.rows();
        for (d, (&x, &p)) in work
            .last
            .iter_mut()
            .zip(context.current.point.iter().zip(&*context.predicted.point))
        {
            *d = x - p;
        }
        let d = &*work.last;
        r.multiply(work.lookahead, d.iter().copied(), |_, entry, weighted| {
            *entry = weighted
        });
        let m_norm = dot(d, work.lookahead) + dot(work.violation, work.ascent);
        let cross = work
            .ascent
            .iter()
            .enumerate()
            .map(|(i, &ascent)| ascent * dot(rows.row(i), d));
        let phi = cross.fold(m_norm, |sum, term| sum + term);
        let divisor = if self.second {
            add_scaled(work.direction, T::ONE, context.predicted.value);
            m_norm
        } else {
            copy(work.direction, work.lookahead);
            // The automatic settings stand for rows rescaled until R = inverse(H).
            let automatic = self.r.is_none() && self.h.is_none();
            for (ascent, &violation) in work.ascent.iter_mut().zip(&*work.violation) {
                *ascent = if automatic {
                    weight * *ascent
                } else {
                    violation
                };
            }
            dot(work.direction, work.direction) + dot(work.violation, work.ascent)
        };
        let gamma = self.gamma.unwrap_or(T::from_f64(GAMMA));
        if at_most(T::MIN_POSITIVE, divisor) {
            gamma * (phi / divisor)
        } else {
            T::ZERO
        }
    }
}

method!(Idm<'_, T>, IdmState<T>, IMPLICIT_ITERATIONS, squares: (1, 1), vectors: (subproblem::VECTORS + 3, 2));

impl<T: Real> Scheme<T> for Idm<'_, T> {
    type State = IdmState<T>;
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

    #[inline(always)]
    fn prepare(
        &self,
        context: &mut Context<T, impl Posed<T>>,
        state: &mut IdmState<T>,
        mut work: Carver<T>,
    ) {
        let (rows, slope, (n, _)) = (context.problem.rows(), context.slope(), context.sizes());
        state.weight = T::from_f64(PROXIMAL_WEIGHT) * slope;
        if self.r.is_none() && self.h.is_none() {
            rows.balance(
                context.penalties,
                T::from_f64(PENALTY_OVER_R) * state.weight,
            );
        } else {
            context.penalties.fill(T::ONE);
            state.weight = max(
                state.weight,
                T::from_f64(R_OVER_ROWS) * rows.stiffness(context.penalties),
            );
            let h = self.h.unwrap_or(Metric::Uniform(T::ONE));
            for (i, penalty) in context.penalties.iter_mut().enumerate() {
                *penalty = h.entry(i, i, rows.len());
            }
        }
        let r = self.r.unwrap_or(Metric::Uniform(state.weight));
        state.projection = ProjectionState::new(r, n);
        let mut inner = Inner::carve(&mut work, &mut state.inner, n, (0, n));
        inner.restart(context.current.point, slope + r.bound(n));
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
        let mut work = Work {
            direction,
            last,
            lookahead,
            violation,
            ascent,
        };

        if state.phase == Phase::Posing {
            self.weigh(context, context.current.point, &mut work);
            add_scaled(work.ascent, T::ONE, context.y);
            clear(work.direction);
            add_transposed(work.direction, problem.rows().matrix, work.ascent);
            state.phase = Phase::Predicting;
        }
        if state.phase == Phase::Predicting {
            let subproblem = Proximal {
                set,
                r,
                g: work.direction,
            };
            match inner.advance(context, &subproblem, Accuracy::EXACT) {
                Outcome::Working => return Progress::Working,
                outcome if !state.failures.tolerates(outcome) => return context.give_up(),
                _ => self.weigh(context, context.predicted.point, &mut work),
            }
            if let Some(epsilon) = self.paper_rule {
                let x_move = squared_distance(context.current.point, context.predicted.point);
                if (x_move + dot(work.ascent, work.ascent)).sqrt() < epsilon {
                    return context.verdict(Some(true));
                }
            }
            state.length = self.aim(context, r, state.weight, &mut work);
            state.phase = Phase::Correcting;
            return Progress::Working;
        }

        let Work {
            direction,
            last,
            lookahead,
            ascent,
            ..
        } = work;
        if self.second {
            let (x, length) = (&*context.current.point, state.length);
            let state = &mut state.projection;
            let mut projection = Projection {
                state,
                r,
                x,
                direction,
                last,
                lookahead,
            };
            if !projection.advance(set, length, context.candidate) {
                return Progress::Working;
            }
        } else {
            copy(context.candidate, context.current.point);
            add_scaled(context.candidate, -state.length, direction);
            set.prox(context.candidate, T::ZERO);
        }
        copy(context.next_y, context.y);
        add_scaled(context.next_y, state.length, ascent);
        if !context.visit_next() {
            state.length *= T::from_f64(0.5);
            return context.retry();
        }
        context.accept(T::ONE);
        state.phase = Phase::Posing;
        context.verdict(self.paper_rule.map(|_| false))
    }
}
