//! The residual of a point, by the terms of F as they were last measured.

use super::candidate::{Examination, Vectors};
use super::parts::{Scales, is_slack, row_residual, size, variable_part};
use super::tied::{Block, natural_residual};
use crate::kernels::compact::{first_of, greatest_of, update};
use crate::kernels::flow::{indices, rolled};
use crate::kernels::linalg::{Entries, all_finite, copy, dot, max, min};
use crate::kernels::terms::{add_transposed_terms, tabulate};
use crate::{Real, Set, Shape};

/// The variables' sizes, and the scales of the gradient.
impl<T: Real> Scales<T> for [&[T]; 2] {
    fn size(&self, variable: usize) -> T {
        self[0].at(variable)
    }
    fn gradient(&self, variable: usize) -> T {
        self[1].at(variable)
    }
}

/// Writes the variables' sizes, and returns the largest variable.
///
/// Any after the `primal` ones are multipliers of constraints, whose units have nothing to do with
/// x's. Like a row's multiplier, each counts as no more than it is.
#[inline]
fn write_sizes<T: Real>(sizes: &mut [T], x: &[T], units: Option<&[T]>, primal: usize) -> T {
    match units.and_then(|units| units.get(..x.len())) {
        Some(units) => copy(sizes, units),
        None => update(sizes, |_, _| T::ONE),
    }
    let (mut peak, mut in_units) = (T::ZERO, T::ZERO);
    for j in indices(x.len()).take_while(|&j| j < primal) {
        peak = max(peak, x.at(j).abs());
        in_units = max(in_units, x.at(j).abs() / sizes.at(j));
    }
    for j in indices(x.len()) {
        let size = if j < primal {
            size(x.at(j), min(peak, in_units * sizes.at(j)))
        } else {
            x.at(j).abs() + T::MIN_POSITIVE
        };
        sizes.put(j, size);
    }
    peak
}

impl<T: Real, S: Shape<Scalar = T>, F, X: Set<T>> Examination<'_, '_, T, S, F, X> {
    /// Finds the sizes, which every other step reads. Returns the largest variable, if all are finite.
    #[inline(never)]
    pub fn find_sizes(&mut self) -> Option<T> {
        let (set, units) = (&self.problem.set, self.at.units);
        let Vectors { x, sizes, .. } = self.vectors()?;
        let peak = write_sizes(sizes, x, units, set.primal(x.len()));
        all_finite(sizes).then_some(peak)
    }

    /// The same as [`residual`](Self::residual), at a point whose sizes are not yet found.
    #[inline(always)]
    pub fn estimate(&mut self, enough: T) -> T {
        let sizes = self.find_sizes();
        sizes.map_or(T::INFINITY, |_| self.residual(enough))
    }

    /// The residual, or its first part that is above `enough`.
    pub fn residual(&mut self, enough: T) -> T {
        self.residual_with(None, enough).unwrap_or(T::INFINITY)
    }

    /// The same with a `push` added to one component of F. `None` if anything is not finite.
    #[inline(never)]
    pub fn residual_with(&mut self, push: Option<(usize, T)>, enough: T) -> Option<T> {
        let (set, rows) = (&self.problem.set, self.problem.row_view());
        let (tolerance, units) = (self.tolerance, self.at.units);
        let Vectors {
            x,
            y,
            value,
            terms,
            sizes,
            spare: [gradient, scales],
            ..
        } = self.vectors()?;

        // g = F + A' y,   scale = |F| + terms + |A'| |y|
        copy(gradient, value);
        tabulate(scales, |i| {
            value.at(i).abs() + terms.at(i) + T::MIN_POSITIVE
        });
        if let Some((i, push)) = push {
            gradient.put(i, value.at(i) + push);
        }
        add_transposed_terms(gradient, scales, rows.matrix, y);
        all_finite(scales).then_some(())?;

        let (mut worst, mut next) = (T::ZERO, 0);
        while next < x.len() && worst <= enough {
            let i = next;
            if let Some(within) = set.coordinate(i) {
                let (x, gradient) = ((x.at(i), sizes.at(i)), (gradient.at(i), scales.at(i)));
                (worst, next) = (max(worst, variable_part(within, x, gradient)), i + 1);
                continue;
            }
            let surface;
            (next, surface) = match set.shares(i, x.len()) {
                Some(simplex) => (simplex.end, None),
                None => {
                    let tie = set.tie(i, x.len());
                    (tie.end, Some(tie.surface))
                }
            };
            let block = Block {
                x: x.get(i..next)?,
                sizes: sizes.get(i..next)?,
                gradient: gradient.get(i..next)?,
                scales: scales.get(i..next)?,
            };
            let part = match surface {
                None => Some(block.on_simplex(tolerance)),
                Some(surface) => block.within(surface, tolerance),
            };
            let part = part.unwrap_or_else(|| {
                let part = natural_residual(set, i..next, (x, sizes), (gradient, scales));
                write_sizes(sizes, x, units, set.primal(x.len()));
                part
            });
            worst = max(worst, part);
        }
        first_of(if worst <= enough { y.len() } else { 0 }, |r| {
            let row = (dot(rows.row(r), x) - rows.softness(r) * y.at(r), y.at(r));
            if !is_slack(rows, r, row) {
                worst = max(worst, row_residual(&[&*sizes, &*scales], rows, r, row));
            }
            worst > enough
        });
        Some(worst)
    }

    /// A component of the gradient that is made only of multipliers, each mere rounding, cannot
    /// be small beside its terms. If the point passes without the multipliers that are weak beside
    /// F, or else without any, this zeroes them and returns that residual.
    #[inline(always)]
    pub fn residual_without_weak_multipliers(&mut self) -> Option<T> {
        let (rows, tolerance) = (self.problem.row_view(), self.tolerance);
        let at = self.vectors()?;
        // Forces on variables in unlike units are compared by the work that they do over their sizes.
        let work = |i| (at.value.at(i).abs() + at.terms.at(i)) * at.sizes.at(i);
        let strongest = greatest_of(at.x.len(), work);
        copy(at.spare_y, at.y);
        for attempt in rolled(2) {
            let weak = if attempt == 0 {
                tolerance * strongest
            } else {
                T::INFINITY
            };
            let Vectors { y, sizes, .. } = self.vectors()?;
            let is_weak = |r, y: T| {
                let reach = |j| rows.entry(r, j).abs() * sizes.at(j);
                y != T::ZERO && {
                    let work = greatest_of(sizes.len(), reach) * y.abs();
                    T::ZERO < work && work <= weak
                }
            };
            if first_of(y.len(), |r| is_weak(r, y.at(r))).is_some() {
                update(y, |r, y| if is_weak(r, y) { T::ZERO } else { y });
                let residual = self.residual(tolerance);
                if residual <= tolerance {
                    return Some(residual);
                }
            }
        }
        let at = self.vectors()?;
        copy(at.y, at.spare_y);
        None
    }
}
