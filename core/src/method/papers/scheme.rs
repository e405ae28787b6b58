//! What one of the papers' methods supplies, and the loop that runs it.

use super::context::{Context, Posed, RunState, Scaling, Stage, carve};
use crate::memory::Carver;
use crate::method::{Kernel, Parts, Progress, Start, Workspace};
use crate::{Error, Memory, Real};

/// What follows from the cost of a method's iteration.
pub(super) struct Kind {
    /// The default budget.
    pub iterations: u32,
    /// The factor by which a variable's unit may be off before a review changes the units.
    drift: f64,
}

/// An iteration is two evaluations of F, and new units cost nothing.
pub(super) const EXPLICIT: Kind = Kind {
    iterations: 100_000,
    drift: 1.0,
};
/// An iteration solves a subproblem, whose factorisation is lost with its units.
pub(super) const IMPLICIT: Kind = Kind {
    iterations: 20_000,
    drift: 1.75,
};

/// `work` is the memory that the scheme asked for, beyond the context's.
pub(super) trait Scheme<T: Real> {
    type State: Clone;
    const NEW: Self::State;
    const KIND: Kind;

    /// Refuses settings outside the proven range, and problems outside the method's class.
    fn validate(&self, problem: &impl Posed<T>, work: Carver<'_, T>) -> Result<(), Error>;

    /// What must be measured for the settings that are not given, on a problem with so many rows.
    fn scaling(&self, rows: usize) -> Scaling;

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
    context.begin(start, scheme.scaling(problem.rows().len()));
    *own = K::NEW;
    Ok(())
}

#[inline(always)]
pub(super) fn advance<T: Real, K, M: Memory<Scalar = T>>(
    scheme: &K,
    workspace: &mut Workspace<K, M>,
    problem: &impl Posed<T>,
) -> Progress
where
    K: Scheme<T> + Kernel<T, State = (RunState<T>, <K as Scheme<T>>::State)>,
{
    let (mut context, own, work) = carve(workspace.split(), problem);
    let progress = match context.stage() {
        Stage::Unchecked => context.check_start(),
        Stage::Iterating => scheme.iterate(&mut context, own, work),
        _ => set_up(scheme, workspace, problem),
    };
    if matches!(progress, Progress::Finished(_)) {
        publish(workspace.split(), problem);
    }
    progress
}

/// One piece of the work that comes before the iterations. It carves the memory itself, so that fixed
/// sizes are constants here too.
#[inline(never)]
fn set_up<T: Real, K, M: Memory<Scalar = T>>(
    scheme: &K,
    workspace: &mut Workspace<K, M>,
    problem: &impl Posed<T>,
) -> Progress
where
    K: Scheme<T> + Kernel<T, State = (RunState<T>, <K as Scheme<T>>::State)>,
{
    let (mut context, own, work) = carve(workspace.split(), problem);
    match context.stage() {
        Stage::Surveying => context.survey(T::from_f64(K::KIND.drift)),
        Stage::Placing => context.place_multipliers(),
        _ => {
            context.restart();
            scheme.prepare(&mut context, own, work);
        }
    }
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
    ($method:ty, $state:ty, squares: ($nn:expr, $mm:expr), vectors: ($n:expr, $m:expr)) => {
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
                    Self::KIND.iterations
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
                    scheme::advance(self, workspace, problem)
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
