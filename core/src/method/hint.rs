//! Lets the compiler show the hint on `Method` when a method for affine problems is given another.
//!
//! Were there only one operator for which a method runs, the compiler would infer that one, and
//! report two long types that differ. So each also runs for an operator that cannot exist.

use core::convert::Infallible;

use super::{ActiveSet, Pivoting, Progress, Run, Start, Workspace};
use crate::{Error, Memory, Problem, Shape};

macro_rules! runs_for_no_operator {
    ($($method:ty),+) => {$(
        impl<S: Shape, X> Run<S, Infallible, X> for $method {
            fn begin<M: Memory<Scalar = S::Scalar>>(
                &self,
                _: &mut Workspace<Self, M>,
                problem: &Problem<'_, S, Infallible, X>,
                _: Start,
            ) -> Result<(), Error> {
                match problem.operator {}
            }

            fn advance<M: Memory<Scalar = S::Scalar>>(
                &self,
                _: &mut Workspace<Self, M>,
                problem: &Problem<'_, S, Infallible, X>,
            ) -> Progress {
                match problem.operator {}
            }
        }
    )+};
}

runs_for_no_operator!(Pivoting, ActiveSet);
