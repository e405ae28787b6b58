//! What a user gives: the dynamics, the costs and the constraints.

use super::sizes::Shape;
use crate::Real;

/// A plant over a horizon of N steps, with its costs and constraints.
///
/// A *point* z is the states and then the inputs of one step, and a Jacobian has a column for each
/// of them. Step N has a state alone: its inputs mean nothing, and a cost on them is ignored.
/// Mark the methods `#[inline(always)]`, so that the compiler can fold what is constant.
pub trait Model<T: Real> {
    /// [`Fixed`](super::Fixed) or [`Sizes`](super::Sizes).
    type Sizes: Shape;

    /// The sizes.
    fn sizes(&self) -> Self::Sizes;

    /// Writes the state that follows `point`, and its Jacobian by rows, for a step below N. Entries
    /// that are always zero need no writing. Where the plant is undefined, write NaN: the solver
    /// backs off.
    fn dynamics(&self, step: usize, point: &[T], next: &mut [T], jacobian: &mut [T]);

    /// Adds the slope and curvature of each player's cost at `point`, for a step up to N. The
    /// curvature may be any convex estimate, such as Gauss and Newton's.
    fn costs(&self, step: usize, point: &[T], costs: &mut impl Costs<T>);

    /// The lower and upper bound of an input, for a step below N. Either may be infinite.
    fn input_limits(&self, step: usize, input: usize) -> [T; 2];

    /// Writes the constraints' values and their Jacobian, for a step up to N.
    fn constraints(&self, step: usize, point: &[T], values: &mut [T], jacobian: &mut [T]) {
        let _ = (step, point, values, jacobian);
    }

    /// The bounds on a constraint's value, if it has any in this step. One on the states alone has
    /// none in step 0, which no input can change, and one on an input has none in step N.
    fn limit(&self, step: usize, constraint: usize) -> Option<Limit<T>> {
        let _ = (step, constraint);
        None
    }

    /// The player who chooses this input.
    fn owner(&self, input: usize) -> usize {
        let _ = input;
        0
    }

    /// What is known of an entry of the Jacobians. The constraints' rows follow the dynamics'.
    fn entry(&self, row: usize, column: usize) -> Entry {
        let _ = (row, column);
        Entry::Any
    }

    /// Changes the point that a cold start begins from. It holds the measured state and zeros.
    fn guess(&self, step: usize, point: &mut [T]) {
        let _ = (step, point);
    }
}

/// Gathers the derivatives of the players' costs in one step. A variable is a place in the point.
pub trait Costs<T: Real> {
    /// Adds to the first derivative of a player's cost.
    fn add_slope(&mut self, player: usize, variable: usize, slope: T);

    /// Adds to one entry of its second derivative. Give both entries of a symmetric pair.
    fn add_curvature(&mut self, player: usize, variables: [usize; 2], curvature: T);

    /// Adds both derivatives of `weight * error^2 / 2`, where the error is the variable less its goal.
    #[inline(always)]
    fn add_square(&mut self, player: usize, variable: usize, weight: T, error: T) {
        self.add_slope(player, variable, weight * error);
        self.add_curvature(player, [variable, variable], weight);
    }
}

/// What is known beforehand of an entry of a Jacobian.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
#[non_exhaustive]
pub enum Entry {
    /// It is always zero, and is never read.
    Zero,
    /// It is always one, and is never read.
    One,
    /// It is read from the Jacobian.
    Any,
}

/// `lower <= value <= upper`, for one constraint in one step.
#[derive(Clone, Copy, Debug, PartialEq)]
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
pub struct Limit<T> {
    pub(super) interval: [T; 2],
    pub(super) weight: T,
    pub(super) player: Option<usize>,
}

impl<T: Real> Limit<T> {
    /// A hard constraint that all players share, at one multiplier. Either bound may be infinite.
    #[inline(always)]
    pub const fn new(lower: T, upper: T) -> Self {
        Self {
            interval: [lower, upper],
            weight: T::INFINITY,
            player: None,
        }
    }

    /// Lets it be violated, at `weight * violation^2 / 2`. An infinite weight keeps it hard.
    #[inline(always)]
    #[must_use]
    pub const fn with_weight(self, weight: T) -> Self {
        Self { weight, ..self }
    }

    /// Makes it one player's own: its multiplier enters that player's conditions alone.
    #[inline(always)]
    #[must_use]
    pub const fn for_player(self, player: usize) -> Self {
        let player = Some(player);
        Self { player, ..self }
    }

    #[inline(always)]
    pub(super) fn is_hard(&self) -> bool {
        self.weight == T::INFINITY
    }
}

/// `sum + J[row, column] * factor`, for the Jacobian J of one step, with no work for what is known.
#[inline(always)]
pub(super) fn add_entry<T: Real>(
    model: &impl Model<T>,
    jacobian: &[T],
    [row, column]: [usize; 2],
    factor: T,
    sum: T,
) -> T {
    let position = row * model.sizes().get().variables() + column;
    match model.entry(row, column) {
        Entry::Zero => sum,
        Entry::One => sum + factor,
        Entry::Any => sum + jacobian.get(position).copied().unwrap_or_default() * factor,
    }
}
