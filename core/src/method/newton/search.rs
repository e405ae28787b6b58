//! Moving to the next point: along Newton's step if that gains, and by the safeguard if not.

use super::Newton;
use super::frame::{Course, Frame, Task};
use super::verdict::{PATIENCE, conclude};
use crate::linalg::{Entries, copy, max, min};
use crate::method::metric::{Metric, Sample};
use crate::method::{Progress, Workspace};
use crate::{Memory, Operator, Problem, Real, Set, Shape, Status};

/// Points tried along Newton's step where F is finite.
const TRIALS: u32 = 5;
/// Times that a step may be carried further.
const STRETCHES: u32 = 3;
/// Times in a run that a search may begin again with the model's multipliers.
const REPRICINGS: u8 = 8;
/// Steps tried by the safeguard.
const CUTS: u32 = 40;

pub(super) fn raise_mu<T: Real>(course: &mut Course<T>) {
    course.mu = min(
        max(course.mu * T::from_f64(8.0), T::from_f64(1.0 / 256.0)),
        T::ONE / T::ROOT_EPSILON,
    );
}

fn lower_mu<T: Real>(course: &mut Course<T>, factor: T) {
    if course.mu > T::ZERO {
        course.mu = max(course.mu * factor, T::ROOT_EPSILON);
    }
}

/// Begins the search towards the model's answer.
#[inline(always)]
pub(super) fn open_search<T: Real, S: Shape<Scalar = T>>(
    workspace: &mut Workspace<Newton, impl Memory<Scalar = T>>,
    problem: &Problem<'_, S, impl Operator<T>, impl Set<T>>,
) -> Progress {
    let course = &mut workspace.state.newton;
    (course.task, course.count, course.step) = (Task::Search, 0, T::ONE);
    if core::mem::take(&mut course.wants_multipliers) {
        try_multipliers(workspace, problem)
    } else {
        Progress::Working
    }
}

/// Judges a start that came without multipliers, with those of the first model.
#[inline(never)]
fn try_multipliers<T: Real, S: Shape<Scalar = T>>(
    workspace: &mut Workspace<Newton, impl Memory<Scalar = T>>,
    problem: &Problem<'_, S, impl Operator<T>, impl Set<T>>,
) -> Progress {
    let mut frame = Frame::of(workspace);
    let metric = Metric(frame.inner.units());
    let moved = metric.distance(&frame.here, frame.inner.x, frame.here.y);
    if moved > frame.meter.tolerance() * metric.norm(&frame.here) {
        return Progress::Unsolved;
    }
    let (here, residual) = (&mut frame.here, frame.meter.residual);
    copy(frame.trial.y, frame.inner.y);
    let at = crate::check::Candidate {
        x: here.x,
        y: frame.trial.y,
        value: here.value,
        units: Some(frame.inner.units()),
    };
    if frame.check.passes(problem, frame.meter, at) {
        copy(here.y, frame.trial.y);
        frame.course.unchecked = false;
        return Progress::Finished(Status::Solved);
    }
    frame.meter.residual = residual;
    Progress::Unsolved
}

#[inline(never)]
pub(super) fn try_step<T: Real, S: Shape<Scalar = T>>(
    workspace: &mut Workspace<Newton, impl Memory<Scalar = T>>,
    problem: &Problem<'_, S, impl Operator<T>, impl Set<T>>,
) -> Progress {
    let Frame {
        course,
        meter,
        mut here,
        mut trial,
        landing,
        inner,
        ..
    } = Frame::of(workspace);
    let step = course.step;
    let between = |point: &mut [T], from: &[T], to: &[T]| {
        for ((entry, &from), &to) in point.iter_mut().zip(from).zip(to) {
            *entry = to + (T::ONE - step) * (from - to);
        }
    };
    between(trial.x, here.x, inner.x);
    between(trial.y, here.y, inner.y);
    problem.set.prox(trial.x, T::ZERO);
    let finite = trial.evaluate_beside(problem, meter, &here);
    let metric = Metric(inner.units());
    metric.step(problem, T::ONE, &trial, &trial, (landing.x, landing.y));
    let merit = if finite {
        metric.distance(&trial, landing.x, landing.y)
    } else {
        T::INFINITY
    };

    let gains_well = merit < course.merit * T::from_f64(0.81);
    let is_slow = merit > course.merit * T::from_f64(1.0 / 64.0);
    if core::mem::take(&mut course.stretching) && !gains_well {
        return conclude(workspace, problem);
    }
    // Near the answer the residual is all rounding, and only the check can tell.
    let negligible = !gains_well
        && finite
        && step == T::ONE
        && course.mu < T::ONE
        && metric.distance(&here, inner.x, inner.y)
            <= metric.norm(&here) * T::EPSILON * T::from_f64(64.0);
    if merit < course.merit * (T::ONE - step * T::from_f64(1.0 / 64.0)) || negligible {
        course.idle = match (gains_well, negligible) {
            (true, _) => course.idle / 2,
            (false, true) => course.idle + PATIENCE / 8,
            (false, false) => course.idle + 1,
        };
        (course.merit, course.may_rescale) = (min(course.merit, merit), true);
        course.gained_well = gains_well;
        if step == T::ONE {
            lower_mu(course, T::from_f64(0.1));
        } else if course.count > 2 {
            raise_mu(course);
        }
        // Multipliers do not follow a longer step, and would be left far from their answer.
        let is_priced = trial.y.iter().any(|&y| y != T::ZERO);
        let further = if step == T::ONE && gains_well && is_slow && !is_priced {
            shortfall(&here, &trial)
        } else {
            T::ZERO
        };
        for ((target, &to), &from) in inner.x.iter_mut().zip(&*trial.x).zip(&*here.x) {
            *target = to + further * (to - from);
        }
        here.copy_from(&trial);
        if further > T::ZERO && course.count < STRETCHES {
            (course.stretching, course.unchecked, course.count) = (true, true, course.count + 1);
            return Progress::Working;
        }
        return conclude(workspace, problem);
    }
    if course.shorten(finite.then_some(merit)) {
        if course.count > 0 && course.repricings < REPRICINGS && *here.y != *inner.y {
            reprice(workspace, problem);
        } else {
            let base = if course.count == 0 {
                T::ZERO
            } else {
                course.base
            };
            (course.task, course.count, course.step, course.base) =
                (Task::Safeguard, 0, T::from_f64(0.5), base);
        }
    }
    Progress::Working
}

impl<T: Real> Course<T> {
    /// Shortens a step that led to this residual, or to where F is not finite. Says whether the
    /// search is spent.
    #[inline(always)]
    fn shorten(&mut self, merit: Option<T>) -> bool {
        let (step, half) = (self.step, T::from_f64(0.5));
        self.step *= merit.map_or(half, |merit| {
            // The minimum of a parabola through the residuals, kept within limits.
            let shrink = step * self.merit / (merit - self.merit + (step + step) * self.merit);
            min(half, max(T::from_f64(0.2), shrink))
        });
        if merit.is_some() && self.count == 0 {
            // The longest finite step is the safeguard's base, should the shorter ones fail too.
            self.base = step;
        }
        self.count += u32::from(merit.is_some());
        self.count >= TRIALS || self.step < T::ROOT_EPSILON
    }
}

/// Begins the search again with the model's multipliers. Where the old ones are far out, the
/// residual does not fall along the step.
#[cold]
#[inline(never)]
fn reprice<T: Real, S: Shape<Scalar = T>>(
    workspace: &mut Workspace<Newton, impl Memory<Scalar = T>>,
    problem: &Problem<'_, S, impl Operator<T>, impl Set<T>>,
) {
    let mut frame = Frame::of(workspace);
    copy(frame.here.y, frame.inner.y);
    frame.here.combine(problem);
    frame.measure_merit(problem);
    let course = frame.course;
    (course.count, course.step, course.unchecked) = (0, T::ONE, true);
    course.repricings += 1;
}

/// How many times its length a step stopped short of where the gradient along it would vanish, by
/// the secant. It is zero unless that is worth an evaluation.
#[inline(always)]
fn shortfall<T: Real>(from: &Sample<'_, T>, to: &Sample<'_, T>) -> T {
    let (mut before, mut after) = (T::ZERO, T::ZERO);
    for (i, (&from_x, &to_x)) in from.x.iter().zip(&*to.x).enumerate() {
        before += (from_x - to_x) * from.gradient.at(i);
        after += (from_x - to_x) * to.gradient.at(i);
    }
    if before > T::ZERO && after > before * T::from_f64(0.25) {
        min(T::from_f64(8.0), after / max(before - after, T::ZERO))
    } else {
        T::ZERO
    }
}

/// One try at a step that comes nearer to every solution: first from Newton's target, and then,
/// with ever shorter steps, from the present point.
#[inline(never)]
pub(super) fn safeguard<T: Real, S: Shape<Scalar = T>>(
    workspace: &mut Workspace<Newton, impl Memory<Scalar = T>>,
    problem: &Problem<'_, S, impl Operator<T>, impl Set<T>>,
) -> Progress {
    let Frame {
        course,
        meter,
        mut here,
        mut trial,
        mut landing,
        inner,
        ..
    } = Frame::of(workspace);
    let (from_target, step) = (course.base > T::ZERO, course.step);
    trial.copy_from(&here);
    if from_target {
        for (i, x) in trial.x.iter_mut().enumerate() {
            *x = inner.x.at(i) + (T::ONE - course.base) * (*x - inner.x.at(i));
        }
        for (r, y) in trial.y.iter_mut().enumerate() {
            *y = inner.y.at(r) + (T::ONE - course.base) * (*y - inner.y.at(r));
        }
        problem.set.prox(trial.x, T::ZERO);
        trial.evaluate_beside(problem, meter, &here);
    }
    let metric = Metric(inner.units());
    metric.step(problem, step, &trial, &trial, (landing.x, landing.y));
    let mut finite = landing.evaluate_beside(problem, meter, &trial);
    let cut = metric.cut(step, &trial, &landing, &here);
    let distance = metric.distance(&here, landing.x, landing.y);
    let angle = cut.depth / cut.normal.sqrt() / distance.sqrt();
    if finite && angle > T::from_f64(0.1) {
        let length = cut.depth / cut.normal;
        metric.step(problem, length, &here, &landing, (trial.x, trial.y));
        finite = trial.evaluate_beside(problem, meter, &here);
        if finite {
            course.idle += 1;
            if from_target && angle > T::from_f64(0.5) {
                lower_mu(course, T::from_f64(0.25));
            } else {
                raise_mu(course);
            }
            here.copy_from(&trial);
            return conclude(workspace, problem);
        }
    }
    if course.count >= CUTS {
        return Progress::Finished(if finite {
            Status::Stalled
        } else {
            Status::NotFinite
        });
    }
    course.step *= if from_target {
        T::ONE
    } else {
        T::from_f64(0.25)
    };
    (course.count, course.base) = (course.count + 1, T::ZERO);
    Progress::Working
}
