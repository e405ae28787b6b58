//! Limits on one call, and who watches it.

use crate::report::Iterate;

/// How much one call may do: iterations, time by the caller's clock, or both.
///
/// ```
/// use equipoise::{Budget, Iterate};
///
/// # let (now, deadline) = (|| 0, 1);
/// let budget = Budget::iterations(20)
///     .until(|| now() >= deadline)
///     .observe(|point: &Iterate<f32>| println!("{}", point.residual()));
/// ```
#[derive(Clone, Copy, Debug, Default)]
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
#[must_use]
pub struct Budget<C = (), O = ()> {
    pub(crate) iterations: Option<u32>,
    pub(crate) clock: C,
    pub(super) observer: O,
}

impl Budget {
    /// The method's own limit on iterations, which is enough for all but the hardest problems.
    pub const fn new() -> Self {
        Self {
            iterations: None,
            clock: (),
            observer: (),
        }
    }

    /// At most this many iterations. With none, the start is still checked.
    pub const fn iterations(limit: u32) -> Self {
        Self {
            iterations: Some(limit),
            clock: (),
            observer: (),
        }
    }
}

impl<O> Budget<(), O> {
    /// Stops once `expired` returns true. It is asked after each piece of work, inner iterations
    /// and the steps of a large factorisation included, so every call makes progress.
    pub fn until<C: FnMut() -> bool>(self, expired: C) -> Budget<C, O> {
        Budget {
            iterations: self.iterations,
            clock: expired,
            observer: self.observer,
        }
    }
}

impl<C> Budget<C, ()> {
    /// Shows `observer` the start and the point after each iteration. The run is unchanged.
    pub fn observe<T, O: FnMut(&Iterate<'_, T>)>(self, observer: O) -> Budget<C, O> {
        Budget {
            iterations: self.iterations,
            clock: self.clock,
            observer,
        }
    }
}

/// A closure that says when time is up, or `()`.
pub trait Clock {
    fn expired(&mut self) -> bool;
}

impl Clock for () {
    #[inline(always)]
    fn expired(&mut self) -> bool {
        false
    }
}

impl<C: FnMut() -> bool> Clock for C {
    #[inline(always)]
    fn expired(&mut self) -> bool {
        self()
    }
}

/// A closure that watches a run, or `()`.
pub trait Observer<T> {
    const WATCHING: bool;
    fn see(&mut self, iterate: &Iterate<'_, T>);
}

impl<T> Observer<T> for () {
    const WATCHING: bool = false;
    #[inline(always)]
    fn see(&mut self, _: &Iterate<'_, T>) {}
}

impl<T, O: FnMut(&Iterate<'_, T>)> Observer<T> for O {
    const WATCHING: bool = true;
    #[inline(always)]
    fn see(&mut self, iterate: &Iterate<'_, T>) {
        self(iterate);
    }
}
