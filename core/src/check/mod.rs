//! The stopping check: the one place where a `Solver` finds a point to be a solution.
//!
//! With `g = F(x) + A' y` and J the Jacobian of F, each violation is measured against its terms:
//!
//! ```text
//! size_j  = |x_j| + NOISE_SHARE max |x| + LEAST_SIZE
//! scale_i = |F_i| + sum_j |J_ij| size_j + sum_r |A_ri y_r|
//!
//! variable i:  the lesser of |g_i| / scale_i and its distance / size_i from the bound that g_i
//!              pushes it towards
//! row r:       its excess over its bounds / sum_j |A_rj| size_j, and
//!              the lesser of that measure of its distance from the bound that y_r's sign names
//!              and the largest |A_ri y_r| / scale_i
//! ```
//!
//! The residual is the largest of these: the fraction by which x and the data would have to change
//! for the point to be exact. It is the componentwise backward error of Oettli and Prager,
//! "Compatibility of approximate solution of linear equations with given error bounds for
//! coefficients and right-hand sides". A set that ties variables together counts as one more row.
//! For an affine F the offset stands in for `F_i` in the scale.

mod affine;
mod candidate;
mod far_out;
mod nonlinear;
mod parts;
mod probe;
mod refute;
mod residual;
mod rounding;
mod tied;

pub(crate) use affine::{
    AffineData, AffineModel, AffinePoint, Effort, MOST_SCREENED, Screened, find_sizes, is_far_out,
    part, settle,
};
pub(crate) use candidate::Candidate;
pub(crate) use nonlinear::{Check, CheckState, numbers_needed};
pub(crate) use parts::{row_values, size};
pub(crate) use probe::Look;
pub(crate) use refute::refutes;
pub(crate) use rounding::measure_rounding;
