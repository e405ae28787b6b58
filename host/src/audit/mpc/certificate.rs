//! Checks a proof of infeasibility by running the plant's adjoint backwards.

use super::plant::Course;
use crate::model::mpc::{Limit, LimitKind, Mpc, Row, Vector};

/// An input with no limit must drop out of the weighted sum, to this share of its terms.
const CANCELLATION: f64 = 1e-3;

/// Whether the weighted sum of the hard rows' excesses is positive for every plan within the inputs'
/// own limits, and the reach of their rates.
pub fn holds(model: &Mpc, tick: &Course, weights: &[f64]) -> bool {
    let rows = model.rows().into_iter().zip(weights.iter().copied());
    let is_used = |(row, weight): &(Row<'_>, f64)| {
        *weight != 0.0 && !matches!(row.limit.kind, LimitKind::Input(_))
    };
    let used: Vec<(Row<'_>, f64)> = rows.filter(is_used).collect();
    if used.iter().any(|(row, _)| row.limit.is_soft()) {
        return false;
    }
    let (plant, inputs) = (&model.plant, model.inputs.len());
    // The sum's slope in u_(-1) and in each block's input, and the magnitudes of that slope's terms.
    let mut slopes = vec![[Vector::zeros(inputs), Vector::zeros(inputs)]; model.blocks.count() + 1];
    let mut add = |place: usize, slope: Vector| {
        let [sum, magnitude] = &mut slopes[place
            .checked_sub(1)
            .map_or(0, |step| model.blocks.at(step) + 1)];
        *magnitude += slope.abs();
        *sum += slope;
    };
    let (mut costate, mut least) = (Vector::zeros(model.states.len()), 0.0);
    for step in (0..=model.horizon).rev() {
        add(step + 1, plant.b.tr_mul(&costate));
        least += (tick.stages.get(step)).map_or(0.0, |stage| stage.push.column(0).dot(&costate));
        costate = plant.a.tr_mul(&costate);
        for &(Row { limit, .. }, weight) in used.iter().filter(|(row, _)| row.step == step) {
            costate += &limit.on_state * weight;
            add(step + 1, &limit.on_input * weight);
            add(step, &limit.on_last_input * weight);
            least -= weight
                * if weight > 0.0 {
                    limit.upper
                } else {
                    limit.lower
                };
        }
    }
    least += costate.dot(&Vector::from_column_slice(&tick.state))
        + slopes[0][0].dot(&Vector::from_column_slice(&tick.last_input));
    for input in 0..inputs {
        let own = &model.limits[input];
        let mut rates = model.limits.iter();
        let rate = rates.find(|limit| limit.kind == LimitKind::Rate(input));
        // The weights' rounding is a share of the largest of them, at every step.
        let magnitudes = slopes[1..].iter().map(|slope| slope[1][input]);
        let negligible = CANCELLATION * magnitudes.fold(0.0, f64::max);
        for (steps, [sums, _]) in slopes.iter().enumerate().skip(1) {
            let slope = sums[input];
            let end_of = |limit: &Limit| {
                if slope > 0.0 {
                    limit.lower
                } else {
                    limit.upper
                }
            };
            if end_of(own).is_finite() {
                least += slope * end_of(own);
            } else if slope.abs() > negligible {
                let reach = |rate| tick.last_input[input] + steps as f64 * end_of(rate);
                least += slope * rate.map_or(end_of(own), reach);
            }
        }
    }
    least > 0.0
}
