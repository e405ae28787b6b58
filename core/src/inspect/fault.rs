//! The mistakes that a diagnosis names.

use crate::Real;
use core::fmt;

/// A mistake in a problem, found by [`Solver::diagnose`](crate::Solver::diagnose). Rows, columns
/// and variables count from zero.
#[derive(Clone, Copy, Debug, PartialEq)]
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
#[non_exhaustive]
pub enum Fault<T> {
    /// A component of F is NaN or infinite at the solver's point.
    NotFinite {
        /// The component.
        row: usize,
        /// Its value.
        value: T,
    },
    /// An entry of the Jacobian is NaN, or is not the derivative of F.
    WrongJacobian {
        /// The component of F.
        row: usize,
        /// The variable.
        column: usize,
        /// The entry.
        given: T,
        /// The derivative by differences.
        measured: T,
    },
    /// One side of the matrix's diagonal is all zeros, and the other is not. A Hessian needs both.
    /// In a game where no player heeds a later one, this is no mistake.
    OneTriangle {
        /// The row of the first zero whose mirror image is not.
        row: usize,
        /// Its column.
        column: usize,
    },
    /// The Jacobian's symmetric part has a negative eigenvalue, by more than rounding.
    NotMonotone {
        /// The variables up to this one are enough to show it.
        variable: usize,
    },
    /// A constraint, or an entry of its gradient, is NaN or infinite at the solver's point.
    ConstraintNotFinite {
        /// The constraint.
        constraint: usize,
        /// That number.
        value: T,
    },
    /// An entry of a constraint's gradient is not the derivative of its value.
    WrongGradient {
        /// The constraint.
        constraint: usize,
        /// The variable.
        column: usize,
        /// The entry.
        given: T,
        /// The derivative by differences.
        measured: T,
    },
    /// An entry of a constraint's Hessian is not the derivative of its gradient.
    WrongCurvature {
        /// The constraint.
        constraint: usize,
        /// The entry of the gradient.
        row: usize,
        /// The variable.
        column: usize,
        /// The entry.
        given: T,
        /// The derivative by differences.
        measured: T,
    },
    /// A constraint's Hessian has a negative eigenvalue, by more than rounding.
    NotConvex {
        /// The constraint.
        constraint: usize,
    },
    /// The condition is too large for the precision: rounding the data can move the answer by
    /// more than a thousandth of its largest entry.
    IllConditioned {
        /// How far. It is infinite if the precision cannot tell the answer from one of many.
        error: T,
    },
}

impl<T: Real> fmt::Display for Fault<T> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let precision = core::any::type_name::<T>();
        match *self {
            Self::NotFinite { row, value } => write!(f, "F[{row}] is {value}"),
            Self::WrongJacobian {
                row,
                column,
                given,
                measured,
            } => write!(
                f,
                "the Jacobian has {given:e} in row {row}, column {column}, but the derivative of \
                 F[{row}] by x[{column}] is about {measured:.3e}"
            ),
            Self::OneTriangle { row, column } => write!(
                f,
                "the matrix is one triangle: it has 0 in row {row}, column {column}, but not in \
                 row {column}, column {row}; a Hessian needs both"
            ),
            Self::NotMonotone { variable } => write!(
                f,
                "F is not monotone: it falls along a direction in the variables up to x[{variable}]"
            ),
            Self::ConstraintNotFinite { constraint, value } => {
                write!(f, "constraint {constraint} or its gradient is {value}")
            }
            Self::WrongGradient {
                constraint,
                column,
                given,
                measured,
            } => write!(
                f,
                "the gradient of constraint {constraint} has {given:e} in column {column}, but its \
                 derivative by x[{column}] is about {measured:.3e}"
            ),
            Self::WrongCurvature {
                constraint,
                row,
                column,
                given,
                measured,
            } => write!(
                f,
                "the Hessian of constraint {constraint} has {given:e} in row {row}, column {column}, \
                 but the derivative of its gradient is about {measured:.3e}"
            ),
            Self::NotConvex { constraint } => write!(f, "constraint {constraint} is not convex"),
            Self::IllConditioned { error } if error.is_finite() => write!(
                f,
                "the condition is too large for {precision}: rounding the data can move x by {error:.1e}"
            ),
            Self::IllConditioned { .. } => write!(
                f,
                "the answer is not unique, or the condition is too large for {precision} to tell"
            ),
        }
    }
}
