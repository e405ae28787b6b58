//! One tick: from the state to the input.

use equipoise::{Budget, Error, Report};

use super::model::{self, LOWER, PARAMETERS, PARTS, RATE_LIMITS, ROWS, UPPER};
use super::names::{DISTURBANCES, INPUTS, REFERENCES, STATES};
use super::tables::{Engine, tables};

/// The input to apply, which is within its limits whatever the status, and how the solve ended.
type Outcome = Result<([f32; INPUTS], Report<f32>), Error>;

/// The controller with all of its memory: at most 288 bytes.
///
/// Each tick starts from the limits that were active in the last. An error changes nothing.
#[derive(Clone)]
pub struct Controller {
    engine: Engine,
    last_input: [f32; INPUTS],
}

impl Controller {
    /// A controller whose last input was zero. This can fill a `static` without using the stack.
    pub const fn new() -> Self {
        Self {
            engine: Engine::new(),
            last_input: [0.0; INPUTS],
        }
    }

    /// Plans from this state. An error means that a number given is not finite.
    pub fn control(
        &mut self,
        state: &[f32; STATES],
        reference: &[f32; REFERENCES],
        disturbance: &[f32; DISTURBANCES],
    ) -> Outcome {
        let parameters = gather([state, reference, disturbance, &self.last_input]);
        let run = self.engine.solve(&tables()?, &parameters);
        self.finish(run)
    }

    /// Like [`control`](Self::control), but stops after so many `iterations` or once time has `expired`.
    pub fn control_within(
        &mut self,
        state: &[f32; STATES],
        reference: &[f32; REFERENCES],
        disturbance: &[f32; DISTURBANCES],
        iterations: u32,
        expired: impl FnMut() -> bool,
    ) -> Outcome {
        let parameters = gather([state, reference, disturbance, &self.last_input]);
        let budget = Budget::iterations(iterations).until(expired);
        let run = self.engine.solve_within(&tables()?, &parameters, budget);
        self.finish(run)
    }

    /// Goes on with a plan whose budget was spent, for the same state.
    pub fn resume(&mut self, iterations: u32, expired: impl FnMut() -> bool) -> Outcome {
        let budget = Budget::iterations(iterations).until(expired);
        let run = self.engine.resume(&tables()?, budget);
        self.finish(run)
    }

    /// Says what was really applied, where that is not what the controller gave. Rates count from it.
    pub fn set_last_input(&mut self, input: &[f32; INPUTS]) {
        self.last_input = *input;
    }

    /// The last plan's inputs, u_0 first. The last of them is held to the end of the horizon.
    pub fn plan(&self) -> &[[f32; INPUTS]] {
        self.engine.x().as_chunks().0
    }

    /// x_1 to x_N under the last plan, if that was solved.
    pub fn predicted_states(&self) -> impl Iterator<Item = [f32; STATES]> {
        model::predict(&self.engine)
    }

    /// After an infeasible tick, the limits that cannot all hold: each one's name and step.
    pub fn limits_at_fault(&self) -> impl Iterator<Item = (&'static str, usize)> {
        self.engine
            .rows_at_fault()
            .filter_map(|row| ROWS.get(row).copied())
    }

    /// After a solved tick, an estimate of the largest error in the plan. It costs more than a tick.
    pub fn error_estimate(&mut self) -> Option<f32> {
        self.engine.error_estimate(&tables().ok()?)
    }

    /// Forgets the last plan and the last input.
    pub fn reset(&mut self) {
        self.engine.reset();
        self.last_input = [0.0; INPUTS];
    }

    #[inline]
    fn finish(&mut self, run: Result<Report<f32>, Error>) -> Outcome {
        let report = run.map_err(name_the_part)?;
        let mut input = self.plan().first().copied().unwrap_or([0.0; INPUTS]);
        let before = self.engine.parameters().last_chunk::<INPUTS>();
        for (index, row, [least_rate, most_rate]) in RATE_LIMITS {
            if let (Some(before), Some(&rate)) = (before, self.engine.z().get(row)) {
                // The limit itself is exact, where the solver's sum has been rounded.
                let (least, most) = (before[index] + least_rate, before[index] + most_rate);
                let value = match input[index] {
                    value if rate >= most_rate || value > most => most,
                    value if rate <= least_rate || value < least => least,
                    value => value,
                };
                input[index] = match value {
                    _ if value > UPPER[index] => UPPER[index],
                    _ if value < LOWER[index] => LOWER[index],
                    _ => value,
                };
            }
        }
        self.last_input = input;
        Ok((input, report))
    }
}

impl Default for Controller {
    fn default() -> Self {
        Self::new()
    }
}

/// The parts, one after another.
#[inline]
fn gather(parts: [&[f32]; PARTS.len()]) -> [f32; PARAMETERS] {
    let mut parameters = [0.0; PARAMETERS];
    for (part, (_, start)) in parts.into_iter().zip(PARTS) {
        for (parameter, value) in parameters.iter_mut().skip(start).zip(part) {
            *parameter = *value;
        }
    }
    parameters
}

/// The solver counts through all the parameters, and the caller through each part.
#[cold]
fn name_the_part(error: Error) -> Error {
    let Error::NotFinite { index, .. } = error else {
        return error;
    };
    let part = PARTS.into_iter().rfind(|part| part.1 <= index);
    part.map_or(error, |(field, start)| Error::NotFinite {
        field,
        index: index - start,
    })
}
