//! The plant, as `dynamics` or as matrices, and its outputs.

use anyhow::Result;

use super::formulas::Reader;
use crate::expr::Arithmetic::Add;
use crate::expr::{Extent, Id};
use crate::model::horizon::held_for;
use crate::model::mpc::Matrix;
use crate::syntax::document::Table;

pub struct Plant {
    /// As a `Statement` has them.
    pub dynamics: Vec<Id>,
    pub period: Option<Id>,
    /// The time of a step in the file's own tick, if the file gives one.
    pub tick: Option<f64>,
}

impl Reader<'_> {
    /// What `table` does not give is taken from `mpc`.
    pub fn plant(&mut self, table: &Table<'_>) -> Result<Plant> {
        let (own, states) = (&self.outline.table, self.state.len());
        let (mut period, mut tick) = (None, None);
        if let Some(field) = own.get("period") {
            let node = field.blame(self.fixed(field)?.scalar())?;
            (period, tick) = (Some(node), Some(self.at_first(&[node], &[])[0]));
            if tick <= Some(0.0) {
                return Err(field.expected("a time above zero"));
            }
        }
        if let Some(field) = table.get("dynamics").or(own.get("dynamics")) {
            if let Some(matrix) = ["a", "b", "e"].iter().find_map(|key| table.get(key)) {
                return Err(
                    matrix.error("give `dynamics` or the matrices `a`, `b` and `e`, not both")
                );
            }
            let dynamics = field.blame(self.names.value(field)?.exactly(Extent::List(states)))?;
            return Ok(Plant {
                dynamics,
                period,
                tick,
            });
        }
        let parts = [
            ("a", "state", self.state.clone()),
            ("b", "input", self.input.clone()),
            ("e", "disturbance", self.disturbance.clone()),
        ];
        let (mut dynamics, mut integral) = (vec![self.names.graph.number(0.0); states], None);
        for (key, each, nodes) in parts {
            let field = match table.get(key) {
                // Only `constraints` need use a disturbance.
                None if key == "e" && own.get(key).is_none() => continue,
                field => field.map_or(own.require(key), Ok)?,
            };
            let mut matrix = self.matrix(field, (states, "state"), (nodes.len(), each))?;
            if let (Some(period), Some(tick), "a") = (period, tick, key) {
                let norm = tick * self.first_matrix(&matrix).norm();
                integral =
                    Some(field.blame(held_for(&mut self.names.graph, &matrix, period, norm))?);
            }
            if let Some(integral) = &integral {
                matrix = field.blame(integral.product(&matrix, &mut self.names.graph))?;
            }
            if !self.first_matrix(&matrix).norm().is_finite() {
                return Err(field.error("the plant's state overflows within one period"));
            }
            let terms = self.times(&matrix, &nodes)?;
            self.add_to(&mut dynamics, &terms);
        }
        if integral.is_some() {
            self.add_to(&mut dynamics, &self.state.clone());
        }
        Ok(Plant {
            dynamics,
            period: None,
            tick,
        })
    }

    pub fn add_to(&mut self, sums: &mut [Id], terms: &[Id]) {
        for (sum, &term) in sums.iter_mut().zip(terms) {
            *sum = self.names.graph.binary(Add, *sum, term);
        }
    }

    /// Constraints may use their names too.
    pub fn outputs(&mut self) -> Result<Vec<Id>> {
        let (names, states) = (&self.outline.outputs, self.state.len());
        let c = match self.outline.table.get("c") {
            Some(field) => self.matrix(field, (names.len(), "output"), (states, "state"))?,
            None => self.numbers(&Matrix::identity(states, states)),
        };
        let values = self.times(&c, &self.state.clone())?;
        for (name, &value) in names.iter().zip(&values) {
            if self.names.scope.require_free(name).is_ok() {
                self.names.scope.define(name, value.into())?;
            }
        }
        Ok(values)
    }
}
