//! Where a run starts: from the last plan, shifted by a step, or from the model's guess.

use super::model::Model;
use super::sizes::Shape;
use super::stage::{FREE, UPPER, end};
use super::workspace::{Phase, Workspace};
use crate::kernels::flow::rolled;
use crate::kernels::linalg::{Entries, at_most, clamp, copy, max, min};
use crate::kernels::written_out::each;
use crate::{Error, Real};

/// Bounds that are this many times wider than the input ever is say nothing of its size.
const WIDEST: f64 = 100.0;

/// Refuses bounds that no number meets, and players who are not there. Indices count through the
/// steps.
#[inline(always)]
pub(super) fn require_sound<T: Real>(model: &impl Model<T>) -> Result<(), Error> {
    let sizes = model.sizes().get();
    let out_of_range = |field, index, condition| {
        Err(Error::OutOfRange {
            field,
            index,
            condition,
        })
    };
    let require_interval =
        |field, index, [lower, upper]: [T; 2]| match at_most(T::ZERO, upper - lower) {
            true => Ok(()),
            false => Err(Error::EmptyInterval { field, index }),
        };
    if [sizes.states, sizes.inputs, sizes.steps, sizes.players].contains(&0) {
        let condition = "a state, an input, a step and a player";
        return Err(Error::Unsupported { condition });
    }
    for step in 0..sizes.steps {
        for j in 0..sizes.inputs {
            require_interval(
                "input_limits",
                step * sizes.inputs + j,
                model.input_limits(step, j),
            )?;
            if model.owner(j) >= sizes.players {
                return out_of_range("owner", j, "to be one of the players");
            }
        }
    }
    for step in 0..sizes.steps + 1 {
        for constraint in 0..sizes.constraints {
            let index = step * sizes.constraints + constraint;
            if let Some(limit) = model.limit(step, constraint) {
                require_interval("limit", index, limit.interval)?;
                if !at_most(T::ZERO, limit.weight) {
                    return out_of_range("limit", index, "a weight of zero or more");
                }
                if limit.player.is_some_and(|player| player >= sizes.players) {
                    return out_of_range("limit", index, "one of the players");
                }
            }
        }
    }
    Ok(())
}

impl<T: Real, M: Model<T>> Workspace<'_, T, M> {
    /// The bounds of an input or a constraint, if it has any in this step.
    #[inline(always)]
    pub fn interval(&self, step: usize, bound: usize) -> Option<[T; 2]> {
        match bound.checked_sub(self.model.sizes().get().inputs) {
            None => (step < self.steps()).then(|| self.model.input_limits(step, bound)),
            Some(index) => self.model.limit(step, index).map(|limit| limit.interval),
        }
    }

    /// Drops step 0, and repeats the last step.
    #[inline(never)]
    pub fn shift(&mut self, state: &[T]) -> Option<()> {
        let (shape, last) = (self.model.sizes(), self.steps());
        let states = shape.get().states;
        let first = self.stages.first + 1;
        self.stages.first = if first > last { 0 } else { first };
        self.state.first = self.stages.first;
        let [before, end] = self.stages.pair(last - 1)?;
        if last > 1 {
            copy(end.point, before.point);
        }
        copy(end.sides, before.sides);
        copy(end.path, before.path);
        copy(end.multipliers, before.multipliers);
        let has_laws = match self.state.phase {
            Phase::Judge => true,
            Phase::Linearise => self.state.length > T::ZERO,
            _ => false,
        };
        // The step that was the last stands before the new one, or with one step after it.
        let [old, new] = match last.checked_sub(2) {
            Some(step) => self.stages.pair(step)?,
            None => self.stages.pair(0).map(|[new, old]| [old, new])?,
        };
        each!(j in shape.each_input => {
            new.point.put(states + j, old.point.at(states + j));
            new.sides.put(j, old.sides.at(j));
            new.path.put(j, old.path.at(j));
        });
        let stage = self.stages.get(0)?;
        each!(i in shape.each_state => {
            stage.step.put(i, state.at(i) - stage.point.at(i));
            stage.point.put(i, state.at(i));
        });
        self.state.began_cold = false;
        self.begin(if has_laws {
            Phase::RollOut
        } else {
            Phase::Linearise
        })
    }

    /// The last step is new, and has no law. After a roll-out this gives it the input that is best
    /// for it alone, which is the plan's own if the terminal cost is the LQR's.
    #[inline(never)]
    pub fn fit_last_step(&mut self) -> Option<T> {
        let (sizes, step) = (self.model.sizes().get(), self.steps() - 1);
        self.pass_backward(step)?;
        let stage = self.stages.get(step)?;
        for j in 0..sizes.inputs {
            let change = stage.laws.at(j * (sizes.states + 1) + sizes.states);
            if stage.sides.at(j).now == FREE && change.is_finite() {
                let [lower, upper] = self.model.input_limits(step, j);
                let input = stage.point.at(sizes.states + j) + change;
                stage
                    .point
                    .put(sizes.states + j, clamp(input, lower, upper));
            }
        }
        self.linearise(step)
    }

    /// Starts from the model's guess, with no bound active. Stage 0 has the measured state.
    #[cold]
    #[inline(never)]
    pub fn start_cold(&mut self) -> Option<()> {
        let sizes = self.model.sizes().get();
        let state = self.scratch.line_mut(0, sizes.states);
        copy(state, self.stages.get(0)?.point);
        self.stages.numbers.fill(T::ZERO);
        for step in rolled(sizes.steps + 1) {
            let point = self.stages.get(step)?.point;
            copy(point, state);
            self.model.guess(step, point);
            for number in point.iter_mut().filter(|number| !number.is_finite()) {
                *number = T::ZERO;
            }
            if step == 0 {
                copy(point, state);
            }
        }
        self.state.began_cold = true;
        self.begin(Phase::Linearise)
    }

    /// Fits the plan and the active set to this tick's bounds.
    #[inline(never)]
    fn begin(&mut self, phase: Phase) -> Option<()> {
        let (model, sizes) = (self.model, self.model.sizes());
        let (states, inputs) = (sizes.get().states, sizes.get().inputs);
        for step in rolled(self.steps() + 1) {
            let stage = self.stages.get(step)?;
            let mut fit = |bound: usize, interval: Option<[T; 2]>| {
                let now = stage.sides.at(bound).now;
                let side = match interval {
                    Some([lower, upper]) if lower == upper && now == FREE => UPPER,
                    Some(interval) if now != FREE && end(interval, now).is_finite() => now,
                    _ => FREE,
                };
                if let Some(sides) = stage.sides.get_mut(bound) {
                    (sides.now, sides.first, sides.wanted) = (side, side, side);
                }
            };
            let has_inputs = step < sizes.get().steps;
            each!(j in sizes.each_input => fit(j, has_inputs.then(|| model.input_limits(step, j))));
            each!(index in sizes.each_constraint => {
                fit(inputs + index, model.limit(step, index).map(|limit| limit.interval));
            });
            each!(j in sizes.each_input => if has_inputs {
                let [lower, upper] = model.input_limits(step, j);
                stage.point.put(states + j, clamp(stage.point.at(states + j), lower, upper));
            });
        }
        self.measure_ranges()?;
        let state = &mut *self.state;
        (state.length, state.least_size, state.idle) = (T::ZERO, T::INFINITY, 0);
        state.residual = T::INFINITY;
        // A slow direction that the last tick found is likely to be there still.
        state.gain = max(T::ONE, T::from_f64(0.5) * state.gain);
        state.records_pivots = state.began_cold;
        (state.phase, state.is_published) = (phase, false);
        Some(())
    }

    /// An input's range is the width of its bounds, where it has both. If they are far, it is its size, or one.
    #[inline(never)]
    pub fn measure_ranges(&mut self) -> Option<()> {
        let sizes = self.model.sizes().get();
        for j in 0..sizes.inputs {
            let mut width = T::ZERO;
            for step in 0..sizes.steps {
                let [lower, upper] = self.model.input_limits(step, j);
                if (upper - lower).is_finite() {
                    width = max(width, upper - lower);
                }
            }
            if !(T::ZERO < width && width <= T::from_f64(WIDEST)) {
                let mut size = T::ONE;
                for step in rolled(sizes.steps) {
                    size = max(
                        size,
                        self.stages.get(step)?.point.at(sizes.states + j).abs(),
                    );
                }
                width = if T::ZERO < width {
                    min(width, T::from_f64(WIDEST) * size)
                } else {
                    size
                };
            }
            self.ranges.put(j, width);
        }
        Some(())
    }
}
