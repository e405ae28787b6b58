//! A controller that is given a list of numbers in each tick, and answers with its inputs.

use crate::Subject;
use crate::solver::bytes;

/// Replays recorded ticks. `control` writes the inputs, and returns its iterations if it succeeded.
pub struct Replay<F, const GIVEN: usize, const INPUTS: usize> {
    ticks: &'static [[f32; GIVEN]],
    control: F,
    workspace: usize,
    input: [f32; INPUTS],
    iterations: Option<u32>,
}

impl<F, const GIVEN: usize, const INPUTS: usize> Replay<F, GIVEN, INPUTS>
where
    F: FnMut(&[f32; GIVEN], &mut [f32; INPUTS]) -> Option<u32>,
{
    /// `workspace` is the bytes that the controller keeps.
    pub fn new(ticks: &'static [[f32; GIVEN]], workspace: usize, control: F) -> Self {
        Self {
            ticks,
            control,
            workspace,
            input: [0.0; INPUTS],
            iterations: None,
        }
    }

    #[inline(never)]
    fn tick(&mut self, index: usize) {
        if let Some(tick) = self.ticks.get(index) {
            self.iterations = (self.control)(tick, &mut self.input);
        }
    }
}

impl<F, const GIVEN: usize, const INPUTS: usize> Subject for Replay<F, GIVEN, INPUTS>
where
    F: FnMut(&[f32; GIVEN], &mut [f32; INPUTS]) -> Option<u32>,
{
    fn cold(&mut self) {
        self.tick(0);
    }

    fn warm(&mut self, step: usize) {
        self.tick(step + 1);
    }

    fn steps(&self) -> usize {
        self.ticks.len().saturating_sub(1)
    }

    fn iterations(&self) -> Option<u32> {
        self.iterations
    }

    fn x(&self) -> &[u8] {
        bytes(&self.input)
    }

    fn workspace(&self) -> usize {
        self.workspace
    }

    #[cfg(not(target_os = "none"))]
    fn reset(&mut self) {}
}
