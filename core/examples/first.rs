//! The README's first example.

use equipoise::Real;
use equipoise::bare::{inexact_adm, natural_residual, project_nonnegative};

const M: [[f32; 5]; 5] = [
    [0.726, -0.949, 0.266, -1.193, -0.504],
    [1.645, 0.678, 0.333, -0.217, -1.443],
    [-1.016, -0.225, 0.769, 0.934, 1.007],
    [1.063, 0.567, -1.144, 0.550, -0.548],
    [-0.259, 1.453, -1.073, 0.509, 1.026],
];
const Q: [f32; 5] = [5.308, 0.008, -0.938, 1.024, -1.312];

fn f(x: &[f32; 5]) -> [f32; 5] {
    let linear = |i: usize| (0..5).map(|j| M[i][j] * x[j]).sum::<f32>();
    core::array::from_fn(|i| linear(i) + 10.0 * Real::atan(x[i] - 2.0) + Q[i])
}

fn main() {
    let (project, rows) = (project_nonnegative, (&[[1.0; 5]], &[10.0]));
    let (mut x, mut y, beta, mut r) = ([0.0; 5], [0.0], 1.25, 20.0);
    for _ in 0..200 {
        let value = f(&x);
        if natural_residual(project, rows, (&x, &y), &value) < 1e-4 {
            break;
        }
        inexact_adm(f, project, rows, (&mut x, &mut y), &value, beta, &mut r);
    }
    assert!(x.iter().all(|x| (x - 2.0).abs() < 1e-4));
}
