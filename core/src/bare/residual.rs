//! The papers' measure of how far a point is from a solution.

use super::arrays::{projection, space};
use crate::Real;
use crate::kernels::linalg::{all_finite, dot, largest, max};
use crate::method::papers::space::Point;

/// The largest component of Sui and Liu's `e(u, 1)`, their equation (14), where `value` is `f(x)`:
///
/// ```text
/// e = (x - P[x - (f(x) + A' y)],  A x - b)
/// ```
///
/// It is zero only at a solution, and infinite if any component is not finite. It is in the
/// problem's own units, so choose a tolerance to suit them. With a term phi, P is its resolvent.
///
/// ```
/// use equipoise::bare::{natural_residual, project_nonnegative};
///
/// // f pushes the first variable against its bound, and y balances it on the second.
/// let (rows, value) = ((&[[1.0, 1.0]], &[4.0]), [7.0, 3.0]);
/// assert_eq!(natural_residual(project_nonnegative, rows, (&[0.0, 4.0], &[-3.0]), &value), 0.0);
/// assert_eq!(natural_residual(project_nonnegative, rows, (&[0.0, 4.5], &[-3.0]), &value), 0.5);
/// ```
#[inline]
#[must_use]
pub fn natural_residual<T: Real, const N: usize, const M: usize>(
    project: impl Fn([T; N]) -> [T; N],
    (a, b): (&[[T; N]; M], &[T; M]),
    (x, y): (&[T; N], &[T; M]),
    value: &[T; N],
) -> T {
    let mut of_x = [T::ZERO; N];
    space(&projection(project), (a, b), &[]).natural_residual(&mut of_x, Point { x, y, value });
    let mut of_y = *b;
    for (entry, row) in of_y.iter_mut().zip(a) {
        *entry = dot(row, x) - *entry;
    }
    // A projection may turn an infinite push into a finite point.
    if all_finite(&of_x) && all_finite(&of_y) && all_finite(value) && all_finite(y) {
        max(largest(&of_x), largest(&of_y))
    } else {
        T::INFINITY
    }
}
