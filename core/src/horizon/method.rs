//! Gauss-Newton steps on the whole plan, with its states as unknowns too.
//!
//! Bock and Plitt, "A multiple shooting algorithm for direct solution of optimal control problems".
//! Diehl, Bock and Schloder, "A real-time iteration scheme for nonlinear optimization in optimal
//! feedback control". The step's length is that of Irons and Tuck, "A version of the Aitken
//! accelerator for computer iteration", which needs no cost to descend on, and so serves a game.
//!
//! The dynamics and constraints must be smooth, and each player's curvature must determine its inputs.
//!
//! ```text
//! repeat:
//!     d = the answer of the subproblem, linearised at the plan z        (subproblem.rs)
//!     t = t_last  d_last' (d_last - d) / |d_last - d|^2,   at first 1
//!     gain = the largest  1 / (1 - |1 - 1/t|)  since d became small
//!     solved, if  gain |d|,  the defects  and the violations are all within the tolerance
//!     z += t d,   with t at most 1 until d is small, and the defects smaller,
//!                 and halved while the new defects show that the step outran the linearisation
//! ```
//!
//! d is zero exactly where every player's optimality conditions hold. It is the plan's error to first
//! order, and the gain is what the curvature that the subproblem leaves out multiplies that by. That
//! curvature is `1/t - 1` times the subproblem's along d, and may have the other sign in a direction
//! that d hardly shows. Inputs are measured in their ranges.

use core::ops::ControlFlow::{self, Break, Continue};

use super::model::Model;
use super::sizes::Shape;
use super::stage::{FREE, end};
use super::workspace::{Phase, Workspace};
use crate::kernels::flow::rolled;
use crate::kernels::linalg::{Entries, at_most, clamp, max, min};
use crate::kernels::written_out::each;
use crate::{Real, Status};

/// A linearisation is trusted while the relative defect is at most this much more than it predicts.
const TRUSTED_DEFECT: f64 = 0.5;
/// The shortest and the longest step, as shares of d.
const SHORTEST: f64 = 1.0 / 64.0;
const LONGEST: f64 = 4.0;
/// Below this size d has settled, so that its trend may be followed past its end.
const SETTLED: f64 = 0.03;
/// Until it has, t is too cautious, and any step below twice it still converges.
const BOLDNESS: f64 = 1.5;
/// The most that the error is taken to exceed d by. A greater t is mostly rounding.
const MOST_GAIN: f64 = 32.0;
/// The same where t is short, so that the gain is only a suspicion.
const MOST_SUSPECTED: f64 = 16.0;
/// d keeps its direction if its squared change is below this share of its square.
const DRIFT: f64 = 0.1;
/// A run has stalled when so many iterations have neither made d smaller nor asked for the longest step.
const MOST_IDLE: u32 = 30;

/// The inputs' part of d and of the last d, each divided by its range.
struct Trend<T> {
    largest: T,
    /// `d_last' (d_last - d)`
    along: T,
    /// `|d_last - d|^2`
    change: T,
    /// `|d|^2`
    size: T,
}

impl<T: Real, M: Model<T>> Workspace<'_, T, M> {
    /// Linearises, or takes back half of the last step. `None` if the model is not finite nearby.
    #[inline]
    pub fn settle(&mut self) -> Option<()> {
        let mut defect = self.linearise(0)?;
        if self.state.phase == Phase::RollOut {
            defect += self.fit_last_step()?;
        }
        let state = &mut *self.state;
        state.evaluations += 1;
        let predicted = max(T::ZERO, T::ONE - state.length) * state.defect;
        let is_trusted = at_most(defect, predicted + T::from_f64(TRUSTED_DEFECT));
        if !is_trusted && state.length > T::from_f64(SHORTEST) {
            state.length *= T::from_f64(0.5);
            return self.move_by(-self.state.length);
        }
        state.defect = defect;
        self.begin_subproblem();
        defect.is_finite().then_some(())
    }

    /// With the subproblem solved, ends the run or moves the plan.
    #[inline]
    pub fn judge(&mut self) -> Option<ControlFlow<Status>> {
        let trend = self.trend()?;
        let state = &mut *self.state;
        let last = state.length;
        let length = match last > T::ZERO {
            false => T::ONE,
            true if trend.along > T::ZERO => last * trend.along / trend.change,
            true => last + last,
        };
        let size = max(trend.largest, state.defect);
        if size <= T::from_f64(SETTLED) {
            let margin = max(
                T::from_f64(2.0) - T::ONE / length,
                T::from_f64(1.0 / MOST_SUSPECTED),
            );
            let gain = max(min(length, T::from_f64(MOST_GAIN)), T::ONE / margin);
            state.gain = max(state.gain, gain);
        }
        // A step beyond 1 opens the defects again, by t - 1 times their size.
        let longest = T::ONE + trend.largest / max(state.defect, T::MIN_POSITIVE);
        let length = clamp(
            length,
            T::from_f64(SHORTEST),
            min(longest, T::from_f64(LONGEST)),
        );
        let residual = max(state.gain * trend.largest, state.defect);
        let is_close = residual <= self.tolerance;
        let is_settled = size * max(T::ONE, length) <= T::from_f64(SETTLED);
        // Beside a saddle d grows for a long time, but keeps its direction.
        let is_drifting = trend.change < T::from_f64(DRIFT) * trend.size;
        // Where an equilibrium has ended, the plan slides past its remains, whose small d is no mark to beat.
        if size < state.least_size || length >= T::from_f64(LONGEST) {
            (state.least_size, state.idle) = (size, 0);
        } else if !is_drifting {
            state.idle += 1;
        }
        state.residual = residual;
        // The last tick's gain says nothing of another active set.
        let is_gain_known = last > T::ZERO || state.passes == 1;
        if is_close && is_gain_known && state.is_exact && self.constraints_hold()? {
            return Some(Break(Status::Solved));
        }
        let is_at_rest = is_close || (is_settled && self.state.idle > 0);
        if self.model.sizes().get().constraints > 0 && is_at_rest && self.is_infeasible()? {
            self.publish_conflict()?;
            return Some(Break(Status::Infeasible));
        }
        if self.state.idle >= MOST_IDLE {
            return Some(Break(Status::Stalled));
        }
        let state = &mut *self.state;
        state.length = if is_settled {
            length
        } else {
            min(T::from_f64(BOLDNESS) * length, T::ONE)
        };
        (state.phase, state.residual) = (Phase::Linearise, T::INFINITY);
        self.move_by(self.state.length)?;
        if !is_settled {
            self.measure_ranges()?;
        }
        Some(Continue(()))
    }

    #[inline(never)]
    fn trend(&mut self) -> Option<Trend<T>> {
        let sizes = self.model.sizes();
        let [mut largest, mut along, mut change, mut size] = [T::ZERO; 4];
        let ranges = self.ranges.get(..sizes.get().inputs)?;
        for step in rolled(sizes.get().steps) {
            let stage = self.stages.get(step)?;
            each!(j in sizes.each_input => {
                let d = stage.step.at(sizes.get().states + j) / ranges.at(j);
                let last = stage.last_step.at(j) / ranges.at(j);
                largest = max(largest, d.abs());
                along += last * (last - d);
                change += (last - d) * (last - d);
                size += d * d;
            });
        }
        Some(Trend {
            largest,
            along,
            change,
            size,
        })
    }

    /// `z += change d`. The subproblem's active set and multipliers become the next one's start.
    #[inline(never)]
    fn move_by(&mut self, change: T) -> Option<()> {
        let (model, sizes) = (self.model, self.model.sizes());
        let (states, inputs, last) = (sizes.get().states, sizes.get().inputs, self.steps());
        for step in rolled(last + 1) {
            let stage = self.stages.get(step)?;
            let mut keep = |bound| {
                stage.path.put(bound, stage.basics.at(bound));
                stage.sides.get_mut(bound).map_or(FREE, |sides| {
                    sides.first = sides.now;
                    sides.now
                })
            };
            each!(index in sizes.each_constraint => {
                let is_active = keep(inputs + index) != FREE;
                stage.multipliers.put(index, if is_active { stage.basics.at(inputs + index) } else { T::ZERO });
            });
            each!(j in sizes.each_input => if step < last {
                let [lower, upper] = model.input_limits(step, j);
                let input = match keep(j) {
                    side if side != FREE && change == T::ONE => end([lower, upper], side),
                    _ => clamp(stage.point.at(states + j) + change * stage.step.at(states + j), lower, upper),
                };
                stage.point.put(states + j, input);
                stage.last_step.put(j, stage.step.at(states + j));
            });
            each!(i in sizes.each_state => stage.point.put(i, stage.point.at(i) + change * stage.step.at(i)));
        }
        Some(())
    }
}
