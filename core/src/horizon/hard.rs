//! Hard constraints: their penalties, whether they hold, and whether they can.
//!
//! An active one is a stiff spring about its last multiplier, `y <- y + rho (g + C d - bound)`, so that
//! constraints which depend on each other do no harm. With rho a fixed multiple of what the inputs
//! resist it by, each iteration divides the violation by about that multiple, in any units.

use super::model::{Model, add_entry};
use super::sizes::Shape;
use super::stage::{FREE, Stage, end};
use super::workspace::Workspace;
use crate::Real;
use crate::kernels::flow::rolled;
use crate::kernels::linalg::{Entries, clamp, max, min};

/// The steps whose inputs count as moving a constraint: enough for a position under a motor's lag.
const STEPS_BACK: usize = 3;
/// A value may be off by this many roundings of its terms.
pub(super) const ROUNDINGS: f64 = 4.0;
/// An input with no bound is searched over this many times its size, for a plan that is feasible.
const FAR: f64 = 100.0;

/// How the inputs of the last few steps move a constraint's value, by slopes s.
#[derive(Clone, Copy)]
struct Leverage<T> {
    /// The sum of `|s| range`.
    reach: T,
    /// The sum of `s^2 / curvature`: the change for a unit of multiplier.
    compliance: T,
}

/// In a long move block the last input lies far back. So that a sweep through the steps stays linear
/// in the horizon, a leverage that took n steps to find serves the next n / 4: until this step.
type Distant<T> = Option<(Leverage<T>, usize)>;

/// `slopes += factor J[row, :]`
#[inline(never)]
fn add_gradient<T: Real>(
    model: &impl Model<T>,
    stage: &Stage<'_, T>,
    row: usize,
    factor: T,
    slopes: &mut [T],
) {
    for column in 0..model.sizes().get().variables() {
        let sum = add_entry(
            model,
            stage.jacobian,
            [row, column],
            factor,
            slopes.at(column),
        );
        slopes.put(column, sum);
    }
}

/// From the slopes of some function by a step's variables, those by the step before's.
#[inline(never)]
fn carry_back<T: Real>(
    model: &impl Model<T>,
    before: &Stage<'_, T>,
    scratch: &mut [T],
) -> Option<()> {
    let sizes = model.sizes().get();
    let (slopes, later) = scratch.split_at_mut_checked(sizes.variables())?;
    for l in 0..sizes.variables() {
        later.put(l, slopes.at(l));
        slopes.put(l, T::ZERO);
    }
    for row in rolled(sizes.states).filter(|&row| later.at(row) != T::ZERO) {
        add_gradient(model, before, row, later.at(row), slopes);
    }
    Some(())
}

impl<T: Real, M: Model<T>> Workspace<'_, T, M> {
    #[inline(never)]
    fn leverage(
        &mut self,
        step: usize,
        index: usize,
        distant: &mut Distant<T>,
    ) -> Option<Leverage<T>> {
        let (model, sizes) = (self.model, self.model.sizes().get());
        let (mut reach, mut compliance) = (T::ZERO, T::ZERO);
        self.scratch.line_mut(0, sizes.variables()).fill(T::ZERO);
        add_gradient(
            model,
            &self.stages.get(step)?,
            sizes.states + index,
            T::ONE,
            self.scratch,
        );
        // An input that acts for many steps, as in a move block, pays its cost in each.
        let mut acting = T::ONE;
        for back in rolled(step + 1) {
            for j in 0..sizes.inputs {
                let slope = self.scratch.at(sizes.states + j);
                reach += slope.abs() * self.ranges.at(j);
                compliance += slope * slope / self.curvatures.at(j).abs();
            }
            if back == step || (back >= STEPS_BACK && reach > T::ZERO) {
                compliance /= acting;
                *distant = Some((Leverage { reach, compliance }, step + back / 4));
                break;
            }
            if let Some((leverage, until)) = *distant
                && back > STEPS_BACK
                && step <= until
            {
                return Some(leverage);
            }
            if back >= STEPS_BACK {
                acting += T::ONE;
            }
            carry_back(model, &self.stages.get(step - back - 1)?, self.scratch)?;
        }
        Some(Leverage { reach, compliance })
    }

    #[inline(always)]
    fn is_hard(&self, step: usize, index: usize) -> bool {
        self.model
            .limit(step, index)
            .is_some_and(|limit| limit.is_hard())
    }

    #[inline(always)]
    pub fn has_hard(&self) -> bool {
        let sizes = self.model.sizes().get();
        (0..sizes.constraints)
            .any(|index| (0..sizes.steps + 1).any(|step| self.is_hard(step, index)))
    }

    /// Gives a penalty to each active hard constraint that has none. Half the digits go to it.
    #[inline(always)]
    pub fn set_penalties(&mut self) -> Option<()> {
        let sizes = self.model.sizes().get();
        for index in 0..sizes.constraints {
            let distant = &mut None;
            for step in 0..=sizes.steps {
                if !self.is_hard(step, index) {
                    continue;
                }
                let stage = self.stages.get(step)?;
                if stage.sides.at(sizes.inputs + index).now != FREE
                    && stage.penalties.at(index) == T::ZERO
                {
                    let penalty = T::ONE
                        / (T::ROOT_EPSILON * self.leverage(step, index, distant)?.compliance);
                    // If no input moves it, any penalty serves.
                    let penalty = if penalty.is_finite() { penalty } else { T::ONE };
                    self.stages.get(step)?.penalties.put(index, penalty);
                }
            }
        }
        Some(())
    }

    /// How far a constraint may be off: what rounding does, and the inputs within their tolerance.
    #[inline(never)]
    fn allowance(&mut self, step: usize, index: usize, distant: &mut Distant<T>) -> Option<T> {
        let (model, sizes) = (self.model, self.model.sizes().get());
        let stage = self.stages.get(step)?;
        let mut terms = stage.values.at(index).abs();
        for (column, &variable) in stage.point.iter().enumerate() {
            terms += add_entry(
                model,
                stage.jacobian,
                [sizes.states + index, column],
                variable,
                T::ZERO,
            )
            .abs();
        }
        let rounding = T::from_f64(ROUNDINGS) * T::EPSILON * terms;
        Some(rounding + self.tolerance * self.leverage(step, index, distant)?.reach)
    }

    /// Whether each free constraint is within its bounds, and each active hard one is on its bound.
    #[inline(always)]
    pub fn constraints_hold(&mut self) -> Option<bool> {
        let sizes = self.model.sizes().get();
        for index in 0..sizes.constraints {
            let distant = &mut None;
            for step in 0..=sizes.steps {
                let Some(limit) = self.model.limit(step, index) else {
                    continue;
                };
                let stage = self.stages.get(step)?;
                let (value, [lower, upper]) = (stage.values.at(index), limit.interval);
                let off = match stage.sides.at(sizes.inputs + index).now {
                    FREE => value - clamp(value, lower, upper),
                    side if limit.is_hard() => value - end(limit.interval, side),
                    _ => T::ZERO,
                };
                if off != T::ZERO && off.abs() > self.allowance(step, index, distant)? {
                    return Some(false);
                }
            }
        }
        Some(true)
    }

    /// Whether the growth w of the multipliers shows that the linearised constraints cannot hold:
    /// no inputs within their bounds bring the sum of `w (g + C d - bound)` down to zero.
    #[inline(never)]
    pub fn is_infeasible(&mut self) -> Option<bool> {
        let (model, sizes) = (self.model, self.model.sizes().get());
        let mut least = T::ZERO;
        for index in rolled(sizes.constraints) {
            let distant = &mut None;
            for step in rolled(sizes.steps + 1) {
                if let Some((growth, excess)) = self.growth(step, index) {
                    least +=
                        growth * excess - growth.abs() * self.allowance(step, index, distant)?;
                }
            }
        }
        if least <= T::ZERO {
            return Some(false);
        }
        self.scratch.line_mut(0, sizes.variables()).fill(T::ZERO);
        for step in rolled(sizes.steps + 1).map(|done| sizes.steps - done) {
            if step < sizes.steps {
                let stage = self.stages.get(step)?;
                for (&slope, &defect) in self.scratch.iter().zip(&*stage.defects) {
                    least += slope * defect;
                }
                carry_back(model, &stage, self.scratch)?;
            }
            for index in rolled(sizes.constraints) {
                if let Some((growth, _)) = self.growth(step, index) {
                    add_gradient(
                        model,
                        &self.stages.get(step)?,
                        sizes.states + index,
                        growth,
                        self.scratch,
                    );
                }
            }
            for j in rolled(if step < sizes.steps { sizes.inputs } else { 0 }) {
                let input = self.stages.get(step)?.point.at(sizes.states + j);
                let ([lower, upper], far) = (
                    model.input_limits(step, j),
                    T::from_f64(FAR) * self.ranges.at(j),
                );
                let slope = self.scratch.at(sizes.states + j);
                least += min(
                    slope * max(lower - input, -far),
                    slope * min(upper - input, far),
                );
            }
        }
        Some(least > T::ZERO)
    }

    /// Replaces the multipliers by the growth of those whose constraints are violated.
    #[cold]
    pub fn publish_conflict(&mut self) -> Option<()> {
        let sizes = self.model.sizes().get();
        for bound in rolled(sizes.bounds()) {
            let distant = &mut None;
            for step in rolled(sizes.steps + 1) {
                let weight = bound.checked_sub(sizes.inputs).and_then(|index| {
                    let (growth, excess) = self.growth(step, index)?;
                    (excess.abs() > self.allowance(step, index, distant)?).then_some(growth)
                });
                self.stages
                    .get(step)?
                    .basics
                    .put(bound, weight.unwrap_or(T::ZERO));
            }
        }
        Some(())
    }

    /// How much an active hard constraint's multiplier has grown, if it has, and `g - bound`.
    fn growth(&mut self, step: usize, index: usize) -> Option<(T, T)> {
        let sizes = self.model.sizes().get();
        let limit = self
            .model
            .limit(step, index)
            .filter(|limit| limit.is_hard())?;
        let stage = self.stages.get(step)?;
        let side = stage.sides.at(sizes.inputs + index).now;
        let growth = stage.basics.at(sizes.inputs + index) - stage.multiplier(sizes, index);
        let [lower, upper] = limit.interval;
        let has_grown = side != FREE && (lower == upper || (growth > T::ZERO) == (side > FREE));
        has_grown.then(|| (growth, stage.excess(sizes, index, limit)))
    }
}
