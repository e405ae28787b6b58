//! What one of the papers' methods supplies, and the loop that runs it.

use super::context::{Context, Posed, RunState, Stage, carve};
use crate::memory::Carver;
use crate::method::{Parts, Progress, Start};
use crate::{Error, Real};

/// The default budget of a method whose iteration is two evaluations of F.
pub(super) const EXPLICIT_ITERATIONS: u32 = 100_000;
/// The default budget of a method whose iteration solves a subproblem.
pub(super) const IMPLICIT_ITERATIONS: u32 = 20_000;

/// `work` is the memory that the scheme asked for, beyond the context's.
pub(super) trait Scheme<T: Real> {
    type State: Clone;
    const NEW: Self::State;

    /// Refuses settings outside the proven range, and problems outside the method's class.
    fn validate(&self, problem: &impl Posed<T>, work: Carver<'_, T>) -> Result<(), Error>;

    /// Whether no setting with a unit is given, so that the run may choose its own units.
    fn is_scaled(&self) -> bool;

    /// Sets up a run from the context's current point, which is not a solution. It is called again,
    /// between iterations, if the context's units or slope change.
    fn prepare(
        &self,
        context: &mut Context<'_, T, impl Posed<T>>,
        state: &mut Self::State,
        work: Carver<'_, T>,
    );

    fn iterate(
        &self,
        context: &mut Context<'_, T, impl Posed<T>>,
        state: &mut Self::State,
        work: Carver<'_, T>,
    ) -> Progress;
}

type SchemeParts<'a, T, K> = Parts<'a, T, (RunState<T>, <K as Scheme<T>>::State)>;

#[inline(always)]
pub(super) fn begin<T: Real, K: Scheme<T>>(
    scheme: &K,
    parts: SchemeParts<'_, T, K>,
    problem: &impl Posed<T>,
    start: Start,
) -> Result<(), Error> {
    let (mut context, own, work) = carve(parts, problem);
    scheme.validate(problem, work)?;
    context.begin(start, scheme.is_scaled());
    *own = K::NEW;
    Ok(())
}

#[inline(always)]
pub(super) fn advance<T: Real, K: Scheme<T>>(
    scheme: &K,
    parts: SchemeParts<'_, T, K>,
    problem: &impl Posed<T>,
) -> Progress {
    let (mut context, own, work) = carve(parts, problem);
    let stage = *context.stage();
    match stage {
        Stage::Unchecked => return context.check_start(),
        Stage::Iterating => {
            let progress = scheme.iterate(&mut context, own, work);
            if matches!(progress, Progress::Finished(_)) {
                context.publish();
            }
            return progress;
        }
        Stage::Surveying | Stage::Placing(_) => {
            context.take_measure();
            return Progress::Working;
        }
        Stage::Reviewing if !context.slope_has_changed() => {}
        Stage::Reviewing | Stage::Unprepared => {
            context.predicted.assign(&context.current);
            scheme.prepare(&mut context, own, work);
        }
    }
    *context.stage() = Stage::Iterating;
    Progress::Working
}

#[inline(always)]
pub(super) fn publish<T: Real, Own>(
    parts: Parts<'_, T, (RunState<T>, Own)>,
    problem: &impl Posed<T>,
) {
    carve(parts, problem).0.publish();
}

/// Makes a `Scheme` a method. It asks for `squares` matrices n by n and m by m, and `vectors` of
/// n and of m numbers.
macro_rules! method {
    ($method:ty, $state:ty, $iterations:expr, squares: ($nn:expr, $mm:expr), vectors: ($n:expr, $m:expr)) => {
        const _: () = {
            use crate::method::papers::context::{self, RunState};
            use crate::method::papers::scheme;
            use crate::method::{Kernel, Run, Start, Workspace};
            use crate::{Memory, Operator, Problem, Set, Shape};

            impl<T: Real> Kernel<T> for $method {
                type Layout = crate::memory::Needs<
                    $nn,
                    0,
                    $mm,
                    { context::VECTORS + $n },
                    { context::ROW_VECTORS + $m },
                >;
                type State = (RunState<T>, $state);
                const STATE: <Self as Kernel<T>>::State = (RunState::NEW, Self::NEW);

                fn default_iterations(_: usize, _: usize) -> u32 {
                    $iterations
                }
            }

            impl<T: Real, S: Shape<Scalar = T>, F: Operator<T>, X: Set<T>> Run<S, F, X> for $method {
                fn begin<M: Memory<Scalar = T>>(
                    &self,
                    workspace: &mut Workspace<Self, M>,
                    problem: &Problem<'_, S, F, X>,
                    start: Start,
                ) -> Result<(), Error> {
                    scheme::begin(self, workspace.split(), problem, start)
                }

                fn advance<M: Memory<Scalar = T>>(
                    &self,
                    workspace: &mut Workspace<Self, M>,
                    problem: &Problem<'_, S, F, X>,
                ) -> Progress {
                    scheme::advance(self, workspace.split(), problem)
                }

                fn publish<M: Memory<Scalar = T>>(
                    &self,
                    workspace: &mut Workspace<Self, M>,
                    problem: &Problem<'_, S, F, X>,
                ) {
                    scheme::publish(workspace.split(), problem);
                }
            }
        };
    };
}
pub(super) use method;
