//! Finds the squares in a cost that are better given to a solver as soft rows.
//!
//! Multiplied out, `w * (a'x - b)^2` adds `2 w a a'` to the Hessian, and in f32 that rounds away a
//! term which is 1e7 times lighter. A soft row keeps the two apart. The square of a hinge is a soft
//! row at any weight, and F is then affine where it had a corner.

use std::collections::BTreeMap;

use anyhow::Result;

use super::addends::{Addend, total};
use super::kink::Forms;
use crate::expr::{Degree, Function, Id, Node, Program, gradient};
use crate::model::formulation::convexity::is_positive_definite;

/// A square is heavy if it is this many times as stiff as another term in one of its variables, and
/// the Hessian is as badly conditioned. Up to here f32 keeps four digits of x.
const HEAVY: f64 = 1e3;
/// Each tick that is tried costs a factorisation.
const MOST_TICKS: usize = 32;

/// An addend in one tick.
struct Measured {
    weight: f64,
    /// Those of the base if it is a square, by positions among the cost's own variables.
    slopes: Vec<(usize, f64)>,
    is_square: bool,
    is_affine: bool,
}

impl Measured {
    /// The curvature of a square, the slope of what is affine, and else just the weight.
    fn stiffness(&self) -> f64 {
        let length: f64 = self.slopes.iter().map(|slope| slope.1.powi(2)).sum();
        self.weight.abs()
            * match (self.is_square, self.is_affine) {
                (true, _) => length,
                (_, true) => length.sqrt(),
                _ => 1.0,
            }
    }
}

impl Forms<'_> {
    /// Says of each addend whether it is a heavy square of an affine formula in the `own` variables,
    /// among so many `variables` in all.
    pub fn heavy_squares(
        &mut self,
        cost: &[Addend],
        own: &[usize],
        variables: usize,
    ) -> Result<Vec<bool>> {
        let graph = &mut *self.graph;
        let base = |addend: &Addend| {
            let base = addend.base(graph);
            base.filter(|&base| graph.degree(base) == Degree::Affine)
        };
        let bases: Vec<Option<Id>> = cost.iter().map(base).collect();
        let mut is_heavy = vec![false; cost.len()];
        if bases.iter().all(Option::is_none) {
            return Ok(is_heavy);
        }
        let positions: BTreeMap<usize, usize> = own.iter().copied().zip(0..).collect();
        let (mut outputs, mut supports) = (Vec::new(), Vec::new());
        for (addend, base) in cost.iter().zip(&bases) {
            let mut slopes = gradient(graph, base.unwrap_or(addend.node))?;
            slopes.retain(|variable, _| positions.contains_key(variable));
            outputs.push(addend.weight);
            outputs.extend(slopes.values());
            supports.push(Vec::from_iter(slopes.keys().map(|at| positions[at])));
        }
        let program = Program::of_list(graph.nodes(), &outputs);
        let is_fixed = program.parameters().next().is_none();
        let origin = vec![0.0; variables];
        let ticks = self.ticks.parameters.iter();
        for parameters in ticks.take(if is_fixed { 1 } else { MOST_TICKS }) {
            let mut values = program.values(&origin, parameters).into_iter();
            let measure = |(index, support): (usize, &Vec<usize>)| Measured {
                weight: values.next().unwrap_or_default(),
                slopes: support.iter().copied().zip(&mut values).collect(),
                is_square: bases[index].is_some(),
                is_affine: graph.degree(cost[index].node) == Degree::Affine,
            };
            let terms: Vec<_> = supports.iter().enumerate().map(measure).collect();
            for index in heavy_among(&terms, own.len()) {
                is_heavy[index] = self.ticks.span(graph, cost[index].weight)[0] >= 0.0;
            }
        }
        let rest = cost.iter().zip(&is_heavy).filter(|pair| !pair.1);
        if is_heavy.contains(&true) {
            // Heavy squares may be what makes a cost convex, and they must then stay in it.
            let hessian = self.hessian(rest.map(|pair| *pair.0), &positions, &origin)?;
            if hessian.iter().all(|entry| entry.is_finite())
                && !is_positive_definite(&hessian, own.len(), -1e-9)
            {
                is_heavy.fill(false);
            }
        }
        Ok(is_heavy)
    }

    /// Whether a cost of squares and `abs` has a valley across its `own` variables, along
    /// which it hardly curves, as a lasso with fewer data than unknowns has.
    pub fn has_valley(&mut self, cost: &[Addend], own: &[usize], variables: usize) -> Result<bool> {
        let graph = &*self.graph;
        let (kinks, smooth): (Vec<_>, Vec<Addend>) = (cost.iter())
            .partition(|addend| matches!(graph.node(addend.node), Node::Call(Function::Abs, _)));
        let is_quadratic = |addend: &Addend| {
            graph.degree(addend.base(graph).unwrap_or(addend.node)) <= Degree::Affine
        };
        if kinks.is_empty() || !smooth.iter().all(is_quadratic) {
            return Ok(false);
        }
        let positions = own.iter().copied().zip(0..).collect();
        let hessian = self.hessian(smooth.into_iter(), &positions, &vec![0.0; variables])?;
        Ok(is_ill_conditioned(hessian, own.len()))
    }

    /// In the first tick, by rows.
    fn hessian(
        &mut self,
        cost: impl Iterator<Item = Addend>,
        positions: &BTreeMap<usize, usize>,
        origin: &[f64],
    ) -> Result<Vec<f64>> {
        let (size, cost, mut entries) = (positions.len(), total(self.graph, cost), Vec::new());
        for (row, slope) in gradient(self.graph, cost)? {
            for (column, entry) in gradient(self.graph, slope)? {
                let place = positions.get(&row).zip(positions.get(&column));
                entries.extend(place.map(|(row, column)| (row * size + column, entry)));
            }
        }
        let program = Program::extract(self.graph.nodes(), &entries);
        Ok(program.list(origin, &self.ticks.parameters[0], size * size))
    }
}

fn heavy_among(terms: &[Measured], size: usize) -> Vec<usize> {
    let mut lightest = vec![f64::INFINITY; size];
    for term in terms {
        let stiffness = term.stiffness();
        for &(variable, _) in term.slopes.iter().filter(|_| stiffness > 0.0) {
            lightest[variable] = lightest[variable].min(stiffness);
        }
    }
    // The square of one variable adds to the diagonal alone, where it hides nothing that matters.
    let outweighs = |&index: &usize| {
        let (term, stiffness) = (&terms[index], terms[index].stiffness());
        let is_lost = |slope: &(usize, f64)| stiffness >= HEAVY * lightest[slope.0];
        term.is_square && term.slopes.len() > 1 && term.slopes.iter().any(is_lost)
    };
    let heavy: Vec<usize> = (0..terms.len()).filter(outweighs).collect();
    if heavy.is_empty() {
        return heavy;
    }
    let mut hessian = vec![0.0; size * size];
    for term in terms.iter().filter(|term| term.is_square) {
        for &(row, a) in &term.slopes {
            for &(column, b) in &term.slopes {
                hessian[row * size + column] += term.weight * a * b;
            }
        }
    }
    match is_ill_conditioned(hessian, size) {
        true => heavy,
        false => Vec::new(),
    }
}

fn is_ill_conditioned(mut hessian: Vec<f64>, size: usize) -> bool {
    // A variable that is in no square has no bearing on this.
    for entry in hessian
        .iter_mut()
        .step_by(size + 1)
        .filter(|at| **at == 0.0)
    {
        *entry = 1.0;
    }
    !is_positive_definite(&hessian, size, HEAVY.recip())
}
