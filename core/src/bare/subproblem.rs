//! The subproblems of the implicit methods. Each is a mixed inequality, so the resolvent method
//! solves it, in no memory and little flash.

use super::resolvent::resolvent;
use crate::Real;
use crate::kernels::linalg::{all_finite, largest};
use crate::method::papers::space::Units;
use crate::method::papers::subproblem::{Anchor, Subproblem};

/// Enough to gain a digit on a subproblem whose condition number is a hundred.
const MOST_TRIES: usize = 250;
/// A step within this many roundings of z shows nothing more.
const ROUNDINGS: f64 = 4.0;

/// Solves a subproblem posed at `(x, y)`, starting from x. Returns the point reached, and whether a
/// step from there, over its length, is within `tolerance` or mere rounding.
#[inline(always)]
pub fn solve<T: Real, const N: usize>(
    f: impl Fn(&[T; N]) -> [T; N],
    subproblem: &impl Subproblem<T>,
    (x, y): (&[T; N], &[T]),
    penalties: &[T],
    tolerance: T,
) -> ([T; N], bool) {
    let anchor = Anchor {
        x,
        y,
        penalties,
        units: Units(&[]),
    };
    let map = |z: &[T; N]| {
        let mut sum = f(z);
        subproblem.add_terms(anchor, z, &mut sum);
        sum
    };
    let prox = |mut z: [T; N], step| {
        subproblem.prox(anchor, &mut z, step);
        z
    };
    iterate(&map, &prox, *x, tolerance)
}

/// One copy serves every subproblem of a size.
#[inline(never)]
fn iterate<T: Real, const N: usize>(
    map: &dyn Fn(&[T; N]) -> [T; N],
    prox: &dyn Fn([T; N], T) -> [T; N],
    mut z: [T; N],
    tolerance: T,
) -> ([T; N], bool) {
    let (mut rho, mut value) = (T::ONE, map(&z));
    for _ in 0..MOST_TRIES {
        let (mut next, step) = (z, rho);
        if !resolvent(
            map,
            prox,
            (&[], &[]),
            (&mut next, &mut []),
            &value,
            &mut rho,
        ) {
            continue;
        }
        let next_value = map(&next);
        if !(all_finite(&next) && all_finite(&next_value)) {
            rho = T::from_f64(0.5) * step;
            continue;
        }
        z.iter_mut().zip(next).for_each(|(z, next)| *z -= next);
        let (moved, rounding) = (
            largest(&z),
            T::from_f64(ROUNDINGS) * T::EPSILON * largest(&next),
        );
        (z, value) = (next, next_value);
        // A step that is about to grow may have been too short to show.
        if moved <= tolerance * step || (moved <= rounding && rho <= step + step) {
            return (z, true);
        }
    }
    (z, false)
}
