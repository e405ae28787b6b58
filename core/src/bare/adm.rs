//! Sun and Liu's inexact alternating direction method.

use super::arrays::{projection, space};
use crate::kernels::linalg::at_most;
use crate::method::papers::adm::step::{LENIENT_V, Step, raising_factor};
use crate::method::papers::space::Point;
use crate::{Real, Set};

/// One try at an iteration of the inexact ADM, where `value` is `f(x)`. It evaluates f once.
///
/// ```text
/// p  = P[x - (f(x) + A' (y + beta (A x - b))) / r]      (9)
/// xi = f(x) - f(p) + beta A' A (x - p)
/// |xi| <= v r |x - p|,  with v = 0.99                   (13)
/// y <- y + beta (A p - b)                               (5)
/// x <- P[p + xi / r]                                    (14), and then projected
/// ```
///
/// If (13) fails, or f is not finite at p, the point stays, r is raised, and the result is false.
/// Any `beta > 0` and `r > 0` will do. It is quickest with r about twice f's slope, and
/// `beta |A|^2` about that slope.
///
/// ```
/// use equipoise::bare::{inexact_adm, project_nonnegative};
///
/// let f = |x: &[f32; 2]| [2.0 * x[0] + x[1], 2.0 * x[1] - x[0]];
/// let (rows, mut x, mut y, mut r) = ((&[[1.0, 1.0]], &[4.0]), [0.0; 2], [0.0], 1.0);
/// for _ in 0..100 {
///     let value = f(&x);
///     inexact_adm(f, project_nonnegative, rows, (&mut x, &mut y), &value, 1.0, &mut r);
/// }
/// assert!((x[0] - 1.0).abs() < 1e-4 && (y[0] + 5.0).abs() < 1e-3);
/// ```
#[inline]
pub fn inexact_adm<T: Real, const N: usize, const M: usize>(
    f: impl Fn(&[T; N]) -> [T; N],
    project: impl Fn([T; N]) -> [T; N],
    rows: (&[[T; N]; M], &[T; M]),
    (x, y): (&mut [T; N], &mut [T; M]),
    value: &[T; N],
    beta: T,
    r: &mut T,
) -> bool {
    let (set, penalties, v) = (projection(project), [beta; M], T::from_f64(LENIENT_V));
    let (space, from) = (space(&set, rows, &penalties), Point { x, y, value });
    let ([mut p, mut xi], [mut next_y, mut multipliers]) = ([[T::ZERO; N]; 2], [[T::ZERO; M]; 2]);
    let mut step = Step {
        xi: &mut xi,
        multipliers: &mut multipliers,
    };
    step.predict(&space, from, *r, (&mut p, &mut next_y));
    let predicted = Point {
        x: &p,
        y: &next_y,
        value: &f(&p),
    };
    let inexactness = step.inexactness(&space, from, predicted, *r);
    if !at_most(inexactness, v) {
        *r *= raising_factor(inexactness, v);
        return false;
    }
    step.correct(&space, &p, *r, x);
    set.prox(x, T::ZERO);
    *y = next_y;
    true
}
