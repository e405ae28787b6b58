//! When a matrix that pivoting declines gets a second try by Newton's method, which also solves many
//! that are not monotone.

use equipoise::Status;

use super::{Choice, Kind, Run, Settings};
use crate::front::problem::ProblemFile;

/// Newton's method factorises at every change of the active set, so beyond this many variables and
/// rows a try that fails would take minutes.
const MOST_UNKNOWNS: usize = 128;
/// A matrix that it solves at all seldom takes more iterations.
const ITERATIONS: u32 = 100;

/// The settings of a second try, if `first` calls for one.
pub(super) fn settings(
    file: &ProblemFile,
    choice: &Choice,
    given: &Settings,
    first: &Run,
) -> Option<Settings> {
    let is_limited = given.iterations.is_some() || given.time_limit.is_some();
    let is_declined = match first.status() {
        Status::Stalled | Status::NotFinite => true,
        Status::BudgetSpent => !is_limited,
        _ => false,
    };
    let is_small = file.variable_count() + file.row_count() <= MOST_UNKNOWNS;
    let is_due = choice.is_default && choice.kind == Kind::Pivoting && is_declined && is_small;
    is_due.then_some(Settings {
        iterations: given.iterations.or(Some(ITERATIONS)),
        ..*given
    })
}
