//! From a solver's multipliers back to the user's constraints.
//!
//! A row or a curve has a multiplier. A bound has none: its price is the force `-(F + A' y)` that
//! is left on its variable, and its weight in a proof of infeasibility is `-A' y`.

use std::collections::BTreeMap;
use std::collections::btree_map::Entry;

use anyhow::Result;

use super::constraint::{Interval, StandIn, is_absent};
use super::intervals::{Bounds, largest_overlap};
use super::structure::{Constraint, Curve, Role};
use crate::expr::Arithmetic::{Add, Divide, Greatest, Least, Multiply, Subtract};
use crate::expr::{Function, Graph, Id, Node};

/// Terms that cancel to within this share leave only rounding.
const CANCELLED: f64 = 1e-4;

/// A constraint that is a bound.
pub struct Side {
    pub constraint: usize,
    pub variable: usize,
    /// The constraint's formula is this times the variable, plus a constant.
    pub slope: f64,
    /// On the variable.
    pub bounds: Interval,
}

/// All that bears on the prices.
pub struct Market<'a> {
    pub multipliers: Vec<Id>,
    pub operator: &'a [Id],
    pub file_rows: &'a [f64],
    /// Those of the rows after the file's, and then those of the curves.
    pub gradients: Vec<&'a BTreeMap<usize, Id>>,
    pub bounds: &'a [Bounds],
    pub row_bounds: &'a [Bounds],
    pub curves: &'a [Curve],
    pub sides: &'a [Side],
}

/// The forces on a variable that no constraint has claimed yet.
struct Forces {
    at_solution: Id,
    in_certificate: Id,
}

impl Market<'_> {
    pub fn price(&self, graph: &mut Graph, constraints: &mut [Constraint]) -> Result<()> {
        for constraint in constraints.iter_mut() {
            if let Role::Row(row) = constraint.role {
                (constraint.price, constraint.blame) =
                    (self.multipliers[row], self.multipliers[row]);
            }
        }
        for (curve, &multiplier) in self
            .curves
            .iter()
            .zip(&self.multipliers[self.row_bounds.len()..])
        {
            let constraint = &mut constraints[curve.constraint];
            let operation = if curve.is_lower { Subtract } else { Add };
            constraint.price = graph.binary(operation, constraint.price, multiplier);
            constraint.blame = constraint.price;
        }
        let mut unclaimed = BTreeMap::new();
        for side in self.sides {
            let forces = match unclaimed.entry(side.variable) {
                Entry::Occupied(known) => known.into_mut(),
                Entry::Vacant(place) => place.insert(self.forces_on(graph, side.variable)?),
            };
            let x = graph.insert(Node::Variable(side.variable as u32));
            let at_x = Interval { lower: x, upper: x };
            let tightest = self.bounds[side.variable].tightest;
            let constraint = &mut constraints[side.constraint];
            constraint.price = side.claim(graph, &mut forces.at_solution, at_x);
            constraint.blame = side.claim(graph, &mut forces.in_certificate, tightest);
        }
        for constraint in constraints.iter_mut() {
            match constraint.stated.stand_in {
                Some(StandIn::Multipliers(price)) => constraint.price = price,
                Some(StandIn::Cone { axis, slope }) => {
                    self.price_cone(graph, constraint, axis, slope)?
                }
                _ => {}
            }
        }
        self.blame_crossings(graph, constraints);
        add_up_pieces(graph, constraints);
        Ok(())
    }

    /// A cone has no multiplier either, but the force along its axis is its price times `slope`.
    fn price_cone(
        &self,
        graph: &mut Graph,
        constraint: &mut Constraint,
        axis: usize,
        slope: Id,
    ) -> Result<()> {
        let Forces {
            at_solution,
            in_certificate,
        } = self.forces_on(graph, axis)?;
        let Interval { lower, upper } = constraint.stated.bounds;
        let bound = if is_absent(graph, upper) {
            lower
        } else {
            upper
        };
        let [zero, share] = [0.0, CANCELLED].map(|value| graph.number(value));
        let x = graph.insert(Node::Variable(axis as u32));
        let [room, radius] = [
            (Subtract, bound, constraint.stated.formula),
            (Multiply, slope, x),
        ]
        .map(|(operation, a, b)| {
            let signed = graph.binary(operation, a, b);
            graph.call(Function::Abs, signed)
        });
        let noise = graph.binary(Multiply, share, radius);
        let touches = graph.binary(Subtract, noise, room);
        let force = graph.by_sign(touches, at_solution, zero);
        constraint.price = graph.binary(Divide, force, slope);
        constraint.blame = graph.binary(Divide, in_certificate, slope);
        Ok(())
    }

    fn forces_on(&self, graph: &mut Graph, variable: usize) -> Result<Forces> {
        graph.spend(self.multipliers.len())?;
        let given = self
            .file_rows
            .iter()
            .skip(variable)
            .step_by(self.operator.len());
        let mut column: Vec<_> = given
            .map(|&entry| (entry != 0.0).then(|| graph.number(entry)))
            .collect();
        column.extend(
            self.gradients
                .iter()
                .map(|slopes| slopes.get(&variable).copied()),
        );
        let zero = graph.number(0.0);
        let (mut force, mut terms) = (zero, zero);
        for (slope, &multiplier) in column.into_iter().zip(&self.multipliers) {
            if let Some(slope) = slope {
                let term = graph.binary(Multiply, slope, multiplier);
                let size = graph.call(Function::Abs, term);
                (force, terms) = (
                    graph.binary(Subtract, force, term),
                    graph.binary(Add, terms, size),
                );
            }
        }
        let (share, size) = (graph.number(CANCELLED), graph.call(Function::Abs, force));
        let noise = graph.binary(Multiply, share, terms);
        let margin = graph.binary(Subtract, noise, size);
        Ok(Forces {
            at_solution: graph.binary(Subtract, force, self.operator[variable]),
            in_certificate: graph.by_sign(margin, zero, force),
        })
    }

    /// Bounds that cross are a whole proof, in which the solver's multipliers have no part.
    fn blame_crossings(&self, graph: &mut Graph, constraints: &mut [Constraint]) {
        let Some(overlap) = largest_overlap(graph, self.bounds.iter().chain(self.row_bounds))
        else {
            return;
        };
        let [zero, one, minus_one] = [0.0, 1.0, -1.0].map(|value| graph.number(value));
        let if_crossed = |graph: &mut Graph, bounds: Bounds, weight| {
            bounds.overlap(graph).map_or(zero, |overlap| {
                let gap = graph.negate(overlap);
                graph.by_sign(gap, zero, weight)
            })
        };
        let mut weights = vec![zero; constraints.len()];
        for (weight, constraint) in weights.iter_mut().zip(&*constraints) {
            if let Role::Row(row) = constraint.role {
                *weight = if_crossed(graph, self.row_bounds[row], one);
            }
        }
        for side in self.sides {
            let bounds = self.bounds[side.variable];
            let down = side.claim(graph, &mut { one }, bounds.tightest);
            let up = side.claim(graph, &mut { minus_one }, bounds.tightest);
            // One constraint may cross itself, and its two weights must not cancel.
            let size = graph.call(Function::Abs, down);
            let has_none_down = graph.negate(size);
            let weight = graph.by_sign(has_none_down, up, down);
            weights[side.constraint] = if_crossed(graph, bounds, weight);
        }
        let gap = graph.negate(overlap);
        for (constraint, weight) in constraints.iter_mut().zip(weights) {
            constraint.blame = graph.by_sign(gap, constraint.blame, weight);
        }
    }
}

fn add_up_pieces(graph: &mut Graph, constraints: &mut [Constraint]) {
    for index in 0..constraints.len() {
        let (earlier, later) = constraints.split_at_mut(index + 1);
        let whole = &mut earlier[index];
        let Some(StandIn::Pieces(pieces)) = &whole.stated.stand_in else {
            continue;
        };
        let is_lower = is_absent(graph, whole.stated.bounds.upper);
        let operation = if is_lower { Subtract } else { Add };
        for piece in pieces.iter().map(|position| &later[position - index - 1]) {
            whole.price = graph.binary(operation, whole.price, piece.price);
            whole.blame = graph.binary(operation, whole.blame, piece.blame);
        }
    }
}

impl Side {
    /// Takes from `force` what pushes against a bound of this constraint that `reach` touches, and
    /// returns that in the units of the constraint's formula.
    fn claim(&self, graph: &mut Graph, force: &mut Id, reach: Interval) -> Id {
        let largest = f64::from(f32::MAX);
        let [zero, least, largest] = [0.0, -largest, largest].map(|value| graph.number(value));
        let mut claimed = zero;
        for (own, ahead, behind, keep) in [
            (self.bounds.upper, reach.upper, self.bounds.upper, Greatest),
            (self.bounds.lower, self.bounds.lower, reach.lower, Least),
        ] {
            if !is_absent(graph, own) {
                // Two infinite bounds would differ by NaN.
                let ahead = graph.binary(Least, ahead, largest);
                let behind = graph.binary(Greatest, behind, least);
                let gap = graph.binary(Subtract, ahead, behind);
                let push = graph.binary(keep, *force, zero);
                let part = graph.by_sign(gap, push, zero);
                claimed = graph.binary(Add, claimed, part);
            }
        }
        *force = graph.binary(Subtract, *force, claimed);
        let slope = graph.number(self.slope);
        graph.binary(Divide, claimed, slope)
    }
}
