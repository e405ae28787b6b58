//! Computing the factorisation ahead of time, on a host or at start-up.

use super::engine::side;
use super::factorise::{install_next, load};

use super::{Pivoting, Store, fingerprint, run};
use crate::error::{require_finite, require_len};
use crate::kernels::linalg::{Entries, copy};
use crate::method::Start;
use crate::set::Boxed;
use crate::{AffineProblem, Error, Memory, Real, Solver};

const FIELD: &str = "factorisation";
const DELICATE: u8 = 4;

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
    pub fn save_factorisation<X: Boxed<T>>(
        &mut self,
        problem: &AffineProblem<'_, M::Shape, X>,
        saved: &mut [T],
    ) -> Result<(), Error> {
        let order = problem.variables() + problem.rows();
        require_len(FIELD, saved, order.saturating_mul(order + 2))?;
        self.open_cold(problem)?;
        load(&mut self.workspace, problem);
        while install_next(&mut self.workspace, problem) {}
        let engine = self.workspace.engine(problem);
        copy(saved, engine.grid);
        copy(saved.line_mut(order, order), engine.units);
        // The first side also says whether any pivot was delicate.
        let mut flag = if engine.state.delicate { DELICATE } else { 0 };
        let sides = saved.line_mut(order + 1, order).iter_mut();
        for (number, &side) in sides.zip(&*engine.sides) {
            *number = T::from_usize((side | core::mem::take(&mut flag)).into());
        }
        self.accept_factorisation();
        if require_finite(FIELD, saved, saved.len()).is_err() {
            self.reset();
        }
        require_finite(FIELD, saved, saved.len())
    }

    /// Resets the solver and gives it what [`save_factorisation`](Self::save_factorisation) wrote,
    /// so that its first solve is spared that work and ends on the same bits.
    ///
    /// Numbers saved for another matrix cost time, but cannot make a wrong answer pass the check.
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
        self.open_cold(problem)?;
        let mut engine = self.workspace.engine(problem);
        copy(engine.grid, saved);
        copy(engine.units, units);
        engine.levels.fill(T::ZERO);
        for i in engine.indices() {
            let number = saved.line(order + 1, order).at(i);
            let code = (0..2 * DELICATE).find(|&code| T::from_usize(code.into()) == number);
            let code = code.unwrap_or(side::PARKED);
            engine.set_side(i, code % DELICATE);
            engine.state.delicate |= code >= DELICATE;
        }
        self.accept_factorisation();
        Ok(())
    }

    fn open_cold<X: Boxed<T>>(
        &mut self,
        problem: &AffineProblem<'_, M::Shape, X>,
    ) -> Result<(), Error> {
        self.fit(problem.variables(), problem.rows())?;
        self.reset();
        run::open(
            &mut self.workspace,
            problem,
            Start::Cold,
            fingerprint(problem),
        );
        Ok(())
    }

    fn accept_factorisation(&mut self) {
        let state = &mut self.workspace.state;
        state.close_factorisation();
        // There is no earlier answer to try.
        (state.signature, state.parked) = (T::NAN, true);
        self.start = Start::Warm;
    }
}
