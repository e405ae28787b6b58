//! Loops over the indices of a problem: its variables, and then its rows.

use crate::kernels::flow::{Hot, Rolled, rolled, rolled_if_long};
use crate::shape::Sizes;

pub(crate) trait Indices: Sizes {
    /// The number of indices.
    #[inline(always)]
    fn order(self) -> usize {
        self.variables() + self.rows()
    }

    /// For code that is seldom run. It stays one short loop.
    #[inline(always)]
    fn indices(self) -> Rolled {
        rolled(self.order())
    }

    /// The same, but it may end with the variables.
    #[inline(always)]
    fn indices_with_rows(self, has_rows: bool) -> Rolled {
        rolled(if has_rows {
            self.order()
        } else {
            self.variables()
        })
    }

    /// For code that a cold start runs. A very short loop may be unrolled.
    #[inline(always)]
    fn variable_indices(self) -> Rolled {
        rolled_if_long(self.variables())
    }

    /// The same for the rows, counting from zero.
    #[inline(always)]
    fn row_indices(self) -> Rolled {
        rolled_if_long(self.rows())
    }

    /// For a few instructions on each variable that every solve runs. The loop is written out.
    #[inline(always)]
    fn for_each_variable(self, visit: impl FnMut(usize)) {
        Hot::light(self, self.variables()).each(visit);
    }

    /// The same for the rows, counting from zero.
    #[inline(always)]
    fn for_each_row(self, visit: impl FnMut(usize)) {
        Hot::light(self, self.rows()).each(visit);
    }
}

impl<Z: Sizes> Indices for Z {}
