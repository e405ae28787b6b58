//! The stated errors of the approximate functions, over the whole range of `f32`.

use equipoise::maths::{Approximate, Maths};

#[test]
fn the_approximations_keep_their_stated_errors() {
    let edges = [
        0.0,
        -0.0,
        1e-45,
        1e18,
        1e20,
        f32::MAX,
        f32::INFINITY,
        f32::NEG_INFINITY,
        f32::NAN,
    ];
    for value in (0..=u32::MAX)
        .step_by(9973)
        .map(f32::from_bits)
        .chain(edges)
    {
        let root = value.sqrt();
        for (approximate, exact, allowed) in [
            (Approximate::sqrt(value), root, 0.061 * root),
            (Approximate::atan(value), value.atan(), 0.003),
        ] {
            let is_near = approximate == exact || (approximate - exact).abs() <= allowed;
            assert!(
                is_near || (approximate.is_nan() && exact.is_nan()),
                "{value}: {approximate}"
            );
        }
    }
}
