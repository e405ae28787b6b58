//! What an audit concludes.

use serde::Serialize;

/// What to make of a run, from best to worst.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Serialize)]
#[serde(rename_all = "snake_case")]
pub enum Verdict {
    /// Every claim holds, and is what was expected.
    #[default]
    Agreed,
    /// The answer is further off than the precision usually allows, and its error estimate said so.
    Inexact,
    /// The solver gave up on a problem that is not monotone, as it may.
    Excused,
    /// The solver gave up on a problem that it should solve, or its claim cannot be checked.
    Declined,
    /// The solver claimed something false, or `expect` is wrong.
    Wrong,
}

/// The worst that was found in any tick of a file.
#[derive(Clone, Debug, Default, Serialize)]
pub struct Finding {
    /// The worst verdict.
    pub verdict: Verdict,
    /// Why, unless the run agreed.
    pub reason: String,
    /// The largest residual of a point that was called solved, as the host computes it.
    pub residual: Option<f64>,
    /// The largest relative error in x, where x was compared.
    pub error: Option<f64>,
}

impl Finding {
    pub(super) fn raise_residual(&mut self, residual: f64) {
        self.residual = Some(residual.max(self.residual.unwrap_or(0.0)));
    }

    pub(super) fn raise_error(&mut self, error: f64) {
        self.error = Some(error.max(self.error.unwrap_or(0.0)));
    }

    /// Keeps the verdict on the tick with this index, if it is the worst so far.
    pub(crate) fn note(&mut self, index: usize, verdict: Verdict, reason: &str) {
        if verdict > self.verdict {
            let place = index
                .checked_sub(1)
                .map(|step| format!("sequence[{step}]: "));
            (self.verdict, self.reason) = (verdict, place.unwrap_or_default() + reason);
        }
    }
}
