//! A seeded set of each kind.

use super::numbers::{narrow, uniform};
use equipoise::set::{Ball, Bounds, HalfSpace, L1, NonNegative, Product, SecondOrderCone, Simplex};
use equipoise::{Real, Set};
use fastrand::Rng;

pub const SETS: u64 = 8;

/// A set that gives only its prox, as a user's might.
struct Opaque<X>(X);

impl<T: Real, X: Set<T>> Set<T> for Opaque<X> {
    fn prox(&self, point: &mut [T], step: T) {
        self.0.prox(point, step);
    }
}

/// Set number `which`, for n variables of about `unit` and an F of about `price`.
pub fn some_set<T: Real>(
    rng: &mut Rng,
    which: u64,
    n: usize,
    (unit, price): (f64, f64),
) -> Box<dyn Set<T>> {
    let mut numbers =
        |size: f64, least: f64, most: f64| narrow::<T>(&uniform(rng, n, size * least, size * most));
    let ball = Ball::new(numbers(unit, -1.0, 1.0), T::from_f64(1.5 * unit));
    let bounds = Bounds::new(numbers(unit, -2.0, 0.5), numbers(unit, 0.5, 2.0));
    let cone = |slope| SecondOrderCone::new(T::from_f64(slope));
    match which {
        0 => Box::new(bounds),
        1 => Box::new(L1::new(numbers(price, 0.0, 2.0)).within(bounds)),
        2 => Box::new(Simplex::new(T::from_f64(2.0 * unit))),
        3 => Box::new(ball),
        4 => Box::new(HalfSpace::new(numbers(1.0, 0.1, 1.0), T::ZERO)),
        5 => Box::new(cone(0.7)),
        6 => Box::new(Product::new(((n / 2, NonNegative), (n - n / 2, cone(1.0))))),
        _ => Box::new(Opaque(ball)),
    }
}
