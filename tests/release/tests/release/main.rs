//! Uses all that release 0.1.0 made public, in the ways that it could be used.

mod generated;
#[cfg(feature = "defmt")]
mod logging;
mod models;
mod protocol;
mod sets;
mod solving;

#[track_caller]
fn assert_near<T: equipoise::Real>(found: &[T], expected: &[f64]) {
    let is_near = |(found, expected): (&T, &f64)| {
        (found.to_f64() - expected).abs() < 1e-4 * (1.0 + expected.abs())
    };
    assert!(
        found.len() == expected.len() && found.iter().zip(expected).all(is_near),
        "{found:?}"
    );
}

/// The traits that a plain public type derives.
fn is_plain<V: Clone + Copy + std::fmt::Debug + PartialEq + Send + Sync>(_: V) {}
