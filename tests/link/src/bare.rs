//! The papers' kernels on arrays.

use core::hint::black_box;

use equipoise::{Real, bare};

use crate::any;

pub fn all<T: Real>() {
    let (f, project) = (|_: &[T; 3]| any::<[T; 3]>(), bare::project_nonnegative);
    let (a, b, mut x, mut y): ([[T; 3]; 2], _, _, _) = any();
    let (rows, prox) = ((&a, &b), bare::soft_threshold);
    bare::inexact_adm(
        f,
        project,
        rows,
        (&mut x, &mut y),
        &any(),
        any(),
        &mut any(),
    );
    bare::resolvent(f, prox, rows, (&mut x, &mut y), &any(), &mut any());
    bare::resolvent_printed(f, prox, rows, (&mut x, &mut y), &any(), &mut any());
    bare::odm(f, project, rows, (&mut x, &mut y), any(), any());
    bare::idm1(f, project, rows, (&mut x, &mut y), any(), any(), any());
    bare::idm2(f, project, rows, (&mut x, &mut y), any(), any(), any());
    let (alpha, r, beta, mu, weights) = any();
    let parameters = bare::PrsmParameters {
        alpha,
        r,
        beta,
        mu,
        weights,
    };
    bare::prsm(
        (f, f),
        (&a, &a, &b),
        (&mut any(), &mut x, &mut y),
        &parameters,
        any(),
    );
    x = bare::lqp_update(&x, &any(), &any(), &any(), any());
    x = bare::project_simplex(bare::project_box(x, &any(), &any()), any());
    x = bare::project_cone(bare::project_ball(x, &any(), any()), any());
    x = bare::project_half_space(x, &any(), any());
    black_box(bare::natural_residual(project, rows, (&x, &y), &any()));
}
