//! The core follows the references on seeded problems of every kind, and a departure is seen.

use std::cell::Cell;

use equipoise::method::{Idm, InexactAdm, Odm, Prsm, Resolvent, ResolventStep};
use equipoise::set::{Ball, Bounds, Free, L1, NonNegative, Simplex};
use equipoise::{Error, Problem, Real, Set};
use fastrand::Rng;

use super::compare;

fn draw<T: Real, const N: usize>(random: &mut Rng, least: f64, most: f64) -> [T; N] {
    std::array::from_fn(|_| T::from_f64(least + (most - least) * random.f64()))
}

fn the_core_follows_the_references<T: Real>() -> Result<(), Error> {
    let count = std::env::var("PLANTED").map_or(24, |text| text.parse().unwrap());
    let (mut compared, number) = (0, T::from_f64);
    for seed in 0..count {
        let random = &mut Rng::with_seed(seed);
        let twist: [[T; 4]; 4] = std::array::from_fn(|_| draw(random, -1.0, 1.0));
        let (slopes, offset): ([T; 4], [T; 4]) = (draw(random, 0.3, 3.0), draw(random, -4.0, 4.0));
        let f = |x: &[T; 4]| {
            std::array::from_fn(|i| {
                let own = slopes[i] * x[i] + number(0.1) * x[i].powi(3) + offset[i];
                (0..4).fold(own, |sum, j| sum + (twist[i][j] - twist[j][i]) * x[j])
            })
        };
        let (none, inside) = (T::INFINITY, [number(0.5); 4]);
        let boxed = Bounds::new(
            [-none, T::ZERO, -T::ONE, -none],
            [T::ONE, T::ONE, none, none],
        );
        let sets: [&dyn Set<T>; 6] = [
            &NonNegative,
            &boxed,
            &Free,
            &L1::new([T::ONE; 4]),
            &Simplex::new(number(2.0)),
            &Ball::new([T::ZERO; 4], number(1.5)),
        ];
        let rows: [[T; 4]; 2] = std::array::from_fn(|_| draw(random, -1.0, 1.0));
        let values = rows.map(|row| row.iter().fold(T::ZERO, |sum, &a| sum + a * inside[0]));
        let (lower, upper, weights) = match seed / 6 % 4 {
            0 | 1 => (values, values, [none; 2]),
            2 => (
                [-none, values[1]],
                [values[0], values[1] + T::ONE],
                [none; 2],
            ),
            _ => ([values[0], -none], values, [number(3.0), none]),
        };
        let problem = Problem::new(f).with_set(sets[seed as usize % 6])?;
        let problem = problem
            .with_rows(&rows, lower, upper)?
            .with_soft_rows(weights)?;
        let start: &[T; 4] = &draw(random, 0.0, 3.0 * (seed % 5) as f64 / 4.0);
        let printed = Resolvent::new().step(ResolventStep::Printed);
        for comparison in [
            compare(&problem, InexactAdm::new(), start),
            compare(
                &problem,
                InexactAdm::new().beta(T::ONE).unprojected(),
                start,
            ),
            compare(&problem, Odm::new(), start),
            compare(&problem, Idm::first(), start),
            compare(&problem, Idm::second().paper_rule(number(1e-2)), start),
            compare(&problem, Resolvent::new(), start),
            compare(
                &problem,
                printed.delta(number(0.8)).gamma(number(1.5)),
                start,
            ),
            compare(&problem, Prsm::new().alpha(number(1.2)), start),
        ] {
            if !matches!(comparison, Err(Error::Unsupported { .. })) {
                let comparison = comparison?;
                assert!(comparison.agrees(), "seed {seed}: {comparison}");
                compared += u64::from(comparison.iterates() > 2);
            }
        }
    }
    assert!(compared >= 5 * count, "{compared}");
    Ok(())
}

#[test]
fn in_f32() -> Result<(), Error> {
    the_core_follows_the_references::<f32>()
}

#[test]
fn in_f64() -> Result<(), Error> {
    the_core_follows_the_references::<f64>()
}

/// The operator slips once while the core runs, as a stale cache might make it.
#[test]
fn the_first_iteration_that_differs_is_named() -> Result<(), Error> {
    // F errs once, as x passes a mark that is about seven iterations out.
    let has_erred = Cell::new(false);
    let problem = Problem::new(|x: &[f64; 2]| {
        let errs = x[0] > 1.4 && !has_erred.replace(true);
        [x[0] - 3.0, x[1] - 1.0 + if errs { 1e-3 } else { 0.0 }]
    });
    let comparison = compare(&problem, InexactAdm::new().r(10.0), &[0.0; 2])?;
    assert!(!comparison.agrees() && comparison.to_string().contains("x[1] is"));
    assert!(
        comparison
            .parts_at()
            .is_some_and(|at| (5..=10).contains(&at)),
        "{comparison}"
    );
    Ok(())
}

#[test]
fn a_run_that_cannot_begin_does_not_agree() -> Result<(), Error> {
    let problem = Problem::new(|x: &[f32; 1]| [x[0].ln()]);
    assert!(!compare(&problem, Odm::new(), &[-1.0])?.agrees());
    assert!(compare(&problem, Odm::new(), &[1.0; 2]).is_err());
    assert!(compare(&problem, Odm::new().beta(-1.0), &[2.0]).is_err());
    Ok(())
}
