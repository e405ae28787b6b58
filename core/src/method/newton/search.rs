//! Choosing the next point from the model's target v: a Newton, proximal, relaxed or damped step.
//!
//! Every residual here is a square, and so is every share of one.

use super::geometry::Geometry;
use super::iteration::Iteration;
use super::proximal::Accuracy;
use super::state::{Arrival, Vectors};
use crate::kernels::compact::update;
use crate::kernels::linalg::{Entries, copy, max, min};
use crate::memory::Cells;
use crate::{Operator, Real, Set, Shape};

/// A full step that leaves more than this is slow. A double root leaves 1/16, and `exp` 1/7.
const SLOW: f64 = 1.0 / 20.0;
/// After a step that leaves less than this, its Jacobian would gain two more digits, and a new one
/// is not worth its cost.
const CHORD: f64 = 1.0 / 16384.0;

/// A slow step grows by this factor while that gains. At a double root one doubling is exact.
const GROWTH: f64 = 2.0;
/// It grows up to this length. Further could leap a whole valley.
const LONGEST: f64 = 8.0;
/// A direction that must be cut shorter than this is a poor one, and a larger mu gives a better.
const SHORTEST: f64 = 1.0 / 8.0;
/// The least and the most of its length that a step keeps when it is cut: the usual safeguards of
/// interpolation.
const CUT: (f64, f64) = (0.2, 0.5);
/// Where F is not finite at the target, that is often just the edge of X, as for a logarithm.
const NEAR_EDGE: f64 = 0.9;

/// What has come of trying one length of the step.
pub(super) enum Searched {
    /// Another length is to be tried.
    NotYet,
    /// The run has moved by a step of this kind, to a point that cuts the record.
    Gained(Arrival),
    /// The same, to a point that does not.
    Moved(Arrival),
    /// No length will do. F was finite at the last one, or not.
    Nowhere { is_finite: bool },
    /// The step proves that the rows cannot hold.
    Infeasible,
}

impl<T: Real, C: Cells<T>, S: Shape<Scalar = T>, F: Operator<T>, X: Set<T>>
    Iteration<'_, '_, T, C, S, F, X>
{
    /// Tries the present length of the step.
    pub fn search(&mut self) -> Searched {
        self.place_trial();
        let residual = self.try_trial();
        if self.state.length == T::ONE {
            self.judge_full_step(residual)
        } else {
            self.judge_multiple(residual)
        }
    }

    /// `trial = c + length (v - c)`, in X. Multipliers go no further than the target.
    fn place_trial(&mut self) {
        let Vectors {
            x,
            trial,
            centre,
            target,
            ..
        } = Vectors::of(self.cells);
        let length = self.state.length;
        copy(trial.point, target);
        if length != T::ONE {
            update(trial.point, |i, target| {
                let length = if i < x.len() {
                    length
                } else {
                    min(length, T::ONE)
                };
                target + (T::ONE - length) * (centre.at(i) - target)
            });
            self.problem.put_in_set(trial.point);
        }
    }

    fn judge_full_step(&mut self, residual: T) -> Searched {
        let left = residual / self.state.record;
        if left < T::from_f64(SLOW) {
            return self.take_fast_step(residual, left);
        } else if self.problem.rows() > 0 && self.proves_infeasible(residual) {
            return Searched::Infeasible;
        } else if !residual.is_finite() {
            return self.shorten(residual);
        }
        let accuracy = self.proximal_accuracy();
        if self.state.leaps > 0 && !self.gains(residual, T::ONE) {
            self.state.leaps -= 1;
            self.lower_mu(T::ZERO);
            self.take_relaxed_step(residual)
        } else if self.gains(residual, T::ONE) || residual <= self.rounding() {
            self.take_slow_step(residual, accuracy)
        } else if accuracy.is_enough() {
            self.take_proximal_step(residual, accuracy)
        } else if self.state.arrival == Arrival::Newton && residual < self.allowance() {
            self.take_relaxed_step(residual)
        } else {
            self.shorten(residual)
        }
    }

    /// `u = c = v`, where that leaves little of the record.
    fn take_fast_step(&mut self, residual: T, left: T) -> Searched {
        self.accept(residual);
        self.lower_mu(left.sqrt());
        Searched::Gained(if left < T::from_f64(CHORD) {
            Arrival::Chord
        } else {
            Arrival::Newton
        })
    }

    /// `u = c = v`, and on from there if it was F's curvature that made the step too short.
    fn take_slow_step(&mut self, residual: T, accuracy: Accuracy<T>) -> Searched {
        let gains = self.gains(residual, T::ONE);
        self.accept(residual);
        self.lower_mu_for(accuracy);
        let is_too_short = accuracy.falls_short && !accuracy.is_enough();
        if !gains {
            self.count_rounding_step();
        } else if is_too_short && self.state.arrival == Arrival::Newton {
            return self.scale_length(T::from_f64(GROWTH));
        }
        Searched::Gained(Arrival::Newton)
    }

    /// `u = v`, `c = v - e / (mu W)`
    fn take_proximal_step(&mut self, residual: T, accuracy: Accuracy<T>) -> Searched {
        self.accept(residual);
        self.extrapolate_centre();
        if accuracy.needed_mu() < T::ONE {
            self.lower_mu_for(accuracy);
        }
        Searched::Moved(Arrival::Proximal)
    }

    /// `size / 2^k` in iteration k, and nothing from the sixteenth on: the proof needs an end, and a
    /// `u16` puts it in the same place on every target.
    fn allowance(&self) -> T {
        let halvings = 1_u16.checked_shl(self.age());
        halvings.map_or(T::ZERO, |by| self.state.size / T::from_usize(by.into()))
    }

    /// `u = c = v`, although that is no gain. A damped step would creep along a curved valley.
    fn take_relaxed_step(&mut self, residual: T) -> Searched {
        self.accept(residual);
        self.recentre();
        Searched::Moved(Arrival::Newton)
    }

    /// Judges a step that has been doubled or cut.
    fn judge_multiple(&mut self, residual: T) -> Searched {
        let length = self.state.length;
        if self.gains(residual, min(length, T::ONE)) {
            self.accept(residual);
            if length == T::from_f64(NEAR_EDGE) {
                self.lower_mu(T::ONE);
            } else if T::ONE < length && length < T::from_f64(LONGEST) {
                return self.scale_length(T::from_f64(GROWTH));
            }
        } else if length < T::ONE {
            return self.shorten(residual);
        }
        Searched::Gained(Arrival::Newton)
    }

    fn scale_length(&mut self, factor: T) -> Searched {
        self.state.length *= factor;
        Searched::NotYet
    }

    /// Cuts a step that led to `residual`, or gives it up.
    fn shorten(&mut self, residual: T) -> Searched {
        let (length, record) = (self.state.length, self.state.record);
        let (least, most) = (T::from_f64(CUT.0), T::from_f64(CUT.1));
        let (cut, shortest) = if residual.is_finite() {
            // The minimum of a parabola through the residuals.
            let best = length * record / (residual - record + (length + length) * record);
            (min(most, max(least, best)), T::from_f64(SHORTEST))
        } else if length == T::ONE {
            (T::from_f64(NEAR_EDGE), T::ROOT_EPSILON)
        } else {
            (least, T::ROOT_EPSILON)
        };
        match self.state.arrival {
            Arrival::Newton if length > shortest => self.scale_length(cut),
            _ => Searched::Nowhere {
                is_finite: residual.is_finite(),
            },
        }
    }
}
