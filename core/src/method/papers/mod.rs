//! The methods of the four papers, and what they share.
//!
//! Each is a `Scheme`: it checks its settings, prepares a run and does one piece of an iteration.
//! The start, the stopping check and the evaluations of F belong to the `Frame` around it.

mod adm;
mod frame;
mod idm;
mod metric;
mod odm;
#[cfg(feature = "problems")]
pub mod problems;
mod prsm;
mod resolvent;
mod rows;
mod subproblem;

pub use adm::InexactAdm;
pub use idm::Idm;
pub use metric::Metric;
pub use odm::Odm;
pub use prsm::Prsm;
pub use resolvent::{Resolvent, ResolventStep};

use super::Progress;
use crate::memory::Carver;
use crate::{Error, Real};
use frame::{Frame, Posed};

/// The default budget of a method whose iteration is two evaluations of F.
const EXPLICIT_ITERATIONS: u32 = 100_000;
/// The default budget of a method whose iteration solves a subproblem.
const IMPLICIT_ITERATIONS: u32 = 20_000;

/// `work` is the memory that the scheme asked for, beyond the frame's.
trait Scheme<T: Real> {
    type State: Clone;
    const NEW: Self::State;

    /// Refuses settings outside the proven range, and problems outside the method's class.
    fn validate(&self, problem: &impl Posed<T>, work: Carver<'_, T>) -> Result<(), Error>;

    /// Sets up a run from the frame's current point, which is not a solution. It is called again,
    /// between iterations, if the frame's slope changes.
    fn prepare(
        &self,
        frame: &mut Frame<'_, T, impl Posed<T>>,
        state: &mut Self::State,
        work: Carver<'_, T>,
    );

    fn iterate(
        &self,
        frame: &mut Frame<'_, T, impl Posed<T>>,
        state: &mut Self::State,
        work: Carver<'_, T>,
    ) -> Progress;
}

/// Makes a `Scheme` a method. It asks for `squares` matrices n by n and m by m, and `vectors` of
/// n and of m numbers.
macro_rules! method {
    ($method:ty, $state:ty, $iterations:expr, squares: ($nn:expr, $mm:expr), vectors: ($n:expr, $m:expr)) => {
        const _: () = {
            use crate::method::papers::frame::{self, RunState};
            use crate::method::{Kernel, Run, Start, Workspace};
            use crate::{Memory, Operator, Problem, Set, Shape};

            impl<T: Real> Kernel<T> for $method {
                type Layout = crate::memory::Needs<
                    $nn,
                    0,
                    $mm,
                    { frame::VECTORS + $n },
                    { frame::ROW_VECTORS + $m },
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
                    frame::begin(self, workspace.split(), problem, start)
                }

                fn advance<M: Memory<Scalar = T>>(
                    &self,
                    workspace: &mut Workspace<Self, M>,
                    problem: &Problem<'_, S, F, X>,
                ) -> Progress {
                    frame::advance(self, workspace.split(), problem)
                }

                fn publish<M: Memory<Scalar = T>>(
                    &self,
                    workspace: &mut Workspace<Self, M>,
                    problem: &Problem<'_, S, F, X>,
                ) {
                    frame::publish(workspace.split(), problem);
                }
            }
        };
    };
}
use method;

/// Setters for the optional settings of a method.
macro_rules! settings {
    ($($(#[$doc:meta])+ $name:ident: $kind:ty),+ $(,)?) => {$(
        $(#[$doc])+
        pub const fn $name(mut self, $name: $kind) -> Self {
            self.$name = Some($name);
            self
        }
    )+};
}
use settings;

fn require(holds: bool, name: &'static str, condition: &'static str) -> Result<(), Error> {
    if holds {
        Ok(())
    } else {
        Err(Error::Parameter { name, condition })
    }
}

/// A setting, if given, must be above zero and below `limit`.
fn require_below<T: Real>(
    setting: Option<T>,
    limit: T,
    name: &'static str,
    condition: &'static str,
) -> Result<(), Error> {
    require(
        setting.is_none_or(|value| T::ZERO < value && value < limit),
        name,
        condition,
    )
}

fn require_rule<T: Real>(epsilon: Option<T>) -> Result<(), Error> {
    require_below(epsilon, T::INFINITY, "the paper's rule", "epsilon > 0")
}

fn require_beta<T: Real>(beta: Option<T>) -> Result<(), Error> {
    require_below(beta, T::INFINITY, "beta", "beta > 0")
}

fn require_class(holds: bool, condition: &'static str) -> Result<(), Error> {
    if holds {
        Ok(())
    } else {
        Err(Error::Unsupported { condition })
    }
}

#[inline(always)]
fn squared_distance<T: Real>(a: &[T], b: &[T]) -> T {
    a.iter()
        .zip(b)
        .fold(T::ZERO, |sum, (&a, &b)| sum + (a - b) * (a - b))
}

#[inline(always)]
fn norm<T: Real>(values: &[T]) -> T {
    crate::kernels::linalg::dot(values, values).sqrt()
}
