//! The logarithmic-quadratic proximal (LQP) update, and Sun and Liu's splitting method on it.

use super::arrays::equalities;
use super::subproblem::solve;
use crate::Real;
use crate::kernels::linalg::{Entries, dot};
use crate::method::Metric;
use crate::method::papers::prsm::equation::{Equation, ascend};
use crate::method::papers::prsm::lqp::Lqp;
use crate::set::NonNegative;

/// The LQP update of Sun and Liu's Lemma 2.2, in closed form: for each variable, the `z >= 0` with
///
/// ```text
/// q + slope (z - x) + R ((z - x) + mu (x - x^2 / z)) = 0
/// ```
///
/// The map has the value q at `x >= 0`, and a `slope >= 0` in its own variable: zero gives the
/// explicit step. It needs weights `R > 0` and `0 < mu < 1`. The root neither cancels nor divides by x, so a
/// variable may underflow to zero and come back.
///
/// ```
/// use equipoise::bare::lqp_update;
///
/// // A projected step would end at 3 and at 0. This one stays inside.
/// let z = lqp_update(&[1.0_f64; 2], &[-2.0, 5.0], &[0.0; 2], &[1.0; 2], 0.5);
/// assert!((z[0] - 2.6861).abs() < 1e-4 && (z[1] - 0.1085).abs() < 1e-4);
/// ```
#[inline]
#[must_use]
pub fn lqp_update<T: Real, const N: usize>(
    x: &[T; N],
    q: &[T; N],
    slopes: &[T; N],
    weights: &[T; N],
    mu: T,
) -> [T; N] {
    core::array::from_fn(|j| {
        let (x, slope, weight) = (x.at(j), slopes.at(j), weights.at(j));
        let target = x - q.at(j) / (slope + weight);
        Lqp::with_slope(slope, weight, mu).within(target, x, T::ZERO, T::INFINITY)
    })
}

/// The constants of [`prsm`], by the paper's names.
#[derive(Clone, Copy, Debug, PartialEq)]
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
pub struct PrsmParameters<T> {
    /// The relaxation of the second block, `0 < alpha < 2`.
    pub alpha: T,
    /// The multiplier's step between the blocks, `0 <= r < 2 - alpha`.
    pub r: T,
    /// The rows' penalty, `beta > 0`.
    pub beta: T,
    /// The share of the logarithm in the LQP terms, `0 < mu < 1`.
    pub mu: T,
    /// R and S, as positive multiples of the identity.
    pub weights: [T; 2],
}

/// One iteration of the generalised PRSM with LQP terms, scheme (6), for two blocks `u >= 0` and
/// `v >= 0` with the maps f and g, tied by `A u + B v = b`.
///
/// With `c(u, v) = A u + B v - b`, and L the term that R multiplies in [`lqp_update`]:
///
/// ```text
/// u+ solves  f(u+) + A' (y + beta c(u+, v)) + R L(u+, u) = 0
/// h = y + (r + alpha - 1) beta c(u+, v)
/// v+ solves  g(v+) + B' (h + beta c(u+, v+)) + S L(v+, v) = 0
/// y <- h + beta c(u+, v+)
/// ```
///
/// The tolerance and the result are as for [`odm`](super::odm).
///
/// ```
/// use equipoise::bare::{PrsmParameters, prsm};
///
/// // f(u) = u^3 and g(v) = v, tied by u + v = 2.
/// let maps = (|u: &[f32; 1]| [u[0] * u[0] * u[0]], |v: &[f32; 1]| *v);
/// let (rows, mut u, mut v, mut y) = ((&[[1.0]], &[[1.0]], &[2.0]), [2.0], [2.0], [0.0]);
/// let parameters = PrsmParameters { alpha: 1.0, r: 0.8, beta: 2.0, mu: 0.01, weights: [0.1; 2] };
/// for _ in 0..20 {
///     prsm(maps, rows, (&mut u, &mut v, &mut y), &parameters, 1e-5);
/// }
/// assert!((u[0] - 1.0).abs() < 1e-4 && (y[0] + 1.0).abs() < 1e-4);
/// ```
pub fn prsm<T: Real, const N: usize, const K: usize, const M: usize>(
    (f, g): (impl Fn(&[T; N]) -> [T; N], impl Fn(&[T; K]) -> [T; K]),
    (first_rows, second_rows, b): (&[[T; N]; M], &[[T; K]; M], &[T; M]),
    (u, v, y): (&mut [T; N], &mut [T; K], &mut [T; M]),
    parameters: &PrsmParameters<T>,
    tolerance: T,
) -> bool {
    let PrsmParameters {
        alpha,
        r,
        beta,
        mu,
        weights,
    } = *parameters;
    let [first, second] = weights.map(|weight| [beta, weight, mu, tolerance]);
    let share = r + alpha - T::ONE;
    let is_solved = block(
        f,
        (first_rows, &rest(b, second_rows, v)),
        (u, y),
        share,
        first,
    );
    block(
        g,
        (second_rows, &rest(b, first_rows, u)),
        (v, y),
        T::ONE,
        second,
    ) && is_solved
}

/// What one block leaves of b for the other.
#[inline(always)]
fn rest<T: Real, const N: usize, const M: usize>(
    b: &[T; M],
    rows: &[[T; N]; M],
    x: &[T; N],
) -> [T; M] {
    core::array::from_fn(|i| b.at(i) - dot(rows.as_flattened().line(i, N), x))
}

/// Solves one block's equation, and then takes `share` of the multipliers' step.
#[inline(always)]
fn block<T: Real, const N: usize, const M: usize>(
    f: impl Fn(&[T; N]) -> [T; N],
    (matrix, targets): (&[[T; N]; M], &[T; M]),
    (x, y): (&mut [T; N], &mut [T; M]),
    share: T,
    [beta, weight, mu, tolerance]: [T; 4],
) -> bool {
    let (rows, penalties) = (equalities((matrix, targets)), [beta; M]);
    let equation = Equation {
        set: &NonNegative,
        rows,
        first: 0,
        weights: Metric::Uniform(weight),
        mu,
        targets,
        base: y,
    };
    let is_solved;
    (*x, is_solved) = solve(f, &equation, (x, y), &penalties, tolerance);
    ascend(y, share, (rows, targets), &penalties, x);
    is_solved
}
