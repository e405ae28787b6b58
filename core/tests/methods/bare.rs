//! The kernels on arrays take the very steps that the solver takes with the same settings.

use core::array::from_fn;

use equipoise::bare::{self, PrsmParameters, natural_residual, project_nonnegative as project};
use equipoise::method::Metric::Uniform;
use equipoise::method::{Idm, InexactAdm, Odm, Prsm, Resolvent, ResolventStep};
use fastrand::Rng;

use crate::common::numbers::{count, decades, distance};
use crate::harness::{Case, Cut, Runner};
use crate::planted::{Kind, Planted};

type Point<'a> = (&'a mut [f64; 5], &'a mut [f64; 1]);

/// Problems of one row, and of blocks of two and three variables.
fn cases() -> impl Iterator<Item = Case<f64>> {
    let all = (0..).map(|seed| Planted::new(seed, Kind::Definite));
    let fitting = all.filter(|planted| (planted.start.len(), planted.split) == (5, 2));
    fitting
        .take(count(10) as usize)
        .map(|planted| planted.case())
}

fn evaluate(case: &Case<f64>, x: &[f64; 5]) -> [f64; 5] {
    let mut value = [0.0; 5];
    (case.function)(x, &mut value);
    value
}

/// `iterate` says whether it moved. Its points must be the method's, where `has_x` or else in y.
fn assert_follows(
    case: &Case<f64>,
    (method, has_x): (impl Runner<f64>, bool),
    mut iterate: impl FnMut(Point, &[f64; 5]) -> bool,
) {
    let run = method.try_run(case, 8, Cut::Never).unwrap();
    assert!(run.iterates.len() > 4);
    let (mut x, mut y) = (from_fn(|j| case.start[j]), [0.0]);
    for theirs in &run.iterates[1..] {
        let value = evaluate(case, &x);
        assert!((0..20).any(|_| iterate((&mut x, &mut y), &value)));
        assert!(distance(&y, &theirs.y) < 1e-9, "{y:?} for {theirs:?}");
        assert!(
            !has_x || distance(&x, &theirs.x) < 1e-9,
            "{x:?} for {theirs:?}"
        );
    }
}

#[test]
fn each_kernel_follows_its_method() {
    for case in &cases().collect::<Vec<_>>() {
        let f = |x: &[f64; 5]| evaluate(case, x);
        let rows = (&[from_fn(|j| case.rows[j])], &[case.row_lower[0]]);
        let (prox, mut r, mut rho) = (|x, _| project(x), 2.0, [1.0; 2]);
        // The solver reports the inexact ADM's prediction, and the kernel its correction.
        assert_follows(
            case,
            (InexactAdm::new().beta(0.5), false),
            |point, value| bare::inexact_adm(f, project, rows, point, value, 0.5, &mut r),
        );
        let with_step = |step| (Resolvent::new().step(step), true);
        assert_follows(case, with_step(ResolventStep::Proven), |point, value| {
            bare::resolvent(f, prox, rows, point, value, &mut rho[0])
        });
        assert_follows(case, with_step(ResolventStep::Printed), |point, value| {
            bare::resolvent_printed(f, prox, rows, point, value, &mut rho[1])
        });
        assert_follows(case, (Odm::new().beta(0.5), true), |point, _| {
            bare::odm(f, project, rows, point, 0.5, 1e-12)
        });
        let given = |idm: Idm<'static, f64>| (idm.r(Uniform(3.0)).h(Uniform(0.7)).gamma(1.2), true);
        assert_follows(case, given(Idm::first()), |point, _| {
            bare::idm1(f, project, rows, point, (3.0, 0.7), 1.2, 1e-12)
        });
        assert_follows(case, given(Idm::second()), |point, _| {
            bare::idm2(f, project, rows, point, (3.0, 0.7), 1.2, 1e-12)
        });

        let parameters = PrsmParameters {
            alpha: 1.2,
            r: 0.5,
            beta: 0.8,
            mu: 0.1,
            weights: [2.0, 3.0],
        };
        let method = Prsm::new().split(2).alpha(1.2).r(0.5).beta(0.8).mu(0.1);
        let method = method
            .first_weights(Uniform(2.0))
            .second_weights(Uniform(3.0));
        let first = |&[a, b]: &[f64; 2]| from_fn(|i| f(&[a, b, 0.0, 0.0, 0.0])[i]);
        let second = |&[c, d, e]: &[f64; 3]| from_fn(|i| f(&[0.0, 0.0, c, d, e])[2 + i]);
        let [[a, b, c, d, e]] = *rows.0;
        assert_follows(case, (method.inner_tolerance(0.0), true), |(x, y), _| {
            let (u, v) = x.split_first_chunk_mut().unwrap();
            let (rows, point) = (
                (&[[a, b]], &[[c, d, e]], rows.1),
                (u, v.try_into().unwrap(), y),
            );
            bare::prsm((first, second), rows, point, &parameters, 1e-12)
        });
    }
}

#[test]
fn the_lqp_update_solves_its_equation() {
    let random = &mut Rng::with_seed(1);
    for case in 0..10_000 {
        let [x, size, slope, weight] = from_fn(|_| decades(random, -6.0, 6.0));
        let (q, slope) = (
            size * [1.0, -1.0][case % 2],
            slope * f64::from(case % 3 > 0),
        );
        let mu = decades(random, -3.0, -0.01);
        let [z] = bare::lqp_update(&[x], &[q], &[slope], &[weight], mu);
        let miss = q + slope * (z - x) + weight * ((z - x) + mu * (x - x * x / z));
        let terms = size + (slope + weight) * (z + x);
        assert!(
            z > 0.0 && miss.abs() <= 1e-12 * terms,
            "{case}: {miss} of {terms}"
        );
    }
}

#[test]
fn a_map_that_is_not_finite_moves_nothing_and_never_passes() {
    for bad in [f64::NAN, f64::INFINITY, f64::NEG_INFINITY] {
        let (f, rows) = (|_: &[f64; 2]| [1.0, bad], (&[[1.0; 2]], &[1.0]));
        let (mut x, mut y, mut r, mut rho) = ([1.0, 0.0], [-1.0], 1.0, 1.0);
        assert_eq!(
            natural_residual(project, rows, (&x, &y), &f(&x)),
            f64::INFINITY
        );
        let (prox, value) = (|x, _| project(x), &[3.0, 0.0]);
        assert!(!bare::inexact_adm(
            f,
            project,
            rows,
            (&mut x, &mut y),
            value,
            1.0,
            &mut r
        ));
        assert!(!bare::resolvent(
            f,
            prox,
            rows,
            (&mut x, &mut y),
            value,
            &mut rho
        ));
        assert!(!bare::odm(f, project, rows, (&mut x, &mut y), 1.0, 0.0));
        assert_eq!((x, y, r, rho), ([1.0, 0.0], [-1.0], 2.0, 0.5));
    }
}
