//! Whether tables keep a QP's digits in f32.
//!
//! They find x as the unconstrained minimum less the effect of the active constraints. Where those two are far
//! larger than x, their rounding is too, and a method that works on the data themselves does better.

use nalgebra::{DMatrix, DVector};

use super::convexity::is_positive_definite;
use super::numbers::Numbers;
use super::structure::Part;

/// The unconstrained minimum may lie this many times further out than the bounds. So may the minimum
/// along the flattest direction, whose curvature is then the inverse of this in the scaled Hessian.
const FURTHEST: f64 = 1e2;

/// A soft row may be so many times stiffer than the objective. Beyond that, tables in f32 cannot
/// tell two soft rows that conflict from two hard ones.
const STIFFEST: f64 = 1e4;

/// A variable that costs this many times as much as another of its row is meant as a slack.
const SLACK_COST: f64 = 1e2;

struct Qp<'a> {
    numbers: &'a Numbers<f64>,
    /// The Hessian's diagonal.
    curvatures: DVector<f64>,
    rows: Vec<DVector<f64>>,
    /// `a' inverse(H) a`: how far each row moves for a unit of its multiplier.
    gives: Vec<f64>,
    minimum: DVector<f64>,
}

/// Judges the numbers of one tick, with `size` variables.
pub(super) fn suits_tables(numbers: &Numbers<f64>, size: usize) -> bool {
    is_positive_definite(&numbers[Part::Matrix], size, FURTHEST.recip())
        && Qp::of(numbers, size).is_some_and(|qp| {
            !qp.violates_a_bound_by_far() && !(0..qp.rows.len()).any(|row| qp.is_too_stiff(row))
        })
}

impl<'a> Qp<'a> {
    fn of(numbers: &'a Numbers<f64>, size: usize) -> Option<Self> {
        let hessian = DMatrix::from_row_slice(size, size, &numbers[Part::Matrix]);
        let (curvatures, factor) = (hessian.diagonal(), hessian.cholesky()?);
        let rows = numbers[Part::Rows].chunks(size);
        let rows: Vec<_> = rows.map(DVector::from_column_slice).collect();
        Some(Self {
            numbers,
            curvatures,
            gives: rows.iter().map(|row| row.dot(&factor.solve(row))).collect(),
            rows,
            minimum: -factor.solve(&DVector::from_column_slice(&numbers[Part::Offset])),
        })
    }

    fn bounds(&self, variable: usize) -> [f64; 2] {
        [Part::Lower, Part::Upper].map(|part| self.numbers[part][variable])
    }

    /// As a heavy linear cost on a slack does. Lengths are in the norm of the objective.
    fn violates_a_bound_by_far(&self) -> bool {
        let (mut violation, mut extent, mut narrowest) = (0.0_f64, 0.0_f64, f64::INFINITY);
        for (j, &wanted) in self.minimum.iter().enumerate() {
            let ([lower, upper], unit) = (self.bounds(j), self.curvatures[j].sqrt());
            let allowed = wanted.max(lower).min(upper);
            violation = violation.max((wanted - allowed).abs() * unit);
            extent = extent.max(allowed.abs() * unit);
            if lower < upper {
                narrowest = narrowest.min((upper - lower) * unit);
            }
        }
        // With no range to go by, the other variables and the rows' bounds give the scale.
        let bounds = [Part::RowLower, Part::RowUpper].map(|part| &self.numbers[part]);
        let distances = bounds
            .into_iter()
            .flat_map(|bounds| bounds.iter().zip(&self.gives))
            .map(|(bound, give)| bound.abs() / give.sqrt());
        let extent = distances.filter(|d| d.is_finite()).fold(extent, f64::max);
        let scale = if narrowest.is_finite() {
            narrowest
        } else {
            extent
        };
        violation > FURTHEST * scale
    }

    /// A slack makes its row a soft one, whose weight is the slack's cost.
    fn is_too_stiff(&self, row: usize) -> bool {
        let entries = &self.rows[row];
        let members = || (0..entries.len()).filter(|&j| entries[j] != 0.0);
        let cheapest = members().fold(f64::INFINITY, |least, j| least.min(self.curvatures[j]));
        let is_slack = |&j: &usize| {
            let is_own = || self.rows.iter().filter(|other| other[j] != 0.0).count() == 1;
            let is_unbounded = self.bounds(j).iter().any(|bound| bound.is_infinite());
            self.curvatures[j] >= SLACK_COST * cheapest || (is_unbounded && is_own())
        };
        let of_slacks =
            (members().filter(is_slack)).map(|j| self.curvatures[j] / entries[j].powi(2));
        let mut weights = of_slacks.chain([self.numbers[Part::RowWeights][row]]);
        weights.any(|weight| weight.is_finite() && weight * self.gives[row] > STIFFEST)
    }
}
