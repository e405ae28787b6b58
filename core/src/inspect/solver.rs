//! The error estimate and the diagnosis of a [`Solver`].

use super::diagnosis::{fault_in_condition, fault_in_operator};
use super::estimate::accuracy;
use super::fault::Fault;
use crate::error::{require_finite, require_len};
use crate::memory::Cells;
use crate::method::Kernel;
use crate::{Error, Memory, Operator, Problem, Real, Set, Shape, Solver};

/// How many numbers of scratch an error estimate or a diagnosis needs: `n^2 + 2 k^2 + 15 k`, for
/// n variables and k variables and rows in all.
pub const fn scratch_needed(variables: usize, rows: usize) -> usize {
    let order = variables.saturating_add(rows);
    let rest = order.saturating_mul(2).saturating_add(15);
    let jacobian = variables.saturating_mul(variables);
    order.saturating_mul(rest).saturating_add(jacobian)
}

impl<T: Real, S: Shape<Scalar = T>, F: Operator<T>, X: Set<T>> Problem<'_, S, F, X> {
    /// [`Solver::error_estimate`], for an answer that was found by other means.
    ///
    /// # Errors
    ///
    /// The scratch is too short, or the point does not have the problem's sizes.
    pub fn error_estimate(
        &self,
        x: &[T],
        row_multipliers: &[T],
        scratch: &mut [T],
    ) -> Result<Option<T>, Error> {
        let needed = scratch_needed(x.len(), row_multipliers.len());
        let scratch = self.require_inspectable(x, row_multipliers, scratch, needed)?;
        let found = accuracy(self, (x, row_multipliers), &[], scratch);
        Ok(found.map(|found| found.error))
    }

    /// Checks the problem and the point, and returns the part of the scratch that is needed.
    pub(super) fn require_inspectable<'a>(
        &self,
        x: &[T],
        y: &[T],
        scratch: &'a mut [T],
        needed: usize,
    ) -> Result<&'a mut [T], Error> {
        self.require_sound()?;
        require_finite("x", x, self.variables())?;
        require_len("row multipliers", y, self.rows())?;
        let available = scratch.len();
        let scratch = scratch.get_mut(..needed);
        scratch.ok_or(Error::Memory { needed, available })
    }
}

impl<T: Real, K: Kernel<T>, M: Memory<Scalar = T>> Solver<K, M> {
    /// An estimate of the largest error in x after a solve, including what rounding the data to
    /// this precision does. A small residual does not make that small.
    ///
    /// It is `None` if the answer is not unique as far as the precision can tell, or if a set of
    /// your own has no [`prox_derivative`](Set::prox_derivative). It costs a Jacobian and about
    /// `(n + m)^3` multiplications.
    ///
    /// ```
    /// use equipoise::{Problem, Solver, inspect::scratch_needed, method::Pivoting};
    ///
    /// // Two nearly equal columns. The answer is (1, 1).
    /// let problem = Problem::affine(&[[1.0_f32, 0.9999], [0.9999, 1.0]], [-1.9999, -1.9999])?;
    /// let mut solver = Solver::new(Pivoting);
    /// assert!(solver.solve(&problem)?.is_solved());
    /// let estimate = solver.error_estimate(&problem, &mut [0.0; scratch_needed(2, 0)])?;
    /// assert!(estimate.is_some_and(|error| (solver.x()[0] - 1.0).abs() <= error && error < 0.01));
    /// # Ok::<(), equipoise::Error>(())
    /// ```
    ///
    /// # Errors
    ///
    /// The scratch is too short, or the point does not have the problem's sizes.
    pub fn error_estimate(
        &self,
        problem: &Problem<'_, M::Shape, impl Operator<T>, impl Set<T>>,
        scratch: &mut [T],
    ) -> Result<Option<T>, Error> {
        let (x, y, _) = self.workspace.cells.view();
        problem.error_estimate(x, y, scratch)
    }

    /// Looks for the usual mistakes in a problem, at and around the solver's point. Call it in a
    /// host test, after a solve. It finds the first [`Fault`], in the order of their list.
    ///
    /// ```
    /// use equipoise::inspect::{Fault, scratch_needed};
    /// use equipoise::{Problem, Solver, method::Newton};
    ///
    /// let problem = Problem::new(|x: &[f64; 2]| [x[0] + x[1] - 1.0, 2.0 * x[1] - x[0]])
    ///     .with_jacobian(|_, matrix| *matrix = [[1.0, 1.0], [1.0, 2.0]]);
    /// let mut solver = Solver::new(Newton);
    /// let _ = solver.solve(&problem)?;
    /// let fault = solver.diagnose(&problem, &mut [0.0; scratch_needed(2, 0)])?;
    /// assert!(matches!(fault, Some(Fault::WrongJacobian { row: 1, column: 0, .. })));
    /// # Ok::<(), equipoise::Error>(())
    /// ```
    ///
    /// # Errors
    ///
    /// The scratch is too short, or the solver's point does not have the problem's sizes.
    pub fn diagnose(
        &self,
        problem: &Problem<'_, M::Shape, impl Operator<T>, impl Set<T>>,
        scratch: &mut [T],
    ) -> Result<Option<Fault<T>>, Error> {
        let (x, y, _) = self.workspace.cells.view();
        let needed = scratch_needed(x.len(), y.len());
        let scratch = problem.require_inspectable(x, y, scratch, needed)?;
        let fault = fault_in_operator(problem, x, scratch);
        if fault.is_some() || !self.holds_an_answer() {
            return Ok(fault);
        }
        Ok(fault_in_condition(problem, (x, y), &[], scratch))
    }

    /// Whether the last point that was checked passed.
    pub(super) fn holds_an_answer(&self) -> bool {
        let info = &self.workspace.info;
        info.evaluations > 0 && info.residual <= info.tolerance()
    }
}
