//! Sun and Liu's generalised PRSM with LQP regularisation: scheme (6) with exact subproblems, and
//! with the old second block in the relaxed term, as their (13) requires.

use super::inequality::{Constrained, Iterate, Map, Matrix, Vector, stack, unstack};
use super::subproblem;

#[derive(Clone, Copy)]
pub struct Parameters<'a> {
    pub alpha: f64,
    pub r: f64,
    pub beta: f64,
    pub mu: f64,
    /// The weights of the LQP terms, of the first block and then of the second.
    pub weights: &'a [f64],
}

/// The first `split` variables of `problem` are the paper's x, and the others its y. Its set must
/// be a box, and its rows equalities.
pub fn iterates<'a>(
    problem: Constrained<'a>,
    split: usize,
    start: &Vector,
    parameters: Parameters<'a>,
) -> impl Iterator<Item = Iterate> + use<'a> {
    let Parameters { alpha, r, beta, .. } = parameters;
    let (rest, b) = (start.len() - split, problem.lower);
    let a_matrix = problem.a.columns(0, split).into_owned();
    let b_matrix = problem.a.columns(split, rest).into_owned();
    let [lower, upper] = [f64::NEG_INFINITY, f64::INFINITY]
        .map(|far| (problem.prox)(&Vector::repeat(start.len(), far), 0.0));
    // Solves `q(z) + weight * (z - old + mu * (old - old^2 / z)) = 0`, for the block from `first`.
    let lqp = move |q: Map, old: &Vector, first: usize| {
        let prox = |target: &Vector, t: f64| {
            Vector::from_fn(old.len(), |i, _| {
                let (weight, bounds) = (
                    parameters.weights[first + i],
                    (lower[first + i], upper[first + i]),
                );
                root(target[i], old[i], (t * weight, parameters.mu), bounds)
            })
        };
        subproblem::solve(q, &prox, old, problem.rounding)
    };
    problem.iterates(start, move |Iterate { x: both, lambda }| {
        let (x, y) = unstack(both, split);
        let f = |x: &Vector| unstack(&(problem.f)(&stack(x, &y)), split).0;
        let g = |y: &Vector| unstack(&(problem.f)(&stack(&x, y)), split).1;

        let old_part = &b_matrix * &y - b;
        let violation = |x: &Vector| &a_matrix * x + &old_part;
        let q = |x: &Vector| f(x) - a_matrix.tr_mul(&(lambda - beta * violation(x)));
        let x = lqp(&q, &x, 0);
        let halfway = lambda - r * beta * violation(&x);

        let relaxed = alpha * (&a_matrix * &x) - (1.0 - alpha) * &old_part;
        let updated = |y: &Vector| &halfway - beta * (&relaxed + &b_matrix * y - b);
        let y = lqp(&|y| g(y) - b_matrix.tr_mul(&updated(y)), &y, split);
        Some(Iterate {
            x: stack(&x, &y),
            lambda: updated(&y),
        })
    })
}

/// Solves `z - target + weight * (z - old + mu * (old - old^2 / z)) = 0`, with all measured from the
/// lower bound, or from the upper if there is no other.
fn root(target: f64, old: f64, (weight, mu): (f64, f64), (lower, upper): (f64, f64)) -> f64 {
    if lower.is_finite() {
        let old = old - lower;
        let (a, b) = (1.0 + weight, target - lower + weight * (1.0 - mu) * old);
        let c = weight * mu * old * old;
        let radical = (b * b + 4.0 * a * c).sqrt();
        let z = if b < 0.0 {
            2.0 * c / (radical - b)
        } else {
            (b + radical) / (2.0 * a)
        };
        (lower + z).min(upper)
    } else if upper.is_finite() {
        -root(-target, -old, (weight, mu), (-upper, -lower))
    } else {
        (target + weight * old) / (1.0 + weight)
    }
}

/// The first `count` iterates for rows of any kind. The first block is then minus the rows' values,
/// with f = 0 and A = I, and starts `distance` from its bounds if that is given.
pub fn with_slacks(
    problem: Constrained,
    (start, distance): (&Vector, Option<f64>),
    parameters: Parameters,
    count: usize,
) -> Vec<Iterate> {
    let ((m, n), Constrained { lower, upper, .. }) = (problem.a.shape(), problem);
    let within = |slacks: &Vector| slacks.sup(&-upper).inf(&-lower);
    let f = |u: &Vector| stack(&Vector::zeros(m), &(problem.f)(&unstack(u, m).1));
    let prox = |u: &Vector, t| {
        let (slacks, x) = unstack(u, m);
        stack(&within(&slacks), &(problem.prox)(&x, t))
    };
    let (mut a, b) = (Matrix::identity(m, m + n), Vector::zeros(m));
    a.columns_mut(m, n).copy_from(problem.a);
    let both = Constrained {
        f: &f,
        prox: &prox,
        a: &a,
        lower: &b,
        upper: &b,
        ..problem
    };
    let values = (problem.a * start).map_with_location(|i, _, value| match distance {
        Some(distance) if upper[i].is_finite() => upper[i] - distance,
        Some(distance) if lower[i].is_finite() => lower[i] + distance,
        _ => value,
    });
    let all = iterates(both, m, &stack(&within(&-values), start), parameters);
    let of_x = |Iterate { x, lambda }| Iterate {
        x: unstack(&x, m).1,
        lambda,
    };
    all.take(count).map(of_x).collect()
}
