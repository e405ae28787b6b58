//! The messages. The order of variants and fields is the wire format: never change it.

use super::{FrameError, Numbers};
use crate::Status;
use core::fmt;
use serde::{Deserialize, Serialize};

/// What a host asks.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
#[non_exhaustive]
#[allow(clippy::large_enum_variant, reason = "there is no heap to box it on")]
pub enum Request<'a> {
    /// Asks for the board's [`Info`], and changes nothing.
    Hello,
    /// Changes the board's problem and solves it.
    Solve(#[serde(borrow)] Solve<'a>),
}

/// A new problem, or what has changed in the last one. An absent vector stays as it is.
///
/// ```
/// use equipoise::protocol::{Request, Sizes, Solve};
///
/// let first = Solve {
///     sizes: Some(Sizes { variables: 2, rows: 0 }),
///     matrix: Some([2.0, 1.0, -1.0, 2.0][..].into()),
///     offset: Some([-4.0, -3.0][..].into()),
///     ..Solve::default()
/// };
/// let next = Solve { offset: Some([-5.0, -4.0][..].into()), ..Solve::default() };
///
/// let mut buffer = [0; Request::frame_size(2, 0)];
/// assert_eq!(Request::Solve(first).encode(1, &mut buffer).unwrap().len(), 51);
/// assert_eq!(Request::Solve(next).encode(2, &mut buffer).unwrap().len(), 32);
/// ```
#[derive(Clone, Copy, Debug, Default, PartialEq, Serialize, Deserialize)]
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
#[serde(bound(deserialize = "'de: 'a"))]
pub struct Solve<'a> {
    /// Begins a new problem from a cold start. Its matrices and offset are zero, its bounds
    /// infinite and its rows hard, until they are given.
    pub sizes: Option<Sizes>,
    /// The matrix of F, by rows.
    pub matrix: Option<Numbers<'a>>,
    /// The offset of F.
    pub offset: Option<Numbers<'a>>,
    /// The variables' lower bounds.
    pub lower: Option<Numbers<'a>>,
    /// The variables' upper bounds.
    pub upper: Option<Numbers<'a>>,
    /// The matrix A, by rows.
    pub rows: Option<Numbers<'a>>,
    /// The rows' lower bounds.
    pub row_lower: Option<Numbers<'a>>,
    /// The rows' upper bounds.
    pub row_upper: Option<Numbers<'a>>,
    /// The weights of soft rows. An infinite weight keeps a row hard.
    pub row_weights: Option<Numbers<'a>>,
    /// A point to start from in place of the last answer, with multipliers of zero.
    pub start: Option<Numbers<'a>>,
    /// The tolerance of this solve, in place of the default.
    pub tolerance: Option<f32>,
    /// The most iterations of this solve, in place of the default.
    pub iterations: Option<u32>,
}

/// The sizes of a problem, or the largest that a board takes.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
pub struct Sizes {
    /// The number of variables.
    pub variables: u32,
    /// The number of rows.
    pub rows: u32,
}

impl Sizes {
    /// Refuses these sizes if either is over `capacity`.
    ///
    /// ```
    /// use equipoise::protocol::Sizes;
    ///
    /// let capacity = Sizes { variables: 20, rows: 12 };
    /// assert_eq!(
    ///     Sizes { variables: 30, rows: 1 }.check(capacity).unwrap_err().to_string(),
    ///     "the problem has 30 variables and 1 row, and the board holds at most 20 variables and 12 rows"
    /// );
    /// ```
    ///
    /// # Errors
    ///
    /// The refusal, which names both sizes.
    pub fn check(self, capacity: Self) -> Result<(), Refusal<'static>> {
        if self.variables <= capacity.variables && self.rows <= capacity.rows {
            Ok(())
        } else {
            Err(Refusal::OverCapacity {
                problem: self,
                capacity,
            })
        }
    }
}

impl fmt::Display for Sizes {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let Self { variables, rows } = *self;
        let [first, second] = [variables, rows].map(|count| if count == 1 { "" } else { "s" });
        write!(f, "{variables} variable{first} and {rows} row{second}")
    }
}

/// What a board answers.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
#[non_exhaustive]
pub enum Reply<'a> {
    /// The reply to [`Request::Hello`].
    Info(#[serde(borrow)] Info<'a>),
    /// The reply to [`Request::Solve`], however the run ended.
    Answer(#[serde(borrow)] Answer<'a>),
    /// Nothing was solved.
    Refused(#[serde(borrow)] Refusal<'a>),
}

/// What a board is and can do.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
pub struct Info<'a> {
    /// The board's name.
    pub board: &'a str,
    /// The release of its firmware. Two solvers give the same bits if they are of one release.
    pub release: &'a str,
    /// The largest problem that it takes.
    pub capacity: Sizes,
    /// The rate of the counter behind [`Answer::ticks`].
    pub ticks_per_second: u32,
    /// The size of its stack in bytes.
    pub stack_size: u32,
    /// The most bytes of stack used since reset.
    pub stack_peak: u32,
}

/// How a solve ended.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
#[serde(bound(deserialize = "'de: 'a"))]
pub struct Answer<'a> {
    /// How the run ended.
    #[serde(with = "WireStatus")]
    pub status: Status,
    /// The point.
    pub x: Numbers<'a>,
    /// The rows' multipliers, or the certificate after [`Status::Infeasible`].
    pub row_multipliers: Numbers<'a>,
    /// As [`Report::residual`](crate::Report::residual).
    pub residual: f32,
    /// The iterations begun.
    pub iterations: u32,
    /// The evaluations of F.
    pub evaluations: u32,
    /// What the solve cost on the board's counter, without the transfer or the check of the data.
    pub ticks: u32,
}

/// Fixes the statuses' numbers on the wire, whatever their order in [`Status`].
#[derive(Serialize, Deserialize)]
#[serde(remote = "Status")]
enum WireStatus {
    Solved,
    BudgetSpent,
    Infeasible,
    NoSolution,
    NotFinite,
    Stalled,
    RuleMet,
    OutsideRanges,
}

/// Why a board solved nothing.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
#[non_exhaustive]
pub enum Refusal<'a> {
    /// The frame could not be read.
    Frame(FrameError),
    /// The problem is too large for the board.
    OverCapacity {
        /// The sizes asked for.
        problem: Sizes,
        /// The largest that the board takes.
        capacity: Sizes,
    },
    /// The request changes a problem, and the board has had none since its reset.
    NoProblem,
    /// The data or settings are bad. This is the text of the [`Error`](crate::Error).
    Invalid(&'a str),
}

impl fmt::Display for Refusal<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Frame(error) => error.fmt(f),
            Self::OverCapacity { problem, capacity } => {
                write!(
                    f,
                    "the problem has {problem}, and the board holds at most {capacity}"
                )
            }
            Self::NoProblem => f.write_str("the board holds no problem: it has been reset"),
            Self::Invalid(reason) => f.write_str(reason),
        }
    }
}

impl core::error::Error for Refusal<'_> {}
