//! What a method may ask of a set.

use super::{Coordinate, Shares, Surface, Tie};
use crate::{Error, Real};

/// A closed convex set X with a convex term phi on it, known by its prox.
///
/// ```
/// use equipoise::Set;
///
/// /// The line on which both variables are equal.
/// struct Diagonal;
///
/// impl Set<f32> for Diagonal {
///     fn prox(&self, point: &mut [f32], _step: f32) {
///         let mean = point.iter().sum::<f32>() / point.len() as f32;
///         point.fill(mean);
///     }
/// }
///
/// let mut point = [1.0, 3.0];
/// Diagonal.prox(&mut point, 1.0);
/// assert_eq!(point, [2.0, 2.0]);
/// ```
pub trait Set<T: Real> {
    /// Replaces `point` by the z in X that minimises `step * phi(z) + |z - point|^2 / 2`.
    ///
    /// With no phi, or with `step` zero, this is the projection on X.
    fn prox(&self, point: &mut [T], step: T);

    /// Replaces `direction` by the derivative of the prox at `point` along it and returns true,
    /// or returns false to have it taken by finite differences.
    ///
    /// At a kink, use the derivative of one piece, the same for every direction.
    fn prox_derivative(&self, point: &[T], step: T, direction: &mut [T]) -> bool {
        let _ = (point, step, direction);
        false
    }

    /// What holds for one variable, if X and phi tie it to no other.
    ///
    /// The solvers scale such variables one by one, and pivot on their bounds.
    fn coordinate(&self, index: usize) -> Option<Coordinate<T>> {
        let _ = index;
        None
    }

    /// The simplex of which a variable is a share. Not an API: only the crate's sets can answer.
    #[doc(hidden)]
    fn shares(&self, index: usize, variables: usize) -> Option<Shares<T>> {
        let _ = (index, variables);
        None
    }

    /// What ties a variable to others, if it is no share. Not an API, like `shares`.
    #[doc(hidden)]
    #[inline]
    fn tie(&self, index: usize, variables: usize) -> Tie<'_, T> {
        let _ = index;
        Tie::whole(variables, Surface::Unknown)
    }

    /// How many of the variables are no multipliers of constraints. Not an API, like `shares`.
    #[doc(hidden)]
    #[inline]
    fn primal(&self, variables: usize) -> usize {
        variables
    }

    /// Says whether the set's data are sound, and fit this many variables.
    ///
    /// # Errors
    ///
    /// The set does not have so many variables, or its numbers are unsound.
    fn validate(&self, variables: usize) -> Result<(), Error> {
        let _ = variables;
        Ok(())
    }
}

impl<T: Real, X: Set<T> + ?Sized> Set<T> for &X {
    #[inline]
    fn prox(&self, point: &mut [T], step: T) {
        (**self).prox(point, step);
    }
    #[inline]
    fn prox_derivative(&self, point: &[T], step: T, direction: &mut [T]) -> bool {
        (**self).prox_derivative(point, step, direction)
    }
    #[inline]
    fn coordinate(&self, index: usize) -> Option<Coordinate<T>> {
        (**self).coordinate(index)
    }
    #[inline]
    fn shares(&self, index: usize, variables: usize) -> Option<Shares<T>> {
        (**self).shares(index, variables)
    }
    #[inline]
    fn tie(&self, index: usize, variables: usize) -> Tie<'_, T> {
        (**self).tie(index, variables)
    }
    fn validate(&self, variables: usize) -> Result<(), Error> {
        (**self).validate(variables)
    }
}
