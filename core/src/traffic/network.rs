//! A network with its routes listed, and the rows that it gives a problem.

use super::{Demand, Link, Pair};
use crate::{Error, Real};
use core::ops::Range;

/// Links, and pairs with their routes. All are borrowed, so they can stay in flash.
///
/// ```
/// use equipoise::traffic::{Demand, Link, Network, Pair};
///
/// const ROAD: Link<f32> = Link::bpr(10.0, 100.0, 0.15, 4.0);
/// const NETWORK: Network<f32> = Network::new(
///     &[ROAD.with_limit(60.0), ROAD],
///     &[Pair::new(Demand::Fixed(100.0), &[&[0], &[1]])],
/// );
/// // The limit binds the first route, and the demand both.
/// assert_eq!(NETWORK.row_matrix(), [[1.0, 0.0], [1.0, 1.0]]);
/// ```
#[derive(Clone, Copy, Debug, PartialEq)]
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
pub struct Network<'a, T> {
    pub(super) links: &'a [Link<'a, T>],
    pub(super) pairs: &'a [Pair<'a, T>],
}

/// A `for` over a slice, for a `const fn`.
macro_rules! each {
    ($item:pat in $slice:expr => $body:expr) => {{
        let mut rest = $slice;
        while let [$item, others @ ..] = rest {
            $body;
            rest = others;
        }
    }};
}

impl<'a, T: Real> Network<'a, T> {
    /// The network. It is checked when it is made a problem.
    pub const fn new(links: &'a [Link<'a, T>], pairs: &'a [Pair<'a, T>]) -> Self {
        Self { links, pairs }
    }

    /// The number of routes, and so of variables.
    pub const fn routes(&self) -> usize {
        let mut count = 0_usize;
        each!(pair in self.pairs => count = count.saturating_add(pair.routes.len()));
        count
    }

    /// The number of rows: links with a limit, and pairs with fixed demand.
    pub const fn rows(&self) -> usize {
        let mut count = 0;
        each!(link in self.links => count += link.limit.is_some() as usize);
        each!(pair in self.pairs => count += matches!(pair.demand, Demand::Fixed(_)) as usize);
        count
    }

    /// The entries in the index of routes by link: one for each link, one for each link of each
    /// route, and one more. At most 65,535 are supported.
    pub const fn index_len(&self) -> usize {
        let mut count = self.links.len() + 1;
        each!(pair in self.pairs => {
            each!(route in pair.routes => count = count.saturating_add(route.len()))
        });
        count
    }

    /// The rows' matrix, for `N` routes and `M` rows. In a `static` it stays in flash.
    pub const fn row_matrix<const N: usize, const M: usize>(&self) -> [[T; N]; M] {
        let mut matrix = [[T::ZERO; N]; M];
        let mut rest = matrix.as_mut_slice();
        let mut row = 0;
        while let [entries, later @ ..] = rest {
            self.write_row(row, entries);
            (rest, row) = (later, row + 1);
        }
        matrix
    }

    /// Writes the rows' matrix, row after row, as far as `matrix` has room for whole rows.
    pub fn write_rows(&self, matrix: &mut [T]) {
        use crate::kernels::linalg::Entries;
        for row in 0..self.rows() {
            self.write_row(row, matrix.line_mut(row, self.routes()));
        }
    }

    /// Each row's lower and upper bound.
    pub fn row_bounds(&self) -> impl Iterator<Item = (T, T)> {
        let limits = self.links.iter().filter_map(|link| link.limit);
        let trips = self.pairs.iter().filter_map(|pair| pair.demand.fixed());
        let trips = trips.map(|trips| (trips, trips));
        limits.map(|limit| (-T::INFINITY, limit)).chain(trips)
    }

    /// A one for each route that takes the row's link or serves the row's pair, and else a zero.
    const fn write_row(&self, row: usize, mut entries: &mut [T]) {
        let (mut rows_before, mut index, mut limited) = (0, 0, usize::MAX);
        each!(link in self.links => {
            if link.limit.is_some() && rows_before == row {
                limited = index;
            }
            (rows_before, index) = (rows_before + link.limit.is_some() as usize, index + 1);
        });
        each!(pair in self.pairs => {
            let fixed = matches!(pair.demand, Demand::Fixed(_));
            each!(route in pair.routes => {
                let mut counts = fixed && rows_before == row;
                each!(link in *route => counts |= *link as usize == limited);
                if let [entry, later @ ..] = entries {
                    *entry = if counts { T::ONE } else { T::ZERO };
                    entries = later;
                } else {
                    return;
                }
            });
            rows_before += fixed as usize;
        });
    }

    pub(super) fn all_routes(&self) -> impl Iterator<Item = &[u16]> {
        self.pairs.iter().flat_map(|pair| pair.routes).copied()
    }

    /// Each pair's demand, and which variables are its routes.
    #[inline(always)]
    pub(super) fn demands(&self) -> impl Iterator<Item = (&Demand<T>, Range<usize>)> {
        self.pairs.iter().scan(0_usize, |end, pair| {
            let start = core::mem::replace(end, end.wrapping_add(pair.routes.len()));
            Some((&pair.demand, start..*end))
        })
    }

    pub(super) fn validate(&self) -> Result<(), Error> {
        if self.index_len().max(self.routes()) > u16::MAX.into() {
            return Err(Error::Parameter {
                name: "network",
                condition: "at most 65535 routes and entries of the route index",
            });
        }
        for (index, link) in self.links.iter().enumerate() {
            link.validate(index, self.links.len())?;
        }
        let mut pairs = self.pairs.iter().enumerate();
        pairs.try_for_each(|(index, pair)| pair.validate(index, self.links.len()))
    }
}
