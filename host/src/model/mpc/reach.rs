//! What studies of a loop need of an MPC: the cost of a tick, and where the plant may be.

use super::{LimitKind, Mpc, Vector};
use crate::model::signals::Signal;

impl Mpc {
    /// What one tick of a closed loop adds to the objective.
    pub fn stage_cost(&self, parameters: &[f64], input: &[f64]) -> f64 {
        let (given, stage) = (self.given(parameters), self.stage(parameters, 0));
        let column = |entries: &[f64]| Vector::from_column_slice(entries);
        let bias = column(stage.bias.as_slice());
        let error = &self.c * column(&given.state) + &self.d * column(input) + &bias
            - column(stage.goal.as_slice());
        let effort = column(input) - column(stage.input_goal.as_slice());
        let change = column(input) - column(&given.last_input[..input.len()]);
        let now = self.at(parameters);
        let weighed = [
            (&self.q, error),
            (&self.r, effort),
            (&self.rate_weight, change),
        ];
        let soft = now
            .limits
            .iter()
            .filter(|limit| limit.is_soft() && limit.holds_at_once())
            .map(|limit| {
                let value = limit.value(&given.state, input, &given.last_input)
                    + limit.output().map_or(0.0, |output| bias[output]);
                limit.weight * (value - value.max(limit.lower).min(limit.upper)).powi(2)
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
        // These are deviations from the operating point, until the end.
        let point = &self.operating_point;
        let limited = |kind: LimitKind, reach: f64, at_rest: f64| {
            let limit = self.limits.iter().find(|limit| limit.kind == kind);
            match limit.map(|limit| {
                [limit.lower, limit.upper].map(|end| end.is_finite().then_some(end - at_rest))
            }) {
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
            .map(|(input, width)| {
                limited(
                    LimitKind::Input(input),
                    width.unwrap_or(1.0),
                    point.input[input],
                )
            })
            .collect();
        let (mut response, mut reach) = (self.plant.b.clone(), Vector::zeros(self.states.len()));
        for _ in 0..self.horizon {
            reach += response.abs() * sizes(&inputs);
            response = &self.plant.a * response;
        }
        let states: Vec<_> = reach
            .iter()
            .enumerate()
            .map(|(state, &reach)| limited(LimitKind::State(state), reach, point.state[state]))
            .collect();
        let reach = self.c.abs() * sizes(&states) + self.d.abs() * sizes(&inputs);
        let reference = |&output: &usize| match self.has_outputs() {
            true => limited(
                LimitKind::Output(output),
                reach[output],
                point.output[output],
            ),
            false => states[output],
        };
        let references = self.tracked.iter().map(reference).collect();
        [
            (Signal::State, states),
            (Signal::Reference, references),
            (Signal::LastInput, inputs),
        ]
        .map(|(signal, ranges): (_, Vec<[f64; 2]>)| {
            let pairs = ranges.iter().zip(&self.signals[signal].at_rest);
            let ranges = pairs.map(|(range, at_rest)| range.map(|end| end + at_rest));
            (signal.key(), ranges.collect())
        })
    }
}
