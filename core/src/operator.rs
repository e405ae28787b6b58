//! The operator F: a closure, an affine map or a type of your own.

use crate::error::require_len;
use crate::kernels::linalg::{Entries, copy, dot};
use crate::shape::Flat;
use crate::{Error, Real};

/// The operator F. The solvers call it only at points of X.
///
/// ```
/// use equipoise::Operator;
///
/// struct Spring { stiffness: f32 }
///
/// impl Operator<f32> for Spring {
///     fn evaluate(&self, x: &[f32], value: &mut [f32]) {
///         for (force, x) in value.iter_mut().zip(x) {
///             *force = self.stiffness * x * x * x - 1.0;
///         }
///     }
/// }
/// ```
pub trait Operator<T: Real> {
    /// Writes all of F(x). Where F is undefined, write NaN: the solvers back off.
    fn evaluate(&self, x: &[T], value: &mut [T]);

    /// Writes the whole Jacobian by rows and returns true, or returns false to have it taken by
    /// finite differences.
    fn jacobian(&self, x: &[T], matrix: &mut [T]) -> bool {
        let _ = (x, matrix);
        false
    }

    /// Says whether the operator's data are sound, and fit this many variables.
    ///
    /// # Errors
    ///
    /// The operator does not take so many variables, or its own numbers are unsound.
    fn validate(&self, variables: usize) -> Result<(), Error> {
        let _ = variables;
        Ok(())
    }
}

impl<T: Real, F: Operator<T> + ?Sized> Operator<T> for &F {
    #[inline]
    fn evaluate(&self, x: &[T], value: &mut [T]) {
        (**self).evaluate(x, value);
    }
    #[inline]
    fn jacobian(&self, x: &[T], matrix: &mut [T]) -> bool {
        (**self).jacobian(x, matrix)
    }
    fn validate(&self, variables: usize) -> Result<(), Error> {
        (**self).validate(variables)
    }
}

/// `F(x) = matrix * x + offset`, made by [`Problem::affine`](crate::Problem::affine).
#[derive(Clone, Copy, Debug)]
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
pub struct Affine<A, V> {
    pub(crate) matrix: A,
    pub(crate) offset: V,
    pub(crate) fingerprint: u32,
}

impl<T: Real, A: Flat<T>, V: Flat<T>> Operator<T> for Affine<A, V> {
    #[inline]
    fn evaluate(&self, x: &[T], value: &mut [T]) {
        let (matrix, offset) = (self.matrix.flat(), self.offset.flat());
        for (i, (entry, &constant)) in value.iter_mut().zip(offset).enumerate() {
            *entry = dot(matrix.line(i, offset.len()), x) + constant;
        }
    }
    fn jacobian(&self, _: &[T], matrix: &mut [T]) -> bool {
        copy(matrix, self.matrix.flat());
        true
    }
    #[inline]
    fn validate(&self, variables: usize) -> Result<(), Error> {
        require_len("offset", self.offset.flat(), variables)
    }
}

/// A function of `N` variables and perhaps its Jacobian, made by
/// [`Problem::new`](crate::Problem::new).
#[derive(Clone, Copy, Debug)]
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
pub struct Closure<F, J, const N: usize> {
    pub(crate) function: F,
    pub(crate) jacobian: Option<J>,
}

impl<T, F, J, const N: usize> Operator<T> for Closure<F, J, N>
where
    T: Real,
    F: Fn(&[T; N]) -> [T; N],
    J: Fn(&[T; N], &mut [[T; N]; N]),
{
    #[inline]
    fn evaluate(&self, x: &[T], value: &mut [T]) {
        match (x.first_chunk(), value.first_chunk_mut()) {
            (Some(x), Some(value)) => *value = (self.function)(x),
            _ => value.fill(T::NAN),
        }
    }

    #[inline]
    fn jacobian(&self, x: &[T], matrix: &mut [T]) -> bool {
        let Some(jacobian) = &self.jacobian else {
            return false;
        };
        matrix.fill(T::ZERO);
        let square = bytemuck::try_cast_slice_mut::<T, [[T; N]; N]>(matrix);
        match (x.first_chunk(), square) {
            (Some(x), Ok([square])) => {
                jacobian(x, square);
                true
            }
            _ => false,
        }
    }
}
