//! A network as a problem.

use super::{Costs, Index, Network};
use crate::set::NonNegative;
use crate::{Error, Fixed, Problem, Real};

/// The type of [`Network::problem`]: `N` routes, `M` rows, and an index of up to `LEN` entries.
pub type TrafficProblem<'a, T, const LEN: usize, const N: usize, const M: usize> =
    Problem<'a, Fixed<T, N, M>, Costs<'a, T, Index<LEN>>, NonNegative>;

impl<'a, T: Real> Network<'a, T> {
    /// The problem with `N` routes and `M` rows, given its [`row_matrix`](Self::row_matrix).
    ///
    /// `LEN` is at least [`index_len`](Self::index_len). To change limits or fixed demands between
    /// solves, use [`Problem::set_row_bounds`].
    ///
    /// # Errors
    ///
    /// The network is unsound, or `rows` or a const size does not fit it.
    pub fn problem<const LEN: usize, const N: usize, const M: usize>(
        self,
        rows: &'a [[T; N]; M],
    ) -> Result<TrafficProblem<'a, T, LEN, N, M>, Error> {
        crate::error::require_len("rows", rows, self.rows())?;
        let (mut lower, mut upper) = ([T::ZERO; M], [T::ZERO; M]);
        for ((lower, upper), bounds) in lower.iter_mut().zip(&mut upper).zip(self.row_bounds()) {
            (*lower, *upper) = bounds;
        }
        Problem::from_operator(Costs::new(self, Index::zeroed(self.index_len()))?)?
            .with_set(NonNegative)?
            .with_rows(rows, lower, upper)
    }
}
