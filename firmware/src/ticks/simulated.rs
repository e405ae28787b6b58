//! The plant that a file describes: its sequence of ticks, or its closed loop.

use equipoise::Status;

use super::Plant;

/// A world of numbers, and how they go from tick to tick. They are kept in f64, as `equipoise simulate`
/// keeps them.
pub struct Script<const WORLD: usize, const GIVEN: usize, const RESULTS: usize> {
    /// The length of the run.
    pub ticks: u32,
    /// Their values in the first tick.
    pub first: [f64; WORLD],
    /// Writes what the solver is given of them, with no noise.
    pub sense: fn(&[f64; WORLD], &mut [f64; GIVEN]),
    /// Moves them on by one tick, in which this was the result.
    pub next: fn(&mut [f64; WORLD], &[f32; RESULTS]),
    /// What else happens, in the order of the ticks.
    pub events: &'static [Event],
}

/// A tick, a position, what happens there as the tick begins, and a value.
pub type Event = (u32, u16, Change, f64);

/// What an [`Event`] does with its value.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Change {
    /// It replaces a number of the world.
    Set,
    /// It is added to a number of the world.
    Push,
    /// It is added to a number that the solver is given, in this tick alone.
    Noise,
}

/// A [`Script`] in progress.
pub struct Simulated<'a, const WORLD: usize, const GIVEN: usize, const RESULTS: usize> {
    script: &'a Script<WORLD, GIVEN, RESULTS>,
    events: &'a [Event],
    tick: u32,
    truth: [f64; WORLD],
}

impl<'a, const WORLD: usize, const GIVEN: usize, const RESULTS: usize>
    Simulated<'a, WORLD, GIVEN, RESULTS>
{
    /// At the script's first tick.
    pub fn new(script: &'a Script<WORLD, GIVEN, RESULTS>) -> Self {
        Self {
            script,
            events: script.events,
            tick: 0,
            truth: script.first,
        }
    }
}

impl<const WORLD: usize, const GIVEN: usize, const RESULTS: usize> Plant<GIVEN, RESULTS>
    for Simulated<'_, WORLD, GIVEN, RESULTS>
{
    fn sense(&mut self) -> Option<[f32; GIVEN]> {
        if self.tick == self.script.ticks {
            return None;
        }
        let count = self.events.partition_point(|event| event.0 == self.tick);
        let due = self.events.split_off(..count)?;
        for &(_, position, change, value) in due {
            match change {
                Change::Set => *self.truth.get_mut(usize::from(position))? = value,
                Change::Push => *self.truth.get_mut(usize::from(position))? += value,
                Change::Noise => {}
            }
        }
        let mut given = [0.0; GIVEN];
        (self.script.sense)(&self.truth, &mut given);
        for &(_, position, _, noise) in due.iter().filter(|event| event.2 == Change::Noise) {
            *given.get_mut(usize::from(position))? += noise;
        }
        self.tick += 1;
        Some(given.map(|value| value as f32))
    }

    fn act(&mut self, result: &[f32; RESULTS], _: Status) {
        (self.script.next)(&mut self.truth, result);
    }
}
