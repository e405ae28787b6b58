//! Newton's method on a subproblem's normal map, one evaluation of F at a time.

use super::super::context::{Context, Posed};
use super::super::space::Units;
use super::{
    Accuracy, Anchor, ERROR_SHARE, Inner, InnerState, Outcome, Phase, Subproblem, block, block_mut,
};
use crate::Real;
use crate::kernels::compact::{first_of, peak_of};
use crate::kernels::linalg::{Entries, add_scaled, at_most, copy, max, min, norm};

/// Newton takes a handful of steps. One that takes this many is crawling from kink to kink.
const MOST_STEPS: u8 = 200;
/// After this many halvings a step is taken even uphill: it has only just crossed a kink, and the
/// Jacobian of the far side is needed.
const HALVINGS_TO_KINK: u8 = 10;
/// A search near rounding error gives up after this many halvings.
const HALVINGS_IN_NOISE: u8 = 3;
/// A step halved this often is lost in the rounding of `f64`.
const MOST_HALVINGS: u8 = 60;
/// Trials of one subproblem at which F may fail to be finite. After that it is creeping along the
/// edge of F's domain.
const MOST_REFUSALS: u8 = 100;
/// Armijo's share of the decrease that a step promises.
const SUFFICIENT_DECREASE: f64 = 1e-3;
/// A step that leaves more than this share of `|N|` is slow, and calls for a new Jacobian.
const SLOW: f64 = 0.1;
/// A subproblem has gained enough for the outer iteration once `|N|` is this share of what it was.
const GAINED: f64 = 0.25;

/// How many roundings of its terms `|N|` may keep after a slow step. The more has been tried, the
/// surer it is that the rest is noise. After a fast step it is one.
mod noise {
    /// A new Jacobian, and a search or a gain.
    pub const AFTER_ALL: f64 = 256.0;
    /// A gain, with an old Jacobian.
    pub const AFTER_GAIN: f64 = 8.0;
    /// Neither: stopping here would leave the outer iteration stuck.
    pub const AT_FIRST: f64 = 0.25;
}

impl<T: Real> Inner<'_, T> {
    /// One evaluation of F and O(n^2) work, on the subproblem in progress or on a new one.
    #[inline(always)]
    pub fn advance(
        &mut self,
        context: &mut Context<'_, T, impl Posed<T>>,
        subproblem: &impl Subproblem<T>,
        accuracy: Accuracy<T>,
    ) -> Outcome {
        copy(self.probe, self.w);
        let (column, length) = (
            self.state.column,
            T::from_f64(0.5).powi(self.state.halvings.into()),
        );
        match self.state.phase {
            Phase::Closed => {}
            Phase::Differencing => self
                .probe
                .put(column, self.w.at(column) + self.shift(context)),
            Phase::Searching => add_scaled(self.probe, -length, self.step),
        }
        let shift = self.probe.at(column) - self.w.at(column);
        let residual = self.try_out(context, subproblem, shift);
        // `None` asks for a new direction.
        let outcome = match self.state.phase {
            Phase::Closed => self.open(context, residual),
            Phase::Differencing => self.take_column(residual, shift, accuracy.least_pivot),
            Phase::Searching => self.search(context, residual, length, accuracy),
        };
        match outcome {
            None => self.aim(),
            Some(Outcome::Working) => {}
            Some(_) => (self.state.phase, self.state.halvings) = (Phase::Closed, 0),
        }
        outcome.unwrap_or(Outcome::Working)
    }

    /// Replaces the probe by N there, and returns `|N|`, which is NaN if F is not finite.
    #[inline(always)]
    fn try_out(
        &mut self,
        context: &mut Context<'_, T, impl Posed<T>>,
        subproblem: &impl Subproblem<T>,
        shift: T,
    ) -> T {
        let (first, len, scale) = (self.first, self.w.len(), self.state.scale);
        copy(context.candidate, context.predicted.point);
        let z = block_mut(context.candidate, first, len);
        let units = Units(block(context.units, first, len));
        for (j, (z, w)) in z.iter_mut().zip(&mut *self.probe).enumerate() {
            *w *= units.of(j);
            *z = *w;
        }
        let anchor = Anchor {
            x: context.current.point,
            y: context.y,
            penalties: context.penalties,
            units: Units(context.units),
        };
        subproblem.prox(anchor, z, scale);
        if self.state.phase == Phase::Differencing {
            let (before, rounding) = (
                block(context.predicted.point, first, len),
                T::EPSILON * shift.abs(),
            );
            if first_of(len, |j| {
                (z.at(j) - before.at(j)).abs() > rounding * units.of(j)
            })
            .is_none()
            {
                // The variable's bound is active, so G is not needed.
                copy(self.probe, self.normal);
                self.probe
                    .put(self.state.column, self.normal.at(self.state.column) + shift);
                return self.state.residual;
            }
        }
        add_scaled(self.probe, -T::ONE, z);
        if !context.visit() {
            return T::NAN;
        }
        let sum = block_mut(context.candidate, first, len);
        copy(sum, block(context.trial.value, first, len));
        let anchor = Anchor {
            x: context.current.point,
            y: context.y,
            penalties: context.penalties,
            units: Units(context.units),
        };
        subproblem.add_terms(anchor, context.trial.point, sum);
        let terms = sum.iter().zip(block(context.units, first, len));
        for (entry, (&sum, &unit)) in self.probe.iter_mut().zip(terms) {
            *entry = *entry / unit + scale * (sum * unit);
        }
        norm(self.probe)
    }

    /// A difference's step: away from the kink if w is outside X, and the other way on a retry.
    #[inline(always)]
    fn shift(&self, context: &Context<'_, T, impl Posed<T>>) -> T {
        let column = self.state.column;
        let size = T::ROOT_EPSILON * max(self.state.magnitude, self.state.residual);
        let j = self.first.wrapping_add(column);
        let below = self.w.at(column) * context.units.at(j) < context.predicted.point.at(j);
        if below == (self.state.halvings == 0) {
            -size
        } else {
            size
        }
    }

    #[inline(always)]
    fn open(
        &mut self,
        context: &mut Context<'_, T, impl Posed<T>>,
        residual: T,
    ) -> Option<Outcome> {
        if !residual.is_finite() {
            // The prox has changed since w was found. The last good z is the next best guess.
            copy(self.probe, self.w);
            self.move_to(context.predicted.point, context.units);
            let tried = *self.w == *self.probe;
            return if tried {
                Some(Outcome::Failed)
            } else {
                Some(Outcome::Working)
            };
        }
        // A paper's rule may pose the last subproblem again, at a point that needs no mending.
        let is_repeated = residual == self.state.residual && context.has_passed();
        (self.state.steps, self.state.refusals, self.state.opening) = (0, 0, residual);
        if self.state.first_opening == T::ZERO {
            self.state.first_opening = residual;
        }
        self.move_to_trial(context, residual);
        (residual == T::ZERO || is_repeated).then_some(Outcome::Solved)
    }

    #[inline(always)]
    fn move_to_trial(&mut self, context: &mut Context<'_, T, impl Posed<T>>, residual: T) {
        context.predicted.assign(&context.trial);
        copy(self.normal, self.probe);
        let (first, len, scale) = (self.first, self.w.len(), self.state.scale);
        let (value, units) = (
            block(context.trial.value, first, len),
            block(context.units, first, len),
        );
        self.state.magnitude = peak_of(self.w) + scale * Units(units).gradient_peak(value);
        (self.state.residual, self.state.fresh) = (residual, false);
    }

    /// Begins a line search, or the factorisation that it needs.
    #[inline(always)]
    fn aim(&mut self) {
        (self.state.column, self.state.halvings) = (0, 0);
        self.state.phase = if self.state.factorised {
            copy(self.step, self.normal);
            self.qr.solve(self.step);
            Phase::Searching
        } else {
            Phase::Differencing
        };
    }

    #[inline(always)]
    fn take_column(&mut self, residual: T, shift: T, least_pivot: T) -> Option<Outcome> {
        if !residual.is_finite() {
            self.state.halvings = self.state.halvings.wrapping_add(1);
            return if self.state.halvings == 1 {
                Some(Outcome::Working)
            } else {
                Some(Outcome::Failed)
            };
        }
        for (entry, &base) in self.probe.iter_mut().zip(&*self.normal) {
            *entry = (*entry - base) / shift;
        }
        let pivot = self.qr.push(self.state.column, self.probe);
        if !(least_pivot < pivot && pivot.is_finite()) {
            return Some(Outcome::Failed);
        }
        (self.state.column, self.state.halvings) = (self.state.column.wrapping_add(1), 0);
        if self.state.column < self.w.len() {
            return Some(Outcome::Working);
        }
        (self.state.factorised, self.state.fresh) = (true, true);
        None
    }

    #[inline(always)]
    fn search(
        &mut self,
        context: &mut Context<'_, T, impl Posed<T>>,
        residual: T,
        length: T,
        accuracy: Accuracy<T>,
    ) -> Option<Outcome> {
        let InnerState {
            fresh,
            steps,
            halvings,
            refusals,
            residual: before,
            ..
        } = *self.state;
        let rounding = T::EPSILON * self.state.magnitude;
        let descends = residual <= (T::ONE - T::from_f64(SUFFICIENT_DECREASE) * length) * before;
        let forced = halvings >= HALVINGS_TO_KINK && residual.is_finite();
        let in_place = *context.trial.point == *context.predicted.point;
        if descends || forced {
            add_scaled(self.w, -length, self.step);
            self.move_to_trial(context, residual);
            self.state.steps = self.state.steps.saturating_add(1);
        }
        let slow = !at_most(residual, T::from_f64(SLOW) * before);
        let gained = self.state.residual <= T::from_f64(GAINED) * self.state.opening;
        let exhausted = gained || in_place || halvings >= HALVINGS_IN_NOISE;
        let noise = match (slow, fresh) {
            (true, true) if exhausted => T::from_f64(noise::AFTER_ALL),
            (true, false) if gained => T::from_f64(noise::AFTER_GAIN),
            (true, _) => T::from_f64(noise::AT_FIRST),
            (false, _) => T::ONE,
        };
        let allowed = accuracy
            .allowed
            .map_or(self.state.first_opening, |error| error * self.state.scale);
        let k = context.iteration();
        let wanted = min(
            allowed / (k * k),
            T::from_f64(ERROR_SHARE) * self.state.opening,
        );
        if self.state.residual <= max(wanted, noise * rounding) {
            return Some(Outcome::Solved);
        }
        self.state.refusals = refusals.saturating_add((!residual.is_finite()).into());
        if steps >= MOST_STEPS || halvings >= MOST_HALVINGS || refusals >= MOST_REFUSALS {
            self.state.factorised = false;
            return Some(Outcome::Failed);
        }
        if self.state.fresh {
            self.state.halvings = halvings.wrapping_add(1);
            return Some(Outcome::Working);
        }
        self.state.factorised = !slow;
        None
    }
}
