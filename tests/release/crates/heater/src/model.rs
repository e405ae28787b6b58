//! The limits and the plant. What only predictions and reports use stays out of a firmware that
//! makes none.
#![allow(clippy::approx_constant, clippy::excessive_precision)]

use super::names::{HORIZON, INPUTS, STATES};
use super::tables::Engine;

/// What the tables are given in a tick, and where each part of that starts.
pub const PARAMETERS: usize = 5;
pub const PARTS: [(&str, usize); 4] = [
    ("state", 0),
    ("reference", 2),
    ("disturbance", 3),
    ("last_input", 4),
];

pub const LOWER: [f32; INPUTS] = [0.0];
pub const UPPER: [f32; INPUTS] = [3.0];
/// Each input that has a limit on its rate, the row of its first step, and that limit.
pub const RATE_LIMITS: [(usize, usize, [f32; 2]); 1] = [(0, 2, [f32::NEG_INFINITY, 1.0])];
/// Each row's limit and step.
#[rustfmt::skip]
pub static ROWS: [(&str, usize); 6] = [
    ("heat", 0), ("heat", 1), ("rate of heat", 0), ("rate of heat", 1), ("air", 1), ("air", 2),
];

/// For each state, its rows of A and B, and its row of E among the parameters.
type Plant = [([f32; STATES], [f32; INPUTS], [f32; PARAMETERS]); STATES];
#[rustfmt::skip]
static PLANT: Plant = [
    ([0.5, 0.25], [1.0], [0.0, 0.0, 0.0, 0.0, 0.0]),
    ([0.0, 0.5], [0.0], [0.0, 0.0, 0.0, 1.0, 0.0]),
];

/// An unstable plant would magnify the plan's rounding, so at these steps each state is computed
/// afresh from the parameters and the rows' multipliers.
type Anchor = (usize, [([f32; PARAMETERS], [f32; 6]); STATES]);
#[rustfmt::skip]
static ANCHORS: [Anchor; 0] = [
];

/// x_1 to x_N.
pub fn predict(engine: &Engine) -> impl Iterator<Item = [f32; STATES]> {
    let (parameters, plan) = (engine.parameters(), engine.x().as_chunks::<INPUTS>().0);
    let mut state = parameters.first_chunk().copied().unwrap_or([0.0; STATES]);
    (0..HORIZON).map_while(move |step| {
        let input = plan.get(step).or(plan.last())?;
        let mut next = [0.0; STATES];
        if let Some((_, rows)) = ANCHORS.iter().find(|anchor| anchor.0 == step + 1) {
            for (next, (by_parameters, by_multipliers)) in next.iter_mut().zip(rows) {
                let terms = engine
                    .multipliers()
                    .filter_map(|(row, multiplier)| Some(by_multipliers.get(row)? * multiplier));
                *next = dot(by_parameters, parameters) + terms.sum::<f32>();
            }
        } else {
            for (next, (a, b, e)) in next.iter_mut().zip(&PLANT) {
                *next = dot(a, &state) + dot(b, input) + dot(e, parameters);
            }
        }
        state = next;
        Some(state)
    })
}

fn dot(a: &[f32], b: &[f32]) -> f32 {
    a.iter().zip(b).map(|(a, b)| a * b).sum()
}
