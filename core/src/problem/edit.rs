//! Changing the operator or the set where it stands.

use super::Problem;
use crate::{Error, Operator, Set, Shape};

impl<S: Shape, F, X> Problem<'_, S, F, X> {
    /// Lets `edit` change the operator, its parameters for instance, and then validates it.
    ///
    /// An edit in place cannot be undone. After an error a solver refuses the problem, with
    /// [`Error::Unsound`], until another edit succeeds.
    ///
    /// ```
    /// use equipoise::{Operator, Problem, Solver, method::Newton};
    ///
    /// struct Spring { load: f32 }
    ///
    /// impl Operator<f32> for Spring {
    ///     fn evaluate(&self, x: &[f32], value: &mut [f32]) {
    ///         value[0] = x[0] + x[0].powi(3) - self.load;
    ///     }
    /// }
    ///
    /// let mut problem = Problem::from_operator(Spring { load: 2.0 })?.with_bounds([0.0], [9.0])?;
    /// problem.edit_operator(|spring| spring.load = 10.0)?;
    /// let mut solver = Solver::new(Newton);
    /// assert!(solver.solve(&problem)?.is_solved());
    /// assert!((solver.x()[0] - 2.0).abs() < 1e-4);
    /// # Ok::<(), equipoise::Error>(())
    /// ```
    ///
    /// # Errors
    ///
    /// Those of [`Operator::validate`].
    #[inline]
    pub fn edit_operator(&mut self, edit: impl FnOnce(&mut F)) -> Result<(), Error>
    where
        F: Operator<S::Scalar>,
    {
        edit(&mut self.operator);
        let verdict = self.operator.validate(self.variables());
        self.row_data.refused.operator = verdict.is_err();
        verdict
    }

    /// Lets `edit` change or replace the set, and then validates it. An error has the same effect as
    /// in [`edit_operator`](Self::edit_operator).
    ///
    /// ```
    /// use equipoise::{Problem, set::Simplex};
    ///
    /// let mut problem = Problem::new(|x: &[f32; 3]| *x).with_set(Simplex::new(1.0))?;
    /// problem.edit_set(|shares| *shares = Simplex::new(2.5))?;
    /// assert!(problem.edit_set(|shares| *shares = Simplex::new(-1.0)).is_err());
    /// # Ok::<(), equipoise::Error>(())
    /// ```
    ///
    /// # Errors
    ///
    /// Those of [`Set::validate`].
    #[inline]
    pub fn edit_set(&mut self, edit: impl FnOnce(&mut X)) -> Result<(), Error>
    where
        X: Set<S::Scalar>,
    {
        edit(&mut self.set);
        let verdict = self.set.validate(self.variables());
        self.row_data.refused.set = verdict.is_err();
        verdict
    }
}
