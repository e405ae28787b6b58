//! Traffic equilibria on a small network, and the tolls that keep links within their limits.
//!
//! The variables are the routes' flows, pair after pair. At the answer no trip can find a route
//! that costs less in time and tolls (Wardrop's principle). There is one row for each link with a
//! limit, whose multiplier is its toll. Then comes one for each pair with fixed demand, whose
//! multiplier is minus the cost of a trip.
//!
//! ```
//! use equipoise::traffic::{Demand, Link, Network, Pair};
//! use equipoise::{Solver, method::Newton};
//!
//! // A bridge that takes 10 + flow / 10 and bears 60 cars, or a detour that takes 25.
//! const NETWORK: Network<f32> = Network::new(
//!     &[Link::bpr(10.0, 100.0, 1.0, 1.0).with_limit(60.0), Link::polynomial(25.0, &[])],
//!     &[Pair::new(Demand::Fixed(100.0), &[&[0], &[1]])],
//! );
//! static ROWS: [[f32; NETWORK.routes()]; NETWORK.rows()] = NETWORK.row_matrix();
//!
//! let problem = NETWORK.problem::<{ NETWORK.index_len() }, _, _>(&ROWS)?;
//! let mut solver = Solver::new(Newton);
//! assert!(solver.solve(&problem)?.is_solved());
//! let toll = solver.row_multipliers()[0];
//! assert!((solver.x()[0] - 60.0).abs() < 1e-2 && (toll - 9.0).abs() < 1e-2);
//! # Ok::<(), equipoise::Error>(())
//! ```
//!
//! Where the routes are too many to list, an [`Assignment`] finds them as it goes.

mod assignment;
mod costs;
mod link;
mod network;
mod pair;
mod problem;

pub use assignment::{Assignment, Router, Storage};
pub use costs::{Costs, Index};
pub use link::{Link, Term};
pub use network::Network;
pub use pair::{Demand, Pair};
pub use problem::TrafficProblem;
