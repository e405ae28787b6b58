//! What a `Solver` has only with a particular method.

use super::Solver;
use crate::error::{require_finite, require_len};
use crate::kernels::linalg::Entries;
use crate::method::{Odm, Pivoting, Prsm, Run, Start};
use crate::set::Boxed;
use crate::{AffineProblem, Error, Memory, Real};

const FIELD: &str = "factorisation";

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
        self.workspace.save(problem, saved);
        self.start = Start::Warm;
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
        let units = saved.line(order, order);
        if let Some(i) = units.iter().position(|&unit| unit <= T::ZERO) {
            return Err(Error::OutOfRange {
                field: FIELD,
                index: order * order + i,
                condition: "unit > 0",
            });
        }
        self.begin_cold(problem)?;
        self.workspace.load(problem, saved);
        self.start = Start::Warm;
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
}

impl<T: Real, M: Memory<Scalar = T>> Solver<Prsm<'_, T>, M> {
    /// The mean of this run's points and of its auxiliary multipliers, for which the paper proves
    /// a gap of O(1 / iterations). Before the first iteration ends, it is the start.
    ///
    /// ```
    /// use equipoise::{Problem, Solver, method::Prsm};
    ///
    /// let problem = Problem::new(|x: &[f64; 1]| [x[0] - 3.0]).with_rows(&[[1.0]], [0.0], [2.0])?;
    /// let mut solver = Solver::new(Prsm::new());
    /// assert!(solver.solve(&problem)?.is_solved());
    /// let (x, multipliers) = solver.ergodic_average();
    /// assert!((x[0] - 2.0).abs() < 0.2 && (multipliers[0] - 1.0).abs() < 0.2);
    /// # Ok::<(), equipoise::Error>(())
    /// ```
    pub fn ergodic_average(&self) -> (&[T], &[T]) {
        self.workspace.ergodic_average()
    }
}

impl<T: Real, M: Memory<Scalar = T>> Solver<Odm<T>, M> {
    /// That of the last subproblem. Not an API: the host gives it to its reference.
    #[doc(hidden)]
    pub fn proximal_weight(&self) -> T {
        self.workspace.proximal_weight()
    }
}
