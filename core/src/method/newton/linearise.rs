//! Building the linear model, and having it solved.
//!
//! A variable with bounds or an l1 term keeps them. Variables that the set ties together are written
//! `p + D w`, where `p = prox(z, t)` at `z = x - t g`, D is the prox's derivative there, and w is
//! free. The set then pushes back with `(z - p + (I - D) w) / t`. Multiplying the optimality
//! condition by D gives a model that is monotone again, with matrix `D J D + D (I - D) / t`.

use super::Newton;
use super::frame::{Frame, Task};
use super::search::{conclude, open_search, raise_mu};
use crate::check::refutes;
use crate::linalg::{
    Entries, add_scaled, add_transposed, all_finite, copy, dot, largest, max, min,
};
use crate::method::metric::{Metric, tie_units};
use crate::method::pivoting::{self, choose_units};
use crate::method::slopes::Nudges;
use crate::method::{Kernel, Pivoting, Progress, Workspace};
use crate::{Memory, Operator, Problem, Real, Set, Shape, Status};

/// After this many choices the units stay as they are, as the proof of convergence needs.
const SCALINGS: u8 = 200;
/// Times that a model may be solved again with variables on the other side of their l1 kink.
const FLIPS: u8 = 12;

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
    frame.gauge.expect_terms(frame.model.matrix, frame.here.x);
    if core::mem::take(&mut frame.course.may_rescale) && frame.course.scalings < SCALINGS {
        let units = frame.inner.work.line_mut(0, n + rows.len());
        // A part with no curvature has no unit of its own. It keeps the one that it has, or takes
        // that which makes its x and its F equally large.
        let (seeds, peak) = (&mut *frame.landing.value, largest(frame.here.x));
        let size = if peak > T::LEAST_SIZE { peak } else { T::ONE };
        for (i, seed) in seeds.iter_mut().enumerate() {
            *seed = if frame.course.has_units {
                T::ONE / units.at(i)
            } else {
                (frame.here.value.at(i).abs() / size + largest(frame.model.matrix.line(i, n)))
                    .sqrt()
            };
        }
        choose_units(frame.model.matrix, seeds, rows, units);
        tie_units(problem, units);
        let (metric, spare) = (Metric(units), &mut frame.landing);
        metric.step(
            problem,
            T::ONE,
            &frame.here,
            &frame.here,
            (spare.x, spare.y),
        );
        frame.course.merit = metric.distance(&frame.here, spare.x, spare.y);
        frame
            .gauge
            .note_drive(frame.course.merit + metric.norm(&frame.here));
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
        line.put(i, line.at(i) + mu / units.at(i) / units.at(i));
        model.offset.put(i, here.value.at(i) - dot(line, here.x));
    }
    // The proximal term on y makes the rows give way, about the present multipliers.
    course.soft_model = course.mu > T::ZERO || rows.weights.is_some();
    copy(model.rows, rows.matrix);
    for (r, &y) in here.y.iter().enumerate() {
        let give = course.mu * units.at(n + r) * units.at(n + r);
        model.row_lower.put(r, rows.lower.at(r) - give * y);
        model.row_upper.put(r, rows.upper.at(r) - give * y);
        model.row_weights.put(r, T::ONE / (rows.softness(r) + give));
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
        frame.fold_in_set(&problem.set, step);
    }
    (frame.course.task, frame.course.count, frame.course.flips) = (Task::SolveModel, 0, 0);
    pivoting::open_in_units(workspace, &problem.shape);
    Progress::Working
}

#[inline(never)]
pub(super) fn solve_model<T: Real, S: Shape<Scalar = T>>(
    workspace: &mut Workspace<Newton, impl Memory<Scalar = T>>,
    problem: &Problem<'_, S, impl Operator<T>, impl Set<T>>,
) -> Progress {
    let progress = pivoting::advance(workspace, &problem.shape);
    let mut frame = Frame::of(workspace);
    let limit = <Pivoting as Kernel<T>>::default_iterations(problem.variables(), problem.rows());
    let status = match progress {
        Progress::Finished(status) => status,
        Progress::Working => return Progress::Working,
        Progress::Unsolved if frame.course.count >= limit => Status::Stalled,
        Progress::Unsolved => {
            frame.course.count += 1;
            return Progress::Working;
        }
    };
    if status == Status::Solved && frame.flip_pieces(problem) {
        return Progress::Working;
    }
    if status == Status::Infeasible || (status == Status::Solved && frame.course.mu > T::ZERO) {
        // When the rows cannot hold, the model says so, or its y runs off along a certificate.
        let (weights, spare) = (&mut *frame.trial.y, &mut frame.landing);
        copy(weights, frame.inner.y);
        if status == Status::Solved {
            add_scaled(weights, -T::ONE, frame.here.y);
        }
        if refutes(
            problem,
            frame.here.x,
            weights,
            [spare.x, spare.value, spare.gradient],
        ) {
            copy(frame.here.y, weights);
            return Progress::Finished(Status::Infeasible);
        }
    }
    if status != Status::Solved {
        frame.course.least_mu = T::ROOT_EPSILON;
        raise_mu(frame.course);
        frame.course.idle += 1;
        return conclude(workspace, problem);
    }
    if let Some(step) = Metric(frame.inner.units()).tied_step(&problem.set, problem.variables()) {
        frame.fold_out_set(&problem.set, step);
    }
    open_search(workspace, problem)
}

impl<T: Real> Frame<'_, T> {
    /// Gives variable `i` its bounds, on one side of any l1 kink, and `times` that side's slope.
    #[inline(always)]
    fn choose_piece(&mut self, set: &impl Set<T>, i: usize, positive: bool, times: T) {
        let Some(coordinate) = set.coordinate(i) else {
            return;
        };
        let (mut lower, mut upper) = (coordinate.lower, coordinate.upper);
        if let Some(weight) = coordinate.weight.filter(|&weight| weight > T::ZERO) {
            let positive = lower >= T::ZERO || (positive && upper > T::ZERO);
            (lower, upper) = if positive {
                (max(lower, T::ZERO), upper)
            } else {
                (lower, min(upper, T::ZERO))
            };
            let slope = if positive { weight } else { -weight };
            self.model
                .offset
                .put(i, self.model.offset.at(i) + times * slope);
        }
        self.model.lower.put(i, lower);
        self.model.upper.put(i, upper);
    }

    /// Lets through the kink each variable that is pushed across it, and says whether any was.
    #[inline(always)]
    fn flip_pieces<S: Shape<Scalar = T>, F>(
        &mut self,
        problem: &Problem<'_, S, F, impl Set<T>>,
    ) -> bool {
        let (n, mut flipped) = (problem.variables(), false);
        for i in 0..n {
            let Some((weight, coordinate)) =
                problem.set.coordinate(i).and_then(|c| Some((c.weight?, c)))
            else {
                continue;
            };
            let straddles =
                coordinate.lower < T::ZERO && T::ZERO < coordinate.upper && weight > T::ZERO;
            if !straddles || self.inner.x.at(i) != T::ZERO || self.course.flips >= FLIPS {
                continue;
            }
            let pull = self
                .inner
                .y
                .iter()
                .enumerate()
                .fold(T::ZERO, |sum, (r, &y)| {
                    sum + y * self.model.rows.at(r * n + i)
                });
            let price =
                dot(self.model.matrix.line(i, n), self.inner.x) + self.model.offset.at(i) + pull;
            if price.abs() > weight + weight {
                self.choose_piece(&problem.set, i, price < T::ZERO, T::from_f64(2.0));
                flipped = true;
            }
        }
        if flipped {
            self.course.flips += 1;
            self.inner.state.open_again();
        }
        flipped
    }

    /// Rewrites the model in w. It leaves z and p in `trial`.
    #[inline(never)]
    fn fold_in_set(&mut self, set: &impl Set<T>, step: T) {
        let Self {
            here,
            trial,
            landing,
            model,
            inner,
            ..
        } = self;
        let n = here.x.len();
        let (z, p) = (&mut *trial.value, &mut *trial.gradient);
        copy(z, here.x);
        add_scaled(z, -step, here.gradient);
        copy(p, z);
        set.prox(p, step);
        let (line, once) = (&mut *landing.value, &mut *landing.gradient);
        let mut derivative = Derivative {
            set,
            step,
            z,
            p,
            spare: landing.x,
        };
        let tied = || (0..n).filter(|&i| set.coordinate(i).is_none());
        let times_p = |row: &[T]| tied().fold(T::ZERO, |sum, j| sum + row.at(j) * p.at(j));
        for i in 0..n {
            let push = if set.coordinate(i).is_none() {
                (z.at(i) - p.at(i)) / step
            } else {
                T::ZERO
            };
            model.offset.put(
                i,
                model.offset.at(i) + times_p(model.matrix.line(i, n)) + push,
            );
            derivative.apply(model.matrix.line_mut(i, n));
        }
        // Near the answer F, the push and A'y cancel. Differencing D on their sum keeps it so.
        add_transposed(model.offset, model.rows, here.y);
        derivative.apply(model.offset);
        for r in 0..here.y.len() {
            let shift = times_p(model.rows.line(r, n));
            model.row_lower.put(r, model.row_lower.at(r) - shift);
            model.row_upper.put(r, model.row_upper.at(r) - shift);
            derivative.apply(model.rows.line_mut(r, n));
            add_scaled(model.offset, -here.y.at(r), model.rows.line(r, n));
        }
        // Where D vanishes w is idle, and a small term keeps the matrix invertible there.
        let idle = T::ROOT_EPSILON * T::from_f64(4.0);
        for j in 0..n {
            line.iter_mut()
                .enumerate()
                .for_each(|(i, entry)| *entry = model.matrix.at(i * n + j));
            once.fill(T::ZERO);
            if set.coordinate(j).is_none() {
                once.put(j, -T::ONE / step);
                derivative.apply(once);
                once.put(j, once.at(j) + T::ONE / step);
                add_scaled(line, T::ONE - idle, once);
                inner.x.put(j, T::ZERO);
            }
            derivative.apply(line);
            add_scaled(line, idle, once);
            line.iter()
                .enumerate()
                .for_each(|(i, &entry)| model.matrix.put(i * n + j, entry));
        }
    }

    /// Turns the model's w back into x.
    #[inline(never)]
    fn fold_out_set(&mut self, set: &impl Set<T>, step: T) {
        let (z, p) = (&*self.trial.value, &*self.trial.gradient);
        Derivative {
            set,
            step,
            z,
            p,
            spare: self.landing.x,
        }
        .apply(self.inner.x);
        for (i, (x, &p)) in self.inner.x.iter_mut().zip(p).enumerate() {
            if set.coordinate(i).is_none() {
                *x += p;
            }
        }
    }
}

/// D on the tied variables, and the identity on the others.
struct Derivative<'a, T, X> {
    set: &'a X,
    step: T,
    z: &'a [T],
    p: &'a [T],
    spare: &'a mut [T],
}

impl<T: Real, X: Set<T>> Derivative<'_, T, X> {
    fn apply(&mut self, direction: &mut [T]) {
        let Self {
            set,
            step,
            z,
            p,
            ref mut spare,
        } = *self;
        let is_tied = |i: usize| set.coordinate(i).is_none();
        for (i, (entry, &component)) in spare.iter_mut().zip(&*direction).enumerate() {
            *entry = if is_tied(i) { component } else { T::ZERO };
        }
        let size = largest(spare);
        if size > T::ZERO && !set.prox_derivative(z, step, spare) {
            let length = T::ROOT_EPSILON * (largest(z) + T::LEAST_SIZE) / size;
            for (i, (entry, &z)) in spare.iter_mut().zip(z).enumerate() {
                *entry = if is_tied(i) {
                    z + length * direction.at(i)
                } else {
                    z
                };
            }
            set.prox(spare, step);
            spare
                .iter_mut()
                .zip(p)
                .for_each(|(entry, &p)| *entry = (*entry - p) / length);
        }
        for (i, (component, &entry)) in direction.iter_mut().zip(&**spare).enumerate() {
            if is_tied(i) {
                *component = entry;
            }
        }
    }
}
