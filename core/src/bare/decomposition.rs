//! The decomposition methods of Sui and Liu's paper.

use super::arrays::{equalities, projection, space};
use super::subproblem::solve;
use crate::Real;
use crate::kernels::linalg::add_scaled;
use crate::method::Metric;
use crate::method::papers::idm::projection::{Projection, ProjectionState};
use crate::method::papers::idm::step::{Proximal, Step};
use crate::method::papers::odm::Augmented;

/// One iteration of Gabay and Mercier's method, which Sui and Liu call ODM, for any `beta > 0`.
///
/// ```text
/// x <- the z in X that solves the inequality of  f(z) + A' (y + beta (A z - b))     (4)
/// y <- y + beta (A x - b)
/// ```
///
/// The subproblem is solved by up to 250 tries of [`resolvent`](super::resolvent), until its
/// residual is about `tolerance`, in f's units. The result says whether it got there. Make the
/// tolerance a hundredth of the last [`natural_residual`](super::natural_residual), or zero to go on
/// to rounding error.
///
/// ```
/// use equipoise::bare::{odm, project_nonnegative};
///
/// let f = |x: &[f32; 2]| [2.0 * x[0] + x[1], 2.0 * x[1] - x[0]];
/// let (rows, mut x, mut y) = ((&[[1.0, 1.0]], &[4.0]), [0.0; 2], [0.0]);
/// for _ in 0..20 {
///     assert!(odm(f, project_nonnegative, rows, (&mut x, &mut y), 2.0, 1e-5));
/// }
/// assert!((x[0] - 1.0).abs() < 1e-4);
/// ```
pub fn odm<T: Real, const N: usize, const M: usize>(
    f: impl Fn(&[T; N]) -> [T; N],
    project: impl Fn([T; N]) -> [T; N],
    rows: (&[[T; N]; M], &[T; M]),
    (x, y): (&mut [T; N], &mut [T; M]),
    beta: T,
    tolerance: T,
) -> bool {
    let (rows, penalties, old_y) = (equalities(rows), [beta; M], *y);
    let subproblem = Augmented {
        set: &projection(project),
        rows,
        proximal_weight: T::ZERO,
    };
    let is_solved;
    (*x, is_solved) = solve(f, &subproblem, (x, y), &penalties, tolerance);
    rows.ascend_all(y, &old_y, &penalties, x);
    is_solved
}

/// One iteration of IDM-I, with `R = r I` and `H = h I`. It needs `r > |A|^2 / 2`, `0 < h < 2` and
/// `1 <= gamma < 2`. The tolerance and the result are as for [`odm`].
///
/// ```text
/// p = the z in X that solves the inequality of  f(z) + g + R (z - x),
///     where g = A' (y + H (A x - b))                                        (5)
/// d = x - p,   v = A p - b,   Phi = d' R d + v' H v + v' H A d              (6), (18)
/// a = gamma Phi / (|R d|^2 + |v|^2)                                         (9), (17)
/// x <- P[x - a R d],   y <- y + a v                                         (16)
/// ```
///
/// ```
/// use equipoise::bare::{idm1, project_nonnegative};
///
/// let f = |x: &[f32; 2]| [2.0 * x[0] + x[1], 2.0 * x[1] - x[0]];
/// let (rows, mut x, mut y) = ((&[[1.0, 1.0]], &[4.0]), [0.0; 2], [0.0]);
/// let (r, h, gamma) = (1.5, 1.0, 1.5);
/// for _ in 0..40 {
///     idm1(f, project_nonnegative, rows, (&mut x, &mut y), (r, h), gamma, 1e-5);
/// }
/// assert!((x[0] - 1.0).abs() < 1e-4);
/// ```
pub fn idm1<T: Real, const N: usize, const M: usize>(
    f: impl Fn(&[T; N]) -> [T; N],
    project: impl Fn([T; N]) -> [T; N],
    rows: (&[[T; N]; M], &[T; M]),
    (x, y): (&mut [T; N], &mut [T; M]),
    (r, h): (T, T),
    gamma: T,
    tolerance: T,
) -> bool {
    idm(f, project, rows, (x, y), [r, h, gamma, tolerance], false)
}

/// One iteration of IDM-II, which predicts as [`idm1`] does and takes the same settings. It projects
/// in the norm of `M = diag(R, inverse(H))`, without which the printed step is sound only for `M = I`.
///
/// ```text
/// a = gamma Phi / (d' R d + v' H v)                             (20)
/// x <- P[x - a (f(p) + g) / r],   y <- y + a H v                (10), (19)
/// ```
///
/// ```
/// use equipoise::bare::{idm2, project_nonnegative};
///
/// let f = |x: &[f32; 2]| [2.0 * x[0] + x[1], 2.0 * x[1] - x[0]];
/// let (rows, mut x, mut y) = ((&[[1.0, 1.0]], &[4.0]), [0.0; 2], [0.0]);
/// let (r, h, gamma) = (1.5, 1.0, 1.5);
/// for _ in 0..40 {
///     idm2(f, project_nonnegative, rows, (&mut x, &mut y), (r, h), gamma, 1e-5);
/// }
/// assert!((x[0] - 1.0).abs() < 1e-4);
/// ```
pub fn idm2<T: Real, const N: usize, const M: usize>(
    f: impl Fn(&[T; N]) -> [T; N],
    project: impl Fn([T; N]) -> [T; N],
    rows: (&[[T; N]; M], &[T; M]),
    (x, y): (&mut [T; N], &mut [T; M]),
    (r, h): (T, T),
    gamma: T,
    tolerance: T,
) -> bool {
    idm(f, project, rows, (x, y), [r, h, gamma, tolerance], true)
}

#[inline(always)]
fn idm<T: Real, const N: usize, const M: usize>(
    f: impl Fn(&[T; N]) -> [T; N],
    project: impl Fn([T; N]) -> [T; N],
    rows: (&[[T; N]; M], &[T; M]),
    (x, y): (&mut [T; N], &mut [T; M]),
    [r, h, gamma, tolerance]: [T; 4],
    is_second: bool,
) -> bool {
    let (set, old_x) = (&projection(project), &x.clone());
    let (space, r, h) = (
        space(set, rows, &[]),
        Metric::Uniform(r),
        Metric::Uniform(h),
    );
    let mut step = Step {
        direction: &mut [T::ZERO; N],
        spare: [&mut [T::ZERO; N], &mut [T::ZERO; N]],
        violation: &mut [T::ZERO; M],
        ascent: &mut [T::ZERO; M],
    };
    step.pose(space.rows, h, x, y);
    let g = &*step.direction;
    let (p, is_solved) = solve(&f, &Proximal { set, r, g }, (x, y), &[], tolerance);
    step.weigh(space.rows, h, &p);
    let length;
    if is_second {
        length = gamma * step.aim_second(&space, r, x, (&p, &f(&p)));
        let [last, lookahead] = &mut step.spare;
        let mut projection = Projection {
            state: &mut ProjectionState::new(r, N),
            r,
            x: old_x,
            direction: step.direction,
            last,
            lookahead,
        };
        projection.advance(&space, length, x);
    } else {
        length = gamma * step.aim_first(&space, (r, None), x, &p);
        step.correct_first(&space, old_x, length, x);
    }
    add_scaled(y, length, step.ascent);
    is_solved
}
