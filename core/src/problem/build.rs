//! Making a problem, and adding parts that change its type.

use super::{AffineProblem, Problem, Refused, RowData};
use crate::error::{require_finite, require_intervals, require_matrix};

use crate::operator::{Affine, Closure};
use crate::set::{Bounds, Free};
use crate::shape::Flat;
use crate::{Dynamic, Error, Fixed, Operator, Real, Set, Shape};
use core::marker::PhantomData;

/// Stands for the Jacobian of a closure that has none.
type NoJacobian<T, const N: usize> = fn(&[T; N], &mut [[T; N]; N]);

impl<'a, S: Shape> RowData<'a, S> {
    #[inline]
    pub(super) const fn hard(
        matrix: S::Rows<'a>,
        lower: S::RowVector<'a>,
        upper: S::RowVector<'a>,
    ) -> Self {
        Self {
            matrix,
            lower,
            upper,
            weights: lower,
            matrix_fingerprint: 0,
            weights_fingerprint: 0,
            refused: Refused::NONE,
        }
    }
}

impl<A, V> Affine<A, V> {
    #[inline]
    pub(super) fn new<T: Real>(matrix: A, offset: V, variables: usize) -> Result<Self, Error>
    where
        A: Flat<T>,
        V: Flat<T>,
    {
        let fingerprint =
            require_matrix("matrix", matrix.flat(), variables.saturating_mul(variables))?;
        require_finite("offset", offset.flat(), variables)?;
        Ok(Self {
            matrix,
            offset,
            fingerprint,
        })
    }
}

impl<T: Real, const N: usize, F> Problem<'_, Fixed<T, N>, F> {
    #[inline]
    fn unconstrained(operator: F) -> Self {
        Self {
            shape: Fixed(PhantomData),
            operator,
            set: Free,
            row_data: RowData::hard(&[], [], []),
        }
    }

    /// A problem in `N` variables whose operator is a type of your own.
    ///
    /// # Errors
    ///
    /// Those of [`Operator::validate`].
    pub fn from_operator(operator: F) -> Result<Self, Error>
    where
        F: Operator<T>,
    {
        operator.validate(N)?;
        Ok(Self::unconstrained(operator))
    }
}

impl<T: Real, const N: usize, F> Problem<'_, Fixed<T, N>, Closure<F, NoJacobian<T, N>, N>>
where
    F: Fn(&[T; N]) -> [T; N],
{
    /// A problem whose operator is a closure.
    pub fn new(function: F) -> Self {
        Self::unconstrained(Closure {
            function,
            jacobian: None,
        })
    }
}

impl<'a, T: Real, const N: usize, const M: usize, F, X>
    Problem<'a, Fixed<T, N, M>, Closure<F, NoJacobian<T, N>, N>, X>
{
    /// Gives the closure's Jacobian, which saves `N` evaluations in each Newton iteration.
    ///
    /// The matrix arrives zeroed. Entry `[i][j]` is the derivative of `F[i]` by `x[j]`. nalgebra
    /// stores by columns, so convert its matrices with [`matrix`](crate::matrix).
    pub fn with_jacobian<J>(self, jacobian: J) -> Problem<'a, Fixed<T, N, M>, Closure<F, J, N>, X>
    where
        J: Fn(&[T; N], &mut [[T; N]; N]),
    {
        let Self {
            shape,
            operator,
            set,
            row_data,
        } = self;
        let operator = Closure {
            function: operator.function,
            jacobian: Some(jacobian),
        };
        Problem {
            shape,
            operator,
            set,
            row_data,
        }
    }
}

impl<'a, T: Real, const N: usize> Problem<'a, Fixed<T, N>, Affine<&'a [[T; N]; N], [T; N]>> {
    /// A problem with `F(x) = matrix * x + offset`. For a QP these are its Hessian and linear term.
    ///
    /// The matrix is read by rows. nalgebra stores by columns, so its `as_ref()` gives the transpose:
    /// convert with [`matrix`](crate::matrix).
    ///
    /// # Errors
    ///
    /// An entry is not finite.
    #[inline]
    pub fn affine(matrix: &'a [[T; N]; N], offset: [T; N]) -> Result<Self, Error> {
        Ok(Self::unconstrained(Affine::new(matrix, offset, N)?))
    }
}

impl<T: Real, F: Operator<T>> Problem<'_, Dynamic<T>, F> {
    /// A problem whose size is known only at run time.
    ///
    /// # Errors
    ///
    /// Those of [`Operator::validate`].
    pub fn dynamic(variables: usize, operator: F) -> Result<Self, Error> {
        operator.validate(variables)?;
        let row_data = RowData::<Dynamic<T>>::hard(&[], &[], &[]);
        Ok(Self {
            shape: Dynamic::new(variables, 0),
            operator,
            set: Free,
            row_data,
        })
    }
}

impl<'a, T: Real> AffineProblem<'a, Dynamic<T>, Free> {
    /// An affine problem whose size, the offset's length, is known only at run time.
    ///
    /// The matrix is read by rows. nalgebra stores by columns, so its `as_slice()` gives the wrong one:
    /// convert with [`matrix`](crate::matrix).
    ///
    /// # Errors
    ///
    /// An entry is not finite, or a length is wrong.
    pub fn dynamic_affine(matrix: &'a [T], offset: &'a [T]) -> Result<Self, Error> {
        Self::dynamic(offset.len(), Affine::new(matrix, offset, offset.len())?)
    }
}

impl<'a, S: Shape, F> Problem<'a, S, F> {
    /// Keeps x between bounds. An absent bound is infinite.
    ///
    /// # Errors
    ///
    /// No number lies between two bounds, one is NaN, or a length is wrong.
    #[inline]
    pub fn with_bounds(
        self,
        lower: S::Vector<'a>,
        upper: S::Vector<'a>,
    ) -> Result<Problem<'a, S, F, Bounds<S::Vector<'a>>>, Error> {
        self.with_set(Bounds::new(lower, upper))
    }

    /// Keeps x in a set, or adds a convex term phi.
    ///
    /// # Errors
    ///
    /// Those of [`Set::validate`].
    #[inline]
    pub fn with_set<X: Set<S::Scalar>>(self, set: X) -> Result<Problem<'a, S, F, X>, Error> {
        set.validate(self.variables())?;
        let Self {
            shape,
            operator,
            row_data,
            ..
        } = self;
        Ok(Problem {
            shape,
            operator,
            set,
            row_data,
        })
    }
}

impl<'a, S: Shape, F, X> Problem<'a, S, F, X> {
    #[inline]
    pub(super) fn reshaped<'b, R: Shape>(
        self,
        shape: R,
        matrix: R::Rows<'b>,
        lower: R::RowVector<'b>,
        upper: R::RowVector<'b>,
    ) -> Result<Problem<'b, R, F, X>, Error> {
        require_intervals("row bounds", lower.flat(), upper.flat(), shape.rows())?;
        let matrix_fingerprint = require_matrix(
            "rows",
            matrix.flat(),
            shape.rows().saturating_mul(shape.variables()),
        )?;
        let row_data = RowData {
            matrix_fingerprint,
            refused: self.row_data.refused,
            ..RowData::hard(matrix, lower, upper)
        };
        Ok(Problem {
            shape,
            operator: self.operator,
            set: self.set,
            row_data,
        })
    }
}

impl<'a, T: Real, const N: usize, F, X> Problem<'a, Fixed<T, N>, F, X> {
    /// Adds the rows `lower <= rows * x <= upper`. Equal bounds make an equality.
    ///
    /// The matrix is read by rows. nalgebra stores by columns, so its `as_ref()` gives the transpose:
    /// convert with [`matrix`](crate::matrix).
    ///
    /// # Errors
    ///
    /// An entry of the matrix is not finite, no number lies between two bounds, or a length is wrong.
    #[inline]
    pub fn with_rows<const M: usize>(
        self,
        rows: &'a [[T; N]; M],
        lower: [T; M],
        upper: [T; M],
    ) -> Result<Problem<'a, Fixed<T, N, M>, F, X>, Error> {
        self.reshaped(Fixed(PhantomData), rows, lower, upper)
    }
}

impl<'a, T: Real, F, X> Problem<'a, Dynamic<T>, F, X> {
    /// Sets the rows `lower <= rows * x <= upper`.
    ///
    /// The matrix is read by rows. nalgebra stores by columns, so its `as_slice()` gives the wrong one:
    /// convert with [`matrix`](crate::matrix).
    ///
    /// # Errors
    ///
    /// An entry of the matrix is not finite, no number lies between two bounds, or a length is wrong.
    pub fn with_rows(self, rows: &'a [T], lower: &'a [T], upper: &'a [T]) -> Result<Self, Error> {
        let shape = Dynamic::new(self.variables(), lower.len());
        self.reshaped(shape, rows, lower, upper)
    }
}

impl<'a, S: Shape> Problem<'a, S, (), ()> {
    /// Rows that are known to be sound, for a method that keeps no factorisation of them.
    #[inline(always)]
    pub(crate) fn skeleton(
        shape: S,
        matrix: S::Rows<'a>,
        [lower, upper]: [S::RowVector<'a>; 2],
        weights: Option<S::RowVector<'a>>,
    ) -> Self {
        Self {
            shape,
            operator: (),
            set: (),
            row_data: RowData {
                weights: weights.unwrap_or(lower),
                weights_fingerprint: weights.is_some().into(),
                ..RowData::hard(matrix, lower, upper)
            },
        }
    }

    #[inline(always)]
    pub(crate) fn with_parts<F, X>(self, operator: F, set: X) -> Problem<'a, S, F, X> {
        Problem {
            shape: self.shape,
            operator,
            set,
            row_data: self.row_data,
        }
    }
}
