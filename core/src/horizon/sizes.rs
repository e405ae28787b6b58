//! The sizes of a problem, known at compile time or at run time.

use crate::kernels::flow::{WRITES_OUT, counting};
use crate::kernels::written_out::{LONGEST, MOST_LOCAL, written_out};

/// Loops over a stage are written out up to this many products, or about 20 KB of flash if dense.
const MOST_PRODUCTS: usize = 3200;

/// The sizes of a [`Model`](super::Model), known at run time.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
pub struct Sizes {
    pub(super) states: usize,
    pub(super) inputs: usize,
    pub(super) steps: usize,
    pub(super) constraints: usize,
    pub(super) players: usize,
}

/// The same [`Sizes`], known at compile time.
#[derive(Clone, Copy, Debug)]
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
pub struct Fixed<
    const STATES: usize,
    const INPUTS: usize,
    const STEPS: usize,
    const CONSTRAINTS: usize = 0,
    const PLAYERS: usize = 1,
>;

impl<const X: usize, const U: usize, const N: usize, const C: usize, const P: usize>
    Fixed<X, U, N, C, P>
{
    /// The sizes as a value.
    pub const SIZES: Sizes = Sizes {
        states: X,
        inputs: U,
        steps: N,
        constraints: C,
        players: P,
    };
}

impl Sizes {
    /// The states, inputs and constraints are those of one step.
    pub const fn new(states: u8, inputs: u8, steps: u16, constraints: u16, players: u8) -> Self {
        Self {
            states: states as usize,
            inputs: inputs as usize,
            steps: steps as usize,
            constraints: constraints as usize,
            players: players as usize,
        }
    }

    /// How many numbers a [`Solver`](super::Solver)'s buffer must hold. It grows in proportion to
    /// the steps.
    pub const fn memory_needed(self) -> usize {
        let stages = self.stage_len().saturating_mul(self.steps + 1);
        stages.saturating_add(self.scratch_len() + 2 * self.inputs)
    }

    /// The states, and then the inputs.
    #[inline(always)]
    pub(super) const fn variables(self) -> usize {
        self.states + self.inputs
    }

    /// The inputs' bounds, and then the constraints'.
    #[inline(always)]
    pub(super) const fn bounds(self) -> usize {
        self.inputs + self.constraints
    }

    /// As `Stage::new` divides it.
    #[inline(always)]
    pub(super) const fn stage_len(self) -> usize {
        (self.states + self.constraints) * (self.variables() + 1)
            + 2 * self.variables()
            + self.inputs * (self.states + 2)
            + 3 * self.bounds()
            + 2 * self.constraints
    }

    /// A row for each player and state, and one for each input.
    #[inline(always)]
    pub(super) const fn tableau_len(self) -> usize {
        (self.players * self.states + self.inputs) * (self.variables() + 1)
    }

    #[inline(always)]
    pub(super) const fn scratch_len(self) -> usize {
        2 * self.tableau_len() + self.states
    }

    const fn is_small(self) -> bool {
        self.variables() <= LONGEST
            && self.constraints <= LONGEST
            && self.players <= LONGEST
            && self.scratch_len() <= MOST_LOCAL
            && self.tableau_len() * self.states <= MOST_PRODUCTS
    }
}

/// [`Fixed`] or [`Sizes`], with the loops over them. It is not part of the API.
#[allow(
    clippy::redundant_closure,
    reason = "a closure can be marked to be inlined"
)]
pub trait Shape: Copy {
    const IS_WRITTEN_OUT: bool;
    fn get(self) -> Sizes;
    fn each_state(self, visit: impl FnMut(usize));
    fn each_input(self, visit: impl FnMut(usize));
    fn each_constraint(self, visit: impl FnMut(usize));
    fn each_player(self, visit: impl FnMut(usize));

    #[inline(always)]
    fn each_variable(self, mut visit: impl FnMut(usize)) {
        self.each_state(
            #[inline(always)]
            |i| visit(i),
        );
        self.each_input(
            #[inline(always)]
            |j| visit(self.get().states + j),
        );
    }

    /// The variables, and one more for a constant.
    #[inline(always)]
    fn each_column(self, mut visit: impl FnMut(usize)) {
        self.each_variable(
            #[inline(always)]
            |l| visit(l),
        );
        visit(self.get().variables());
    }
}

macro_rules! loops {
    ($($method:ident $count:ident $len:tt),*) => {$(
        #[inline(always)]
        fn $method(self, mut visit: impl FnMut(usize)) {
            if const { Self::IS_WRITTEN_OUT } {
                written_out::<$len>(visit);
            } else {
                for index in counting(self.get().$count, false) {
                    visit(index);
                }
            }
        }
    )*};
}

impl Shape for Sizes {
    const IS_WRITTEN_OUT: bool = false;
    #[inline(always)]
    fn get(self) -> Sizes {
        self
    }
    loops!(each_state states 0, each_input inputs 0, each_constraint constraints 0, each_player players 0);
}

impl<const X: usize, const U: usize, const N: usize, const C: usize, const P: usize> Shape
    for Fixed<X, U, N, C, P>
{
    const IS_WRITTEN_OUT: bool = WRITES_OUT && Self::SIZES.is_small();
    #[inline(always)]
    fn get(self) -> Sizes {
        Self::SIZES
    }
    loops!(each_state states X, each_input inputs U, each_constraint constraints C, each_player players P);
}
