//! The set X and the convex term phi. A set is a special phi, so one trait serves both.

mod ball;
mod bounds;
mod cone;
mod coordinate;
mod half_space;
mod l1;
mod length;
mod product;
mod project;
mod prox;
mod shares;
mod simplex;
mod tie;

pub use ball::Ball;
pub(crate) use bounds::Intervals;
pub use bounds::{Bounds, Boxed, Free, NonNegative};
pub use cone::SecondOrderCone;
pub use coordinate::Coordinate;
use coordinate::by_coordinate;
pub use half_space::HalfSpace;
pub use l1::L1;
pub use product::Product;
pub(crate) use project::project;
pub use prox::Set;
pub(crate) use shares::Shares;
pub use simplex::Simplex;
pub(crate) use tie::{Surface, Tie};
