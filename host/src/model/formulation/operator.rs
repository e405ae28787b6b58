//! F and its Jacobian, from an operator's formulas, a matrix or the gradients of objectives.

use std::collections::BTreeMap;

use anyhow::Result;

use super::inputs::{Input, Inputs};
use crate::expr::{Arithmetic, Degree, Graph, Id, Node, gradient};

/// The most variables, since a solver's matrices are dense.
pub const MAX_VARIABLES: usize = 2000;

/// What the file or one player minimises or maximises.
#[derive(Clone, Debug)]
pub struct Objective {
    /// As the file writes it.
    pub value: Id,
    pub maximises: bool,
    /// The variables that are chosen to that end.
    pub variables: Vec<usize>,
}

impl Objective {
    /// What is minimised.
    pub fn cost(&self, graph: &mut Graph) -> Id {
        match self.maximises {
            true => graph.negate(self.value),
            false => self.value,
        }
    }
}

/// The components of F.
#[derive(Clone, Debug)]
pub struct Operator {
    pub values: Vec<Id>,
    /// For each component, its derivatives that are not always zero.
    pub slopes: Vec<BTreeMap<usize, Id>>,
    /// One for each player, or just one, or none where F is given as such.
    pub objectives: Vec<Objective>,
}

impl Operator {
    pub fn zero(graph: &mut Graph, variables: usize) -> Self {
        Self {
            values: vec![graph.number(0.0); variables],
            slopes: vec![BTreeMap::new(); variables],
            objectives: Vec::new(),
        }
    }

    /// `matrix x + offset`, where the offset is an input.
    pub fn of_matrix(graph: &mut Graph, inputs: Inputs, matrix: &[f64]) -> Result<Self> {
        let mut operator = Self::zero(graph, inputs.variables);
        for (component, row) in matrix.chunks(inputs.variables).enumerate() {
            let mut value = inputs.node(graph, Input::Offset, component);
            for (column, &entry) in (0..).zip(row).filter(|entry| *entry.1 != 0.0) {
                let (entry, x) = (graph.number(entry), graph.insert(Node::Variable(column)));
                let term = graph.binary(Arithmetic::Multiply, entry, x);
                value = graph.binary(Arithmetic::Add, value, term);
            }
            operator.set_component(graph, component, value)?;
        }
        Ok(operator)
    }

    pub fn set_component(&mut self, graph: &mut Graph, component: usize, value: Id) -> Result<()> {
        self.slopes[component] = gradient(graph, value)?;
        self.values[component] = value;
        Ok(())
    }

    /// Makes the components of an objective's own variables its gradient.
    pub fn add_objective(&mut self, graph: &mut Graph, objective: Objective) -> Result<()> {
        let cost = objective.cost(graph);
        self.set_gradient(graph, cost, &objective.variables)?;
        self.objectives.push(objective);
        Ok(())
    }

    /// The same with more variables, whose `owners` are objectives, and with other `costs` for some
    /// of those.
    pub fn restated(
        &self,
        graph: &mut Graph,
        owners: &[Option<usize>],
        costs: &[Option<Id>],
    ) -> Result<Self> {
        let mut new = self.clone();
        new.values.resize(owners.len(), graph.number(0.0));
        new.slopes.resize(owners.len(), BTreeMap::new());
        for (index, cost) in costs.iter().enumerate() {
            let own = Vec::from_iter((0..owners.len()).filter(|&at| owners[at] == Some(index)));
            if let Some(cost) = *cost {
                new.set_gradient(graph, cost, &own)?;
            }
            new.objectives[index].variables = own;
        }
        Ok(new)
    }

    fn set_gradient(&mut self, graph: &mut Graph, cost: Id, variables: &[usize]) -> Result<()> {
        let (first, zero) = (gradient(graph, cost)?, graph.number(0.0));
        for own in variables {
            self.set_component(graph, *own, *first.get(own).unwrap_or(&zero))?;
        }
        // Both halves of a Hessian are one node, so that it is symmetric to the last bit.
        for (position, &row) in variables.iter().enumerate() {
            for &column in &variables[..position] {
                match self.slopes[column].get(&row).copied() {
                    Some(mirror) => self.slopes[row].insert(column, mirror),
                    None => self.slopes[row].remove(&column),
                };
            }
        }
        Ok(())
    }

    pub fn is_affine(&self, graph: &Graph) -> bool {
        let mut values = self.values.iter();
        values.all(|&id| graph.degree(id) <= Degree::Affine)
    }

    /// Whether the Jacobian is symmetric whatever the parameters.
    pub fn is_symmetric(&self) -> bool {
        self.slopes.iter().enumerate().all(|(row, slopes)| {
            let mirrors = |(&column, id): (&usize, _)| self.slopes[column].get(&row) == Some(id);
            slopes.iter().all(mirrors)
        })
    }
}
