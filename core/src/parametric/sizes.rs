//! The sizes of the tables.

use crate::kernels::tiled_ldl::triangle;

/// Rows are evaluated this many at a time, which an FPU holds in its registers.
pub(super) const BLOCK: usize = 8;

/// The sizes of a parametric QP and the form of its tables, known at run time.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
pub struct Sizes {
    parameters: u16,
    variables: u16,
    hard_rows: u16,
    soft_rows: u16,
    is_square_root: bool,
    is_game: bool,
}

/// The same [`Sizes`], known at compile time. Only the code of their form is linked.
#[derive(Clone, Copy, Debug)]
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
pub struct Fixed<
    const PARAMETERS: u16,
    const VARIABLES: u16,
    const HARD_ROWS: u16,
    const SOFT_ROWS: u16,
    const SQUARE_ROOT: bool = false,
    const GAME: bool = false,
>;

impl<const P: u16, const N: u16, const H: u16, const S: u16, const R: bool, const G: bool>
    Fixed<P, N, H, S, R, G>
{
    /// The sizes as a value.
    pub const SIZES: Sizes = Sizes {
        is_square_root: R && !G,
        is_game: G,
        ..Sizes::new(P, N, H, S)
    };
}

impl<const P: u16, const N: u16, const H: u16, const S: u16, const R: bool, const G: bool>
    From<Fixed<P, N, H, S, R, G>> for Sizes
{
    #[inline]
    fn from(_: Fixed<P, N, H, S, R, G>) -> Self {
        Fixed::<P, N, H, S, R, G>::SIZES
    }
}

impl Sizes {
    /// z has a row for each variable, then the hard rows, and then the soft rows.
    pub const fn new(parameters: u16, variables: u16, hard_rows: u16, soft_rows: u16) -> Self {
        Self {
            parameters,
            variables,
            hard_rows,
            soft_rows,
            is_square_root: false,
            is_game: false,
        }
    }

    /// The same sizes, for [`Tables`](super::Tables) in the square-root form.
    #[must_use]
    pub const fn square_root(self) -> Self {
        Self {
            is_square_root: true,
            is_game: false,
            ..self
        }
    }

    /// The same sizes, for the [`Tables`](super::Tables) of a game. They have no square-root form.
    #[must_use]
    pub const fn game(self) -> Self {
        Self {
            is_square_root: false,
            is_game: true,
            ..self
        }
    }

    pub(super) const fn is_game(self) -> bool {
        self.is_game
    }

    pub(super) const fn is_square_root(self) -> bool {
        self.is_square_root
    }

    pub(super) const fn parameters(self) -> usize {
        self.parameters as usize
    }

    pub(super) const fn variables(self) -> usize {
        self.variables as usize
    }

    pub(super) const fn soft_rows(self) -> usize {
        self.soft_rows as usize
    }

    pub(super) const fn first_soft_row(self) -> usize {
        self.variables() + self.hard_rows as usize
    }

    pub(super) const fn rows(self) -> usize {
        self.first_soft_row() + self.soft_rows as usize
    }

    pub(super) const fn blocks(self) -> usize {
        self.rows().div_ceil(BLOCK)
    }

    /// Active rows are independent, and a soft row brings a dimension of its own.
    pub(super) const fn most_active(self) -> usize {
        self.variables() + self.soft_rows as usize
    }

    /// The lengths of a per-row vector, of K, of G or what replaces it, and of C and D.
    #[inline(always)]
    pub(super) const fn table_lens(self) -> [usize; 4] {
        let (padded, hard, soft) = (
            self.blocks() * BLOCK,
            self.hard_rows as usize,
            self.soft_rows as usize,
        );
        let (response, stated) = if self.is_square_root {
            (
                padded.saturating_mul(self.variables()).saturating_add(soft),
                hard + soft,
            )
        } else if self.is_game {
            (
                padded
                    .saturating_mul(self.rows())
                    .saturating_add(self.variables()),
                0,
            )
        } else {
            (triangle(self.blocks()).saturating_mul(BLOCK * BLOCK), hard)
        };
        [
            padded,
            padded.saturating_mul(self.parameters()),
            response,
            stated.saturating_mul(self.variables() + self.parameters()),
        ]
    }

    pub(super) const fn table_len(self) -> usize {
        let [vector, gains, gram, hard] = self.table_lens();
        (1 + 3 * vector)
            .saturating_add(gains)
            .saturating_add(gram)
            .saturating_add(hard)
    }
}
