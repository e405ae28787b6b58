//! The solver for nonlinear constraints, as its user sees it.

use super::budget::{Clock, Observer};
use super::phases::{Phase, Run};
use super::{Budget, Solver, memory_needed};
use crate::constraints::{Lift, LiftedCells, Spare, spare_needed};
use crate::error::require_finite;
use crate::method::Newton;
use crate::report::Report;
use crate::{Constraints, Dynamic, Error, Fixed, Operator, Owned, Problem, Real, Set};

/// [`Newton`] for a problem with `P` convex constraints `g(x) <= 0` beside its set and its rows.
///
/// It is used like a [`Solver`], and starts each solve from the last one's answer. With p
/// constraints it takes the memory of `Newton` for `n + p` variables, and
/// `n m + n p + m p + 2 m + 2 p` numbers more.
///
/// ```
/// use equipoise::{ConstrainedSolver, Constraints, Fixed, Problem, Status};
///
/// struct Disc;
///
/// impl Constraints<f64> for Disc {
///     fn count(&self) -> usize {
///         1
///     }
///     fn evaluate(&self, x: &[f64], values: &mut [f64], gradients: &mut [f64]) {
///         values[0] = x[0] * x[0] + x[1] * x[1] - 25.0;
///         gradients.copy_from_slice(&[2.0 * x[0], 2.0 * x[1]]);
///     }
/// }
///
/// // The point of the disc that is nearest to (6, 8).
/// let mut problem = Problem::affine(&[[1.0, 0.0], [0.0, 1.0]], [-6.0, -8.0])?
///     .with_bounds([0.0, 0.0], [9.0, 9.0])?;
/// let mut solver = ConstrainedSolver::<Fixed<f64, 2>, 1>::new();
/// assert!(solver.solve(&problem, &Disc)?.is_solved());
/// assert!((solver.x()[0] - 3.0).abs() < 1e-8);
/// assert!((solver.constraint_multipliers()[0] - 0.5).abs() < 1e-8);
///
/// problem.set_bounds([4.0, 4.0], [9.0, 9.0])?;
/// assert_eq!(solver.solve(&problem, &Disc)?.status(), Status::Infeasible);
/// assert!(solver.constraints_at_fault().eq([0]));
/// # Ok::<(), equipoise::Error>(())
/// ```
pub struct ConstrainedSolver<M: Lift<P>, const P: usize = 0> {
    /// Its point is x and then the constraints' multipliers.
    newton: Solver<Newton, M::Lifted>,
    spare: M::Spare,
    run: Run,
}

impl<T: Real, const N: usize, const M: usize, const P: usize> ConstrainedSolver<Fixed<T, N, M>, P> {
    /// A solver for `N` variables, `M` rows and `P` constraints, starting at zero. As a `const fn`
    /// it can fill a `static` without passing through the stack.
    pub const fn new() -> Self {
        Self {
            newton: Solver::around(Newton, LiftedCells::ZEROED),
            spare: Spare::ZEROED,
            run: Run::NEW,
        }
    }
}

impl<T: Real, const N: usize, const M: usize, const P: usize> Default
    for ConstrainedSolver<Fixed<T, N, M>, P>
{
    fn default() -> Self {
        Self::new()
    }
}

impl<T: Real, const N: usize, const M: usize, const P: usize> ConstrainedSolver<Owned<T, N, M>, P> {
    /// As [`new`](ConstrainedSolver::new), for a problem that owns its matrices.
    pub const fn for_owned() -> Self {
        Self {
            newton: Solver::around(Newton, LiftedCells::ZEROED),
            spare: Spare::ZEROED,
            run: Run::NEW,
        }
    }
}

impl<T: Real, B: AsRef<[T]> + AsMut<[T]>> ConstrainedSolver<Dynamic<T, B>> {
    /// A solver for sizes known at run time, working in two buffers whose least lengths
    /// [`constrained_memory_needed`] gives. It starts afresh when the sizes change.
    pub fn with_memory([first, second]: [B; 2]) -> Self {
        Self {
            newton: Solver::with_memory(Newton, first),
            spare: second,
            run: Run::NEW,
        }
    }
}

/// How many numbers each buffer of [`ConstrainedSolver::with_memory`] must hold.
pub const fn constrained_memory_needed(
    variables: usize,
    rows: usize,
    constraints: usize,
) -> [usize; 2] {
    [
        memory_needed::<f64, _>(&Newton, variables.saturating_add(constraints), rows),
        spare_needed(variables, rows, constraints),
    ]
}

impl<T: Real, M: Lift<P, Scalar = T>, const P: usize> ConstrainedSolver<M, P> {
    /// As [`Solver::solve`].
    ///
    /// # Errors
    ///
    /// Those of [`Solver::solve`], or the constraints have the wrong count or a bad weight.
    #[inline]
    pub fn solve(
        &mut self,
        problem: &Problem<'_, M::Shape, impl Operator<T>, impl Set<T>>,
        constraints: &impl Constraints<T>,
    ) -> Result<Report<T>, Error> {
        self.solve_within(problem, constraints, Budget::new())
    }

    /// As [`Solver::solve_within`]. Infeasibility is looked into after 20 iterations or a stall, so
    /// a smaller budget needs [`resume`](Self::resume) to find it.
    ///
    /// # Errors
    ///
    /// Those of [`solve`](Self::solve).
    #[inline]
    pub fn solve_within(
        &mut self,
        problem: &Problem<'_, M::Shape, impl Operator<T>, impl Set<T>>,
        constraints: &impl Constraints<T>,
        budget: Budget<impl Clock, impl Observer<T>>,
    ) -> Result<Report<T>, Error> {
        self.run.close();
        self.resume(problem, constraints, budget)
    }

    /// As [`Solver::resume`].
    ///
    /// # Errors
    ///
    /// Those of [`solve`](Self::solve).
    #[inline]
    pub fn resume(
        &mut self,
        problem: &Problem<'_, M::Shape, impl Operator<T>, impl Set<T>>,
        constraints: &impl Constraints<T>,
        budget: Budget<impl Clock, impl Observer<T>>,
    ) -> Result<Report<T>, Error> {
        let memory = (&mut self.newton, &mut self.spare);
        self.run
            .resume::<T, M, P>(memory, problem, constraints, budget)
    }

    /// The last run's point. It lies in X whatever the status. After
    /// [`Infeasible`](crate::Status::Infeasible) with constraints at fault, it breaks them least.
    pub fn x(&self) -> &[T] {
        self.point().0
    }

    /// The rows' multipliers y.
    pub fn row_multipliers(&self) -> &[T] {
        self.newton.row_multipliers()
    }

    /// The constraints' multipliers u, which are not negative: `F(x) + A' y + g'(x)' u` vanishes on
    /// free variables.
    ///
    /// After [`Infeasible`](crate::Status::Infeasible), u and y are weights that show it: x minimises
    /// `u' g + y' A x` over X, by the stopping check, and that is still more than the bounds allow.
    pub fn constraint_multipliers(&self) -> &[T] {
        self.point().1
    }

    /// After [`Infeasible`](crate::Status::Infeasible), the rows that are part of the conflict.
    pub fn rows_at_fault(&self) -> impl Iterator<Item = usize> {
        self.at_fault(self.row_multipliers())
    }

    /// After [`Infeasible`](crate::Status::Infeasible), the constraints that are part of it.
    pub fn constraints_at_fault(&self) -> impl Iterator<Item = usize> {
        self.at_fault(self.constraint_multipliers())
    }

    /// Starts the next run from this point and these multipliers. The point need not lie in X.
    ///
    /// # Errors
    ///
    /// An entry is not finite, or the sizes do not fit the solver's memory.
    pub fn set_start(
        &mut self,
        x: &[T],
        row_multipliers: &[T],
        constraint_multipliers: &[T],
    ) -> Result<(), Error> {
        let given = [x, row_multipliers, constraint_multipliers];
        let [n, m, p] = M::SIZES.unwrap_or(given.map(<[T]>::len));
        require_finite("start", x, n)?;
        require_finite("start multipliers", row_multipliers, m)?;
        require_finite("start constraint multipliers", constraint_multipliers, p)?;
        self.newton.fit(n.saturating_add(p), m)?;
        let parts = self.newton.workspace.split();
        let places = parts.x.iter_mut().chain(parts.y);
        let numbers = x
            .iter()
            .chain(constraint_multipliers)
            .chain(row_multipliers);
        places
            .zip(numbers)
            .for_each(|(place, &number)| *place = number);
        self.newton.take_start();
        self.run = Run::with_variables(n);
        Ok(())
    }

    /// Forgets the point. The tolerance stays.
    pub fn reset(&mut self) {
        self.newton.reset();
        self.run.phase = Phase::Closed;
    }

    /// As [`Solver::tolerance`].
    pub fn tolerance(&self) -> T {
        self.newton.tolerance()
    }

    /// As [`Solver::set_tolerance`].
    ///
    /// # Errors
    ///
    /// The tolerance is not positive and finite.
    pub fn set_tolerance(&mut self, tolerance: T) -> Result<(), Error> {
        self.newton.set_tolerance(tolerance)
    }

    /// Newton's solver, unless a run is under way or its point is that of the least violation.
    pub(crate) fn at_rest(&self) -> Option<&Solver<Newton, M::Lifted>> {
        (self.run.phase == Phase::Closed).then_some(&self.newton)
    }

    #[inline]
    fn point(&self) -> (&[T], &[T]) {
        let variables = M::SIZES.map_or(self.run.variables, |[variables, ..]| variables);
        self.newton
            .x()
            .split_at_checked(variables)
            .unwrap_or_default()
    }

    fn at_fault<'a>(&self, weights: &'a [T]) -> impl Iterator<Item = usize> + use<'a, T, M, P> {
        let is_infeasible = self.run.phase == Phase::Infeasible;
        let weights = weights.iter().enumerate();
        weights.filter_map(move |(index, &weight)| {
            (is_infeasible && weight != T::ZERO).then_some(index)
        })
    }
}

impl<M: Lift<P, Spare: Clone>, const P: usize> Clone for ConstrainedSolver<M, P>
where
    Solver<Newton, M::Lifted>: Clone,
{
    fn clone(&self) -> Self {
        Self {
            newton: self.newton.clone(),
            spare: self.spare.clone(),
            run: self.run,
        }
    }
}

impl<M: Lift<P>, const P: usize> core::fmt::Debug for ConstrainedSolver<M, P> {
    fn fmt(&self, f: &mut core::fmt::Formatter<'_>) -> core::fmt::Result {
        f.debug_struct("ConstrainedSolver")
            .field("x", &self.x())
            .field("row_multipliers", &self.row_multipliers())
            .field("constraint_multipliers", &self.constraint_multipliers())
            .finish_non_exhaustive()
    }
}

#[cfg(feature = "defmt")]
impl<M: Lift<P, Scalar: defmt::Format>, const P: usize> defmt::Format for ConstrainedSolver<M, P> {
    fn format(&self, f: defmt::Formatter<'_>) {
        defmt::write!(
            f,
            "ConstrainedSolver {{ x: {}, row_multipliers: {}, constraint_multipliers: {}, .. }}",
            self.x(),
            self.row_multipliers(),
            self.constraint_multipliers()
        );
    }
}
