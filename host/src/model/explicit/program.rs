//! The QP over the cube: its active set at a point, and the region and law of an active set.
//!
//! Each finite limit is a constraint `n' v + e(t) <= 0` on the shortest v, where e is affine in the
//! point t of the cube. A soft row brings a coordinate of v of its own. For active `N = Q R`:
//!
//! ```text
//! c(t) = inverse(R') e(t),    v = -Q c(t),    y = inverse(R) c(t)
//! ```
//!
//! The region is where `y >= 0` and the other constraints hold.

use anyhow::{Result, bail};

use super::nearest::{Basis, Nearest, add_scaled, dot, length, nearest, scale, value};
use super::polytope::{Half, half, magnitude};
use crate::model::tables::Tables;

/// The share of its terms by which a bound is relaxed, so that rounding cannot make a conflict of
/// limits that are just met together.
const GIVE: f64 = 1e-11;
/// What is below this share of the terms that were summed for it is taken for zero.
const CANCELLED: f64 = 1e-11;

/// Why the work ends where rounding defeats it.
pub const TOO_DEPENDENT: &str = "the limits are too nearly dependent to tell the regions apart: \
                                 shorten the horizon, or solve online";

/// A quantity `on_v' v + form(t)`.
struct Quantity {
    on_v: Vec<f64>,
    form: Vec<f64>,
}

pub struct Program {
    /// Each is at most zero.
    constraints: Vec<Quantity>,
    outputs: Vec<Quantity>,
}

/// What holds at one point.
pub enum Found {
    /// The active constraints in rising order, and the outputs.
    Answer(Vec<usize>, Vec<f64>),
    /// Every feasible point lies in this half-space, and this point does not.
    Cut(Half),
    /// No point is feasible.
    Nothing,
}

impl Program {
    /// The parameters are `centre + radius t`, with an entry of t for each radius above zero.
    pub fn new(tables: &Tables, centres: &[f64], radii: &[f64], outputs: usize) -> Self {
        let (rows, variables) = tables.root.shape();
        let first_soft = rows - tables.weights.len();
        // A row, perhaps less the term that is its limit.
        let quantity = |row: usize, limit: Option<usize>| {
            let mut on_v: Vec<f64> = tables.root.row(row).iter().copied().collect();
            on_v.resize(variables + tables.weights.len(), 0.0);
            if let Some(soft) = row.checked_sub(first_soft) {
                on_v[variables + soft] = tables.weights[soft].sqrt().recip();
            }
            let mut gains: Vec<f64> = tables.gains.row(row).iter().copied().collect();
            gains.extend((gains.len()..centres.len()).map(|term| -f64::from(limit == Some(term))));
            let varying = gains.iter().zip(radii).filter(|(_, radius)| **radius > 0.0);
            let form = varying.map(|(gain, radius)| gain * radius);
            let form = form.chain([dot(&gains, centres)]).collect();
            Quantity { on_v, form }
        };
        let constraint = |(row, sign, limit): (usize, f64, f64)| {
            let moving = tables.moving_end(row, usize::from(sign > 0.0));
            let Quantity { mut on_v, mut form } = quantity(row, moving);
            let constant = form.len() - 1;
            form[constant] -= moving.map_or(limit, |_| 0.0);
            let mut norm = length(&on_v);
            if norm <= f64::EPSILON * magnitude(&form) {
                // No variable moves this row.
                on_v.fill(0.0);
                norm = 1.0;
            }
            scale(&mut on_v, sign / norm);
            scale(&mut form, sign / norm);
            Quantity { on_v, form }
        };
        let sides = |row| {
            [
                (row, -1.0, tables.lower[row]),
                (row, 1.0, tables.upper[row]),
            ]
        };
        let limits = (0..rows).flat_map(sides).filter(|side| side.2.is_finite());
        Self {
            constraints: limits.map(constraint).collect(),
            outputs: (0..outputs).map(|row| quantity(row, None)).collect(),
        }
    }

    /// A bound on the outputs if there were no limits.
    pub fn largest_free_output(&self) -> f64 {
        let sizes = self.outputs.iter().map(|output| magnitude(&output.form));
        sizes.fold(0.0, f64::max)
    }

    /// Solves the QP at one point.
    pub fn at(&self, point: &[f64]) -> Result<Found> {
        let form = |Quantity { on_v, form }: &Quantity| {
            [on_v, &[value(form, point) - GIVE * magnitude(form)][..]].concat()
        };
        let forms: Vec<Vec<f64>> = self.constraints.iter().map(form).collect();
        let forms: Vec<&[f64]> = forms.iter().map(Vec::as_slice).collect();
        match nearest(
            &forms,
            0.0,
            &vec![0.0; self.outputs[0].on_v.len()],
            f64::INFINITY,
        ) {
            Nearest::Point(v, mut active) => {
                active.sort_unstable();
                let output = |output: &Quantity| dot(&output.on_v, &v) + value(&output.form, point);
                Ok(Found::Answer(
                    active,
                    self.outputs.iter().map(output).collect(),
                ))
            }
            Nearest::Conflict(weights) => {
                let term =
                    |&(index, weight): &(usize, f64)| (weight, &self.constraints[index].form);
                let cut = condition(sum(weights.iter().map(term), point.len()));
                Ok(cut.map_or(Found::Nothing, Found::Cut))
            }
            Nearest::Lost => bail!(TOO_DEPENDENT),
        }
    }

    /// The conditions under which this set is the active one, and then a form for each output.
    pub fn region(&self, active: &[usize]) -> (Vec<Half>, Vec<f64>) {
        let dimensions = self.outputs[0].form.len() - 1;
        let (mut basis, mut shares) = (Basis::default(), Vec::<Vec<f64>>::new());
        for (position, &index) in active.iter().enumerate() {
            let Quantity { on_v, form } = &self.constraints[index];
            basis.push(on_v);
            let (column, mut share) = (&basis.r[position], form.clone());
            for (earlier, entry) in shares.iter().zip(column) {
                add_scaled(&mut share, -entry, earlier);
            }
            scale(&mut share, column[position].recip());
            shares.push(share);
        }
        // What multiplies each of `shares`, and then the quantity's own form.
        let factors = |quantity: &Quantity| -> Vec<f64> {
            let along = basis.q.iter().map(|column| -dot(column, &quantity.on_v));
            along.chain([1.0]).collect()
        };

        let mut conditions = Vec::new();
        for (index, constraint) in self.constraints.iter().enumerate() {
            if !active.contains(&index) {
                let forms = shares.iter().chain([&constraint.form]);
                conditions.extend(condition(sum(
                    factors(constraint).into_iter().zip(forms),
                    dimensions,
                )));
            }
        }
        let unit = |at| {
            (0..active.len())
                .map(|i| f64::from(i == at))
                .collect::<Vec<_>>()
        };
        let inverse: Vec<Vec<f64>> = (0..active.len()).map(|at| basis.solve(&unit(at))).collect();
        // A multiplier that is always zero may have cancelled already in `shares`.
        let sizes = active
            .iter()
            .map(|&index| magnitude(&self.constraints[index].form));
        let largest = sizes.fold(0.0, f64::max);
        for row in 0..active.len() {
            let factors = inverse.iter().map(|column| -column[row]);
            let earlier = largest * factors.clone().map(f64::abs).sum::<f64>();
            let (form, size) = sum(factors.zip(&shares), dimensions);
            conditions.extend(condition((form, size + earlier)));
        }
        let law = self.outputs.iter().flat_map(|output| {
            let forms = shares.iter().chain([&output.form]);
            sum(factors(output).into_iter().zip(forms), dimensions).0
        });
        (conditions, law.collect())
    }
}

/// A weighted sum of forms, and the magnitude of its terms.
fn sum<'a>(terms: impl Iterator<Item = (f64, &'a Vec<f64>)>, dimensions: usize) -> (Vec<f64>, f64) {
    let (mut sum, mut size) = (vec![0.0; dimensions + 1], 0.0);
    for (factor, form) in terms {
        add_scaled(&mut sum, factor, form);
        size += factor.abs() * magnitude(form);
    }
    (sum, size)
}

/// That such a sum is at most zero, unless it is constant or that holds on all of the cube.
fn condition((form, size): (Vec<f64>, f64)) -> Option<Half> {
    let dimensions = form.len() - 1;
    let swing = magnitude(&form[..dimensions]);
    (swing > CANCELLED * size && form[dimensions] + swing > 0.0).then(|| half(&form))
}
