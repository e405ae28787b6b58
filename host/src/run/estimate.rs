//! The core's estimate of the error in an answer, in f64 on the data as the file gives them, so that
//! it includes what rounding them for the run did.

use equipoise::inspect::scratch_needed;

use super::data::Posed;
use super::{Answer, constrained};
use crate::model::{Inequality, Tick};

/// The estimate takes a dense inverse, so larger problems get none.
const LARGEST_ORDER: usize = 2000;

/// The largest error in x, to first order, if the tick is solved and its answer is unique.
pub fn first_order_estimate(problem: &Inequality, tick: &Tick, answer: &Answer) -> Option<f64> {
    let (x, y) = (&answer.x, &answer.row_multipliers);
    if !answer.is_solved() || x.len() + y.len() > LARGEST_ORDER {
        return None;
    }
    let posed = Posed::<f64>::new(problem, &tick.vectors);
    let estimate = if problem.curve_count() > 0 {
        constrained::error_estimate(&posed, answer)
    } else {
        let mut scratch = vec![0.0; scratch_needed(x.len(), y.len())];
        posed.with_problem(|problem| problem.error_estimate(x, y, &mut scratch))
    };
    // Limits that met only as the run rounded them leave no problem to estimate on.
    estimate.unwrap_or(None)
}
