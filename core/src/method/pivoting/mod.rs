//! Principal pivoting, the default method for an affine F on a box with rows.
//!
//! It follows Cottle and Dantzig, "Complementary pivot theory of mathematical programming", and
//! Lemke, "Bimatrix equilibrium points and mathematical programming". It assumes that the matrix
//! is positive semidefinite; it need not be symmetric or invertible.
//!
//! Each variable and each row has a bounded value p (x, or A x) and a price d (F + A'y, or -y).
//! Either p is held, and d must have the bound's sign, or d is zero and p must be within bounds.
//! The tableau T gives the change in the dependent ones, b, for a change in the others:
//!
//! ```text
//! correct:  b += T * (how far the last point is from the held values and the zero prices)
//! repeat:   take a b_r that breaks its limit, and swap it with its partner by a pivot on T_rr,
//!           or, where T_rr vanishes, together with the first b_s that blocks it
//! check:    on the user's data; if it fails, correct again
//! ```
//!
//! The correction starts from the true residual, so it is also a step of iterative refinement, and
//! rounding in T does not reach the answer. T is kept between solves and rebuilt after 16 pivots
//! for each index.
//!
//! Where rounding in T misleads the search, as it does when heavy soft rows conflict, a direct
//! search takes over for a while. A run that still gets nowhere ends on the best basis it checked.

mod breaches;
mod certificate;
mod correct;
mod direct;
mod engine;
mod factorise;
mod guess;
mod point;
mod recover;
mod repair;
mod run;
mod saved;
mod search;
mod state;
mod tableau;
mod units;
mod verify;

use engine::{Engine, Store, VECTORS};
use run::{advance, open};
use state::State;
use units::choose_units;

use super::{Kernel, Progress, Run, Start, Workspace};
use crate::check::AffineData;
use crate::memory::Needs;
use crate::set::{Boxed, Intervals};
use crate::shape::{Flat, Sizes};
use crate::{Error, Memory, Problem, Real, Shape, operator::Affine};

/// The default method for an affine F with bounds and rows: QPs, LCPs and linear games.
///
/// An iteration is one change of the active bounds, and costs about `(n + m)^2` multiplications.
/// The factorisation is kept between solves, so a new offset or new bounds cost little. It takes
/// `(n + m)^2 + 9 (n + m)` numbers of memory.
///
/// ```
/// use equipoise::{Problem, Solver, method::Pivoting};
///
/// let mut problem = Problem::affine(&[[2.0, 1.0], [-1.0, 2.0]], [-4.0, -3.0])?
///     .with_bounds([0.0, 0.0], [5.0, 1.0])?;
/// let mut solver = Solver::new(Pivoting);
/// assert!(solver.solve(&problem)?.is_solved());
/// assert_eq!(solver.x(), &[1.5, 1.0]);
///
/// problem.set_offset([-5.0, -4.0])?;
/// assert_eq!(solver.solve(&problem)?.iterations(), 0);
/// assert_eq!(solver.x(), &[2.0, 1.0]);
/// # Ok::<(), equipoise::Error>(())
/// ```
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
pub struct Pivoting;

impl<T: Real> Kernel<T> for Pivoting {
    type Layout = Needs<1, 2, 1, VECTORS, VECTORS>;
    type State = State<T>;
    const STATE: State<T> = State::NEW;

    #[inline(always)]
    fn default_iterations(variables: usize, rows: usize) -> u32 {
        let order = u32::try_from(variables.saturating_add(rows)).unwrap_or(u32::MAX);
        order
            .saturating_mul(order.saturating_add(50))
            .saturating_add(200)
    }
}

impl<'a, S: Shape, X: Boxed<S::Scalar>> Run<S, Affine<S::Matrix<'a>, S::Vector<'a>>, X>
    for Pivoting
{
    #[inline(always)]
    fn begin<M: Memory<Scalar = S::Scalar>>(
        &self,
        workspace: &mut Workspace<Self, M>,
        problem: &Problem<'_, S, Affine<S::Matrix<'a>, S::Vector<'a>>, X>,
        start: Start,
    ) -> Result<(), Error> {
        open(workspace, problem, start, fingerprint(problem));
        Ok(())
    }

    #[inline(always)]
    fn advance<M: Memory<Scalar = S::Scalar>>(
        &self,
        workspace: &mut Workspace<Self, M>,
        problem: &Problem<'_, S, Affine<S::Matrix<'a>, S::Vector<'a>>, X>,
    ) -> Progress {
        advance(workspace, problem)
    }

    #[inline(always)]
    fn publish<M: Memory<Scalar = S::Scalar>>(
        &self,
        workspace: &mut Workspace<Self, M>,
        problem: &Problem<'_, S, Affine<S::Matrix<'a>, S::Vector<'a>>, X>,
    ) {
        run::publish(workspace, problem);
    }
}

/// Of all that the tableau is made from. A collision costs time only: the check reads the data.
#[inline(always)]
fn fingerprint<S: Shape, A: Flat<S::Scalar>, V, X>(
    problem: &Problem<'_, S, Affine<A, V>, X>,
) -> u32 {
    problem.matrix_fingerprint() ^ problem.row_fingerprint()
}

impl<T, M, S, A, V, X> Store<T, Problem<'_, S, Affine<A, V>, X>> for Workspace<Pivoting, M>
where
    T: Real,
    M: Memory<Scalar = T>,
    S: Shape<Scalar = T>,
    A: Flat<T>,
    V: Flat<T>,
    X: Boxed<T>,
{
    #[inline(always)]
    fn engine<'a>(
        &'a mut self,
        problem: &'a Problem<'_, S, Affine<A, V>, X>,
    ) -> Engine<'a, T, impl Sizes, impl Intervals<T> + Copy> {
        let data = AffineData {
            matrix: problem.operator.matrix.flat(),
            offset: problem.operator.offset.flat(),
            set: &problem.set,
            rows: problem.row_view(),
        };
        Engine::new(problem.shape, data, self.split())
    }

    #[inline(always)]
    fn state(&mut self) -> &mut State<T> {
        &mut self.state
    }
}
