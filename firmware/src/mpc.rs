//! A controller in a closed loop with a linear plant in f32. [`ticks`](crate::ticks) takes any plant.

use core::array;

use crate::Counter;
use crate::log::log;

/// A plant `x' = A x + B u` in discrete time, and what is asked of it.
pub struct Simulation<'a, const STATES: usize, const INPUTS: usize, const REFERENCES: usize> {
    /// A, by rows.
    pub a: [[f32; STATES]; STATES],
    /// B, by rows.
    pub b: [[f32; INPUTS]; STATES],
    /// The first state.
    pub start: [f32; STATES],
    /// The reference in each tick.
    pub references: &'a [[f32; REFERENCES]],
}

/// What a controller gives for one state.
#[derive(Clone, Copy, Debug)]
pub struct Move<const INPUTS: usize> {
    /// The input to apply.
    pub input: [f32; INPUTS],
    /// Whether the plan passed the check.
    pub is_solved: bool,
    /// The iterations begun.
    pub iterations: u32,
}

impl<const INPUTS: usize> Move<INPUTS> {
    /// Logs one line. defmt sends each number's bits.
    pub fn log(&self, ticks: u32) {
        log!(
            info,
            "input={=[?]}; solved={=bool}; iterations={=u32}; ticks={=u32}",
            self.input.as_slice(),
            self.is_solved,
            self.iterations,
            ticks
        );
    }
}

impl<const STATES: usize, const INPUTS: usize, const REFERENCES: usize>
    Simulation<'_, STATES, INPUTS, REFERENCES>
{
    /// Runs every tick at once, handing `show` each move with its cost on the counter. Returns the
    /// last state.
    ///
    /// For a real plant, wait for each period, read the state from sensors and apply the input.
    pub fn run<E>(
        &self,
        counter: &impl Counter,
        mut control: impl FnMut(&[f32; STATES], &[f32; REFERENCES]) -> Result<Move<INPUTS>, E>,
        mut show: impl FnMut(&Move<INPUTS>, u32),
    ) -> Result<[f32; STATES], E> {
        let mut state = self.start;
        for reference in self.references {
            let (outcome, cost) = counter.measure(|| control(&state, reference));
            let next = outcome?;
            show(&next, cost);
            state = array::from_fn(|i| dot(&self.a[i], &state) + dot(&self.b[i], &next.input));
        }
        Ok(state)
    }
}

fn dot(row: &[f32], vector: &[f32]) -> f32 {
    row.iter().zip(vector).map(|(a, b)| a * b).sum()
}
