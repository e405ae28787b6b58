//! An approximate inverse of the [`System`]'s matrix.
//!
//! A full link is far stiffer than any other. So with E the full links' rows of D, W their
//! stiffness and P the diagonal of all the rest, it is, by Woodbury's identity,
//!
//! ```text
//! inverse(P + E' W E) = 1/P - (1/P) E' inverse(1/W + E (1/P) E') E (1/P)
//! ```

use super::storage::{List, Storage, add};
use super::system::{System, Tangent};
use crate::kernels::linalg::{Entries, add_scaled, dot, max};
use crate::{Error, Real};

/// The matrix is dense in the full links, so any beyond this many enter P.
const MOST_FULL_LINKS: usize = 1000;
/// A link is full if its stiffness is this many times that of its shifts. P serves for the others.
const FULL: f64 = 3.0;
/// P keeps this share of a full link's stiffness, or the identity would cancel.
const KEPT_SHARE: f64 = 1e-12;
/// A pivot under this share of its diagonal entry is rounding.
const LEAST_PIVOT: f64 = 1e-14;

pub(super) struct Preconditioner<S: Storage> {
    /// `1 / P`
    inverse: List<S, f64>,
    /// Of E: row, column and sign.
    entries: List<S, (u32, u32, f64)>,
    /// The Cholesky factor of `1/W + E (1/P) E'`.
    factor: List<S, f64>,
    tolls: List<S, f64>,
}

impl<S: Storage> Preconditioner<S> {
    pub fn new(system: &System<S>, links: &[Tangent], slopes: &[f64]) -> Result<Self, Error> {
        let (mut inverse, mut yields) =
            (List::<S, f64>::new(), List::<S, f64>::of_len(links.len())?);
        for group in system.groups.iter() {
            for column in group.columns.of(&system.columns) {
                let slopes = system
                    .entries(column)
                    .map(|(link, _)| slopes.at(link as usize));
                let diagonal = slopes.sum::<f64>() + column.own.curvature + group.own.curvature;
                inverse.push(1.0 / diagonal)?;
                for (link, _) in system.entries(column) {
                    add(&mut yields, link, 1.0 / diagonal);
                }
            }
        }

        let (mut row_of, mut compliances) = (List::<S, Option<u32>>::new(), List::<S, f64>::new());
        for ((link, slope), yields) in links.iter().zip(slopes).zip(&*yields) {
            let stiffness = link.curvature - slope;
            let full = stiffness > *slope && stiffness * yields > FULL;
            let full = full && compliances.len() < MOST_FULL_LINKS;
            row_of.push(full.then_some(compliances.len() as u32))?;
            compliances.append(full.then_some(1.0 / stiffness))?;
        }

        let size = compliances.len();
        let (mut factor, mut entries) = (List::of_len(size * size)?, List::new());
        for ((column, inverse), index) in system.columns.iter().zip(&mut *inverse).zip(0..u32::MAX)
        {
            let (start, mut diagonal) = (entries.len(), 1.0 / *inverse);
            for (link, sign) in system.entries(column) {
                let link = link as usize;
                let stiffness = links.at(link).curvature - slopes.at(link);
                entries.append(row_of.at(link).map(|row| (row, index, sign)))?;
                diagonal += stiffness * row_of.at(link).map_or(1.0, |_| KEPT_SHARE);
            }
            *inverse = 1.0 / diagonal;
            let own = entries.span_from(start).of(&entries);
            for &(row, _, sign) in own {
                let line = factor.line_mut(row as usize, size);
                for &(other, _, other_sign) in own {
                    add(line, other, sign * other_sign * *inverse);
                }
            }
        }
        factorise(&mut factor, &compliances);
        Ok(Self {
            inverse,
            entries,
            factor,
            tolls: compliances,
        })
    }

    pub fn apply(&mut self, vector: &[f64], out: &mut [f64]) {
        for ((out, value), inverse) in out.iter_mut().zip(vector).zip(&*self.inverse) {
            *out = value * inverse;
        }
        self.tolls.fill(0.0);
        for &(row, column, sign) in self.entries.iter() {
            add(&mut self.tolls, row, sign * out.at(column as usize));
        }
        substitute(&self.factor, &mut self.tolls);
        for &(row, column, sign) in self.entries.iter() {
            let toll = sign * self.tolls.at(row as usize);
            add(out, column, -toll * self.inverse.at(column as usize));
        }
    }
}

fn from(line: &[f64], start: usize) -> &[f64] {
    line.get(start..).unwrap_or_default()
}

/// Replaces the upper triangle by U, where `U' U = matrix + diag(added)`. The matrix is positive
/// semidefinite, so no pivot is truly less than what is added to it.
fn factorise(matrix: &mut [f64], added: &[f64]) {
    let size = added.len();
    for (i, &added) in added.iter().enumerate() {
        let Some((above, below)) = matrix.split_at_mut_checked(i * size) else {
            return;
        };
        let row = below.get_mut(i..size).unwrap_or_default();
        let least = LEAST_PIVOT * row.at(0);
        for earlier in (0..i).map(|k| from(above.line(k, size), i)) {
            if earlier.at(0) != 0.0 {
                add_scaled(row, -earlier.at(0), earlier);
            }
        }
        let root = Real::sqrt(max(row.at(0), least) + added);
        row.iter_mut().for_each(|entry| *entry /= root);
        row.put(0, root);
    }
}

/// Solves `U' U x = vector` in place.
fn substitute(factor: &[f64], vector: &mut [f64]) {
    let size = vector.len();
    for i in 0..size {
        let row = from(factor.line(i, size), i);
        if let Some([entry, later @ ..]) = vector.get_mut(i..) {
            *entry /= row.at(0);
            add_scaled(later, -*entry, from(row, 1));
        }
    }
    for i in (0..size).rev() {
        let row = from(factor.line(i, size), i);
        if let Some([entry, later @ ..]) = vector.get_mut(i..) {
            *entry = (*entry - dot(from(row, 1), later)) / row.at(0);
        }
    }
}
