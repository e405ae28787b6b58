//! Nonlinear MPC, and games over a horizon. Time and memory grow in proportion to the horizon.
//!
//! ```text
//! each player chooses its own inputs, to minimise the sum over k = 0..N of its cost(x_k, u_k)
//! with   x_(k+1) = f(x_k, u_k),   x_0 = state,   bounds on u_k,   and bounds on g(x_k, u_k)
//! ```
//!
//! With one player this is MPC. With several the answer is an open-loop Nash equilibrium: no player
//! gains by changing its own plan alone. **Answers are local.** [`Solved`](crate::Status::Solved)
//! says that the first-order conditions hold, and a better plan may pass on the other side of an
//! obstacle. [`Infeasible`](crate::Status::Infeasible) says that no plan nearby meets the hard constraints.
//!
//! ```
//! use equipoise::Real;
//! use equipoise::horizon::{Costs, Fixed, Model, Solver};
//!
//! /// A pendulum, whose point is its angle from upright, its rate, and a torque.
//! struct Pendulum;
//! type Sizes = Fixed<2, 1, 20>;
//! const PERIOD: f32 = 0.05;
//!
//! impl Model<f32> for Pendulum {
//!     type Sizes = Sizes;
//!     fn sizes(&self) -> Sizes {
//!         Fixed
//!     }
//!     fn dynamics(&self, _: usize, z: &[f32], next: &mut [f32], jacobian: &mut [f32]) {
//!         let (sine, cosine) = (Real::sin(z[0]), Real::cos(z[0]));
//!         next.copy_from_slice(&[z[0] + PERIOD * z[1], z[1] + PERIOD * (sine + z[2])]);
//!         jacobian.copy_from_slice(&[1.0, PERIOD, 0.0, PERIOD * cosine, 1.0, PERIOD]);
//!     }
//!     fn costs(&self, _: usize, z: &[f32], costs: &mut impl Costs<f32>) {
//!         for (variable, weight) in [10.0, 1.0, 0.1].into_iter().enumerate() {
//!             costs.add_square(0, variable, weight, z[variable]);
//!         }
//!     }
//!     fn input_limits(&self, _: usize, _: usize) -> [f32; 2] {
//!         [-2.0, 2.0]
//!     }
//! }
//!
//! let mut solver = Solver::<f32, [f32; Sizes::SIZES.memory_needed()]>::new();
//! assert!(solver.solve(&Pendulum, &[1.0, 0.0])?.is_solved());
//! assert_eq!(solver.input(0), [-2.0]);
//! # Ok::<(), equipoise::Error>(())
//! ```
//!
//! To bound or weigh an input's rate, keep the last input as one more state. The rate is then the
//! input less that state, which is a constraint or a cost like any other.

mod hard;
mod linearise;
mod method;
mod model;
mod riccati;
mod sizes;
mod solver;
mod stage;
mod start;
mod subproblem;
mod tableau;
mod workspace;

pub use model::{Costs, Entry, Limit, Model};
pub use sizes::{Fixed, Sizes};
pub use solver::Solver;
