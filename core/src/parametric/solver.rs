//! The solver: its memory, and running the method under a budget.

use core::ops::ControlFlow::{Break, Continue};

use super::form::Form;
use super::sizes::Sizes;
use super::tables::Tables;
use super::work::{self, Allowance};
use super::workspace::{self, Carved, Root, State, Triangles, Workspace};
use crate::error::require_finite;
use crate::kernels::linalg::copy;
use crate::solver::{Clock, Progress};
use crate::tolerance::Tolerance;
use crate::{Budget, Error, Real, Report, Status};

/// The iterations for each row that a budget allows if it names none. A cold start takes one or
/// two.
const ITERATIONS_PER_ROW: u32 = 20;
/// The same for a game. Where it has next to no objective, the criss-cross rule may take twenty or thirty.
const GAME_ITERATIONS_PER_ROW: u32 = 100;

/// All the memory to solve from [`Tables`], in a buffer `B`. Each solve starts from the last one's
/// active set. An iteration adds or drops one row.
///
/// ```
/// use equipoise::parametric::{Fixed, Solver, Tables};
///
/// // Minimise (x - p)^2 / 2 for x from -1 to 1, so that K and G are both one.
/// type Sizes = Fixed<1, 1, 0, 0>;
/// let mut numbers = [0.0_f32; 97];
/// (numbers[0], numbers[1], numbers[9]) = (2.0, -1.0, 1.0); // narrowest, lower, upper
/// (numbers[17], numbers[25], numbers[33]) = (1.0, 1.0, 1.0); // the norm, K and G
/// let tables = Tables::new(Sizes {}, &numbers)?;
///
/// let mut solver = Solver::<f32, [f32; Sizes::SIZES.memory_needed()]>::new();
/// assert!(solver.solve(&tables, &[3.0])?.is_solved());
/// assert_eq!(solver.x(), [1.0]);
/// assert!(solver.multipliers().eq([(0, 2.0)]));
/// # Ok::<(), equipoise::Error>(())
/// ```
#[derive(Clone, Debug)]
pub struct Solver<T, B> {
    buffer: B,
    /// What the buffer is divided for.
    sizes: Sizes,
    state: State<T>,
    progress: Progress,
    iterations: u32,
    chosen_tolerance: Tolerance<T>,
}

impl<T: Real, const NUMBERS: usize> Solver<T, [T; NUMBERS]> {
    /// A solver that holds [`Sizes::memory_needed`] numbers itself. As a `const fn` it can fill a
    /// `static` without passing through the stack.
    #[allow(clippy::new_without_default, reason = "`Default` cannot fill a static")]
    pub const fn new() -> Self {
        Self::with_memory([T::ZERO; NUMBERS])
    }
}

impl<T: Real, B: AsRef<[T]> + AsMut<[T]>> Solver<T, B> {
    /// A solver that works in an array, a slice or a `Vec`, for any tables that fit.
    pub const fn with_memory(buffer: B) -> Self {
        Self {
            buffer,
            sizes: Sizes::new(0, 0, 0, 0),
            state: State::EMPTY,
            progress: Progress::Fresh,
            iterations: 0,
            chosen_tolerance: Tolerance::DEFAULT,
        }
    }

    /// Solves for these parameters.
    ///
    /// # Errors
    ///
    /// A parameter is not finite, their number is wrong, or the memory is too short. Nothing changes.
    #[inline]
    pub fn solve<S: Copy + Into<Sizes>>(
        &mut self,
        tables: &Tables<'_, T, S>,
        parameters: &[T],
    ) -> Result<Report<T>, Error> {
        self.solve_within(tables, parameters, Budget::new())
    }

    /// Begins a run, as [`solve`](Self::solve) does, and stops when the budget is spent.
    ///
    /// # Errors
    ///
    /// Those of [`solve`](Self::solve).
    #[inline]
    pub fn solve_within<S: Copy + Into<Sizes>>(
        &mut self,
        tables: &Tables<'_, T, S>,
        parameters: &[T],
        budget: Budget<impl Clock>,
    ) -> Result<Report<T>, Error> {
        self.begin(*tables, parameters, budget, ())
    }

    /// Like [`solve_within`](Self::solve_within), but also stops before its work would pass
    /// `max_work`. A unit is about one instruction of a Cortex-M4F, for `f32` and
    /// [`Fixed`](super::Fixed) sizes. No clock is read, so every target stops at the same point.
    ///
    /// It searches the blocks [in order](Tables::in_order), and the next solve goes on from the rows
    /// that it has found. If it is not solved, only the blocks of the [judged](Tables::judging)
    /// variables are computed. The rest of x is as near to zero as it may be, and the rest of z is NaN.
    ///
    /// # Errors
    ///
    /// Those of [`solve`](Self::solve), less work than [`Tables::least_work`], or tables of a game.
    #[inline]
    pub fn solve_within_work<S: Copy + Into<Sizes>>(
        &mut self,
        tables: &Tables<'_, T, S>,
        parameters: &[T],
        budget: Budget<impl Clock>,
        max_work: u32,
    ) -> Result<Report<T>, Error> {
        if max_work < tables.least_work() || tables.sizes().is_game() {
            return Err(Error::Unsupported {
                condition: "a QP, and a `max_work` of at least `Tables::least_work`",
            });
        }
        let sizes = tables.sizes();
        let carried = self
            .is_warm_for(sizes)
            .then(|| self.state.active.min(sizes.most_active()));
        let spare = max_work as usize - work::fixed(*tables, carried);
        self.begin(*tables, parameters, budget, spare)
    }

    #[inline]
    fn begin<S: Copy + Into<Sizes>>(
        &mut self,
        tables: Tables<'_, T, S>,
        parameters: &[T],
        budget: Budget<impl Clock>,
        allowance: impl Allowance,
    ) -> Result<Report<T>, Error> {
        let sizes = tables.sizes();
        require_finite("parameters", parameters, sizes.parameters())?;
        if !self.is_warm_for(sizes) {
            self.clear(sizes)?;
        }
        self.iterations = 0;
        if sizes.is_game() {
            self.state.entries = 0;
        }
        Ok(self.run(tables, Some(parameters), budget, allowance))
    }

    /// Continues a run whose budget was spent, on the same tables. It ends on the same bits as an
    /// uncut one.
    ///
    /// # Errors
    ///
    /// Those of [`solve`](Self::solve).
    pub fn resume<S: Copy + Into<Sizes>>(
        &mut self,
        tables: &Tables<'_, T, S>,
        budget: Budget<impl Clock>,
    ) -> Result<Report<T>, Error> {
        self.progress
            .require_resumable(self.sizes == tables.sizes())?;
        Ok(self.run(*tables, None, budget, ()))
    }

    /// The last run's point. It is within the variables' bounds whatever the status.
    #[inline]
    pub fn x(&self) -> &[T] {
        let x = self.buffer.as_ref().get(..self.sizes.variables());
        x.unwrap_or_default()
    }

    /// All of z, which begins with x. A solved run leaves each active row exactly on its bound, a
    /// soft one too: its true value is further out by `multiplier / weight`.
    #[inline]
    pub fn z(&self) -> &[T] {
        let z = self.buffer.as_ref().get(..self.sizes.rows());
        z.unwrap_or_default()
    }

    /// The last run's parameters.
    pub fn parameters(&self) -> &[T] {
        workspace::parameters(self.sizes, self.buffer.as_ref())
    }

    /// The active rows of z, each with its multiplier, which is positive at an upper bound.
    /// After [`Status::Infeasible`] they are the weights of the certificate.
    pub fn multipliers(&self) -> impl Iterator<Item = (usize, T)> {
        let all = workspace::multipliers(self.sizes, self.buffer.as_ref());
        all.take(self.state.rows_in_play())
    }

    /// After [`Status::Infeasible`], the rows of z that cannot all hold. Otherwise none.
    pub fn rows_at_fault(&self) -> impl Iterator<Item = usize> {
        let is_infeasible = self.progress == Progress::Infeasible;
        self.multipliers()
            .filter_map(move |(row, weight)| (is_infeasible && weight != T::ZERO).then_some(row))
    }

    /// After [`Status::Solved`], an estimate of the largest error in x, with what rounding the
    /// tables and the parameters does. It costs a solve with the factor for each row.
    pub fn error_estimate<S: Copy + Into<Sizes>>(
        &mut self,
        tables: &Tables<'_, T, S>,
    ) -> Option<T> {
        let is_solved = self.progress == Progress::Solved && self.sizes == tables.sizes();
        let estimate = is_solved.then(|| match tables.sizes().is_square_root() {
            true => self.workspace::<_, Root<'_, T>>(*tables).error_estimate(),
            false => self
                .workspace::<_, Triangles<'_, T>>(*tables)
                .error_estimate(),
        });
        estimate.filter(|estimate| estimate.is_finite())
    }

    /// Replaces the default tolerance, [`Real::TOLERANCE`]. The method works to rounding whatever
    /// it is, so this decides only what passes.
    ///
    /// # Errors
    ///
    /// The tolerance is not positive and finite.
    pub fn set_tolerance(&mut self, tolerance: T) -> Result<(), Error> {
        self.chosen_tolerance = Tolerance::new(tolerance)?;
        Ok(())
    }

    /// Forgets the active set, so that the next solve is a cold one.
    pub fn reset(&mut self) {
        (self.state, self.progress) = (State::EMPTY, Progress::Fresh);
    }

    #[inline]
    fn is_warm_for(&self, sizes: Sizes) -> bool {
        self.progress != Progress::Fresh && self.sizes == sizes
    }

    #[cold]
    fn clear(&mut self, sizes: Sizes) -> Result<(), Error> {
        let (needed, available) = (sizes.memory_needed(), self.buffer.as_ref().len());
        if needed > available {
            return Err(Error::Memory { needed, available });
        }
        self.buffer.as_mut().fill(T::ZERO);
        (self.sizes, self.state) = (sizes, State::EMPTY);
        Ok(())
    }

    #[inline]
    fn workspace<'a, S: Copy + Into<Sizes>, F: Carved<'a, T>>(
        &'a mut self,
        tables: Tables<'a, T, S>,
    ) -> Workspace<'a, T, S, F> {
        let tolerance = self.chosen_tolerance.get();
        Workspace::new(tables, tolerance, &mut self.state, self.buffer.as_mut())
    }

    /// Begins a run for the `parameters`, or with none goes on.
    fn run<S: Copy + Into<Sizes>>(
        &mut self,
        tables: Tables<'_, T, S>,
        parameters: Option<&[T]>,
        budget: Budget<impl Clock>,
        allowance: impl Allowance,
    ) -> Report<T> {
        let (status, taken) = match tables.sizes().is_square_root() {
            true => iterate(
                self.workspace::<_, Root<'_, T>>(tables),
                parameters,
                budget,
                allowance,
            ),
            false => iterate(
                self.workspace::<_, Triangles<'_, T>>(tables),
                parameters,
                budget,
                allowance,
            ),
        };
        self.iterations = self.iterations.saturating_add(taken);
        self.progress = Progress::after(status);
        let residual = match status {
            Status::Solved => self.state.residual,
            _ => T::INFINITY,
        };
        Report {
            status,
            iterations: self.iterations,
            evaluations: 0,
            residual,
        }
    }
}

/// How the call ends, and the iterations that it took.
#[inline(always)]
fn iterate<'a, T: Real, S: Copy + Into<Sizes>, F, P: Allowance>(
    mut workspace: Workspace<'a, T, S, F>,
    parameters: Option<&[T]>,
    mut budget: Budget<impl Clock>,
    mut allowance: P,
) -> (Status, u32)
where
    Workspace<'a, T, S, F>: Form<T>,
{
    let sizes = workspace.tables.sizes();
    let per_row = if sizes.is_game() {
        GAME_ITERATIONS_PER_ROW
    } else {
        ITERATIONS_PER_ROW
    };
    let default = per_row * sizes.rows() as u32;
    let allowed = budget.iterations.unwrap_or(default);
    if let Some(parameters) = parameters {
        copy(workspace.parameters, parameters);
        workspace.begin(&mut allowance);
        workspace.solve_multipliers();
    }
    let mut taken = 0;
    let status = loop {
        let step = match workspace.next_step(&mut allowance) {
            Continue(step) => step,
            Break(status) => break status,
        };
        if taken == allowed || (taken > 0 && budget.clock.expired()) {
            break Status::BudgetSpent;
        }
        taken += 1;
        if let Break(status) = workspace.take(step, &mut allowance) {
            break status;
        }
    };
    if status != Status::Solved {
        let blocks = match P::IS_BOUNDED {
            true => workspace.tables.judged_blocks(),
            false => workspace.tables.sizes().blocks(),
        };
        workspace.publish(status, blocks);
    }
    (status, taken)
}
