//! The papers' five-variable problem by each of their methods, from the kernels alone.
//!
//! `f(x) = M x + 10 atan(x - 2) + q` on `x >= 0`, with a sum of ten. The answer is 2 in each variable.

use equipoise::Real;
use equipoise::bare::{self, PrsmParameters, natural_residual, project_nonnegative as project};

const M: [[f32; 5]; 5] = [
    [0.726, -0.949, 0.266, -1.193, -0.504],
    [1.645, 0.678, 0.333, -0.217, -1.443],
    [-1.016, -0.225, 0.769, 0.934, 1.007],
    [1.063, 0.567, -1.144, 0.550, -0.548],
    [-0.259, 1.453, -1.073, 0.509, 1.026],
];
const Q: [f32; 5] = [5.308, 0.008, -0.938, 1.024, -1.312];
const ROWS: (&[[f32; 5]; 1], &[f32; 1]) = (&[[1.0; 5]], &[10.0]);

fn f(x: &[f32; 5]) -> [f32; 5] {
    let linear = |i: usize| (0..5).map(|j| M[i][j] * x[j]).sum::<f32>();
    core::array::from_fn(|i| linear(i) + 10.0 * Real::atan(x[i] - 2.0) + Q[i])
}

type Point<'a> = (&'a mut [f32; 5], &'a mut [f32; 1]);

/// Iterates from the papers' first start. `iterate` is given the point, f there, and how closely to
/// solve a subproblem.
fn solve(name: &str, mut iterate: impl FnMut(Point, &[f32; 5], f32) -> bool) {
    let (mut x, mut y) = ([25.0, 0.0, 0.0, 0.0, 0.0], [0.0]);
    for iterations in 0..500 {
        let value = f(&x);
        let residual = natural_residual(project, ROWS, (&x, &y), &value);
        if residual < 1e-4 {
            println!("{name:<12} {iterations:>3} iterations  x = {x:.4?}  y = {y:.3?}");
            assert!(x.iter().all(|x| (x - 2.0).abs() < 1e-4));
            return;
        }
        iterate((&mut x, &mut y), &value, residual / 100.0);
    }
    panic!("{name} did not converge");
}

fn main() {
    let (beta, mut r) = (1.25, 20.0);
    solve("inexact ADM", |point, value, _| {
        bare::inexact_adm(f, project, ROWS, point, value, beta, &mut r)
    });

    solve("ODM", |point, _, tolerance| {
        bare::odm(f, project, ROWS, point, 4.0, tolerance)
    });
    let (r_and_h, gamma) = ((3.0, 1.0), 1.5);
    solve("IDM-I", |point, _, tolerance| {
        bare::idm1(f, project, ROWS, point, r_and_h, gamma, tolerance)
    });
    solve("IDM-II", |point, _, tolerance| {
        bare::idm2(f, project, ROWS, point, r_and_h, gamma, tolerance)
    });

    let mut rho = 1.0;
    solve("resolvent", |point, value, _| {
        bare::resolvent(f, |x, _| project(x), ROWS, point, value, &mut rho)
    });

    // The first block takes up any excess of the sum over ten, and has no map of its own.
    let (mut excess, rows) = ([0.0], (&[[-1.0]], ROWS.0, ROWS.1));
    let parameters = PrsmParameters {
        alpha: 1.0,
        r: 0.8,
        beta: 2.0,
        mu: 0.01,
        weights: [0.1; 2],
    };
    solve("PRSM", |(x, y), _, tolerance| {
        let maps = (|_: &[f32; 1]| [0.0], f);
        bare::prsm(maps, rows, (&mut excess, x, y), &parameters, tolerance)
    });
}
