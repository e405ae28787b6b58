//! Uses all that the releases made public, in the ways that it could be used.

mod constrained;
mod crates;
mod generated;
#[cfg(feature = "defmt")]
mod logging;
mod models;
mod owned;
mod parametric;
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

/// The C library of each crate does not compile if its solver outgrows the header's type.
#[test]
fn generated_solvers_fit_in_the_ram_that_was_reported() {
    assert!(size_of::<disc::Solver>() <= 752);
    assert!(size_of::<heater::Controller>() <= 288);
    assert!(size_of::<nearest::Solver>() <= 352);
    assert!(size_of::<roads::Solver>() <= 664);
    assert!(size_of::<trim::Solver>() <= 336);
}

#[test]
fn fixed_tables_are_still_named_by_four_sizes() {
    use equipoise::parametric::{Fixed, Sizes};
    fn any<const P: u16, const N: u16, const H: u16, const S: u16>(of: Fixed<P, N, H, S>) -> Sizes {
        of.into()
    }
    assert_eq!(any(Fixed::<5, 2, 4, 0>), Sizes::new(5, 2, 4, 0));
    assert_eq!(Sizes::from(Fixed::<5, 2, 4, 0>), Fixed::<5, 2, 4, 0>::SIZES);
}

/// The traits that a plain public type derives.
fn is_plain<V: Clone + Copy + std::fmt::Debug + PartialEq + Send + Sync>(_: V) {}
