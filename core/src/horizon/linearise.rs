//! Evaluating the model along the plan, and measuring how far the plan is from its dynamics.

use super::hard::ROUNDINGS;
use super::model::{Entry, Model, add_entry};
use super::sizes::Shape;
use super::stage::FREE;
use super::workspace::{Phase, Workspace};
use crate::Real;
use crate::kernels::flow::rolled;
use crate::kernels::linalg::{Entries, at_most, clamp, max};
use crate::kernels::written_out::{Local, each};

/// A roll-out ends where its feedback asks for so many ranges of an input. The plant is then running
/// away, and the rest of the last plan is the better start.
const MOST_FEEDBACK: f64 = 3.0;

impl<T: Real, M: Model<T>> Workspace<'_, T, M> {
    /// Fills in the stages' defects, values and Jacobians from `first` on, and gives the largest relative defect, or
    /// NaN. A roll-out closes each defect as it goes, and feeds the change of state back.
    ///
    /// A state's defects are relative to how far it moves in a step, and the inputs could move it,
    /// both as root mean squares. That depends on neither its unit nor its origin, but for what rounding needs.
    #[inline(never)]
    pub fn linearise(&mut self, first: usize) -> Option<T> {
        let (model, sizes) = (self.model, self.model.sizes());
        let (states, last) = (sizes.get().states, self.steps());
        let mut local = M::Sizes::IS_WRITTEN_OUT.then(Local::new);
        let scratch = Local::or(&mut local, self.scratch, 2 * states);
        let (defects, motions) = scratch.split_at_mut_checked(states)?;
        let ranges = self.ranges.get(..sizes.get().inputs)?;
        let rounding = T::from_f64(ROUNDINGS) * T::EPSILON / self.tolerance;
        let mut poison = T::ZERO;
        each!(i in sizes.each_state => {
            defects.put(i, T::ZERO);
            motions.put(i, T::MIN_POSITIVE);
        });
        let mut rolls_out = self.state.phase == Phase::RollOut;
        for step in rolled(last).starting_at(first) {
            let [stage, next] = self.stages.pair(step)?;
            each!(j in sizes.each_input => if rolls_out && step + 1 < last && stage.sides.at(j).now == FREE {
                let mut input = stage.point.at(states + j);
                each!(l in sizes.each_state => input += stage.laws.at(j * (states + 1) + l) * stage.step.at(l));
                let [lower, upper] = model.input_limits(step, j);
                let feedback = input - stage.point.at(states + j);
                rolls_out = at_most(feedback.abs(), T::from_f64(MOST_FEEDBACK) * ranges.at(j));
                if rolls_out {
                    stage.point.put(states + j, clamp(input, lower, upper));
                }
            });
            let jacobian = stage.jacobian.line_mut(0, states * sizes.get().variables());
            model.dynamics(step, stage.point, stage.defects, jacobian);
            if rolls_out {
                each!(i in sizes.each_state => {
                    next.step.put(i, stage.defects.at(i) - next.point.at(i));
                    next.point.put(i, stage.defects.at(i));
                    poison += stage.defects.at(i) * T::ZERO;
                    stage.defects.put(i, T::ZERO);
                });
                continue;
            }
            each!(i in sizes.each_state => {
                let (from, to) = (stage.point.at(i), stage.defects.at(i));
                let defect = to - next.point.at(i);
                stage.defects.put(i, defect);
                defects.put(i, defects.at(i) + defect * defect);
                let mut motion = motions.at(i) + (to - from) * (to - from) + rounding * to * (rounding * to);
                each!(j in sizes.each_input => if model.entry(i, states + j) != Entry::Zero {
                    let reach = add_entry(model, jacobian, [i, states + j], ranges.at(j), -T::ZERO);
                    motion += reach * reach;
                });
                motions.put(i, motion);
            });
        }
        for step in rolled(if sizes.get().constraints > 0 {
            last + 1
        } else {
            0
        })
        .starting_at(first)
        {
            let stage = self.stages.get(step)?;
            let jacobian = stage.jacobian.get_mut(states * sizes.get().variables()..)?;
            model.constraints(step, stage.point, stage.values, jacobian);
            each!(index in sizes.each_constraint => if model.limit(step, index).is_some() {
                stage.penalties.put(index, T::ZERO);
                poison += stage.values.at(index) * T::ZERO;
            });
        }
        let mut largest = T::ZERO;
        each!(i in sizes.each_state => {
            largest = max(largest, defects.at(i) / motions.at(i));
            poison += defects.at(i) * T::ZERO;
        });
        Some(largest.sqrt() + poison)
    }
}
