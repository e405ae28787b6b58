//! Building the linear model, and having it solved.

use super::Newton;
use super::direct::{Guess, try_guess};
use super::frame::{Frame, Task};
use super::search::{open_search, raise_mu};
use super::verdict::{conclude, judge_start};
use crate::check::refutes;
use crate::linalg::{Entries, add_scaled, all_finite, copy, dot, largest, max, weighted_squares};
use crate::method::metric::{Metric, fit_units};
use crate::method::pivoting::{self, choose_units};
use crate::method::slopes::Nudges;
use crate::method::{Kernel, Pivoting, Progress, Workspace};
use crate::{Memory, Operator, Problem, Real, Set, Shape, Status};

/// After this many choices the units stay as they are, as the proof of convergence needs.
const SCALINGS: u8 = 200;
/// Guesses of the active bounds that are tried before pivoting.
const GUESSES: u32 = 8;

#[inline(never)]
pub(super) fn linearise<T: Real, S: Shape<Scalar = T>>(
    workspace: &mut Workspace<Newton, impl Memory<Scalar = T>>,
    problem: &Problem<'_, S, impl Operator<T>, impl Set<T>>,
) -> Progress {
    let frame = Frame::of(workspace);
    if problem.operator.jacobian(frame.here.x, frame.model.matrix) && all_finite(frame.model.matrix)
    {
        return build_model(workspace, problem);
    }
    // Differences blur the matrix, which could make a singular one indefinite.
    frame.course.least_mu = T::ROOT_EPSILON;
    (frame.course.task, frame.course.count) = (Task::Differences, 0);
    Progress::Working
}

#[inline(never)]
pub(super) fn next_difference<T: Real, S: Shape<Scalar = T>>(
    workspace: &mut Workspace<Newton, impl Memory<Scalar = T>>,
    problem: &Problem<'_, S, impl Operator<T>, impl Set<T>>,
) -> Progress {
    let mut frame = Frame::of(workspace);
    let (j, n) = (frame.course.count as usize, problem.variables());
    if j >= n {
        return build_model(workspace, problem);
    }
    let nudges = Nudges::new(
        &frame.here,
        frame.course.has_units.then_some(frame.inner.units()),
    );
    nudges.column(problem, frame.meter, &frame.here, j, &mut frame.trial);
    for (i, &slope) in frame.trial.value.iter().enumerate() {
        frame.model.matrix.put(i * n + j, slope);
    }
    frame.course.count += 1;
    Progress::Working
}

#[inline(never)]
fn build_model<T: Real, S: Shape<Scalar = T>>(
    workspace: &mut Workspace<Newton, impl Memory<Scalar = T>>,
    problem: &Problem<'_, S, impl Operator<T>, impl Set<T>>,
) -> Progress {
    let mut frame = Frame::of(workspace);
    let (n, rows) = (problem.variables(), problem.row_view());
    let units_serve = core::mem::take(&mut frame.course.gained_well) && frame.units_suit_model();
    if core::mem::take(&mut frame.course.may_rescale)
        && !units_serve
        && frame.course.scalings < SCALINGS
    {
        let units = frame.inner.work.line_mut(0, n + rows.len());
        // A part with no curvature has no unit of its own. It keeps the one that it has, or takes
        // that which makes its x and its F equally large.
        let (seeds, peak) = (&mut *frame.landing.value, largest(frame.here.x));
        let size = if peak > T::LEAST_SIZE { peak } else { T::ONE };
        for (i, seed) in seeds.iter_mut().enumerate() {
            *seed = if frame.model.matrix.at(i * n + i).abs() >= T::MIN_POSITIVE {
                continue;
            } else if frame.course.has_units {
                T::ONE / units.at(i)
            } else {
                (frame.here.value.at(i).abs() / size + largest(frame.model.matrix.line(i, n)))
                    .sqrt()
            };
        }
        choose_units(problem.shape, frame.model.matrix, seeds, rows, units);
        fit_units(problem, &frame.here, units);
        frame.measure_merit(problem);
        (frame.course.scalings, frame.course.has_units) = (frame.course.scalings + 1, true);
    }
    let Frame {
        course,
        here,
        model,
        inner,
        ..
    } = &mut frame;
    let (mu, units) = (max(course.mu, course.least_mu), inner.units());
    for i in 0..n {
        let line = model.matrix.line_mut(i, n);
        if mu > T::ZERO {
            line.put(i, line.at(i) + mu / units.at(i) / units.at(i));
        }
        model.offset.put(i, here.value.at(i) - dot(line, here.x));
    }
    // The proximal term on y makes the rows give way, about the present multipliers.
    course.soft_model = course.mu > T::ZERO || rows.weights.is_some();
    copy(model.rows, rows.matrix);
    for (r, &y) in here.y.iter().enumerate() {
        let give = course.mu * units.at(n + r) * units.at(n + r);
        model.row_lower.put(r, rows.lower.at(r) - give * y);
        model.row_upper.put(r, rows.upper.at(r) - give * y);
        if course.soft_model {
            model.row_weights.put(r, T::ONE / (rows.softness(r) + give));
        }
    }
    copy(inner.x, here.x);
    copy(inner.y, here.y);
    model.lower.fill(-T::INFINITY);
    model.upper.fill(T::INFINITY);
    for i in 0..n {
        let (x, gradient) = (frame.here.x.at(i), frame.here.gradient.at(i));
        frame.choose_piece(
            &problem.set,
            i,
            x > T::ZERO || (x == T::ZERO && gradient < T::ZERO),
            T::ONE,
        );
    }
    if let Some(step) = Metric(frame.inner.units()).tied_step(&problem.set, n) {
        Frame::of(workspace).fold_in_set(&problem.set, step);
    }
    let mut frame = Frame::of(workspace);
    let size = weighted_squares(frame.model.offset, frame.inner.units()).sqrt();
    frame.course.rounding = size * T::TOLERANCE * T::from_f64(1.0 / 16.0);
    // On a plain box the model agrees with the problem at the present point.
    frame.course.knows_images = frame.course.mu == T::ZERO
        && (0..n).all(|i| {
            problem
                .set
                .coordinate(i)
                .is_some_and(|c| c.weight.is_none())
        });
    frame.inner.set_images(&frame.here);
    (frame.course.task, frame.course.count, frame.course.flips) = (Task::GuessModel, 0, 0);
    if frame.course.start_is_open {
        judge_start(workspace, problem)
    } else {
        Progress::Working
    }
}

#[inline(always)]
pub(super) fn guess_model<T: Real, S: Shape<Scalar = T>>(
    workspace: &mut Workspace<Newton, impl Memory<Scalar = T>>,
    problem: &Problem<'_, S, impl Operator<T>, impl Set<T>>,
) -> Progress {
    let course = &mut workspace.state.newton;
    if !course.singular && course.count < GUESSES {
        course.count += 1;
        let first = course.count == 1;
        match try_guess(workspace, problem.shape, first) {
            Guess::Right => return use_model(workspace, problem, Status::Solved),
            Guess::Wrong => return Progress::Working,
            Guess::Singular => workspace.state.newton.singular = true,
        }
    }
    (workspace.state.newton.task, workspace.state.newton.count) = (Task::SolveModel, 0);
    pivoting::open_in_units(workspace, &problem.shape);
    Progress::Working
}

#[inline(never)]
pub(super) fn solve_model<T: Real, S: Shape<Scalar = T>>(
    workspace: &mut Workspace<Newton, impl Memory<Scalar = T>>,
    problem: &Problem<'_, S, impl Operator<T>, impl Set<T>>,
) -> Progress {
    let limit = <Pivoting as Kernel<T>>::default_iterations(problem.variables(), problem.rows());
    let status = match pivoting::advance(workspace, &problem.shape) {
        Progress::Finished(status) => status,
        Progress::Unsolved if workspace.state.newton.count >= limit => Status::Stalled,
        progress => {
            workspace.state.newton.count += u32::from(progress == Progress::Unsolved);
            return Progress::Working;
        }
    };
    use_model(workspace, problem, status)
}

/// Goes on from the model's answer, or from the lack of one.
#[inline(never)]
fn use_model<T: Real, S: Shape<Scalar = T>>(
    workspace: &mut Workspace<Newton, impl Memory<Scalar = T>>,
    problem: &Problem<'_, S, impl Operator<T>, impl Set<T>>,
    status: Status,
) -> Progress {
    let mut frame = Frame::of(workspace);
    if status == Status::Solved && frame.flip_pieces(problem) {
        return Progress::Working;
    }
    let may_refute =
        status == Status::Infeasible || (status == Status::Solved && frame.course.mu > T::ZERO);
    if may_refute && refutes_rows(workspace, problem, status) {
        return Progress::Finished(Status::Infeasible);
    }
    let frame = Frame::of(workspace);
    if status != Status::Solved {
        frame.course.least_mu = T::ROOT_EPSILON;
        raise_mu(frame.course);
        frame.course.idle += 1;
        return conclude(workspace, problem);
    }
    if let Some(step) = Metric(frame.inner.units()).tied_step(&problem.set, problem.variables()) {
        Frame::of(workspace).fold_out_set(&problem.set, step);
    }
    open_search(workspace, problem)
}

/// When the rows cannot hold, the model says so, or its y runs off along a certificate. If that
/// holds for the problem, it becomes y.
#[inline(never)]
fn refutes_rows<T: Real, S: Shape<Scalar = T>>(
    workspace: &mut Workspace<Newton, impl Memory<Scalar = T>>,
    problem: &Problem<'_, S, impl Operator<T>, impl Set<T>>,
    status: Status,
) -> bool {
    let Frame {
        here,
        trial,
        landing,
        inner,
        ..
    } = Frame::of(workspace);
    let weights = trial.y;
    copy(weights, inner.y);
    if status == Status::Solved {
        add_scaled(weights, -T::ONE, here.y);
    }
    let refuted = refutes(
        problem,
        here.x,
        weights,
        [landing.x, landing.value, landing.gradient],
    );
    if refuted {
        copy(here.y, weights);
    }
    refuted
}

impl<T: Real> Frame<'_, T> {
    /// Whether the model's scaled diagonal is still near one, as it is in units just chosen.
    #[inline(always)]
    fn units_suit_model(&self) -> bool {
        let (n, units) = (self.here.x.len(), self.inner.units());
        (0..n).all(|i| {
            let scaled = self.model.matrix.at(i * n + i) * units.at(i) * units.at(i);
            T::from_f64(0.5) < scaled && scaled < T::from_f64(2.0)
        })
    }
}
