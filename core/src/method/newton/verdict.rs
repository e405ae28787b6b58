//! Putting the start and each new point to the stopping check, unless it is plainly far out.

use super::Newton;
use super::frame::{Frame, Task};
use crate::check::Candidate;
use crate::linalg::min;
use crate::method::metric::Metric;
use crate::method::{Progress, Workspace};
use crate::{Memory, Operator, Problem, Real, Set, Shape, Status};

/// Iterations allowed without a gain.
pub(super) const PATIENCE: u8 = 100;

/// Evaluates the start, and judges it if the units are known.
#[inline(never)]
pub(super) fn start<T: Real, S: Shape<Scalar = T>>(
    workspace: &mut Workspace<Newton, impl Memory<Scalar = T>>,
    problem: &Problem<'_, S, impl Operator<T>, impl Set<T>>,
) -> Progress {
    let mut frame = Frame::of(workspace);
    if !frame
        .here
        .evaluate_start(problem, frame.meter, &mut frame.trial)
    {
        return Progress::Finished(Status::NotFinite);
    }
    frame.check.note_start(frame.here.value);
    (frame.course.task, frame.course.unchecked) = (Task::Linearise, true);
    if !frame.course.has_units {
        return Progress::Working;
    }
    frame.measure_merit(problem);
    judge_start(workspace, problem)
}

/// Checks the start. Where it came without multipliers, the verdict waits for the first model's.
#[inline(always)]
pub(super) fn judge_start<T: Real, S: Shape<Scalar = T>>(
    workspace: &mut Workspace<Newton, impl Memory<Scalar = T>>,
    problem: &Problem<'_, S, impl Operator<T>, impl Set<T>>,
) -> Progress {
    workspace.state.newton.start_is_open = false;
    if passes(workspace, problem) {
        Progress::Finished(Status::Solved)
    } else if workspace.state.newton.wants_multipliers {
        Progress::Working
    } else {
        Progress::Unsolved
    }
}

/// Checks the point that an iteration has reached, and sets up the next.
#[inline(always)]
pub(super) fn conclude<T: Real, S: Shape<Scalar = T>>(
    workspace: &mut Workspace<Newton, impl Memory<Scalar = T>>,
    problem: &Problem<'_, S, impl Operator<T>, impl Set<T>>,
) -> Progress {
    if passes(workspace, problem) {
        return Progress::Finished(Status::Solved);
    }
    let course = &mut workspace.state.newton;
    (course.task, course.wants_multipliers) = (Task::Linearise, false);
    if course.idle >= PATIENCE {
        Progress::Finished(Status::Stalled)
    } else {
        Progress::Unsolved
    }
}

#[inline(never)]
fn passes<T: Real, S: Shape<Scalar = T>>(
    workspace: &mut Workspace<Newton, impl Memory<Scalar = T>>,
    problem: &Problem<'_, S, impl Operator<T>, impl Set<T>>,
) -> bool {
    let Frame {
        course,
        meter,
        mut check,
        here,
        inner,
        ..
    } = Frame::of(workspace);
    let units = inner.units();
    // All that the check could measure a miss against, scaled.
    let magnitudes = here
        .value
        .iter()
        .zip(units)
        .map(|(value, &unit)| value.abs() * unit + T::LEAST_SIZE / unit);
    let squares = magnitudes.fold(Metric(units).norm(&here), |sum, size| sum + size * size);
    // A start is given more room, since an answer must pass at once in any units.
    let (tolerance, is_start) = (meter.tolerance(), meter.iterations == 0);
    let near = if is_start {
        tolerance
    } else {
        min(tolerance, tolerance * tolerance * T::from_f64(65536.0))
    };
    course.unchecked = course.idle == 0 && course.merit > near * squares;
    let at = Candidate {
        x: here.x,
        y: here.y,
        value: here.value,
        units: Some(units),
    };
    !course.unchecked && check.passes(problem, meter, at)
}

/// Brings the residual up to date, if the point was not checked.
#[inline(never)]
pub(super) fn publish<T: Real, S: Shape<Scalar = T>>(
    workspace: &mut Workspace<Newton, impl Memory<Scalar = T>>,
    problem: &Problem<'_, S, impl Operator<T>, impl Set<T>>,
) {
    let Frame {
        course,
        meter,
        mut check,
        here,
        inner,
        ..
    } = Frame::of(workspace);
    if course.unchecked {
        let units = course.has_units.then_some(inner.units());
        let at = Candidate {
            x: here.x,
            y: here.y,
            value: here.value,
            units,
        };
        meter.residual = check.estimate(problem, &at, T::INFINITY);
    }
}

impl<T: Real> Frame<'_, T> {
    /// Sets the residual to beat to that of the present point, in the present units.
    #[inline(always)]
    pub fn measure_merit<S: Shape<Scalar = T>, F>(
        &mut self,
        problem: &Problem<'_, S, F, impl Set<T>>,
    ) {
        let (metric, here, spare) = (Metric(self.inner.units()), &self.here, &mut self.landing);
        metric.step(problem, T::ONE, here, here, (spare.x, spare.y));
        self.course.merit = metric.distance(here, spare.x, spare.y);
    }
}
