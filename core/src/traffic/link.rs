//! Links, and how long they take to drive.

use crate::kernels::linalg::max;
use crate::{Error, Real};

/// A road. Its time is `free_time * (1 + b * (flow / capacity)^power)`, plus any [`Term`]s.
///
/// ```
/// use equipoise::traffic::Link;
///
/// const BRIDGE: Link<f32> = Link::bpr(10.0, 100.0, 0.5, 2.0).with_limit(250.0);
/// assert_eq!(BRIDGE.time_and_slope(200.0), (30.0, 0.2));
/// ```
#[derive(Clone, Copy, Debug, PartialEq)]
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
pub struct Link<'a, T> {
    pub(super) free_time: T,
    capacity: T,
    b: T,
    pub(super) power: T,
    pub(super) terms: &'a [Term<T>],
    pub(super) limit: Option<T>,
}

impl<'a, T: Real> Link<'a, T> {
    /// A link with the time of the Bureau of Public Roads, who took `b` = 0.15 and `power` = 4.
    /// The capacity only shapes that time; [`with_limit`](Self::with_limit) bounds the flow.
    pub const fn bpr(free_time: T, capacity: T, b: T, power: T) -> Self {
        Self {
            free_time,
            capacity,
            b,
            power,
            terms: &[],
            limit: None,
        }
    }

    /// A link whose time is `free_time` plus its terms.
    pub const fn polynomial(free_time: T, terms: &'a [Term<T>]) -> Self {
        Self::bpr(free_time, T::ONE, T::ZERO, T::ONE).with_terms(terms)
    }

    /// Sets the terms that add to the time.
    #[must_use]
    pub const fn with_terms(self, terms: &'a [Term<T>]) -> Self {
        Self { terms, ..self }
    }

    /// Makes `flow <= limit` a row, whose multiplier is the link's toll.
    #[must_use]
    pub const fn with_limit(self, limit: T) -> Self {
        Self {
            limit: Some(limit),
            ..self
        }
    }

    /// The time at this flow, without the terms, and its derivative.
    #[inline(always)]
    pub fn time_and_slope(&self, flow: T) -> (T, T) {
        if self.b == T::ZERO {
            return (self.free_time, T::ZERO);
        }
        let (raised, slope) = raise(flow / self.capacity, self.power);
        let delay = self.free_time * self.b;
        (
            self.free_time + delay * raised,
            delay * slope / self.capacity,
        )
    }

    /// Adds the terms in the link's own flow, given its place in the network.
    #[inline(always)]
    pub(super) fn own_time_and_slope(&self, index: usize, flow: T) -> (T, T) {
        let own = self.terms.iter().filter(|term| term.link() == index);
        own.fold(self.time_and_slope(flow), |(time, slope), term| {
            let added = term.time_and_slope(flow);
            (time + added.0, slope + added.1)
        })
    }

    pub(super) fn validate(&self, index: usize, links: usize) -> Result<(), Error> {
        let sound = |term: &Term<T>| amount(term.coefficient) && amount(term.power);
        let condition = if !(amount(self.free_time) && amount(self.b) && amount(self.power)) {
            "a finite free time, b and power >= 0"
        } else if !(amount(self.capacity) && self.capacity > T::ZERO) {
            "a finite capacity > 0"
        } else if !self.limit.is_none_or(|limit| limit > T::ZERO) {
            "limit > 0"
        } else if !self.terms.iter().all(sound) {
            "terms with a finite coefficient and power >= 0"
        } else if self.terms.iter().any(|term| term.link() >= links) {
            "terms that name links of the network"
        } else {
            return Ok(());
        };
        Err(Error::OutOfRange {
            field: "links",
            index,
            condition,
        })
    }
}

/// A part of a link's time: `coefficient * flow^power`, of the flow on that link or on another.
///
/// ```
/// use equipoise::traffic::{Link, Term};
///
/// // Link 0 takes 500 + 5 f0^2 + 2 f1: oncoming traffic on link 1 slows it.
/// const STREET: Link<f32> =
///     Link::polynomial(500.0, &[Term::new(5.0, 0, 2.0), Term::new(2.0, 1, 1.0)]);
/// assert_eq!(Term::new(5.0, 0, 2.0).time_and_slope(3.0), (45.0, 30.0));
/// ```
#[derive(Clone, Copy, Debug, PartialEq)]
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
pub struct Term<T> {
    pub(super) coefficient: T,
    link: u16,
    pub(super) power: T,
}

impl<T: Real> Term<T> {
    /// The term, with `link` an index into the network's links.
    pub const fn new(coefficient: T, link: u16, power: T) -> Self {
        Self {
            coefficient,
            link,
            power,
        }
    }

    /// The term's value at this flow on its link, and its derivative.
    #[inline(always)]
    pub fn time_and_slope(&self, flow: T) -> (T, T) {
        let (raised, slope) = raise(flow, self.power);
        (self.coefficient * raised, self.coefficient * slope)
    }

    #[inline(always)]
    pub(super) fn link(&self) -> usize {
        self.link.into()
    }
}

pub(super) fn amount<T: Real>(value: T) -> bool {
    value >= T::ZERO && value.is_finite()
}

/// `base^power` and its derivative. A curve is flat below zero, so that it never falls.
#[inline(always)]
fn raise<T: Real>(base: T, power: T) -> (T, T) {
    if power == T::ONE {
        return (base, T::ONE);
    }
    let base = max(base, T::ZERO);
    if power == T::from_f64(4.0) {
        let cube = base * base * base;
        (cube * base, power * cube)
    } else {
        raise_to_any(base, power)
    }
}

#[inline(never)]
fn raise_to_any<T: Real>(base: T, power: T) -> (T, T) {
    let lowered = if power == T::ZERO {
        return (T::ONE, T::ZERO);
    } else if power == T::from_f64(2.0) {
        base
    } else if power == T::from_f64(3.0) {
        base * base
    } else if power > T::ONE {
        base.powf(power - T::ONE)
    } else {
        // A root rises infinitely fast at zero; a Jacobian needs a number.
        let off_zero = max(base, T::EPSILON * T::EPSILON);
        return (base.powf(power), power * off_zero.powf(power - T::ONE));
    };
    (lowered * base, power * lowered)
}
