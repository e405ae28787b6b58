//! A proximal Newton method, the default for a nonlinear F and for sets other than a box.
//!
//! The step is Josephy's, from "Newton's method for generalized equations": F is linearised, and the
//! set and the rows are kept as they are. It is made safe as in Solodov and Svaiter, "A hybrid
//! approximate extragradient-proximal point algorithm using the enlargement of a maximal monotone
//! operator". With `u = (x, y)` and `G(u) = (F(x) + A' y, softness y - A x)`, whose derivative is K,
//! and with weights W:
//!
//! ```text
//! v solves the problem with G(u) + K (v - u) + mu W (v - c) in place of G(v)     linearise, solve_model
//!
//! Newton step:    if v cuts the least natural residual so far,                   search
//!                     u = c = v, or a multiple of the step that cuts it more;  lower mu
//! proximal step:  else if the error e of the linearisation is under sigma |mu W (v - c)|,
//!                     u = v,  c = v - e / (mu W)                                 proximal
//! relaxed step:   else if its squared residual is under size / 2^k in iteration k, u = c = v
//! damped step:    else if a fraction of the step cuts the residual, u = c = that point
//! otherwise:      raise mu                                                       conclude
//! ```
//!
//! Suppose that F is monotone and locally Lipschitz, and has a solution. Either steps that cut the
//! residual recur, and it goes to zero, or from some point on all are proximal. Each of those brings
//! c nearer to every solution, and a large enough mu always allows one. W changes, and steps are
//! relaxed, only finitely often: the allowance is after Li and Fukushima, "A derivative-free line
//! search and global convergence of Broyden-like method for nonlinear equations". For another F the
//! proximal steps follow the flow of `-G`, which can lead out of a local minimum of the residual, as in
//! Billups and Ferris, "QPCOMP: a quadratic programming based solver for mixed complementarity
//! problems".
//!
//! `order` has the loop's body: start there.
//!
//! | Layer, calling only downwards | Files |
//! |---|---|
//! | The order of work, and of remedies | `order` |
//! | The pieces of an iteration | `linearise`, `solve_model`, `search`, `start` |
//! | What they share | `conclude`, `infeasible`, `proximal`, `mu`, `weights`, and `iteration` in the memory of `state` |
//! | The linear model | `path`, `corner`, `model`, `system`, `guess` |
//! | The problem | `sample`, `derivative`, `prox_derivative`, `geometry`, `subdifferential` |

mod conclude;
mod corner;
mod derivative;
mod geometry;
mod guess;
mod infeasible;
mod iteration;
mod linearise;
mod model;
mod mu;
mod order;
mod path;
mod prox_derivative;
mod proximal;
mod sample;
mod search;
mod solve_model;
mod start;
mod state;
mod subdifferential;
mod system;
mod weights;

use super::{Kernel, Progress, Run, Start, Workspace};
use crate::memory::{Carver, Cells};
use crate::{Error, Memory, Operator, Problem, Real, Set, Shape};
use iteration::Iteration;
use state::State;

/// Most runs take under ten. This leaves a hard one 200 with its last weights.
const MOST_ITERATIONS: u32 = weights::LAST_WEIGHING + 200;

/// The default method for a nonlinear F, and for any set other than a box.
///
/// It uses the operator's Jacobian if there is one, and finite differences if not. It calls F only
/// at points of X, and backs off where F is not finite. It takes
/// `2 n^2 + 2 n m + m^2 + 24 n + 17 m` numbers of memory; where that is too much, use
/// [`FirstOrder`](super::FirstOrder).
///
/// ```
/// use equipoise::{Problem, Solver, method::Newton};
///
/// let problem = Problem::new(|x: &[f64; 2]| [x[0].powi(3) + x[1] - 9.0, x[1] - x[0]])
///     .with_bounds([0.0, 0.0], [5.0, 1.0])?;
/// let mut solver = Solver::new(Newton);
/// assert!(solver.solve(&problem)?.is_solved());
/// assert!((solver.x()[0] - 2.0).abs() < 1e-9);
/// # Ok::<(), equipoise::Error>(())
/// ```
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
pub struct Newton;

impl Newton {
    /// Room for a point, in the work memory of a run that has ended.
    #[inline(always)]
    pub(crate) fn spare<'a, T>(mut work: Carver<'a, T>, variables: usize) -> &'a mut [T] {
        // `here` comes first, and each run begins by writing it.
        work.take(variables)
    }
}

impl<T: Real> Kernel<T> for Newton {
    type Layout = state::Layout;
    type State = State<T>;
    const STATE: State<T> = State::NEW;

    fn default_iterations(_: usize, _: usize) -> u32 {
        MOST_ITERATIONS
    }
}

impl<S: Shape, F: Operator<S::Scalar>, X: Set<S::Scalar>> Run<S, F, X> for Newton {
    fn begin<M: Memory<Scalar = S::Scalar>>(
        &self,
        workspace: &mut Workspace<Self, M>,
        problem: &Problem<'_, S, F, X>,
        start: Start,
    ) -> Result<(), Error> {
        iteration(workspace, problem).begin(start);
        Ok(())
    }

    fn advance<M: Memory<Scalar = S::Scalar>>(
        &self,
        workspace: &mut Workspace<Self, M>,
        problem: &Problem<'_, S, F, X>,
    ) -> Progress {
        iteration(workspace, problem).advance()
    }

    fn publish<M: Memory<Scalar = S::Scalar>>(
        &self,
        workspace: &mut Workspace<Self, M>,
        problem: &Problem<'_, S, F, X>,
    ) {
        iteration(workspace, problem).publish();
    }
}

fn iteration<'a, 'p, T: Real, S: Shape, F, X, M: Memory<Scalar = T>>(
    workspace: &'a mut Workspace<Newton, M>,
    problem: &'a Problem<'p, S, F, X>,
) -> Iteration<'a, 'p, T, impl Cells<T>, S, F, X> {
    Iteration {
        problem,
        cells: &mut workspace.cells,
        state: &mut workspace.state,
        info: &mut workspace.info,
    }
}
