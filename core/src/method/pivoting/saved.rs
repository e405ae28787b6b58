//! Computing the factorisation ahead of time, on a host or at start-up.
//!
//! The saved numbers are T by columns, the units, and the sides. That is fixed from release to release.

use super::parts::basis::Side;
use super::workspace::{Attempt, Pivoting, Task};
use crate::error::{require_finite, require_len};
use crate::kernels::linalg::{Entries, clear, copy};
use crate::method::{Run, Start};
use crate::set::Boxed;
use crate::{AffineProblem, Error, Memory, Real, Solver};

const FIELD: &str = "factorisation";
/// Added to the first side if a pivot has made the tableau's entries large.
const HAS_GROWN: u8 = 4;

impl<T: Real, M: Memory<Scalar = T>> Solver<Pivoting, M> {
    /// Resets the solver, factorises the problem as a first solve would, and writes the scaling
    /// and the factorisation to `saved`: `k * (k + 2)` numbers, for k variables and rows in all.
    ///
    /// ```
    /// use equipoise::{Problem, Solver, method::Pivoting};
    ///
    /// let problem = Problem::affine(&[[2.0, 1.0], [1.0, 2.0]], [-3.0, -3.0])?;
    /// let mut saved = [0.0_f32; 8];
    /// Solver::new(Pivoting).save_factorisation(&problem, &mut saved)?;
    ///
    /// let mut on_board = Solver::new(Pivoting);
    /// on_board.load_factorisation(&problem, &saved)?;
    /// assert!(on_board.solve(&problem)?.is_solved());
    /// # Ok::<(), equipoise::Error>(())
    /// ```
    ///
    /// # Errors
    ///
    /// `saved` has the wrong length, or [`solve`](Self::solve) would refuse the problem.
    pub fn save_factorisation<X: Boxed<T>>(
        &mut self,
        problem: &AffineProblem<'_, M::Shape, X>,
        saved: &mut [T],
    ) -> Result<(), Error> {
        let order = problem.variables() + problem.rows();
        require_len(FIELD, saved, order.saturating_mul(order + 2))?;
        self.begin_cold(problem)?;
        let workspace = &mut self.workspace;
        while workspace.state.task != Task::Refine {
            workspace.factorise(problem);
        }
        let tableau = workspace.parts(problem).tableau;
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
        self.start_warm();
        require_finite(FIELD, saved, saved.len()).inspect_err(|_| self.reset())
    }

    /// Resets the solver and gives it what [`save_factorisation`](Self::save_factorisation) wrote,
    /// so that its first solve is spared that work and ends on the same bits.
    ///
    /// Numbers saved for another matrix cost time, but cannot make a wrong answer pass the check.
    ///
    /// # Errors
    ///
    /// `saved` has the wrong length or numbers that no factorisation has, or [`solve`](Self::solve) would
    /// refuse the problem.
    pub fn load_factorisation<X: Boxed<T>>(
        &mut self,
        problem: &AffineProblem<'_, M::Shape, X>,
        saved: &[T],
    ) -> Result<(), Error> {
        let order = problem.variables() + problem.rows();
        require_finite(FIELD, saved, order.saturating_mul(order + 2))?;
        let (units, sides) = (saved.line(order, order), saved.line(order + 1, order));
        if let Some(i) = units.iter().position(|&unit| unit <= T::ZERO) {
            return Err(Error::OutOfRange {
                field: FIELD,
                index: order * order + i,
                condition: "unit > 0",
            });
        }
        self.begin_cold(problem)?;
        let workspace = &mut self.workspace;
        copy(workspace.units(problem), units);
        let mut tableau = workspace.parts(problem).tableau;
        clear(tableau.columns);
        clear(tableau.basis.levels);
        copy(tableau.columns, saved.line(0, order * order));
        for (i, &number) in sides.iter().enumerate() {
            let code = (0..2 * HAS_GROWN).find(|&code| T::from_usize(code.into()) == number);
            let code = code.unwrap_or(Side::SUPERBASIC.0);
            tableau.basis.set_side(i, Side(code % HAS_GROWN));
            tableau.history.has_grown |= code >= HAS_GROWN;
        }
        workspace.state.close_factorisation();
        self.start_warm();
        Ok(())
    }

    fn begin_cold<X: Boxed<T>>(
        &mut self,
        problem: &AffineProblem<'_, M::Shape, X>,
    ) -> Result<(), Error> {
        self.fit(problem.variables(), problem.rows())?;
        self.reset();
        Pivoting.begin(&mut self.workspace, problem, Start::Cold)
    }

    /// The next run takes the tableau as it is, and has no earlier answer to try.
    fn start_warm(&mut self) {
        (self.start, self.workspace.state.offset_digest) = (Start::Warm, T::NAN);
        self.workspace.state.attempt = Attempt::Prepared;
    }
}
