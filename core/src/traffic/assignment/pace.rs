//! How boldly the next iteration may step, judged by how the last ones went.

use crate::kernels::linalg::{max, min};

/// Far from the equilibrium, sweeps alone gain as much as a joint step, and cost less.
const MOST_SWEEPS_ALONE: u32 = 4;
/// Iterations without progress that make a setback.
const PATIENCE: u32 = 25;
/// Without limits, iterations without progress that call for the far costlier joint step.
const PATIENCE_WITH_DESCENT: u32 = 3;
/// Any stiffer, and the rounding of a flow would move its toll by more than the usual gap.
const STIFFEST: f64 = 1e8;
/// Under this gap the routes in use have settled, and the joint step takes over at once.
const SETTLED_GAP: f64 = 1e-3;
/// The stiffness changes by decades, and an error that grows by one shows that it did harm.
const DECADE: f64 = 10.0;
/// Its growth past what is trusted.
const SLOW_GROWTH: f64 = 2.0;
/// If the limits were relaxed by more than this share of their error, softness is what holds them back.
const TOO_SOFT: f64 = 0.1;
/// If by less than this share, for so many iterations without progress, they are too stiff.
const TOO_STIFF: f64 = 0.03;
const PATIENCE_WHEN_STIFF: u32 = 3;
/// An iteration makes progress if it cuts the least error so far to this share.
const PROGRESS: f64 = 0.9;
/// Further sweeps after a joint step, for each iteration without progress.
const SWEEPS_PER_WAIT: u32 = 4;
/// As a share of the slope by which one link slows another. More is safer, and slower.
const FIRST_DRAG: f64 = 0.25;
/// By then the drag is a thousand times that slope, and nothing moves.
const MOST_SETBACKS: u32 = 12;
const MOST_SETBACKS_UNCOUPLED: u32 = 3;

pub(super) struct Pace {
    /// By how many average trips' times a flow of twice its limit would raise its toll.
    pub stiffness: f64,
    /// Whether the limits came no nearer, though they could be no stiffer.
    pub is_at_a_loss: bool,
    /// The largest share by which a limit was relaxed in the last joint step.
    pub relaxation: f64,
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
        relaxation: 0.0,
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
        self.is_joint |= self.sweeps_left == 0 || gap < SETTLED_GAP;
        self.sweeps_left = self.sweeps_left.saturating_sub(1);
        self.is_joint
    }

    /// `stuck` says that the limits are violated, and by not much less than before.
    pub fn record(&mut self, last_error: f64, gap: f64, limit_error: f64, stuck: bool) {
        self.is_at_a_loss = false;
        if stuck && limit_error > DECADE * last_error {
            // The tolls moved further than the linearised times hold.
            self.trusted = (1.0 / DECADE) * self.stiffness;
            self.stiffness = max((1.0 / (DECADE * DECADE)) * self.stiffness, 1.0);
        } else if stuck
            && self.waited >= PATIENCE_WHEN_STIFF
            && self.relaxation < TOO_STIFF * limit_error
        {
            // The sweeps keep undoing what the joint step does.
            self.trusted = (1.0 / DECADE) * self.stiffness;
            self.stiffness = max(self.trusted, 1.0);
        } else if stuck && gap < limit_error && self.relaxation > TOO_SOFT * limit_error {
            self.is_at_a_loss = self.stiffness >= STIFFEST;
            let growth = if self.stiffness < self.trusted {
                DECADE
            } else {
                SLOW_GROWTH
            };
            self.stiffness = min(growth * self.stiffness, STIFFEST);
        }
        let error = max(gap, limit_error);
        self.waited += 1;
        if error < PROGRESS * self.least_error {
            (self.least_error, self.waited) = (error, 0);
        } else if self.waited > PATIENCE {
            (self.waited, self.setbacks) = (0, self.setbacks + 1);
        }
    }

    /// Where joint steps bring no progress, times are far from linear, and sweeps do better.
    pub fn closing_sweeps(&self) -> u32 {
        1 + SWEEPS_PER_WAIT * self.waited
    }

    /// The drag between links that slow each other. Each setback doubles it.
    pub fn drag(&self) -> f64 {
        FIRST_DRAG * f64::from(1_u32.wrapping_shl(self.setbacks))
    }

    /// Where no link slows another, a setback changes nothing, so few are worth waiting for.
    pub fn has_stalled(&self, is_coupled: impl FnOnce() -> bool) -> bool {
        self.setbacks >= MOST_SETBACKS || self.setbacks >= MOST_SETBACKS_UNCOUPLED && !is_coupled()
    }
}
