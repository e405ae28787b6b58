//! What studies of a loop need of an MPC: the cost of a tick, and where the plant may be.

use super::{LimitKind, Mpc, Vector};

impl Mpc {
    /// What one tick of a closed loop adds to the objective.
    pub fn stage_cost(&self, parameters: &[f64], input: &[f64]) -> f64 {
        let given = self.given(parameters);
        let mut error = &self.c * Vector::from_column_slice(&given.state);
        for (&output, reference) in self.tracked.iter().zip(&given.reference) {
            error[output] -= reference;
        }
        let effort = Vector::from_column_slice(input);
        let change = &effort - Vector::from_column_slice(&given.last_input);
        let weighed = [
            (&self.q, error),
            (&self.r, effort),
            (&self.rate_weight, change),
        ];
        let soft = self
            .limits
            .iter()
            .filter(|limit| limit.is_soft())
            .map(|limit| {
                let value = limit.value(&given.state, input, &given.last_input);
                limit.weight * (value - value.clamp(limit.lower, limit.upper)).powi(2)
            });
        weighed
            .iter()
            .map(|(weight, vector)| vector.dot(&(*weight * vector)))
            .chain(soft)
            .sum::<f64>()
            / 2.0
    }

    /// For the state, the reference and the last input: each entry's limits, and where it has none,
    /// as far as the inputs can drive it within the horizon.
    pub fn allowed_ranges(&self) -> [(&'static str, Vec<[f64; 2]>); 3] {
        let limited = |kind: LimitKind, reach: f64| {
            let limit = self.limits.iter().find(|limit| limit.kind == kind);
            match limit
                .map(|limit| [limit.lower, limit.upper].map(|end| end.is_finite().then_some(end)))
            {
                Some([Some(low), Some(high)]) => [low, high],
                Some([Some(low), None]) => [low, low.max(0.0) + reach],
                Some([None, Some(high)]) => [high.min(0.0) - reach, high],
                _ => [-reach, reach],
            }
        };
        let sizes = |ranges: &[[f64; 2]]| {
            Vector::from_iterator(
                ranges.len(),
                ranges.iter().map(|[low, high]| low.abs().max(high.abs())),
            )
        };
        let widths = self.input_widths().into_iter().enumerate();
        let inputs: Vec<_> = widths
            .map(|(input, width)| limited(LimitKind::Input(input), width.unwrap_or(1.0)))
            .collect();
        let (mut response, mut reach) = (self.plant.b.clone(), Vector::zeros(self.states.len()));
        for _ in 0..self.horizon {
            reach += response.abs() * sizes(&inputs);
            response = &self.plant.a * response;
        }
        let states: Vec<_> = reach
            .iter()
            .enumerate()
            .map(|(state, &reach)| limited(LimitKind::State(state), reach))
            .collect();
        let reach = self.c.abs() * sizes(&states);
        let reference = |&output: &usize| match self.has_outputs() {
            true => limited(LimitKind::Output(output), reach[output]),
            false => states[output],
        };
        let references = self.tracked.iter().map(reference).collect();
        [
            ("state", states),
            ("reference", references),
            ("last_input", inputs),
        ]
    }
}
