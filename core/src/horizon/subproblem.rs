//! The subproblem: the game with linear dynamics and constraints, and quadratic costs.
//!
//! A *pass* solves it for one active set, backward and then forward, and finds the bounds that are
//! on the wrong side: free and violated, or active with a multiplier of the wrong sign.
//!
//! ```text
//! while their number falls:   change them all                           (Judice and Pires)
//! otherwise:                  go back to the first active set, and in each pass
//!                             move towards its answer until one bound must change   (Katzenelson)
//! ```
//!
//! The first is quick, and may cycle. The second ends if the subproblem is strongly monotone.
//!
//! A longer horizon may need more passes, so an iteration has a fixed number of them, and the next
//! goes on where it stopped.

use super::model::{Model, add_entry};
use super::sizes::Shape;
use super::stage::{FREE, LOWER, Side, Stage, UPPER, end};
use super::workspace::{Phase, Workspace};
use crate::Real;
use crate::kernels::flow::{rolled, seldom};
use crate::kernels::linalg::{Entries, clamp, copy};
use crate::kernels::written_out::{Local, each};

/// The passes that may fail to lower the number of wrong bounds, before the path is taken.
const MOST_SETBACKS: u8 = 2;
/// A path is given up after this many passes for each bound. It seldom needs one.
const PASSES_PER_BOUND: usize = 3;
/// The passes of an iteration. A pass keeps the inputs to their bounds, so an early answer is a good step.
const PASSES: u32 = 3;
/// The same with a hard constraint, which an early answer may violate by far.
const HARD_PASSES: u32 = 12;
/// An input stays free this share of the tolerance beyond its bound. Where a plan rests on a bound
/// with no multiplier, rounding would otherwise change its side for ever.
const SLACK: f64 = 0.01;

/// The bounds that a pass found on the wrong side.
struct Wrong<T> {
    count: u32,
    /// The share of the way from the path's point to the pass's answer at which the first is met.
    share: T,
    /// Its step and its place among the bounds.
    first: [usize; 2],
    /// The one that is let be.
    spared: Option<[usize; 2]>,
    /// Zero, or NaN if some basic variable was not finite.
    poison: T,
}

impl<T: Real> Wrong<T> {
    /// Notes the basic variable of a bound, and gives the side that it should change to, if any.
    #[inline(always)]
    fn judge(
        &mut self,
        stage: &mut Stage<'_, T>,
        place: [usize; 2],
        interval: [T; 2],
        basic: T,
        slack: T,
    ) -> Option<Side> {
        let ([lower, upper], [_, bound]) = (interval, place);
        stage.basics.put(bound, basic);
        self.poison += basic * T::ZERO;
        let now = stage.sides.at(bound).now;
        let wanted = match now {
            FREE if basic > upper => UPPER,
            FREE if basic < lower => LOWER,
            UPPER if basic < T::ZERO && lower < upper => FREE,
            LOWER if basic > T::ZERO && lower < upper => FREE,
            _ => now,
        };
        let edge = crossing(interval, wanted);
        let changes = seldom(wanted != now) && (now != FREE || (basic - edge).abs() > slack);
        if let Some(sides) = stage.sides.get_mut(bound) {
            sides.wanted = if changes { wanted } else { now };
        }
        if changes {
            self.count(place, edge, stage.path.at(bound), basic);
        }
        changes.then_some(wanted)
    }

    #[inline(never)]
    fn count(&mut self, place: [usize; 2], crossing: T, from: T, to: T) {
        // A bound that was just freed cannot be violated, but by rounding.
        if self.spared != Some(place) {
            self.count += 1;
            let is_past = (from - crossing) * (to - crossing) >= T::ZERO;
            let share = if is_past {
                T::ZERO
            } else {
                (crossing - from) / (to - from)
            };
            if share < self.share {
                (self.share, self.first) = (share, place);
            }
        }
    }
}

/// The basic variable at which a bound changes to the `wanted` side.
#[inline(always)]
fn crossing<T: Real>(interval: [T; 2], wanted: Side) -> T {
    if wanted == FREE {
        T::ZERO
    } else {
        end(interval, wanted)
    }
}

impl<T: Real, M: Model<T>> Workspace<'_, T, M> {
    pub fn begin_subproblem(&mut self) {
        let state = &mut *self.state;
        (state.phase, state.passes, state.freed) = (Phase::Blocks, 0, None);
        (state.fewest_wrong, state.setbacks) = (u32::MAX, 0);
    }

    /// Whether the next piece of work is the first of an iteration.
    #[inline(always)]
    pub fn is_between_iterations(&self) -> bool {
        let passes = self.state.passes;
        match self.state.phase {
            Phase::Linearise | Phase::RollOut => true,
            Phase::Judge => false,
            Phase::Blocks | Phase::Path => {
                seldom(passes >= PASSES)
                    && passes.is_multiple_of(if self.has_hard() { HARD_PASSES } else { PASSES })
            }
        }
    }

    /// Moves a plan that this run has not moved yet by the last pass's answer, for a caller who will
    /// not wait for a better one. The next pass takes that back.
    #[cold]
    #[inline(never)]
    pub fn publish_unfinished(&mut self) -> Option<()> {
        let (sizes, state) = (self.model.sizes().get(), &mut *self.state);
        let has_answer =
            matches!(state.phase, Phase::Blocks | Phase::Path) && state.passes >= PASSES;
        if !has_answer
            || state.length > T::ZERO
            || core::mem::replace(&mut state.is_published, true)
        {
            return Some(());
        }
        for step in rolled(sizes.steps + 1) {
            for l in rolled(sizes.variables()) {
                let bounds = l
                    .checked_sub(sizes.states)
                    .and_then(|j| self.interval(step, j));
                let [lower, upper] = bounds.unwrap_or([-T::INFINITY, T::INFINITY]);
                let stage = self.stages.get(step)?;
                let (from, to) = (stage.point.at(l), stage.point.at(l) + stage.step.at(l));
                stage.step.put(l, from);
                if to.is_finite() {
                    stage.point.put(l, clamp(to, lower, upper));
                }
            }
        }
        Some(())
    }

    #[cold]
    #[inline(never)]
    fn take_back(&mut self) -> Option<()> {
        self.state.is_published = false;
        for step in rolled(self.steps() + 1) {
            let stage = self.stages.get(step)?;
            copy(stage.point, stage.step);
        }
        Some(())
    }

    /// One pass, and the change of the active set that it asks for. `None` if it overflows.
    pub fn pass(&mut self) -> Option<()> {
        let sizes = self.model.sizes().get();
        if self.state.is_published {
            self.take_back()?;
        }
        self.set_penalties()?;
        let is_definite = self.pass_backward(0)?;
        let wrong = self.pass_forward()?;
        let state = &mut *self.state;
        state.passes += 1;
        let is_finite = wrong.poison == T::ZERO;
        let is_endless =
            state.passes as usize > PASSES_PER_BOUND * sizes.bounds() * sizes.steps + 8;
        if is_finite && (wrong.count == 0 || is_endless) {
            // A game's pivots may be negative at an equilibrium.
            state.is_exact = wrong.count == 0 && (is_definite || sizes.players > 1);
            state.phase = Phase::Judge;
            return Some(());
        }
        if state.phase == Phase::Path {
            return is_finite.then(|| self.follow_path(&wrong))?;
        }
        state.setbacks += u8::from(wrong.count >= state.fewest_wrong);
        state.fewest_wrong = state.fewest_wrong.min(wrong.count);
        if state.setbacks > MOST_SETBACKS || !is_finite {
            state.phase = Phase::Path;
            return self.begin_path();
        }
        self.change_all()
    }

    /// `du = K dx + k`, and the next `dx = J d + c`.
    #[inline(never)]
    fn pass_forward(&mut self) -> Option<Wrong<T>> {
        let (model, sizes) = (self.model, self.model.sizes());
        let (states, inputs, last) = (sizes.get().states, sizes.get().inputs, self.steps());
        let mut local = M::Sizes::IS_WRITTEN_OUT.then(Local::new);
        let scratch = Local::or(&mut local, self.scratch, 2 * states + inputs);
        let (next, d) = scratch.split_at_mut_checked(states)?;
        let mut wrong = Wrong {
            count: 0,
            share: T::INFINITY,
            first: [0; 2],
            spared: self.state.freed,
            poison: T::ZERO,
        };
        each!(i in sizes.each_state => next.put(i, T::ZERO));
        for step in rolled(last + 1) {
            let mut stage = self.stages.get(step)?;
            each!(i in sizes.each_state => d.put(i, next.at(i)));
            each!(j in sizes.each_input => d.put(states + j, T::ZERO));
            if step < last {
                each!(j in sizes.each_input => {
                    let law = j * (states + 1);
                    let mut answer = stage.laws.at(law + states);
                    each!(l in sizes.each_state => answer += stage.laws.at(law + l) * d.at(l));
                    let (interval, input) = (model.input_limits(step, j), stage.point.at(states + j));
                    let (change, basic) = match stage.sides.at(j).now {
                        FREE => (answer, input + answer),
                        side => (end(interval, side) - input, -answer),
                    };
                    d.put(states + j, change);
                    let slack = T::from_f64(SLACK) * self.tolerance * self.ranges.at(j);
                    let wanted = wrong.judge(&mut stage, [step, j], interval, basic, slack);
                    // With the input on its bound, this pass finds those that must follow it.
                    if let Some(side @ (LOWER | UPPER)) = wanted && self.state.phase == Phase::Blocks {
                        d.put(states + j, end(interval, side) - input);
                    }
                });
                each!(i in sizes.each_state => {
                    next.put(i, add_row(model, stage.jacobian, i, d, stage.defects.at(i)));
                });
            }
            each!(l in sizes.each_variable => stage.step.put(l, d.at(l)));
            each!(index in sizes.each_constraint => if let Some(limit) = model.limit(step, index) {
                let change = add_row(model, stage.jacobian, states + index, d, -T::ZERO);
                let basic = if stage.sides.at(inputs + index).now == FREE {
                    stage.values.at(index) + change
                } else {
                    let (penalty, pull) = stage.pull(sizes.get(), index, limit);
                    pull + penalty * change
                };
                wrong.judge(&mut stage, [step, inputs + index], limit.interval, basic, T::EPSILON * basic.abs());
            });
        }
        Some(wrong)
    }

    /// Puts every bound on the side that it wants.
    #[inline(never)]
    fn change_all(&mut self) -> Option<()> {
        let sizes = self.model.sizes().get();
        for step in rolled(sizes.steps + 1) {
            let mut stage = self.stages.get(step)?;
            for bound in 0..sizes.bounds() {
                stage.set_side(bound, stage.sides.at(bound).wanted);
            }
        }
        Some(())
    }

    /// A path may begin anywhere that suits its active set. This one begins at the plan and its
    /// multipliers, with each violation reflected in its bound, so that few bounds are met at once.
    #[cold]
    #[inline(never)]
    fn begin_path(&mut self) -> Option<()> {
        let sizes = self.model.sizes().get();
        for step in rolled(sizes.steps + 1) {
            for bound in rolled(sizes.bounds()) {
                let Some([lower, upper]) = self.interval(step, bound) else {
                    continue;
                };
                let mut stage = self.stages.get(step)?;
                let first = stage.sides.at(bound).first;
                stage.set_side(bound, first);
                if first == FREE {
                    let value = match bound.checked_sub(sizes.inputs) {
                        None => stage.point.at(sizes.states + bound),
                        Some(index) => stage.values.at(index),
                    };
                    let nearest = clamp(value, lower, upper);
                    stage
                        .path
                        .put(bound, clamp(nearest + (nearest - value), lower, upper));
                }
            }
        }
        Some(())
    }

    #[inline(never)]
    fn follow_path(&mut self, wrong: &Wrong<T>) -> Option<()> {
        for step in rolled(self.steps() + 1) {
            let stage = self.stages.get(step)?;
            for (from, &to) in stage.path.iter_mut().zip(&*stage.basics) {
                *from += wrong.share * (to - *from);
            }
        }
        let [step, bound] = wrong.first;
        let interval = self.interval(step, bound)?;
        let mut stage = self.stages.get(step)?;
        let sides = stage.sides.at(bound);
        // What is freed starts from its bound, and what becomes active from a multiplier of zero.
        stage.path.put(bound, crossing(interval, sides.now));
        stage.set_side(bound, sides.wanted);
        self.state.freed = (sides.wanted == FREE).then_some(wrong.first);
        Some(())
    }
}

/// `sum + J[row, :] d`
#[inline(always)]
fn add_row<T: Real>(model: &impl Model<T>, jacobian: &[T], row: usize, d: &[T], mut sum: T) -> T {
    let sizes = model.sizes();
    each!(l in sizes.each_variable => sum = add_entry(model, jacobian, [row, l], d.at(l), sum));
    sum
}
