//! The methods that a [`Solver`](crate::Solver) can run.

mod first_order;
mod kernel;
mod metric;
mod newton;
mod papers;
mod pivoting;
mod slopes;

pub use first_order::FirstOrder;
pub use newton::Newton;
pub use papers::{Idm, InexactAdm, Metric, Odm, Prsm, Resolvent, ResolventStep};
pub use pivoting::Pivoting;

pub(crate) use kernel::{Kernel, Meter, Parts, Progress, Run, Start, Workspace};

use crate::Shape;

/// A method that can solve a [`Problem<S, F, X>`](crate::Problem).
pub trait Method<S: Shape, F, X>: Run<S, F, X> {}

impl<S: Shape, F, X, K: Run<S, F, X>> Method<S, F, X> for K {}
