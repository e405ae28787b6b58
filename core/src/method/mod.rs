//! The methods that a [`Solver`](crate::Solver) can run.

mod active_set;
mod evaluate;
mod first_order;
mod hint;
mod interface;
mod newton;
pub(crate) mod papers;
mod pivoting;
mod slopes;

pub use active_set::ActiveSet;
pub use first_order::FirstOrder;
pub use interface::Kernel;
pub use newton::Newton;
pub use papers::{Idm, InexactAdm, Metric, Odm, Prsm, Resolvent, ResolventStep};
pub use pivoting::Pivoting;

pub(crate) use crate::run::{Info, Start};
pub(crate) use interface::{Parts, Progress, Run, Workspace};

use crate::Shape;

/// A method that can solve a [`Problem<S, F, X>`](crate::Problem).
///
/// [`Pivoting`] refuses, at compile time, a set that is more than bounds:
///
/// ```compile_fail,E0277
/// use equipoise::{Problem, Solver, method::Pivoting, set::Simplex};
///
/// let problem = Problem::affine(&[[1.0]], [0.0]).unwrap().with_set(Simplex::new(1.0)).unwrap();
/// let _ = Solver::new(Pivoting).solve(&problem);
/// ```
///
/// It refuses an operator that is no matrix too:
///
/// ```compile_fail,E0277
/// use equipoise::{Problem, Solver, method::Pivoting};
///
/// let _ = Solver::new(Pivoting).solve(&Problem::new(|x: &[f32; 1]| *x));
/// ```
#[diagnostic::on_unimplemented(
    message = "`{Self}` cannot solve this problem",
    label = "its operator is `{F}`, and its set `{X}`",
    note = "`Pivoting` and `ActiveSet` need `Problem::affine`, and a set that is only bounds",
    note = "the other methods, such as `Newton`, take any `Operator` and any `Set` of the solver's \
            number type"
)]
pub trait Method<S: Shape, F, X>: Run<S, F, X> {}

#[doc(hidden)]
#[diagnostic::do_not_recommend]
impl<S: Shape, F, X, K: Run<S, F, X>> Method<S, F, X> for K {}
