//! The core's own circular functions of `f32`, against those of `std` in `f64`.

use equipoise::Real;
use std::f32::consts::{FRAC_PI_2, FRAC_PI_4};

/// Numbers of every magnitude, many of a few turns, and those beside the functions' zeros.
fn arguments() -> impl Iterator<Item = f32> {
    let all = (0..=u32::MAX).step_by(9973).map(f32::from_bits);
    let turns = (-200_000..200_000).map(|k| k as f32 * 1e-4);
    let zeros = (-6000..6000).map(|k| k as f32 * FRAC_PI_2);
    let edges = [-0.0, 1.0, -1.0, f32::MAX, f32::INFINITY, f32::NEG_INFINITY];
    all.chain(turns).chain(zeros).chain(edges)
}

/// The error in units of the last place.
fn units_off(found: f32, exact: f64) -> f64 {
    if exact.is_nan() && found.is_nan() {
        return 0.0;
    }
    assert_eq!(found.is_sign_negative(), exact.is_sign_negative());
    let nearest = (exact as f32).abs();
    (f64::from(found) - exact).abs() / f64::from(nearest.next_up() - nearest)
}

#[test]
fn sine_and_cosine_keep_their_stated_error_at_every_magnitude() {
    for angle in arguments() {
        let (sine, cosine) = f64::from(angle).sin_cos();
        for (found, exact) in [(Real::sin(angle), sine), (Real::cos(angle), cosine)] {
            let units = if angle.abs() <= FRAC_PI_4 { 2.0 } else { 3.0 };
            assert!(units_off(found, exact) <= units, "{angle}: {found}");
            let is_near = (f64::from(found) - exact).abs() <= 2e-7 && found.abs() <= 1.0;
            assert!(is_near || !angle.is_finite(), "{angle}: {found}");
        }
    }
}

#[test]
fn tangent_and_inverse_sine_are_within_a_few_roundings() {
    for value in arguments() {
        let (tan, asin) = (f64::from(value).tan(), f64::from(value).asin());
        assert!(units_off(Real::tan(value), tan) <= 5.0, "tan {value}");
        assert!(units_off(Real::asin(value), asin) <= 3.0, "asin {value}");
    }
}
