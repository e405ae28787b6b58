//! The solver: a method, its memory, and the point that it has reached.

use crate::error::require_finite;
use crate::kernels::linalg::copy;
use crate::memory::{Buffered, Cells, Inline, total};
use crate::method::{Info, Kernel, Start, Workspace};
use crate::tolerance::Tolerance;
use crate::{Dynamic, Error, Fixed, Memory, Owned, Real};

/// A method `K` with all of its memory. Each solve starts from the last one's answer.
///
/// It is `Clone` if its buffer is, and a clone goes on from the same point to the same bits.
///
/// ```
/// use equipoise::{Budget, Problem, Solver, Status, method::Newton};
///
/// let problem = Problem::new(|x: &[f32; 1]| [x[0] * x[0] * x[0] - 8.0]);
/// let mut solver = Solver::new(Newton);
/// solver.set_start(&[10.0], &[])?;
/// assert_eq!(solver.solve_within(&problem, Budget::iterations(2))?.status(), Status::BudgetSpent);
/// assert!(solver.resume(&problem, Budget::new())?.is_solved());
/// assert!((solver.x()[0] - 2.0).abs() < 1e-4);
/// # Ok::<(), equipoise::Error>(())
/// ```
pub struct Solver<K: Kernel<M::Scalar>, M: Memory> {
    pub(crate) method: K,
    pub(crate) workspace: Workspace<K, M>,
    /// What the next run will find in x and y.
    pub(crate) start: Start,
    pub(super) stage: Stage,
}

#[derive(Clone, Copy, PartialEq, Eq)]
#[repr(u8)]
pub(super) enum Stage {
    Closed = 0,
    /// Closed, with a certificate in y.
    Infeasible,
    WithinIteration,
    BetweenIterations,
}

impl<K: Kernel<T>, T: Real, const N: usize, const M: usize> Solver<K, Fixed<T, N, M>> {
    /// A solver for `N` variables and `M` rows, starting at zero. As a `const fn` it can fill a
    /// `static` without passing through the stack.
    pub const fn new(method: K) -> Self {
        Self::around(method, Inline::ZEROED)
    }
}

impl<K: Kernel<T>, T: Real, const N: usize, const M: usize> Solver<K, Owned<T, N, M>> {
    /// As [`new`](Solver::new), for a problem that owns its matrices.
    pub const fn for_owned(method: K) -> Self {
        Self::around(method, Inline::ZEROED)
    }
}

impl<K: Kernel<T>, T: Real, B: AsRef<[T]> + AsMut<[T]>> Solver<K, Dynamic<T, B>> {
    /// A solver for sizes known at run time, working in an array, a slice or a `Vec`.
    ///
    /// It takes any problem that fits, and starts afresh when the sizes change.
    ///
    /// ```
    /// use equipoise::{Problem, Solver, memory_needed, method::Pivoting};
    ///
    /// let problem = Problem::dynamic_affine(&[2.0, 0.0, 0.0, 4.0], &[-2.0, -2.0])?;
    /// let buffer = vec![0.0_f64; memory_needed::<f64, _>(&Pivoting, 2, 0)];
    /// let mut solver = Solver::with_memory(Pivoting, buffer);
    /// assert!(solver.solve(&problem)?.is_solved());
    /// assert_eq!(solver.x(), [1.0, 0.5]);
    /// # Ok::<(), equipoise::Error>(())
    /// ```
    pub const fn with_memory(method: K, buffer: B) -> Self {
        Self::around(method, Buffered::new(buffer))
    }
}

/// How many numbers the buffer of [`Solver::with_memory`] must hold for this method and these
/// sizes.
///
/// ```
/// use equipoise::{Solver, memory_needed, method::Newton};
///
/// const NUMBERS: usize = memory_needed::<f32, _>(&Newton, 8, 4);
/// let solver = Solver::with_memory(Newton, [0.0_f32; NUMBERS]);
/// ```
pub const fn memory_needed<T: Real, K: Kernel<T>>(
    _method: &K,
    variables: usize,
    rows: usize,
) -> usize {
    total::<K::Layout>(variables, rows)
}

impl<T: Real, K: Kernel<T>, M: Memory<Scalar = T>> Solver<K, M> {
    pub(super) const fn around(method: K, cells: M::Cells<K::Layout>) -> Self {
        let info = Info {
            chosen_tolerance: Tolerance::DEFAULT,
            residual: T::ZERO,
            iterations: 0,
            evaluations: 0,
        };
        let workspace = Workspace {
            cells,
            state: K::STATE,
            info,
        };
        Self {
            method,
            workspace,
            start: Start::Cold,
            stage: Stage::Closed,
        }
    }

    /// The last run's point. It lies in X whatever the status.
    #[inline]
    pub fn x(&self) -> &M::Point {
        self.workspace.cells.point()
    }

    /// The rows' multipliers y: `F(x) + A' y` vanishes on free variables, and `y > 0` only at a
    /// row's upper bound. After [`Infeasible`](crate::Status::Infeasible) they are the certificate.
    #[inline]
    pub fn row_multipliers(&self) -> &M::Multipliers {
        self.workspace.cells.multipliers()
    }

    /// After [`Infeasible`](crate::Status::Infeasible), weights w that prove it: all over X, `w' A
    /// x` exceeds the sum of `w * row_upper` where w is positive and `w * row_lower` where it is
    /// negative.
    pub fn certificate(&self) -> Option<&M::Multipliers> {
        (self.stage == Stage::Infeasible).then(|| self.row_multipliers())
    }

    /// After [`Infeasible`](crate::Status::Infeasible), the rows that cannot all hold within X.
    /// Otherwise none.
    ///
    /// ```
    /// use equipoise::{Problem, Solver, Status, method::Pivoting};
    ///
    /// let problem = Problem::affine(&[[1.0]], [0.0])?
    ///     .with_bounds([0.0], [1.0])?
    ///     .with_rows(&[[1.0], [2.0]], [0.0, 3.0], [5.0, 5.0])?;
    /// let mut solver = Solver::new(Pivoting);
    /// assert_eq!(solver.solve(&problem)?.status(), Status::Infeasible);
    /// assert!(solver.rows_at_fault().eq([1]));
    /// # Ok::<(), equipoise::Error>(())
    /// ```
    pub fn rows_at_fault(&self) -> impl Iterator<Item = usize> {
        let weights: &[T] = self.certificate().map_or(&[], AsRef::as_ref);
        weights
            .iter()
            .enumerate()
            .filter_map(|(row, &weight)| (weight != T::ZERO).then_some(row))
    }

    /// Starts the next run from this point and these multipliers. The point need not lie in X.
    ///
    /// # Errors
    ///
    /// An entry is not finite, or the sizes do not fit the solver's memory.
    pub fn set_start(
        &mut self,
        x: &M::Point,
        row_multipliers: &M::Multipliers,
    ) -> Result<(), Error> {
        let (x, y) = (x.as_ref(), row_multipliers.as_ref());
        require_finite("start", x, x.len())?;
        require_finite("start multipliers", y, y.len())?;
        self.fit(x.len(), y.len())?;
        let parts = self.workspace.split();
        copy(parts.x, x);
        copy(parts.y, y);
        self.take_start();
        Ok(())
    }

    /// Has the next run start from the numbers that stand in x and y.
    pub(super) fn take_start(&mut self) {
        (self.start, self.stage) = (Start::Given, Stage::Closed);
    }

    /// Forgets the point and any factorisation. The settings stay.
    pub fn reset(&mut self) {
        let parts = self.workspace.split();
        parts.x.fill(T::ZERO);
        parts.y.fill(T::ZERO);
        self.forget_runs();
    }

    /// The relative residual at or below which a point is solved.
    pub fn tolerance(&self) -> T {
        self.workspace.info.tolerance()
    }

    /// Replaces the default tolerance, [`Real::TOLERANCE`].
    ///
    /// # Errors
    ///
    /// The tolerance is not positive and finite.
    pub fn set_tolerance(&mut self, tolerance: T) -> Result<(), Error> {
        self.workspace.info.chosen_tolerance = Tolerance::new(tolerance)?;
        Ok(())
    }

    /// Replaces the method's settings, and ends any run in progress.
    pub fn set_method(&mut self, method: K) {
        (self.method, self.stage) = (method, Stage::Closed);
    }

    #[inline(always)]
    pub(crate) fn fit(&mut self, variables: usize, rows: usize) -> Result<(), Error> {
        if self.workspace.cells.fit(variables, rows)? {
            self.forget_runs();
        }
        Ok(())
    }

    fn forget_runs(&mut self) {
        self.workspace.state = K::STATE;
        (self.start, self.stage) = (Start::Cold, Stage::Closed);
    }
}

#[doc(hidden)]
impl<T: Real, K: Kernel<T>, M: Memory<Scalar = T>> Clone for Solver<K, M>
where
    M::Cells<K::Layout>: Clone,
{
    fn clone(&self) -> Self {
        let workspace = Workspace {
            cells: self.workspace.cells.clone(),
            state: self.workspace.state.clone(),
            info: self.workspace.info.clone(),
        };
        Self {
            method: self.method.clone(),
            workspace,
            ..*self
        }
    }
}

impl<K: Kernel<M::Scalar>, M: Memory> core::fmt::Debug for Solver<K, M> {
    fn fmt(&self, f: &mut core::fmt::Formatter<'_>) -> core::fmt::Result {
        let (x, y, _) = self.workspace.cells.view();
        f.debug_struct("Solver")
            .field("x", &x)
            .field("row_multipliers", &y)
            .finish_non_exhaustive()
    }
}

#[cfg(feature = "defmt")]
impl<K: Kernel<M::Scalar>, M: Memory<Scalar: defmt::Format>> defmt::Format for Solver<K, M> {
    fn format(&self, f: defmt::Formatter<'_>) {
        let (x, y, _) = self.workspace.cells.view();
        defmt::write!(f, "Solver {{ x: {}, row_multipliers: {}, .. }}", x, y);
    }
}
