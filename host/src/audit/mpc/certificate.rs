//! Checks a proof of infeasibility by running the plant's adjoint backwards.

use crate::model::mpc::{Given, LimitKind, Mpc, Row, Vector};

/// An input with no limit must drop out of the weighted sum, to this share of its terms.
const CANCELLATION: f64 = 1e-3;

/// Whether the weighted sum of the hard rows' excesses is positive for every plan within the inputs'
/// own limits.
pub fn holds(model: &Mpc, tick: &Given, weights: &[f64]) -> bool {
    let rows = model.rows().into_iter().zip(weights.iter().copied());
    let is_used = |(row, weight): &(Row<'_>, f64)| {
        *weight != 0.0 && !matches!(row.limit.kind, LimitKind::Input(_))
    };
    let used: Vec<(Row<'_>, f64)> = rows.filter(is_used).collect();
    if used.iter().any(|(row, _)| row.limit.is_soft()) {
        return false;
    }
    let (plant, inputs) = (&model.plant, model.inputs.len());
    // The sum's slope in u_(-1), u_0 and so on, and the magnitudes of that slope's terms.
    let mut slopes =
        vec![[Vector::zeros(inputs), Vector::zeros(inputs)]; model.control_horizon + 1];
    let mut add = |place: usize, slope: Vector| {
        let [sum, magnitude] = &mut slopes[place.min(model.control_horizon)];
        *magnitude += slope.abs();
        *sum += slope;
    };
    let (mut costate, mut least) = (Vector::zeros(model.states.len()), 0.0);
    for step in (0..=model.horizon).rev() {
        add(step + 1, plant.b.tr_mul(&costate));
        least += plant
            .e
            .tr_mul(&costate)
            .dot(&Vector::from_column_slice(&tick.disturbance));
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
    for [sums, magnitudes] in &slopes[1..] {
        for ((&slope, magnitude), limit) in sums.iter().zip(magnitudes).zip(&model.limits) {
            let end = if slope > 0.0 {
                limit.lower
            } else {
                limit.upper
            };
            if end.is_finite() || slope.abs() > CANCELLATION * magnitude {
                least += slope * end;
            }
        }
    }
    least > 0.0
}
