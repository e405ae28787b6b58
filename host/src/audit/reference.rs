//! What the comparisons of a run's ticks with the reference come to.

use serde::Serialize;

use crate::reference::Comparison;
use crate::run::Run;

/// The first tick that parts from the reference, or else the one that comes nearest to parting.
#[derive(Clone, Debug, Serialize)]
pub struct Agreement {
    agrees: bool,
    /// The tick's step of the sequence, unless it is the file's own problem.
    pub step: Option<usize>,
    iterates: usize,
    /// The first iteration in which the two differ by more than is allowed.
    pub parts_at: Option<usize>,
    largest_difference: f64,
    /// The settings and the result, as a sentence.
    pub summary: String,
}

impl Agreement {
    /// Of a run that was compared.
    pub fn of(run: &Run) -> Option<Self> {
        let ticks = run.answers.iter().enumerate();
        let ticks = ticks.filter_map(|(tick, answer)| Some((tick, answer.comparison.as_ref()?)));
        let rank = |(_, of): &(usize, &Comparison)| (of.iterates() > 0, of.largest_difference());
        let furthest = ticks
            .clone()
            .reduce(|a, b| if rank(&b) > rank(&a) { b } else { a });
        // Where F is not finite at the start there is nothing to compare, and the status says so.
        let parted = ticks.into_iter().find(|(_, of)| of.parts_at().is_some());
        let (tick, comparison) = parted.or(furthest)?;
        Some(Self {
            agrees: comparison.agrees(),
            step: tick.checked_sub(1),
            iterates: comparison.iterates(),
            parts_at: comparison.parts_at(),
            largest_difference: comparison.largest_difference(),
            summary: comparison.to_string(),
        })
    }
}
