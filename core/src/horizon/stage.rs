//! What is kept for each step of the horizon.

use bytemuck::{Pod, Zeroable};

use super::model::Limit;
use super::sizes::{Shape, Sizes};
use crate::Real;
use crate::kernels::linalg::Entries;
use crate::memory::Carver;

/// Which bound of an input or a constraint is active, if any.
pub(super) type Side = i8;
pub(super) const LOWER: Side = -1;
pub(super) const FREE: Side = 0;
pub(super) const UPPER: Side = 1;

#[inline(always)]
pub(super) fn end<T>([lower, upper]: [T; 2], side: Side) -> T {
    if side < FREE { lower } else { upper }
}

/// One bound's place in the active set. It takes the room of one number.
#[derive(Clone, Copy, Default, Pod, Zeroable)]
#[repr(C)]
pub(super) struct Sides {
    pub now: Side,
    /// Where the last pass says that it should be.
    pub wanted: Side,
    /// Where it was when the subproblem began.
    pub first: Side,
    unused: i8,
}

/// One step's numbers. Lists of bounds have the inputs' and then the constraints'.
pub(super) struct Stage<'a, T> {
    /// The plan's state and inputs, z.
    pub point: &'a mut [T],
    /// The subproblem's answer, d.
    pub step: &'a mut [T],
    /// The inputs' part of the d along which the plan last moved.
    pub last_step: &'a mut [T],
    /// `f(z) - x_(k+1)`
    pub defects: &'a mut [T],
    /// g(z)
    pub values: &'a mut [T],
    /// That of f, and then that of g.
    pub jacobian: &'a mut [T],
    /// For each input, its step if it is free and its slope if it is active, in terms of dx and 1.
    pub laws: &'a mut [T],
    pub sides: &'a mut [Sides],
    /// Each bound's basic variable at `z + d`: the value where it is free, and the multiplier where it is active.
    pub basics: &'a mut [T],
    /// The same, at the point that the path has reached.
    pub path: &'a mut [T],
    /// Each hard constraint's multiplier before this subproblem.
    pub multipliers: &'a mut [T],
    /// Each active hard constraint's penalty, or zero until it is needed.
    pub penalties: &'a mut [T],
}

impl<'a, T: Real> Stage<'a, T> {
    #[inline(always)]
    fn new(sizes: Sizes, numbers: &'a mut [T]) -> Self {
        let mut memory = Carver(numbers);
        let sides = |numbers| bytemuck::try_cast_slice_mut(numbers).unwrap_or_default();
        Self {
            point: memory.take(sizes.variables()),
            sides: sides(memory.take(sizes.bounds())),
            basics: memory.take(sizes.bounds()),
            step: memory.take(sizes.variables()),
            last_step: memory.take(sizes.inputs),
            defects: memory.take(sizes.states),
            values: memory.take(sizes.constraints),
            jacobian: memory.take((sizes.states + sizes.constraints) * sizes.variables()),
            laws: memory.take(sizes.inputs * (sizes.states + 1)),
            path: memory.take(sizes.bounds()),
            multipliers: memory.take(sizes.constraints),
            penalties: memory.take(sizes.constraints),
        }
    }

    /// How far an active constraint is above its active bound.
    #[inline(always)]
    pub fn excess(&self, sizes: Sizes, index: usize, limit: Limit<T>) -> T {
        self.values.at(index) - end(limit.interval, self.sides.at(sizes.inputs + index).now)
    }

    /// An active constraint's rho, and its multiplier `y + rho (g - bound)` if the plan stays as it is.
    #[inline(always)]
    pub fn pull(&self, sizes: Sizes, index: usize, limit: Limit<T>) -> (T, T) {
        let excess = self.excess(sizes, index, limit);
        if limit.is_hard() {
            let penalty = self.penalties.at(index);
            (penalty, self.multiplier(sizes, index) + penalty * excess)
        } else {
            (limit.weight, limit.weight * excess)
        }
    }

    /// An active hard constraint's y, which is zero unless it was active on this side before.
    #[inline(always)]
    pub fn multiplier(&self, sizes: Sizes, index: usize) -> T {
        let sides = self.sides.at(sizes.inputs + index);
        if sides.now == sides.first {
            self.multipliers.at(index)
        } else {
            T::ZERO
        }
    }

    #[inline(always)]
    pub fn set_side(&mut self, bound: usize, now: Side) {
        if let Some(sides) = self.sides.get_mut(bound) {
            sides.now = now;
        }
    }
}

/// The multipliers in the numbers that [`Stage::new`] divides.
pub(super) fn multipliers<T: Real>(sizes: Sizes, numbers: &[T]) -> impl Iterator<Item = T> {
    let bounds = numbers.get(sizes.variables()..).unwrap_or_default();
    let sides: &[Sides] =
        bytemuck::try_cast_slice(bounds.line(0, sizes.bounds())).unwrap_or_default();
    let basics = bounds.line(1, sizes.bounds()).iter().zip(sides);
    basics.map(|(&basic, sides)| if sides.now == FREE { T::ZERO } else { basic })
}

/// Stages 0 to N, in a ring, so that shifting the plan moves nothing.
pub(super) struct Stages<'a, T, S> {
    pub sizes: S,
    pub numbers: &'a mut [T],
    /// The place of stage 0.
    pub first: usize,
}

/// Where a stage begins in the ring.
#[inline(always)]
pub(super) fn position(sizes: Sizes, first: usize, step: usize) -> usize {
    let place = first + step;
    place.checked_sub(sizes.steps + 1).unwrap_or(place) * sizes.stage_len()
}

impl<T: Real, S: Shape> Stages<'_, T, S> {
    #[inline(always)]
    fn range(&self, step: usize) -> core::ops::Range<usize> {
        let start = position(self.sizes.get(), self.first, step);
        start..start + self.sizes.get().stage_len()
    }

    #[inline(always)]
    pub fn get(&mut self, step: usize) -> Option<Stage<'_, T>> {
        let range = self.range(step);
        Some(Stage::new(self.sizes.get(), self.numbers.get_mut(range)?))
    }

    /// A stage and the next.
    #[inline(always)]
    pub fn pair(&mut self, step: usize) -> Option<[Stage<'_, T>; 2]> {
        let (sizes, ranges) = (self.sizes.get(), [self.range(step), self.range(step + 1)]);
        let [this, next] = self.numbers.get_disjoint_mut(ranges).ok()?;
        Some([Stage::new(sizes, this), Stage::new(sizes, next)])
    }
}
