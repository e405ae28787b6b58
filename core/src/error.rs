//! What is wrong with the data or the settings. How a run ended is a `Status`.

use crate::Real;
use crate::kernels::compact::first_of;
use crate::kernels::fingerprint::fingerprint;
use crate::kernels::linalg::{Entries, all_finite, at_most};
use core::fmt;

/// Bad data or settings. Indices count from zero, and through a matrix by rows.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
#[non_exhaustive]
pub enum Error {
    /// An entry is NaN or infinite.
    NotFinite {
        /// The vector or matrix.
        field: &'static str,
        /// The entry.
        index: usize,
    },
    /// No number lies between a lower bound and its upper bound, or one of them is NaN.
    EmptyInterval {
        /// The bounds.
        field: &'static str,
        /// The entry.
        index: usize,
    },
    /// A slice has the wrong length.
    Length {
        /// The vector or matrix.
        field: &'static str,
        /// The length that the problem's sizes ask for.
        expected: usize,
        /// The length given.
        found: usize,
    },
    /// An entry breaks a condition.
    OutOfRange {
        /// The vector or matrix.
        field: &'static str,
        /// The entry.
        index: usize,
        /// What the entry must satisfy.
        condition: &'static str,
    },
    /// A setting breaks a condition, such as the range in which a method is proven to converge.
    Parameter {
        /// The setting.
        name: &'static str,
        /// What it must satisfy.
        condition: &'static str,
    },
    /// The problem is outside the method's class.
    Unsupported {
        /// What the method needs.
        condition: &'static str,
    },
    /// The buffer given to the solver is too short for the problem.
    Memory {
        /// How many numbers the method needs.
        needed: usize,
        /// How many the buffer holds.
        available: usize,
    },
    /// A part of the problem was edited in place and refused, and has not been mended since.
    Unsound {
        /// The part.
        field: &'static str,
    },
}

impl Error {
    /// The message for an error in a matrix with this many columns, stored by rows. It names the
    /// entry by its row and column and gives its value, which the error itself does not hold.
    ///
    /// ```
    /// let matrix = [[1.0, 0.0], [f32::NAN, 1.0]];
    /// let error = equipoise::Problem::affine(&matrix, [0.0; 2]).unwrap_err();
    /// let message = error.in_matrix(matrix.as_flattened(), 2).to_string();
    /// assert_eq!(message, "matrix has NaN in row 1, column 0");
    /// ```
    pub fn in_matrix<T: Real>(self, matrix: &[T], columns: usize) -> impl fmt::Display {
        fmt::from_fn(move |f| {
            if let Self::NotFinite { field, index } = self
                && let Some(value) = matrix.get(index).filter(|value| !value.is_finite())
                && let Some(row) = index.checked_div(columns)
            {
                write!(
                    f,
                    "{field} has {value} in row {row}, column {}",
                    index - row * columns
                )
            } else {
                write!(f, "{self}")
            }
        })
    }
}

impl fmt::Display for Error {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match *self {
            Self::NotFinite { field, index } => write!(f, "{field}[{index}] is not finite"),
            Self::EmptyInterval { field, index } => {
                write!(
                    f,
                    "{field}[{index}]: no number lies between lower and upper, or one is NaN"
                )
            }
            Self::Length {
                field,
                expected,
                found,
            } => {
                write!(f, "{field} has {found} entries, and needs {expected}")
            }
            Self::OutOfRange {
                field,
                index,
                condition,
            } => {
                write!(f, "{field}[{index}] is out of range: it needs {condition}")
            }
            Self::Parameter { name, condition } => {
                write!(f, "{name} is out of range: it needs {condition}")
            }
            Self::Unsupported { condition } => write!(f, "this method needs {condition}"),
            Self::Unsound { field } => {
                write!(f, "the last edit of the {field} was refused: edit it again")
            }
            Self::Memory { needed, available } => {
                write!(
                    f,
                    "the solver needs {needed} numbers of memory, and has {available}"
                )
            }
        }
    }
}

impl core::error::Error for Error {}

#[inline]
pub(crate) fn require_len<T>(
    field: &'static str,
    values: &[T],
    expected: usize,
) -> Result<(), Error> {
    match values.len() {
        found if found == expected => Ok(()),
        found => Err(Error::Length {
            field,
            expected,
            found,
        }),
    }
}

/// `expected` finite numbers.
#[inline]
pub(crate) fn require_finite<T: Real>(
    field: &'static str,
    values: &[T],
    expected: usize,
) -> Result<(), Error> {
    require_len(field, values, expected)?;
    if all_finite(values) {
        Ok(())
    } else {
        Err(Error::NotFinite {
            field,
            index: first_not_finite(values),
        })
    }
}

#[cold]
#[inline(never)]
fn first_not_finite<T: Real>(values: &[T]) -> usize {
    first_of(values.len(), |i| !values.at(i).is_finite()).unwrap_or(0)
}

/// As [`require_finite`], and returns a hash by which a solver sees that a matrix has changed.
#[inline]
pub(crate) fn require_matrix<T: Real>(
    field: &'static str,
    values: &[T],
    expected: usize,
) -> Result<u32, Error> {
    require_len(field, values, expected)?;
    fingerprint(values).ok_or_else(|| Error::NotFinite {
        field,
        index: first_not_finite(values),
    })
}

/// `expected` intervals, each holding a finite number.
#[inline]
pub(crate) fn require_intervals<T: Real>(
    field: &'static str,
    lower: &[T],
    upper: &[T],
    expected: usize,
) -> Result<(), Error> {
    require_len(field, lower, expected)?;
    require_len(field, upper, expected)?;
    // The difference is NaN for a NaN and for two like infinities, so one test covers all.
    let mut widths = lower.iter().zip(upper).map(|(&low, &high)| high - low);
    match widths.position(|width| !at_most(T::ZERO, width)) {
        None => Ok(()),
        Some(index) => Err(Error::EmptyInterval { field, index }),
    }
}
