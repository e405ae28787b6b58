//! Origin-destination pairs, and how many trips they make.

use super::link::amount;
use crate::kernels::linalg::max;
use crate::{Error, Real};

/// How many trips a pair makes. Elastic demand grows until the last trip is worth what it costs.
///
/// ```
/// use equipoise::traffic::Demand;
///
/// let demand = Demand::Linear { intercept: 100.0, slope: 2.0 };
/// assert_eq!(demand.worth_and_slope(30.0), (40.0, -2.0));
/// ```
#[derive(Clone, Copy, Debug, PartialEq)]
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
#[non_exhaustive]
pub enum Demand<T> {
    /// This many, whatever they cost.
    Fixed(T),
    /// The last trip is worth `intercept - slope * trips`.
    Linear {
        /// The worth at no trips.
        intercept: T,
        /// Positive.
        slope: T,
    },
    /// The last trip is worth `intercept - slope * ln(trips)`. That is infinite at no trips, so
    /// start a solver at positive flows.
    Logarithmic {
        /// The worth at one trip.
        intercept: T,
        /// Positive.
        slope: T,
    },
}

impl<T: Real> Demand<T> {
    /// What the last of these trips is worth, and the derivative. Both are zero for fixed demand.
    #[inline(always)]
    pub fn worth_and_slope(&self, trips: T) -> (T, T) {
        let worth = match *self {
            Self::Fixed(_) => T::ZERO,
            Self::Linear { intercept, slope } => intercept - slope * trips,
            Self::Logarithmic { intercept, slope } => intercept - slope * trips.ln(),
        };
        (worth, self.slope(trips))
    }

    /// The derivative alone, which needs no logarithm.
    #[inline(always)]
    pub(super) fn slope(&self, trips: T) -> T {
        match *self {
            Self::Fixed(_) => T::ZERO,
            Self::Linear { slope, .. } => -slope,
            Self::Logarithmic { slope, .. } => -slope / trips,
        }
    }

    /// The trips made at this cost.
    pub(super) fn trips_at(&self, cost: T) -> T {
        match *self {
            Self::Fixed(trips) => trips,
            Self::Linear { intercept, slope } => max((intercept - cost) / slope, T::ZERO),
            Self::Logarithmic { intercept, slope } => ((intercept - cost) / slope).exp(),
        }
    }

    /// The number of trips, unless it depends on their cost.
    #[inline(always)]
    pub(super) const fn fixed(&self) -> Option<T> {
        match *self {
            Self::Fixed(trips) => Some(trips),
            _ => None,
        }
    }

    pub(super) fn validate(&self, field: &'static str, index: usize) -> Result<(), Error> {
        let condition = match *self {
            Self::Fixed(trips) if !amount(trips) => "a finite demand >= 0",
            Self::Linear { intercept, slope } | Self::Logarithmic { intercept, slope }
                if !(intercept.is_finite() && amount(slope) && slope > T::ZERO) =>
            {
                "a finite intercept and a finite slope > 0"
            }
            _ => return Ok(()),
        };
        Err(Error::OutOfRange {
            field,
            index,
            condition,
        })
    }
}

/// The trips from one origin to one destination, and the routes that they may take.
///
/// ```
/// use equipoise::traffic::{Demand, Pair};
///
/// // Over links 0 and 1, or over link 2.
/// const COMMUTERS: Pair<f32> = Pair::new(Demand::Fixed(600.0), &[&[0, 1], &[2]]);
/// ```
#[derive(Clone, Copy, Debug, PartialEq)]
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
pub struct Pair<'a, T> {
    pub(super) demand: Demand<T>,
    pub(super) routes: &'a [&'a [u16]],
}

impl<'a, T: Real> Pair<'a, T> {
    /// The pair. Each route lists indices into the network's links.
    pub const fn new(demand: Demand<T>, routes: &'a [&'a [u16]]) -> Self {
        Self { demand, routes }
    }

    pub(super) fn validate(&self, index: usize, links: usize) -> Result<(), Error> {
        let repeats = |route: &&[u16]| {
            let mut places = route.iter().enumerate();
            places.any(|(place, link)| route.iter().take(place).any(|earlier| earlier == link))
        };
        let mut crossings = self.routes.iter().copied().flatten();
        let condition = if self.routes.is_empty() {
            "at least one route"
        } else if crossings.any(|&link| usize::from(link) >= links) {
            "routes that name links of the network"
        } else if self.routes.iter().any(repeats) {
            "routes that take no link twice"
        } else {
            return self.demand.validate("pairs", index);
        };
        Err(Error::OutOfRange {
            field: "pairs",
            index,
            condition,
        })
    }
}
