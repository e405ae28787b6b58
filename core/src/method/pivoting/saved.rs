//! Computing the factorisation ahead of time, on a host or at start-up.
//!
//! The saved numbers are T by columns, the units, and the sides. That is fixed from release to release.

use super::parts::basis::Side;
use super::workspace::{Attempt, Pivoting, Task};
use crate::kernels::linalg::{Entries, clear, copy};
use crate::method::Workspace;
use crate::set::Boxed;
use crate::{AffineProblem, Memory, Real};

const HAS_GROWN: u8 = 4;

/// Each takes a run that has just begun, and leaves it prepared for a warm start.
impl<T: Real, M: Memory<Scalar = T>> Workspace<Pivoting, M> {
    pub(crate) fn save<X: Boxed<T>>(
        &mut self,
        problem: &AffineProblem<'_, M::Shape, X>,
        saved: &mut [T],
    ) {
        let order = problem.variables() + problem.rows();
        while self.state.task != Task::Refine {
            self.factorise(problem);
        }
        let tableau = self.parts(problem).tableau;
        copy(saved, tableau.columns);
        copy(saved.line_mut(order, order), tableau.basis.system.units);
        let mut flag = if tableau.history.has_grown {
            HAS_GROWN
        } else {
            0
        };
        let numbers = saved.line_mut(order + 1, order).iter_mut();
        for (number, side) in numbers.zip(&*tableau.basis.sides) {
            *number = T::from_usize((side.0 | core::mem::take(&mut flag)).into());
        }
        self.mark_prepared();
    }

    pub(crate) fn load<X: Boxed<T>>(
        &mut self,
        problem: &AffineProblem<'_, M::Shape, X>,
        saved: &[T],
    ) {
        let order = problem.variables() + problem.rows();
        let (units, sides) = (saved.line(order, order), saved.line(order + 1, order));
        copy(self.units(problem), units);
        let mut tableau = self.parts(problem).tableau;
        clear(tableau.columns);
        clear(tableau.basis.fixed_values);
        copy(tableau.columns, saved.line(0, order * order));
        for (i, &number) in sides.iter().enumerate() {
            let code = (0..2 * HAS_GROWN).find(|&code| T::from_usize(code.into()) == number);
            let code = code.unwrap_or(Side::SUPERBASIC.0);
            tableau.basis.set_side(i, Side(code % HAS_GROWN));
            tableau.history.has_grown |= code >= HAS_GROWN;
        }
        self.state.close_factorisation();
        self.mark_prepared();
    }

    /// The next run takes the tableau as it is, and has no earlier answer to try.
    fn mark_prepared(&mut self) {
        (self.state.offset_digest, self.state.attempt) = (T::NAN, Attempt::Prepared);
    }
}
