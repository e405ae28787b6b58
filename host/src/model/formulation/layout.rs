//! Sorts a file's constraints into bounds, rows and curves.

use std::collections::BTreeMap;

use anyhow::Result;

use super::additions::Additions;
use super::constraint::{Interval, StandIn, Stated, is_absent};
use super::inputs::{Input, Inputs};
use super::intervals::{Bounds, largest_overlap};
use super::operator::Operator;
use super::prices::{Market, Side};
use super::structure::{Constraint, Curve, Formulation, Role, Sparse};
use crate::expr::Arithmetic::{Add, Divide, Subtract};
use crate::expr::{Degree, Graph, Id, Origin, Sum, Term};

/// What a file's formulas say, before any structure is found in them.
pub struct Statement {
    pub graph: Graph,
    pub inputs: Inputs,
    pub operator: Operator,
    pub constraints: Vec<Stated>,
    /// The formulas among `lower` and `upper`, for each variable.
    pub bounds: Vec<Interval>,
    /// The formulas among `row_lower` and `row_upper`, for each of the file's `rows`.
    pub row_bounds: Vec<Interval>,
    pub set_numbers: Vec<Id>,
    /// Nothing, until it is rewritten.
    pub additions: Additions,
}

/// A row that comes from a constraint.
struct Row {
    coefficients: BTreeMap<usize, Id>,
    weight: Id,
}

struct Layout {
    graph: Graph,
    inputs: Inputs,
    origin: Origin,
    bounds: Vec<Bounds>,
    row_bounds: Vec<Bounds>,
    rows: Vec<Row>,
    curves: Vec<Curve>,
    sides: Vec<Side>,
}

impl Statement {
    /// `file_rows` are the file's `rows`. `takes_bounds` says of each variable whether a constraint
    /// may bound it: not one in a set, nor one with an l1 weight, which would blur the price.
    pub fn formulate(self, file_rows: &[f64], takes_bounds: &[bool]) -> Result<Formulation> {
        let Self {
            mut graph,
            inputs,
            operator,
            ..
        } = self;
        let mut bounds =
            |formulas: &[Interval], [lower, upper]: [Input; 2], given: usize| -> Vec<Bounds> {
                let each = |(index, &formulas)| {
                    if index >= given {
                        return Bounds::new(formulas);
                    }
                    let mut bounds = Bounds::new(Interval {
                        lower: inputs.node(&mut graph, lower, index),
                        upper: inputs.node(&mut graph, upper, index),
                    });
                    bounds.tighten(&mut graph, formulas);
                    bounds
                };
                formulas.iter().enumerate().map(each).collect()
            };
        let mut layout = Layout {
            bounds: bounds(&self.bounds, [Input::Lower, Input::Upper], inputs.variables),
            row_bounds: bounds(
                &self.row_bounds,
                [Input::RowLower, Input::RowUpper],
                inputs.rows,
            ),
            graph,
            inputs,
            origin: Origin::default(),
            rows: Vec::new(),
            curves: Vec::new(),
            sides: Vec::new(),
        };
        let place = |(index, stated)| layout.place(index, stated, takes_bounds);
        let mut constraints: Vec<_> = self
            .constraints
            .into_iter()
            .enumerate()
            .map(place)
            .collect();
        layout.price(&mut constraints, &operator, file_rows)?;
        Ok(layout.finish(operator, constraints, self.set_numbers, self.additions))
    }
}

impl Layout {
    fn place(&mut self, index: usize, stated: Stated, takes_bounds: &[bool]) -> Constraint {
        let role = if let Some(stand_in) = &stated.stand_in {
            match stand_in {
                StandIn::Multipliers(_) => Role::Own,
                StandIn::Pieces(_) | StandIn::Cone { .. } => Role::Rewritten,
            }
        } else if self.graph.degree(stated.formula) == Degree::Nonlinear {
            self.add_curves(index, &stated)
        } else {
            let constant = self.origin.value(&mut self.graph, stated.formula);
            let shift = |graph: &mut Graph, bound| graph.binary(Subtract, bound, constant);
            let bounds = stated.bounds.map(&mut self.graph, shift);
            match stated
                .as_bound(&self.graph)
                .filter(|bound| takes_bounds[bound.0])
            {
                Some((variable, slope)) => self.add_bound(index, &stated, bounds, variable, slope),
                None => self.add_row(&stated, bounds),
            }
        };
        let zero = self.graph.number(0.0);
        Constraint {
            bounds: stated.switch.open(&mut self.graph, stated.bounds),
            stated,
            role,
            price: zero,
            blame: zero,
        }
    }

    fn add_bound(
        &mut self,
        constraint: usize,
        stated: &Stated,
        bounds: Interval,
        variable: usize,
        slope: f64,
    ) -> Role {
        let graph = &mut self.graph;
        let size = graph.number(slope.abs());
        let divide = |graph: &mut Graph, bound| graph.binary(Divide, bound, size);
        let mut bounds = bounds.map(graph, divide);
        if slope < 0.0 {
            bounds = bounds.negated(graph);
        }
        let bounds = stated.switch.open(graph, bounds);
        self.bounds[variable].tighten(graph, bounds);
        self.sides.push(Side {
            constraint,
            variable,
            slope,
            bounds,
        });
        Role::Bound(variable)
    }

    fn add_row(&mut self, stated: &Stated, bounds: Interval) -> Role {
        let graph = &mut self.graph;
        let mut row = Bounds::new(Interval::everything(graph));
        let open = stated.switch.open(graph, bounds);
        row.tighten(graph, open);
        self.row_bounds.push(row);
        let hard = graph.number(f64::INFINITY);
        let weight = match graph.constant(stated.weight) {
            Some(_) => stated.weight,
            None => stated.switch.choose(graph, stated.weight, hard),
        };
        let masked = |(&column, &slope): (&usize, &Id)| (column, stated.switch.mask(graph, slope));
        let coefficients = stated.gradient.iter().map(masked).collect();
        self.rows.push(Row {
            coefficients,
            weight,
        });
        Role::Row(self.row_bounds.len() - 1)
    }

    fn add_curves(&mut self, constraint: usize, stated: &Stated) -> Role {
        let (graph, first) = (&mut self.graph, self.curves.len());
        for (bound, is_lower) in [(stated.bounds.lower, true), (stated.bounds.upper, false)] {
            if is_absent(graph, bound) {
                continue;
            }
            let excess = graph.binary(Subtract, stated.formula, bound);
            let zero = graph.number(0.0);
            let weight = stated.switch.choose(graph, stated.weight, zero);
            let mut side = |id| signed(graph, stated, is_lower, id);
            self.curves.push(Curve {
                constraint,
                is_lower,
                excess: side(excess),
                gradient: stated
                    .gradient
                    .iter()
                    .map(|(&column, &slope)| (column, side(slope)))
                    .collect(),
                weight,
            });
        }
        let count = self.curves.len() - first;
        Role::Nonlinear { first, count }
    }

    /// Fills in each constraint's price and blame.
    fn price(
        &mut self,
        constraints: &mut [Constraint],
        operator: &Operator,
        file_rows: &[f64],
    ) -> Result<()> {
        let count = self.row_bounds.len() + self.curves.len();
        let of_rows = self.rows.iter().map(|row| &row.coefficients);
        let gradients = of_rows.chain(self.curves.iter().map(|curve| &curve.gradient));
        let multipliers =
            (0..count).map(|index| self.inputs.node(&mut self.graph, Input::Multipliers, index));
        let market = Market {
            multipliers: multipliers.collect(),
            operator: &operator.values,
            file_rows,
            gradients: gradients.collect(),
            bounds: &self.bounds,
            row_bounds: &self.row_bounds,
            curves: &self.curves,
            sides: &self.sides,
        };
        market.price(&mut self.graph, constraints)
    }

    fn curvature(&mut self, constraints: &[Constraint]) -> Sparse {
        let mut sums = BTreeMap::<usize, Sum>::new();
        let graph = &mut self.graph;
        for (index, curve) in (self.row_bounds.len()..).zip(&self.curves) {
            let multiplier = self.inputs.node(graph, Input::Multipliers, index);
            let stated = &constraints[curve.constraint].stated;
            for (&(row, column), &entry) in &stated.hessian {
                let entry = signed(graph, stated, curve.is_lower, entry);
                let sum = sums.entry(row * self.bounds.len() + column).or_default();
                sum.add(Term::of(graph, multiplier).times(graph, entry));
            }
        }
        let total = |(position, sum): (usize, Sum)| (position, sum.total(graph).node(graph));
        sums.into_iter().map(total).collect()
    }

    fn finish(
        mut self,
        operator: Operator,
        mut constraints: Vec<Constraint>,
        set_numbers: Vec<Id>,
        additions: Additions,
    ) -> Formulation {
        let curvature = self.curvature(&constraints);
        let (graph, inputs) = (&mut self.graph, self.inputs);
        let overlap = largest_overlap(graph, self.bounds.iter().chain(&self.row_bounds));
        let offset = operator.is_affine(graph).then(|| {
            let at_zero = |&value| self.origin.value(graph, value);
            operator.values.iter().map(at_zero).collect()
        });
        let given_weights = (0..inputs.rows).map(|row| inputs.node(graph, Input::RowWeights, row));
        let row_weights = given_weights
            .chain(self.rows.iter().map(|row| row.weight))
            .collect();
        let mut l1 =
            Vec::from_iter((0..inputs.variables).map(|at| inputs.node(graph, Input::L1, at)));
        l1.resize(self.bounds.len(), graph.number(0.0));
        for &(variable, weight) in &additions.l1 {
            l1[variable] = graph.binary(Add, l1[variable], weight);
        }
        let mut rows = Sparse::new();
        for (index, row) in (inputs.rows..).zip(&self.rows) {
            let placed = |(column, &id): (&usize, &Id)| (index * self.bounds.len() + column, id);
            rows.extend(row.coefficients.iter().map(placed));
        }
        let [bounds, row_bounds] = [self.bounds, self.row_bounds].map(|all| {
            all.into_iter()
                .map(|bounds| bounds.settled(graph))
                .collect()
        });
        let (nodes, degrees) = self.graph.into_nodes();
        Formulation {
            nodes,
            degrees,
            inputs,
            operator,
            offset,
            bounds,
            rows,
            row_bounds,
            row_weights,
            curves: self.curves,
            curvature,
            set_numbers,
            overlap,
            l1,
            added: constraints.split_off(constraints.len() - additions.sources.len()),
            constraints,
            additions,
        }
    }
}

/// A constraint's formula or a derivative of it, as it enters the excess over one of its bounds.
fn signed(graph: &mut Graph, stated: &Stated, is_lower: bool, id: Id) -> Id {
    let id = if is_lower { graph.negate(id) } else { id };
    stated.switch.mask(graph, id)
}
