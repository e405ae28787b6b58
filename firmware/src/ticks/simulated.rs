//! The plant that a file describes: its sequence of ticks, or its closed loop.

use equipoise::Status;

use super::Plant;

/// How the numbers that the solver is given go from tick to tick. They are kept in f64, as
/// `equipoise simulate` keeps them.
pub struct Script<const GIVEN: usize, const RESULTS: usize> {
    /// The length of the run.
    pub ticks: u32,
    /// Their values in the first tick.
    pub first: [f64; GIVEN],
    /// Moves them on by one tick, in which this was the result.
    pub next: fn(&mut [f64; GIVEN], &[f32; RESULTS]),
    /// What else happens to them, in the order of the ticks.
    pub events: &'static [Event],
}

/// A tick, the position of a number, and what happens to that number as the tick begins.
pub type Event = (u32, u16, Change, f64);

/// What an [`Event`] does with its value.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Change {
    /// It replaces the number.
    Set,
    /// It is added to the number.
    Push,
    /// It is added to this tick's reading of the number, after any other change.
    Noise,
}

/// A [`Script`] in progress.
pub struct Simulated<'a, const GIVEN: usize, const RESULTS: usize> {
    script: &'a Script<GIVEN, RESULTS>,
    events: &'a [Event],
    tick: u32,
    truth: [f64; GIVEN],
}

impl<'a, const GIVEN: usize, const RESULTS: usize> Simulated<'a, GIVEN, RESULTS> {
    /// At the script's first tick.
    pub fn new(script: &'a Script<GIVEN, RESULTS>) -> Self {
        Self {
            script,
            events: script.events,
            tick: 0,
            truth: script.first,
        }
    }
}

impl<const GIVEN: usize, const RESULTS: usize> Plant<GIVEN, RESULTS>
    for Simulated<'_, GIVEN, RESULTS>
{
    fn sense(&mut self) -> Option<[f32; GIVEN]> {
        if self.tick == self.script.ticks {
            return None;
        }
        let count = self.events.partition_point(|event| event.0 == self.tick);
        let mut given = self.truth.map(|value| value as f32);
        for &(_, position, change, value) in self.events.split_off(..count)? {
            let truth = self.truth.get_mut(usize::from(position))?;
            let reading = match change {
                Change::Set => value,
                Change::Push | Change::Noise => *truth + value,
            };
            if change != Change::Noise {
                *truth = reading;
            }
            given[usize::from(position)] = reading as f32;
        }
        self.tick += 1;
        Some(given)
    }

    fn act(&mut self, result: &[f32; RESULTS], _: Status) {
        (self.script.next)(&mut self.truth, result);
    }
}
