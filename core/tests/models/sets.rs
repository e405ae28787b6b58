//! Each prox against the inequality that defines it, on seeded points of every size:
//!
//! ```text
//! (point - p)' (z - p) <= step * (phi(z) - phi(p))   for every z in X, where p = prox(point)
//! ```

use crate::common::numbers::{dot, minus};
use equipoise::set::{
    Ball, Bounds, Free, HalfSpace, L1, NonNegative, Product, SecondOrderCone, Simplex,
};
use equipoise::{Error, Real, Set};
use fastrand::Rng;

/// A set, and a description of it in `f64` that shares no code with it. Lengths in the
/// description are in units of the case's scale, so that they neither overflow nor underflow.
struct Case<T> {
    set: Box<dyn Set<T>>,
    /// By how much a point misses the set.
    outside: Measure,
    phi: Measure,
}

type Measure = Box<dyn Fn(&[f64]) -> f64>;

const KINDS: usize = 9;

fn draw(rng: &mut Rng, count: usize) -> Vec<f64> {
    // Eighths are exact in both precisions, and make ties and points on the boundary common.
    let coarse = rng.u8(..4) == 0;
    let one = |_| match coarse {
        true => f64::from(rng.i8(-8..=8)) / 8.0,
        false => f64::from(2.0 * rng.f32() - 1.0),
    };
    (0..count).map(one).collect()
}

fn scaled<T: Real>(values: &[f64], scale: f64) -> Vec<T> {
    values.iter().map(|v| T::from_f64(v * scale)).collect()
}

fn norm(a: &[f64]) -> f64 {
    dot(a, a).sqrt()
}

fn most(values: impl Iterator<Item = f64>) -> f64 {
    values.fold(0.0, f64::max)
}

/// Lets a product own sets of any kind.
struct Owned<T>(Box<dyn Set<T>>);

impl<T: Real> Set<T> for Owned<T> {
    fn prox(&self, point: &mut [T], step: T) {
        self.0.prox(point, step);
    }
    fn prox_derivative(&self, point: &[T], step: T, direction: &mut [T]) -> bool {
        self.0.prox_derivative(point, step, direction)
    }
}

fn case<T: Real>(kind: usize, n: usize, scale: f64, rng: &mut Rng) -> Case<T> {
    let (data, size) = (draw(rng, n), draw(rng, 1)[0].abs());
    let (vector, amount) = (scaled::<T>(&data, scale), T::from_f64(size * scale));
    let upper: Vec<f64> = data.iter().map(|low| low + size).collect();
    let bounds = Bounds::new(vector.clone(), scaled(&upper, scale));
    let lower = data.clone();
    let off_box = move |x: &[f64]| most(minus(&lower, x).into_iter().chain(minus(x, &upper)));
    let negative = |x: &[f64]| most(x.iter().map(|v| -v));
    let mut phi: Measure = Box::new(|_| 0.0);
    let (set, outside): (Box<dyn Set<T>>, Measure) = match kind {
        0 => (Box::new(Free), Box::new(|_| 0.0)),
        1 => (Box::new(NonNegative), Box::new(negative)),
        2 => (Box::new(bounds), Box::new(off_box)),
        3 => {
            let weights: Vec<f64> = draw(rng, n).iter().map(|w| w.abs()).collect();
            let l1 = L1::new(scaled::<T>(&weights, scale));
            phi = Box::new(move |x| x.iter().zip(&weights).map(|(x, w)| w * x.abs()).sum());
            match rng.bool() {
                true => (Box::new(l1), Box::new(|_| 0.0)),
                false => (Box::new(l1.within(bounds)), Box::new(off_box)),
            }
        }
        4 => (
            Box::new(Simplex::new(amount)),
            Box::new(move |x| 1e30 * negative(x) + (x.iter().sum::<f64>() - size).abs()),
        ),
        5 => (
            Box::new(Ball::new(vector, amount)),
            Box::new(move |x| norm(&minus(x, &data)) - size),
        ),
        6 => {
            let mut normal = data;
            normal[0] += 2.0;
            // The normal's length is as extreme as the bound leaves room for.
            let length = if rng.bool() { 1.0 } else { 1.0 / scale };
            let bound = T::from_f64((size - 0.5) * (scale * length));
            (
                Box::new(HalfSpace::new(scaled::<T>(&normal, length), bound)),
                Box::new(move |x| dot(&normal, x) - (size - 0.5)),
            )
        }
        7 => {
            let slope = 3.0 * size;
            (
                Box::new(SecondOrderCone::new(T::from_f64(slope))),
                Box::new(move |x| (norm(&x[1..]) - slope * x[0]).max(-x[0])),
            )
        }
        _ if n == 1 => return case(4, n, scale, rng),
        _ => {
            let cut = rng.usize(1..n);
            let a = case::<T>(rng.usize(..KINDS), cut, scale, rng);
            let b = case::<T>(rng.usize(..KINDS), n - cut, scale, rng);
            phi = Box::new(move |x| (a.phi)(&x[..cut]) + (b.phi)(&x[cut..]));
            (
                Box::new(Product::new(((cut, Owned(a.set)), (n - cut, Owned(b.set))))),
                Box::new(move |x| (a.outside)(&x[..cut]).max((b.outside)(&x[cut..]))),
            )
        }
    };
    assert_eq!(set.validate(n), Ok(()), "kind {kind}");
    Case { set, outside, phi }
}

fn check_inequality<T: Real>(exponents: [i32; 5]) {
    let mut rng = Rng::with_seed(2);
    for trial in 0..9_000 {
        let (kind, n) = (trial % KINDS, rng.usize(1..12));
        let scale = 2f64.powi(exponents[rng.usize(..5)]);
        let Case { set, outside, phi } = case::<T>(kind, n, scale, &mut rng);
        let prox = |point: &[f64], step: f64| -> Vec<f64> {
            let mut point = scaled::<T>(point, scale);
            set.prox(&mut point, T::from_f64(step));
            point.iter().map(|v| v.to_f64() / scale).collect()
        };
        let slack = 40.0 * n as f64 * T::EPSILON.to_f64();
        let (point, step) = (draw(&mut rng, n), f64::from(rng.u8(..3)) / 2.0);
        let p = prox(&point, step);
        let context = format!("kind {kind}, scale {scale:e}, {point:?} -> {p:?}");
        assert!(outside(&p) <= slack, "outside: {context}");
        for _ in 0..8 {
            let candidate = draw(&mut rng, n);
            let z = prox(&candidate, 0.0);
            assert!(outside(&z) <= slack, "outside: {context}");
            // Otherwise a map onto a part of the set would pass.
            let moved = norm(&minus(&z, &candidate));
            assert!(outside(&candidate) > 0.0 || moved <= slack, "{context}");
            let angle = dot(&minus(&point, &p), &minus(&z, &p));
            assert!(angle <= step * (phi(&z) - phi(&p)) + slack, "{context}");
        }
        if !matches!(kind, 4 | 8) {
            assert_eq!(prox(&p, 0.0), p, "not exactly in the set: {context}");
        }
    }
}

#[test]
fn every_prox_meets_its_inequality_in_f32() {
    check_inequality::<f32>([-100, -60, 0, 63, 122]);
}

#[test]
fn every_prox_meets_its_inequality_in_f64() {
    check_inequality::<f64>([-960, -530, 0, 511, 1018]);
}

#[test]
fn every_derivative_matches_differences() {
    const H: f64 = 1e-7;
    let mut rng = Rng::with_seed(3);
    for trial in 0..4_500 {
        let (kind, n) = (trial % KINDS, rng.usize(1..10));
        let set = case::<f64>(kind, n, 1.0, &mut rng).set;
        // Unlike `draw`, this all but never lands on a kink.
        let point: Vec<f64> = (0..n).map(|_| 3.0 * rng.f64() - 1.5).collect();
        let mut direction = draw(&mut rng, n);
        let [ahead, behind] = [H, -H].map(|h| {
            let moved = point.iter().zip(&direction).map(|(p, d)| p + h * d);
            let mut moved: Vec<f64> = moved.collect();
            set.prox(&mut moved, 0.5);
            moved
        });
        assert!(set.prox_derivative(&point, 0.5, &mut direction));
        let differences = scaled::<f64>(&minus(&ahead, &behind), 0.5 / H);
        let error = norm(&minus(&differences, &direction));
        assert!(error < 1e-6, "kind {kind} at {point:?}: {error}");
    }
}

#[test]
fn points_far_larger_than_the_set_still_land_on_it() {
    let projected = |set: &dyn Set<f32>, mut point: [f32; 2]| {
        set.prox(&mut point, 1.0);
        point
    };
    let (max, simplex) = (f32::MAX, Simplex::new(1.0));
    assert_eq!(projected(&simplex, [max, max]), [0.5, 0.5]);
    assert_eq!(projected(&simplex, [-max, max]), [0.0, 1.0]);
    assert_eq!(projected(&Simplex::new(max), [0.0, 0.0]), [max / 2.0; 2]);
    assert_eq!(projected(&Ball::new([0.0; 2], 1e-30), [0.0, max])[1], 1e-30);
    let far = Ball::new([-max, 0.0], max);
    assert_eq!(projected(&far, [max, 0.0]), [0.0, 0.0]);
    let steep = HalfSpace::new([max, 0.0], 0.0);
    assert_eq!(projected(&steep, [max, 1.0]), [0.0, 1.0]);
}

#[test]
fn nan_is_never_projected_into_a_number() {
    let mut rng = Rng::with_seed(4);
    for trial in 0..900 {
        let n = rng.usize(1..6);
        let set = case::<f32>(trial % KINDS, n, 1.0, &mut rng).set;
        let mut point = scaled::<f32>(&draw(&mut rng, n), 1.0);
        point[rng.usize(..n)] = f32::NAN;
        set.prox(&mut point, 1.0);
        assert!(point.iter().any(|v| v.is_nan()), "kind {}", trial % KINDS);
    }
}

#[test]
fn unsound_sets_are_refused_by_name() {
    let refusal = |set: &dyn Set<f64>, n| set.validate(n).map_err(|e: Error| e.to_string());
    let cones = [(2, SecondOrderCone::new(-1.0))];
    for (result, name) in [
        (refusal(&Simplex::new(-1.0), 2), "simplex total"),
        (refusal(&Simplex::new(1.0), 0), "at least one variable"),
        (refusal(&Ball::new([0.0], 1.0), 2), "ball center has 1"),
        (refusal(&Ball::new([0.0], f64::NAN), 1), "ball radius"),
        (refusal(&HalfSpace::new([0.0], 1.0), 1), "not zero"),
        (refusal(&HalfSpace::new([1.0], f64::NAN), 1), "bound"),
        (refusal(&Product::new(cones), 3), "product has 2"),
        (refusal(&Product::new(&cones[..]), 2), "cone slope"),
    ] {
        assert!(result.as_ref().unwrap_err().contains(name), "{result:?}");
    }
}

#[test]
fn a_product_hands_on_the_bounds_of_its_boxes() {
    let bounds = Bounds::new([1.0, 2.0], [3.0, 4.0]);
    let product = Product::new(((2, Simplex::new(1.0)), (2, bounds)));
    assert_eq!(product.coordinate(1), None);
    assert_eq!(product.coordinate(3), bounds.coordinate(1));
}

#[test]
fn putting_a_point_of_a_simplex_in_it_keeps_its_tiny_shares() {
    let mut point = [0.25_f32, 1e-30, 0.75];
    Simplex::new(1.0).prox(&mut point, 0.0);
    assert_eq!(point, [0.25, 1e-30, 0.75]);
}
