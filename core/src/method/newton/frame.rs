//! Newton's memory, and the part of it that the pivoting method sees.

use super::Newton;
use crate::check::{AffineData, Check, CheckState};
use crate::linalg::{Entries, copy};
use crate::memory::Carver;
use crate::method::metric::Sample;
use crate::method::pivoting::{self, Engine, Store, VECTORS};
use crate::method::{Meter, Parts, Start, Workspace};
use crate::problem::Rows;
use crate::set::{Bounds, Intervals};
use crate::shape::Sizes;
use crate::{Memory, Real, Shape};

#[derive(Clone, Copy, PartialEq, Eq)]
#[repr(u8)]
pub(super) enum Task {
    Start = 0,
    Linearise,
    Differences,
    GuessModel,
    SolveModel,
    Search,
    Safeguard,
}

#[derive(Clone)]
pub struct State<T> {
    pub(super) newton: Course<T>,
    check: CheckState,
    pivoting: pivoting::State<T>,
    pivoting_meter: Meter<T>,
}

/// Where a run stands.
#[derive(Clone)]
pub(super) struct Course<T> {
    pub task: Task,
    /// Columns differenced, changes of basis, or steps tried, as the task may be.
    pub count: u32,
    /// Whether the units are those of an earlier Jacobian.
    pub has_units: bool,
    /// Times that the units have been chosen in this run.
    pub scalings: u8,
    /// Whether the units may be chosen again, and the residual to beat with them.
    pub may_rescale: bool,
    /// Whether the last step cut the residual by a good share.
    pub gained_well: bool,
    /// The start came with no multipliers, so the first model's are tried at it.
    pub wants_multipliers: bool,
    /// The start has yet to be judged, which needs the first Jacobian's units.
    pub start_is_open: bool,
    /// The point was too far out to be worth a check, so the meter's residual is out of date.
    pub unchecked: bool,
    /// Whether the model's rows give way.
    pub soft_model: bool,
    /// Whether a model of this run has had a pivot too small for plain elimination.
    pub singular: bool,
    /// Whether a model of this run has had dependent equations.
    pub dependent: bool,
    /// Whether the inner memory holds the model's prices and row values at the inner x and y.
    pub knows_images: bool,
    /// Whether the step being tried goes on beyond one that was taken.
    pub stretching: bool,
    /// Searches of this run that began again with the model's multipliers.
    pub repricings: u8,
    pub flips: u8,
    /// Iterations since the residual last fell by a good share.
    pub idle: u8,
    /// A scaled price that may be the rounding of the model.
    pub rounding: T,
    pub mu: T,
    /// What mu may not go below, once the model has proved singular or inexact.
    pub least_mu: T,
    /// The least squared natural residual so far, in the present units.
    pub merit: T,
    /// The fraction of Newton's step to try next, or the safeguard's step.
    pub step: T,
    /// The fraction of Newton's step from which the safeguard starts.
    pub base: T,
}

impl<T: Real> State<T> {
    pub(super) const NEW: Self = Self {
        newton: Course {
            task: Task::Start,
            count: 0,
            has_units: false,
            scalings: 0,
            may_rescale: false,
            gained_well: false,
            wants_multipliers: false,
            start_is_open: false,
            unchecked: false,
            soft_model: false,
            singular: false,
            dependent: false,
            knows_images: false,
            stretching: false,
            repricings: 0,
            flips: 0,
            idle: 0,
            rounding: T::ZERO,
            mu: T::ZERO,
            least_mu: T::ZERO,
            merit: T::ZERO,
            step: T::ZERO,
            base: T::ZERO,
        },
        check: CheckState::NEW,
        pivoting: pivoting::State::NEW,
        pivoting_meter: Meter {
            chosen_tolerance: T::ZERO,
            residual: T::ZERO,
            iterations: 0,
            evaluations: 0,
        },
    };

    #[inline]
    pub(super) fn open(&mut self, start: Start, rows: usize) {
        let has_units = self.newton.has_units && start == Start::Warm;
        let wants_multipliers = start == Start::Given && rows > 0;
        self.newton = Course {
            has_units,
            wants_multipliers,
            start_is_open: true,
            may_rescale: true,
            ..Self::NEW.newton
        };
    }
}

pub(super) struct Frame<'a, T> {
    pub course: &'a mut Course<T>,
    pub meter: &'a mut Meter<T>,
    pub check: Check<'a, T>,
    pub here: Sample<'a, T>,
    pub trial: Sample<'a, T>,
    pub landing: Sample<'a, T>,
    pub model: Linear<'a, T>,
    pub inner: Inner<'a, T>,
}

/// The linear model of the problem at the present point.
pub(super) struct Linear<'a, T> {
    pub matrix: &'a mut [T],
    pub offset: &'a mut [T],
    pub lower: &'a mut [T],
    pub upper: &'a mut [T],
    pub rows: &'a mut [T],
    pub row_lower: &'a mut [T],
    pub row_upper: &'a mut [T],
    pub row_weights: &'a mut [T],
}

/// The pivoting method's memory. Once the model is solved, x and y are Newton's target.
pub(super) struct Inner<'a, T> {
    pub x: &'a mut [T],
    pub y: &'a mut [T],
    pub work: &'a mut [T],
    pub state: &'a mut pivoting::State<T>,
    meter: &'a mut Meter<T>,
}

impl<'a, T: Real> Frame<'a, T> {
    #[inline(always)]
    pub fn of(workspace: &'a mut Workspace<Newton, impl Memory<Scalar = T>>) -> Self {
        let Parts {
            x,
            y,
            mut work,
            state,
            meter,
        } = workspace.split();
        let (n, m, work) = (x.len(), y.len(), &mut work);
        let here = Sample::around(x, y, work);
        let (trial, landing) = (Sample::carve(work, n, m), Sample::carve(work, n, m));
        let check = Check::carve(work, &mut state.check, n, m);
        let ([offset, lower, upper, x], [row_lower, row_upper, row_weights, y]) =
            (work.take_each(n), work.take_each(m));
        let (matrix, rows) = (work.take(n * n), work.take(m * n));
        let model = Linear {
            matrix,
            offset,
            lower,
            upper,
            rows,
            row_lower,
            row_upper,
            row_weights,
        };
        let work = work.take((n + m) * (n + m + VECTORS));
        let inner = Inner {
            x,
            y,
            work,
            state: &mut state.pivoting,
            meter: &mut state.pivoting_meter,
        };
        Self {
            course: &mut state.newton,
            meter,
            check,
            here,
            trial,
            landing,
            model,
            inner,
        }
    }
}

impl<T: Real> Inner<'_, T> {
    /// The units, which Newton and the pivoting method share.
    #[inline(always)]
    pub fn units(&self) -> &[T] {
        self.work.line(0, self.x.len() + self.y.len())
    }

    /// Puts a sample's gradient and row values after the units, where a guess looks for them.
    #[inline(always)]
    pub fn set_images(&mut self, sample: &Sample<'_, T>) {
        let images = self.work.line_mut(1, self.x.len() + self.y.len());
        copy(images, sample.gradient);
        copy(
            images.get_mut(self.x.len()..).unwrap_or_default(),
            sample.row_values,
        );
    }
}

impl<T: Real, M: Memory<Scalar = T>, S: Shape<Scalar = T>> Store<T, S> for Workspace<Newton, M> {
    #[inline(always)]
    fn engine<'a>(&'a mut self, &sizes: &'a S) -> Engine<'a, T, impl Sizes, impl Intervals<T>> {
        let Frame {
            course,
            model,
            inner,
            ..
        } = Frame::of(self);
        let data = AffineData {
            matrix: model.matrix,
            offset: model.offset,
            set: Bounds::new(&*model.lower, &*model.upper),
            rows: Rows {
                variables: sizes.variables(),
                matrix: model.rows,
                lower: model.row_lower,
                upper: model.row_upper,
                weights: course.soft_model.then_some(model.row_weights),
            },
        };
        let parts = Parts {
            x: inner.x,
            y: inner.y,
            work: Carver(inner.work),
            state: inner.state,
            meter: inner.meter,
        };
        Engine::new(sizes, data, parts)
    }

    #[inline(always)]
    fn state(&mut self) -> &mut pivoting::State<T> {
        &mut self.state.pivoting
    }
}
