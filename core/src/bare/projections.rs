//! The projections `P_X`, and the resolvent of the l1 norm.

use crate::set::{Ball, Bounds, HalfSpace, L1, NonNegative, SecondOrderCone, Simplex};
use crate::{Real, Set};

#[inline(always)]
fn prox<T: Real, const N: usize>(set: impl Set<T>, mut x: [T; N]) -> [T; N] {
    set.prox(&mut x, T::ONE);
    x
}

/// The projection on the orthant `x >= 0`, which is the papers' X.
///
/// ```
/// assert_eq!(equipoise::bare::project_nonnegative([-1.0, 5.0]), [0.0, 5.0]);
/// ```
#[inline]
#[must_use]
pub fn project_nonnegative<T: Real, const N: usize>(x: [T; N]) -> [T; N] {
    prox(NonNegative, x)
}

/// The projection on the box `lower <= x <= upper`. An absent bound is infinite.
///
/// ```
/// assert_eq!(equipoise::bare::project_box([-1.0, 5.0], &[0.0; 2], &[2.0; 2]), [0.0, 2.0]);
/// ```
#[inline]
#[must_use]
pub fn project_box<T: Real, const N: usize>(x: [T; N], lower: &[T; N], upper: &[T; N]) -> [T; N] {
    prox(Bounds::new(lower, upper), x)
}

/// The projection on the simplex `x >= 0`, `sum of x = total`.
///
/// ```
/// assert_eq!(equipoise::bare::project_simplex([3.0, 2.0, -1.0], 2.0), [1.5, 0.5, 0.0]);
/// ```
#[inline]
#[must_use]
pub fn project_simplex<T: Real, const N: usize>(x: [T; N], total: T) -> [T; N] {
    prox(Simplex::new(total), x)
}

/// The projection on the ball `|x - center| <= radius`.
///
/// ```
/// assert_eq!(equipoise::bare::project_ball([7.0, 8.0], &[1.0, 0.0], 5.0), [4.0, 4.0]);
/// ```
#[inline]
#[must_use]
pub fn project_ball<T: Real, const N: usize>(x: [T; N], center: &[T; N], radius: T) -> [T; N] {
    prox(Ball::new(center, radius), x)
}

/// The projection on the half-space `normal' x <= bound`, for a normal that is not zero.
///
/// ```
/// assert_eq!(equipoise::bare::project_half_space([1.0, 5.0], &[0.0, 2.0], 6.0), [1.0, 3.0]);
/// ```
#[inline]
#[must_use]
pub fn project_half_space<T: Real, const N: usize>(x: [T; N], normal: &[T; N], bound: T) -> [T; N] {
    prox(HalfSpace::new(normal, bound), x)
}

/// The projection on the second-order cone `|x[1..]| <= slope * x[0]`.
///
/// ```
/// let [axis, side] = equipoise::bare::project_cone([1.0_f32, 3.0], 1.0);
/// assert!((axis - 2.0).abs() < 1e-6 && side == axis);
/// ```
#[inline]
#[must_use]
pub fn project_cone<T: Real, const N: usize>(x: [T; N], slope: T) -> [T; N] {
    prox(SecondOrderCone::new(slope), x)
}

/// Moves each variable towards zero by up to `threshold >= 0`. With `threshold = rho * weight`, it
/// is the resolvent `J_phi` of `phi(x) = weight * sum of |x|`.
///
/// ```
/// assert_eq!(equipoise::bare::soft_threshold([3.0, 0.5, -3.0], 1.0), [2.0, 0.0, -2.0]);
/// ```
#[inline]
#[must_use]
pub fn soft_threshold<T: Real, const N: usize>(x: [T; N], threshold: T) -> [T; N] {
    prox(L1::new([threshold; N]), x)
}
