//! The error estimate and the diagnosis of a [`ConstrainedSolver`].
//!
//! At an answer x with multipliers u, this problem with rows alone has the same linearised
//! conditions, and so the same error to first order:
//!
//! ```text
//! operator:  F(z) + (g'(z) - g'(x))' u
//! rows:      the problem's own, and  g'(x) z <= g'(x) x - g(x)
//! ```

use super::diagnosis::{fault_in_condition, fault_in_operator};
use super::estimate::accuracy;
use super::fault::Fault;
use super::nonlinear_rows::{Lagrangian, NonlinearRows};
use super::solver::scratch_needed;
use crate::constraints::Lift;
use crate::error::require_len;
use crate::kernels::linalg::{Entries, all_finite, copy, dot};
use crate::memory::Carver;
use crate::{
    ConstrainedSolver, Constraints, Dynamic, Error, Operator, Problem, Real, Set, Shape, Solver,
};

/// [`scratch_needed`] for a [`ConstrainedSolver`] with p constraints: what `m + p` rows need, and
/// `(m + p) (n + 5) + p (n + 2)` numbers more.
pub const fn constrained_scratch_needed(
    variables: usize,
    rows: usize,
    constraints: usize,
) -> usize {
    let rows = rows.saturating_add(constraints);
    scratch_needed(variables, rows)
        .saturating_add(rows.saturating_mul(variables.saturating_add(5)))
        .saturating_add(constraints.saturating_mul(variables.saturating_add(2)))
}

impl<T: Real, M: Lift<P, Scalar = T>, const P: usize> ConstrainedSolver<M, P> {
    /// As [`Solver::error_estimate`], in scratch of
    /// [`constrained_scratch_needed`] numbers.
    ///
    /// ```
    /// use equipoise::{ConstrainedSolver, Constraints, Fixed, Problem, inspect};
    ///
    /// struct Disc;
    ///
    /// impl Constraints<f32> for Disc {
    ///     fn count(&self) -> usize {
    ///         1
    ///     }
    ///     fn evaluate(&self, x: &[f32], values: &mut [f32], gradients: &mut [f32]) {
    ///         values[0] = x[0] * x[0] + x[1] * x[1] - 25.0;
    ///         gradients.copy_from_slice(&[2.0 * x[0], 2.0 * x[1]]);
    ///     }
    /// }
    ///
    /// // The answer is (3, 4).
    /// let problem = Problem::affine(&[[1.0, 0.0], [0.0, 1.0]], [-6.0, -8.0])?;
    /// let mut solver = ConstrainedSolver::<Fixed<f32, 2>, 1>::new();
    /// assert!(solver.solve(&problem, &Disc)?.is_solved());
    /// let mut scratch = [0.0; inspect::constrained_scratch_needed(2, 0, 1)];
    /// let estimate = solver.error_estimate(&problem, &Disc, &mut scratch)?;
    /// assert!(estimate.is_some_and(|error| (solver.x()[0] - 3.0).abs() <= error && error < 1e-3));
    /// assert_eq!(solver.diagnose(&problem, &Disc, &mut scratch)?, None);
    /// # Ok::<(), equipoise::Error>(())
    /// ```
    ///
    /// # Errors
    ///
    /// The scratch is too short, or the point does not have the problem's sizes.
    pub fn error_estimate(
        &self,
        problem: &Problem<'_, M::Shape, impl Operator<T>, impl Set<T>>,
        constraints: &impl Constraints<T>,
        scratch: &mut [T],
    ) -> Result<Option<T>, Error> {
        let (nonlinear_rows, scratch) = self.nonlinear_rows(problem, constraints, scratch)?;
        Ok(self
            .linearise(problem, &nonlinear_rows, scratch)
            .and_then(|at| {
                let found = accuracy(&at.problem, (self.x(), at.y), at.rounding, at.scratch)?;
                Some(found.error)
            }))
    }

    /// As [`Solver::diagnose`], in the same scratch as
    /// [`error_estimate`](Self::error_estimate). It also looks at each constraint that is on.
    ///
    /// # Errors
    ///
    /// The scratch is too short, or the solver's point does not have the problem's sizes.
    pub fn diagnose(
        &self,
        problem: &Problem<'_, M::Shape, impl Operator<T>, impl Set<T>>,
        constraints: &impl Constraints<T>,
        scratch: &mut [T],
    ) -> Result<Option<Fault<T>>, Error> {
        let ((nonlinear_rows, scratch), x) = (
            self.nonlinear_rows(problem, constraints, scratch)?,
            self.x(),
        );
        let fault = fault_in_operator(problem, x, scratch).or_else(|| {
            let mut on = (0..constraints.count()).filter(|&k| nonlinear_rows.is_on(k));
            on.find_map(|k| nonlinear_rows.fault_in(k, &problem.set, x, scratch))
        });
        if fault.is_some() || !self.at_rest().is_some_and(Solver::holds_an_answer) {
            return Ok(fault);
        }
        let linear = self.linearise(problem, &nonlinear_rows, scratch);
        Ok(linear
            .and_then(|at| fault_in_condition(&at.problem, (x, at.y), at.rounding, at.scratch)))
    }

    /// Checks the arguments, and cuts the constraints' room from the scratch.
    fn nonlinear_rows<'a, G: Constraints<T>>(
        &self,
        problem: &Problem<'_, M::Shape, impl Operator<T>, impl Set<T>>,
        constraints: &'a G,
        scratch: &'a mut [T],
    ) -> Result<(NonlinearRows<'a, T, G>, &'a mut [T]), Error> {
        let (x, y, p) = (self.x(), self.row_multipliers(), constraints.count());
        let needed = constrained_scratch_needed(x.len(), y.len(), p);
        let mut scratch = Carver(problem.require_inspectable(x, y, scratch, needed)?);
        require_len("constraint multipliers", self.constraint_multipliers(), p)?;
        Ok((
            NonlinearRows::new(constraints, x.len(), &mut scratch),
            scratch.0,
        ))
    }

    /// `None` if a constraint is not finite at x.
    fn linearise<'a, S: Shape<Scalar = T>, F, X: Set<T>, G: Constraints<T>>(
        &'a self,
        problem: &'a Problem<'_, S, F, X>,
        nonlinear_rows: &'a NonlinearRows<'a, T, G>,
        scratch: &'a mut [T],
    ) -> Option<Linearised<'a, T, F, X, G>> {
        let (x, u, own) = (self.x(), self.constraint_multipliers(), problem.row_view());
        let (n, m, mut scratch) = (x.len(), own.len(), Carver(scratch));
        let matrix = scratch.take((m + u.len()) * n);
        let [lower, upper, weights, y, rounding] = scratch.take_each(m + u.len());
        // A constraint that is off stays a row of zeros without bounds.
        pad(matrix, own.matrix, T::ZERO);
        pad(lower, own.lower, -T::INFINITY);
        pad(upper, own.upper, T::INFINITY);
        pad(weights, own.weights.unwrap_or_default(), T::INFINITY);
        pad(y, self.row_multipliers(), T::ZERO);
        rounding.fill(T::ZERO);
        for k in (0..u.len()).filter(|&k| nonlinear_rows.is_on(k)) {
            let (value, gradient, noise) = nonlinear_rows.measure(k, &problem.set, x, scratch.0);
            (value.is_finite() && all_finite(gradient)).then_some(())?;
            copy(matrix.line_mut(m + k, n), gradient);
            upper.put(m + k, dot(gradient, x) - value);
            weights.put(m + k, nonlinear_rows.constraints.weight(k));
            y.put(m + k, u.at(k));
            rounding.put(m + k, noise);
        }
        let operator = Lagrangian {
            operator: &problem.operator,
            nonlinear_rows,
            gradients: matrix.get(m * n..)?,
            multipliers: y.get(m..)?,
        };
        let rows = Problem::skeleton(
            Dynamic::new(n, y.len()),
            &*matrix,
            [&*lower, upper],
            Some(weights),
        );
        Some(Linearised {
            problem: rows.with_parts(operator, &problem.set),
            y,
            rounding,
            scratch: scratch.0,
        })
    }
}

/// The problem with its constraints as rows, and the scratch that is left.
struct Linearised<'a, T: Real, F, X, G> {
    problem: Problem<'a, Dynamic<T>, Lagrangian<'a, T, F, G>, &'a X>,
    /// Of each row.
    y: &'a [T],
    rounding: &'a [T],
    scratch: &'a mut [T],
}

fn pad<T: Real>(target: &mut [T], head: &[T], rest: T) {
    target.fill(rest);
    copy(target, head);
}
