//! The resolvent method of Bnouhachem, Noor, Khalfaoui and Sheng.

use super::arrays::{Prox, space};
use crate::Real;
use crate::kernels::linalg::at_most;
use crate::method::papers::resolvent::step::{Step, lengthened, paper, shortened};
use crate::method::papers::space::Point;

/// One try at an iteration of the resolvent method, with a step that converges for every monotone
/// f. `value` is `f(x)`, and it evaluates f once.
///
/// `prox(x, t)` is the resolvent J of `t phi`: for a set X alone, the projection. With
/// `u = (x, y)` and `T(u) = (f(x) + A' y, b - A x)`:
///
/// ```text
/// p = J(u - rho T(u), rho)                               (3.9)
/// rho |T(u) - T(p)| <= delta |u - p|,  delta = 0.95      (3.10)
/// D = u - p + rho (T(p) - T(u))                          (3.12), (3.13)
/// a = gamma <u - p, D> / |D|^2,  gamma = 1.6             (3.14)
/// u <- J(u - a rho T(p), a rho)
/// ```
///
/// If (3.10) fails, or f is not finite at p, the point stays and the result is false. Either way
/// rho adapts as in Algorithm 4.1, so start it at one. It is quickest with rows about half as long
/// as f's slope.
///
/// ```
/// use equipoise::bare::{resolvent, soft_threshold};
///
/// // Minimises |x - (3, 0.5)|^2 / 2 + sum of |x|.
/// let f = |x: &[f32; 2]| [x[0] - 3.0, x[1] - 0.5];
/// let (mut x, mut rho) = ([1.0; 2], 1.0);
/// for _ in 0..30 {
///     let value = f(&x);
///     resolvent(f, soft_threshold, (&[], &[]), (&mut x, &mut []), &value, &mut rho);
/// }
/// assert!((x[0] - 2.0).abs() < 1e-5 && x[1] == 0.0);
/// ```
#[inline]
pub fn resolvent<T: Real, const N: usize, const M: usize>(
    f: impl Fn(&[T; N]) -> [T; N],
    prox: impl Fn([T; N], T) -> [T; N],
    rows: (&[[T; N]; M], &[T; M]),
    point: (&mut [T; N], &mut [T; M]),
    value: &[T; N],
    rho: &mut T,
) -> bool {
    iterate(f, prox, rows, point, value, rho, false)
}

/// As [`resolvent`], with the paper's own correction. That is often several times quicker, but
/// diverges on some monotone problems, such as a rotation.
///
/// ```text
/// d = u - p + rho T(p)                                         (3.11)
/// a = gamma |D/2 + u - p|^2 / |D + u - p|^2,  gamma = 1.95     (3.15)
/// u <- J(u - a d, a rho)
/// ```
///
/// ```
/// use equipoise::bare::{project_simplex, resolvent_printed};
///
/// let f = |x: &[f32; 2]| [2.0 * x[0] + x[1], 2.0 * x[1] - x[0]];
/// let (prox, mut x, mut rho) = (|x, _| project_simplex(x, 4.0), [4.0, 0.0], 1.0);
/// for _ in 0..30 {
///     let value = f(&x);
///     resolvent_printed(f, prox, (&[], &[]), (&mut x, &mut []), &value, &mut rho);
/// }
/// assert!((x[0] - 1.0).abs() < 1e-4);
/// ```
#[inline]
pub fn resolvent_printed<T: Real, const N: usize, const M: usize>(
    f: impl Fn(&[T; N]) -> [T; N],
    prox: impl Fn([T; N], T) -> [T; N],
    rows: (&[[T; N]; M], &[T; M]),
    point: (&mut [T; N], &mut [T; M]),
    value: &[T; N],
    rho: &mut T,
) -> bool {
    iterate(f, prox, rows, point, value, rho, true)
}

#[inline(always)]
fn iterate<T: Real, const N: usize, const M: usize>(
    f: impl Fn(&[T; N]) -> [T; N],
    prox: impl Fn([T; N], T) -> [T; N],
    rows: (&[[T; N]; M], &[T; M]),
    (x, y): (&mut [T; N], &mut [T; M]),
    value: &[T; N],
    rho: &mut T,
    is_printed: bool,
) -> bool {
    let (set, weights, delta) = (Prox(prox), [T::ONE; M], T::from_f64(paper::DELTA));
    let (space, u) = (space(&set, rows, &weights), Point { x, y, value });
    let mut step = Step {
        gradient: &mut [T::ZERO; N],
        predicted_gradient: &mut [T::ZERO; N],
        activity: &mut [T::ZERO; M],
        predicted_activity: &mut [T::ZERO; M],
    };
    let (mut next_x, mut next_y) = ([T::ZERO; N], [T::ZERO; M]);
    step.predict(&space, u, *rho, (&mut next_x, &mut next_y));
    let p = Point {
        x: &next_x,
        y: &next_y,
        value: &f(&next_x),
    };
    let products = step.compare(&space, u, p, *rho);
    let ratio = products.ratio();
    if !at_most(ratio, delta) {
        *rho = shortened(*rho, ratio, delta);
        return false;
    }
    let correction = (*rho, products.correction(is_printed, None));
    step.correct(&space, u, correction, (&mut next_x, &mut next_y));
    (*x, *y, *rho) = (next_x, next_y, lengthened(*rho, ratio, delta));
    true
}
