//! How boldly the next iteration may step, judged by how the last ones went.

use crate::kernels::linalg::{max, min};

/// Far from the equilibrium, sweeps alone gain as much as a joint step, and cost less.
const MOST_SWEEPS_ALONE: u32 = 4;
/// Iterations without progress that make a setback.
const PATIENCE: u32 = 25;
/// Without limits, iterations without progress that call for the far dearer joint step.
const PATIENCE_WITH_DESCENT: u32 = 3;
/// Any stiffer, and the rounding of a flow would move its toll by more than the usual gap.
const STIFFEST: f64 = 1e8;

pub(super) struct Pace {
    /// By how many average trips' times a flow of twice its limit would raise its toll.
    pub stiffness: f64,
    /// Whether the limits came no nearer, though they could be no stiffer.
    pub is_at_a_loss: bool,
    /// The largest share by which a limit gave way in the last joint step.
    pub given_way: f64,
    /// Beyond this the stiffness has done harm, and so grows slowly.
    trusted: f64,
    sweeps_left: u32,
    is_joint: bool,
    least_error: f64,
    waited: u32,
    setbacks: u32,
}

impl Pace {
    pub const NEW: Self = Self {
        stiffness: 1.0,
        is_at_a_loss: false,
        given_way: 0.0,
        trusted: STIFFEST,
        sweeps_left: MOST_SWEEPS_ALONE,
        is_joint: false,
        least_error: f64::INFINITY,
        waited: 0,
        setbacks: 0,
    };

    pub fn takes_joint_step(&mut self, gap: f64, has_limits: bool) -> bool {
        if !has_limits {
            return self.waited >= PATIENCE_WITH_DESCENT;
        }
        self.is_joint |= self.sweeps_left == 0 || gap < 1e-3;
        self.sweeps_left = self.sweeps_left.saturating_sub(1);
        self.is_joint
    }

    /// `stuck` says that the limits are missed, and by not much less than before.
    pub fn record(&mut self, last_error: f64, gap: f64, limit_error: f64, stuck: bool) {
        self.is_at_a_loss = false;
        if stuck && limit_error > 10.0 * last_error {
            // The tolls moved further than the linearised times hold.
            self.trusted = 0.1 * self.stiffness;
            self.stiffness = max(0.01 * self.stiffness, 1.0);
        } else if stuck && self.waited >= 3 && self.given_way < 0.03 * limit_error {
            // The sweeps keep undoing what the joint step does.
            self.trusted = 0.1 * self.stiffness;
            self.stiffness = max(self.trusted, 1.0);
        } else if stuck && gap < limit_error && self.given_way > 0.1 * limit_error {
            self.is_at_a_loss = self.stiffness >= STIFFEST;
            let growth = if self.stiffness < self.trusted {
                10.0
            } else {
                2.0
            };
            self.stiffness = min(growth * self.stiffness, STIFFEST);
        }
        let error = max(gap, limit_error);
        self.waited += 1;
        if error < 0.9 * self.least_error {
            (self.least_error, self.waited) = (error, 0);
        } else if self.waited > PATIENCE {
            (self.waited, self.setbacks) = (0, self.setbacks + 1);
        }
    }

    /// Where joint steps bring no progress, times are far from linear, and sweeps do better.
    pub fn closing_sweeps(&self) -> u32 {
        1 + 4 * self.waited
    }

    /// The drag between links that slow each other. Each setback doubles it.
    pub fn drag(&self) -> f64 {
        0.25 * f64::from(1_u32.wrapping_shl(self.setbacks))
    }

    /// Where no link slows another, a setback changes nothing, so few are worth waiting for.
    pub fn has_stalled(&self, is_coupled: impl FnOnce() -> bool) -> bool {
        self.setbacks >= 12 || self.setbacks >= 3 && !is_coupled()
    }
}
