//! What a user gives for nonlinear constraints.

use crate::Real;

/// Convex constraints `g(x) <= 0`, for a [`ConstrainedSolver`](crate::ConstrainedSolver).
///
/// They are evaluated only at points of X. If one is not convex, a point that is solved still meets
/// the optimality conditions, and [`is_convex`](Self::is_convex) keeps it from being called infeasible.
///
/// ```
/// use equipoise::Constraints;
///
/// /// Keeps a point of the plane within a distance of the origin.
/// struct Disc { radius: f32 }
///
/// impl Constraints<f32> for Disc {
///     fn count(&self) -> usize {
///         1
///     }
///     fn evaluate(&self, x: &[f32], values: &mut [f32], gradients: &mut [f32]) {
///         values[0] = x[0] * x[0] + x[1] * x[1] - self.radius * self.radius;
///         gradients.copy_from_slice(&[2.0 * x[0], 2.0 * x[1]]);
///     }
/// }
/// ```
pub trait Constraints<T: Real> {
    /// How many there are.
    fn count(&self) -> usize;

    /// Writes all of g(x), and each constraint's whole gradient, one after another. Where g is
    /// undefined, write NaN: the solver backs off.
    fn evaluate(&self, x: &[T], values: &mut [T], gradients: &mut [T]);

    /// Adds each constraint's Hessian, times its multiplier, to a matrix of n by n and returns true.
    /// Or returns false, to have the operator's Jacobian and these taken by finite differences.
    fn add_curvature(&self, x: &[T], multipliers: &[T], matrix: &mut [T]) -> bool {
        let _ = (x, multipliers, matrix);
        false
    }

    /// Infinite for a hard constraint, and zero for one that is switched off. Any other makes it
    /// soft: its multiplier is then the weight times its excess over zero.
    fn weight(&self, index: usize) -> T {
        let _ = index;
        T::INFINITY
    }

    /// Return false for a constraint that is not known to be convex. That no point nearby meets it
    /// then proves nothing, so the run tries other starts, and at worst stalls. The solver also looks
    /// for itself, but only at a few points.
    fn is_convex(&self, index: usize) -> bool {
        let _ = index;
        true
    }
}
