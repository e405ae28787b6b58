//! What a solver remembers, and how its buffer is divided.

use super::model::Model;
use super::sizes::Shape;
use super::stage::Stages;
use crate::Real;
use crate::memory::Carver;

/// What a run does next.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[repr(u8)]
pub(super) enum Phase {
    /// Evaluate the model along the plan.
    Linearise = 0,
    /// The same, while the last tick's feedback steers the plan from the new state.
    RollOut,
    /// Seek the subproblem's active set, changing all wrong bounds at once.
    Blocks,
    /// Seek it by changing one at a time, along a path.
    Path,
    /// Check the plan by the subproblem's answer, and move it.
    Judge,
}

/// What is not in the buffer. It starts as zero bits, so a solver in a `static` costs no flash.
#[derive(Clone, Copy, Debug)]
pub(super) struct State<T> {
    /// The place of stage 0 in the ring.
    pub first: usize,
    pub began_cold: bool,
    /// Whether the next pass is the first from cold.
    pub records_pivots: bool,
    /// Whether the plan has moved by an unfinished step, and `Stage::step` keeps where it was.
    pub is_published: bool,
    pub phase: Phase,
    /// The passes of this subproblem.
    pub passes: u32,
    /// The fewest bounds that one of them has found on the wrong side, and how many have not
    /// bettered that.
    pub fewest_wrong: u32,
    pub setbacks: u8,
    /// The step and bound that the path has just freed.
    pub freed: Option<[usize; 2]>,
    /// Whether the step solves its subproblem, and each pivot was as a minimum needs it.
    pub is_exact: bool,
    /// The share of the last step that was taken, or zero before the first.
    pub length: T,
    /// The largest defect, relative to how far its state moves in a step.
    pub defect: T,
    /// How many times the error may exceed d.
    pub gain: T,
    /// The least size of d since the run began or asked for the longest step, and the iterations since.
    pub least_size: T,
    pub idle: u32,
    pub residual: T,
    pub evaluations: u32,
}

impl<T: Real> State<T> {
    pub const EMPTY: Self = Self {
        first: 0,
        began_cold: false,
        records_pivots: false,
        is_published: false,
        phase: Phase::Linearise,
        passes: 0,
        fewest_wrong: 0,
        setbacks: 0,
        freed: None,
        is_exact: false,
        length: T::ZERO,
        defect: T::ZERO,
        least_size: T::ZERO,
        gain: T::ZERO,
        idle: 0,
        residual: T::ZERO,
        evaluations: 0,
    };
}

/// The model, with a solver's memory borrowed part by part.
pub(super) struct Workspace<'a, T: Real, M: Model<T>> {
    pub model: &'a M,
    pub tolerance: T,
    pub state: &'a mut State<T>,
    pub stages: Stages<'a, T, M::Sizes>,
    /// What each input's step is measured against.
    pub ranges: &'a mut [T],
    /// Each input's pivot with no bound active, as of the last cold start.
    pub curvatures: &'a mut [T],
    pub scratch: &'a mut [T],
}

impl<'a, T: Real, M: Model<T>> Workspace<'a, T, M> {
    #[inline(always)]
    pub fn new(model: &'a M, tolerance: T, state: &'a mut State<T>, buffer: &'a mut [T]) -> Self {
        let sizes = model.sizes().get();
        let mut memory = Carver(buffer);
        Self {
            model,
            tolerance,
            stages: Stages {
                sizes: model.sizes(),
                numbers: memory.take(sizes.stage_len() * (sizes.steps + 1)),
                first: state.first,
            },
            state,
            ranges: memory.take(sizes.inputs),
            curvatures: memory.take(sizes.inputs),
            scratch: memory.take(sizes.scratch_len()),
        }
    }

    /// N.
    #[inline(always)]
    pub fn steps(&self) -> usize {
        self.model.sizes().get().steps
    }
}
