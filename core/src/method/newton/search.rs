//! Moving to the next point: along Newton's step if that gains, and by the safeguard if not.

use super::Newton;
use super::frame::{Course, Frame, Task};
use super::verdict::{PATIENCE, conclude};
use crate::linalg::{Entries, copy, max, min};
use crate::method::metric::Metric;
use crate::method::{Progress, Workspace};
use crate::{Memory, Operator, Problem, Real, Set, Shape, Status};

/// Points tried along Newton's step where F is finite.
const TRIALS: u32 = 5;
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
    let mut frame = Frame::of(workspace);
    (frame.course.task, frame.course.count, frame.course.step) = (Task::Search, 0, T::ONE);
    if !core::mem::take(&mut frame.course.wants_multipliers) {
        return Progress::Working;
    }
    let metric = Metric(frame.inner.units());
    let moved = metric.distance(&frame.here, frame.inner.x, frame.here.y);
    if frame.gauge.is_far(moved, T::ZERO, frame.meter.tolerance()) {
        return Progress::Unsolved;
    }
    frame.gauge.hasten();
    let (here, residual) = (&mut frame.here, frame.meter.residual);
    copy(frame.trial.y, frame.inner.y);
    let point = (&*here.x, &*frame.trial.y, &*here.value);
    if frame
        .gauge
        .check_in_units(problem, frame.meter, point, Some(frame.inner.units()))
    {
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

    // Near the answer the residual is all rounding, and only the check can tell.
    let gains_well = merit < course.merit * T::from_f64(0.81);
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
        if step == T::ONE {
            lower_mu(course, T::from_f64(0.1));
        } else if course.count > 2 {
            raise_mu(course);
        }
        here.copy_from(&trial);
        return conclude(workspace, problem);
    }
    if finite && course.count == 0 {
        // The longest finite step is the safeguard's base, should the shorter ones fail too.
        course.base = step;
    }
    course.count += u32::from(finite);
    // The minimum of a parabola through the residuals, kept within limits.
    let shrink = step * course.merit / (merit - course.merit + (step + step) * course.merit);
    course.step *= if finite {
        min(T::from_f64(0.5), max(T::from_f64(0.2), shrink))
    } else {
        T::from_f64(0.5)
    };
    if course.count >= TRIALS || course.step < T::ROOT_EPSILON {
        let step = if course.count == 0 {
            T::ZERO
        } else {
            course.base
        };
        (course.task, course.count, course.step, course.base) =
            (Task::Safeguard, 0, T::from_f64(0.5), step);
    }
    Progress::Working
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
