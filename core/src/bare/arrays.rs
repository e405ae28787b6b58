//! Arrays and closures, seen as the slices and the set on which the methods' steps work.

use crate::method::papers::space::{Space, Units};
use crate::problem::Rows;
use crate::{Real, Set};

/// The set that a prox on arrays stands for.
pub struct Prox<P, const N: usize>(pub P);

impl<T: Real, P: Fn([T; N], T) -> [T; N], const N: usize> Set<T> for Prox<P, N> {
    #[inline(always)]
    fn prox(&self, point: &mut [T], step: T) {
        if let Some(point) = point.first_chunk_mut() {
            *point = self.0(*point, step);
        }
    }
}

#[inline(always)]
pub fn projection<T: Real, const N: usize>(project: impl Fn([T; N]) -> [T; N]) -> impl Set<T> {
    Prox(move |point, _| project(point))
}

#[inline(always)]
pub fn equalities<'a, T, const N: usize, const M: usize>(
    (a, b): (&'a [[T; N]; M], &'a [T; M]),
) -> Rows<'a, T> {
    Rows {
        variables: N,
        matrix: a.as_flattened(),
        lower: b,
        upper: b,
        weights: None,
    }
}

/// The space of the user's own units.
#[inline(always)]
pub fn space<'a, T, X, const N: usize, const M: usize>(
    set: &'a X,
    rows: (&'a [[T; N]; M], &'a [T; M]),
    penalties: &'a [T],
) -> Space<'a, T, X> {
    Space {
        set,
        rows: equalities(rows),
        penalties,
        units: Units(&[]),
    }
}
