//! What a tick costs under a budget of iterations, on a board.

use crate::Subject;
use crate::board::ticks_of;
use crate::solver::bytes;

/// One call of a solver.
pub enum Call {
    /// Applies the data of this tick, and solves for at most so many iterations.
    Open(usize, u32),
    /// Goes on for one iteration.
    Resume,
}

/// Runs all the ticks as its cold solve. Its point is the most counter ticks that opening a tick
/// took, and the most that one further iteration took.
pub struct Metered<F> {
    /// Makes a call, and says whether its budget ran out.
    call: F,
    ticks: usize,
    /// With none, each tick opens with no iterations and is then resumed one at a time.
    budget: Option<u32>,
    most: [f32; 2],
}

/// A run that is still going is cut short here, and its later iterations are taken to be like these.
const MOST_RESUMED: usize = 300;

impl<F: FnMut(Call) -> bool> Metered<F> {
    /// Measures `call` over so many ticks.
    pub fn new(ticks: usize, budget: Option<u32>, call: F) -> Self {
        Self {
            call,
            ticks,
            budget,
            most: [0.0; 2],
        }
    }

    #[inline(never)]
    fn measure(&mut self, call: Call) -> bool {
        let most = &mut self.most[usize::from(matches!(call, Call::Resume))];
        let (ticks, is_spent) = ticks_of(|| (self.call)(core::hint::black_box(call)));
        *most = most.max(ticks as f32);
        is_spent
    }
}

impl<F: FnMut(Call) -> bool> Subject for Metered<F> {
    fn cold(&mut self) {
        for tick in 0..self.ticks {
            if self.measure(Call::Open(tick, self.budget.unwrap_or(0))) && self.budget.is_none() {
                (0..MOST_RESUMED).all(|_| self.measure(Call::Resume));
            }
        }
    }

    fn warm(&mut self, _: usize) {}

    fn steps(&self) -> usize {
        0
    }

    fn iterations(&self) -> Option<u32> {
        Some(0)
    }

    fn x(&self) -> &[u8] {
        bytes(&self.most)
    }

    fn workspace(&self) -> usize {
        0
    }
}
