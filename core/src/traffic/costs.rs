//! The operator of a network.
//!
//! ```text
//! F[route] = sum of the times of its links - the worth of its pair's last trip
//! ```
//!
//! An index lists the routes over each link. With it a link's flow, time and share of F are found
//! in one visit, and no memory is needed for the flows.

use super::{Demand, Link, Network};
use crate::kernels::linalg::Entries;
use crate::{Error, Operator, Real};

/// Room for the index of a network whose [`index_len`](Network::index_len) is at most `LEN`.
#[derive(Clone, Debug)]
pub struct Index<const LEN: usize>(heapless::Vec<u16, LEN>);

impl<const LEN: usize> Index<LEN> {
    /// As much of `len` as there is room for.
    pub(super) fn zeroed(len: usize) -> Self {
        let mut entries = heapless::Vec::new();
        while entries.len() < len && entries.push(0).is_ok() {}
        Self(entries)
    }
}

impl<const LEN: usize> AsRef<[u16]> for Index<LEN> {
    #[inline(always)]
    fn as_ref(&self) -> &[u16] {
        &self.0
    }
}

impl<const LEN: usize> AsMut<[u16]> for Index<LEN> {
    fn as_mut(&mut self) -> &mut [u16] {
        &mut self.0
    }
}

#[cfg(feature = "defmt")]
impl<const LEN: usize> defmt::Format for Index<LEN> {
    fn format(&self, f: defmt::Formatter<'_>) {
        self.as_ref().format(f);
    }
}

/// The routes' costs as an [`Operator`] on their flows, with an exact Jacobian.
///
/// [`Network::problem`] makes one. At sizes known only at run time, make it over a buffer:
///
/// ```
/// use equipoise::traffic::{Costs, Demand, Link, Network, Pair};
/// use equipoise::{Problem, set::NonNegative};
///
/// let links = vec![Link::bpr(10.0, 2.0, 1.0, 1.0), Link::bpr(20.0, 2.0, 1.0, 1.0)];
/// let pairs = vec![Pair::new(Demand::Fixed(5.0), &[&[0], &[1]])];
/// let network = Network::new(&links, &pairs);
///
/// let costs = Costs::new(network, vec![0; network.index_len()])?;
/// assert_eq!(costs.link_time(0, &[4.0, 1.0]), 30.0);
///
/// let mut rows = vec![0.0; network.rows() * network.routes()];
/// network.write_rows(&mut rows);
/// let (lower, upper): (Vec<_>, Vec<_>) = network.row_bounds().unzip();
/// let problem = Problem::dynamic(network.routes(), costs)?
///     .with_set(NonNegative)?
///     .with_rows(&rows, &lower, &upper)?;
/// # Ok::<(), equipoise::Error>(())
/// ```
#[derive(Clone, Debug)]
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
pub struct Costs<'a, T, B> {
    network: Network<'a, T>,
    /// Where each link's routes start, where the last one's end, and then the routes.
    index: B,
}

impl<'a, T: Real, B: AsRef<[u16]> + AsMut<[u16]>> Costs<'a, T, B> {
    /// Checks the network and indexes it in `buffer`, of at least [`Network::index_len`] entries.
    ///
    /// # Errors
    ///
    /// The network is unsound, or the buffer is too short.
    pub fn new(network: Network<'a, T>, mut buffer: B) -> Result<Self, Error> {
        network.validate()?;
        let (index, expected) = (buffer.as_mut(), network.index_len());
        if index.len() < expected {
            return Err(Error::Length {
                field: "route index",
                expected,
                found: index.len(),
            });
        }
        // A counting sort. While it fills, the entry after a link's start counts up to its end.
        index.fill(0);
        let after = |link: &u16| usize::from(*link) + 1;
        for entry in network.all_routes().flatten().map(after) {
            index.put(entry, index.at(entry).wrapping_add(1));
        }
        let links = network.links.len();
        let mut start = (links as u16).wrapping_add(1);
        for entry in index.iter_mut().take(links + 1) {
            start = start.wrapping_add(core::mem::replace(entry, start));
        }
        for (route, crossed) in network.all_routes().enumerate() {
            for entry in crossed.iter().map(after) {
                let place = index.at(entry);
                index.put(place.into(), route as u16);
                index.put(entry, place.wrapping_add(1));
            }
        }
        Ok(Self {
            network,
            index: buffer,
        })
    }
}

impl<T: Real, B: AsRef<[u16]>> Costs<'_, T, B> {
    /// The flow on a link at these route flows. It is zero on a link that the network lacks.
    pub fn link_flow(&self, link: usize, x: &[T]) -> T {
        let known = self.network.links.get(link);
        known.map_or(T::ZERO, |_| flow(self.routes_over(link), x))
    }

    /// The time on a link at these route flows, without its toll. It is NaN on a link that the
    /// network lacks.
    pub fn link_time(&self, link: usize, x: &[T]) -> T {
        let known = self.network.links.get(link);
        known.map_or(T::NAN, |known| {
            self.time(link, known, self.routes_over(link), x)
        })
    }

    #[inline(always)]
    fn routes_over(&self, link: usize) -> &[u16] {
        let index = self.index.as_ref();
        match index.get(link..) {
            Some(&[start, end, ..]) => index.get(start.into()..end.into()).unwrap_or_default(),
            _ => &[],
        }
    }

    #[inline(always)]
    fn time(&self, index: usize, link: &Link<'_, T>, routes: &[u16], x: &[T]) -> T {
        let own_flow = flow(routes, x);
        let mut time = link.time_and_slope(own_flow).0;
        for term in link.terms {
            let flow = match term.link() {
                own if own == index => own_flow,
                other => flow(self.routes_over(other), x),
            };
            time += term.time_and_slope(flow).0;
        }
        time
    }
}

impl<T: Real, B: AsRef<[u16]>> Operator<T> for Costs<'_, T, B> {
    fn evaluate(&self, x: &[T], value: &mut [T]) {
        for (demand, routes) in self.network.demands() {
            let trips = sum(x.get(routes.clone()).unwrap_or_default());
            let worth = demand.worth_and_slope(trips).0;
            value.get_mut(routes).unwrap_or_default().fill(-worth);
        }
        for (index, link) in self.network.links.iter().enumerate() {
            let routes = self.routes_over(index);
            add_at(value, routes, self.time(index, link, routes, x));
        }
    }

    fn jacobian(&self, x: &[T], matrix: &mut [T]) -> bool {
        matrix.fill(T::ZERO);
        for (demand, routes) in self.network.demands() {
            if !matches!(demand, Demand::Fixed(_)) {
                let slope = -demand.slope(sum(x.get(routes.clone()).unwrap_or_default()));
                for route in routes.clone() {
                    let block = matrix.line_mut(route, x.len()).get_mut(routes.clone());
                    block.unwrap_or_default().fill(slope);
                }
            }
        }
        let mut add_block = |rows: &[u16], columns: &[u16], slope: T| {
            for &row in rows {
                add_at(matrix.line_mut(row.into(), x.len()), columns, slope);
            }
        };
        for (index, link) in self.network.links.iter().enumerate() {
            let routes = self.routes_over(index);
            let own_flow = flow(routes, x);
            let mut own_slope = link.time_and_slope(own_flow).1;
            for term in link.terms {
                if term.link() == index {
                    own_slope += term.time_and_slope(own_flow).1;
                } else {
                    let others = self.routes_over(term.link());
                    add_block(routes, others, term.time_and_slope(flow(others, x)).1);
                }
            }
            add_block(routes, routes, own_slope);
        }
        true
    }

    fn validate(&self, variables: usize) -> Result<(), Error> {
        match self.network.routes() {
            expected if expected == variables => Ok(()),
            expected => Err(Error::Length {
                field: "route flows",
                expected,
                found: variables,
            }),
        }
    }
}

#[inline(always)]
fn sum<T: Real>(values: &[T]) -> T {
    values.iter().fold(T::ZERO, |sum, &value| sum + value)
}

#[inline(always)]
fn flow<T: Real>(routes: &[u16], x: &[T]) -> T {
    let flows = routes.iter().map(|&route| x.at(route.into()));
    flows.fold(T::ZERO, |sum, flow| sum + flow)
}

#[inline(always)]
fn add_at<T: Real>(values: &mut [T], places: &[u16], amount: T) {
    for &place in places {
        if let Some(value) = values.get_mut(usize::from(place)) {
            *value += amount;
        }
    }
}
