//! The problem that a QPS file's lines add up to.

use anyhow::{Result, anyhow, ensure};

use super::bounds::{Relation, Row};
use super::program::Program;
use crate::model::{Inequality, Map, Model, Ticks, Vectors};
use crate::syntax::words::quoted;

impl Program {
    pub fn finish(mut self) -> Result<Model> {
        let size = self.columns.len();
        ensure!(size > 0, "the COLUMNS section is missing or empty");
        self.warn_of_late_columns();
        let objective = self.objective_row()?;
        let right_side = objective.and_then(|row| self.rows[row].right_side);
        let stated = self
            .conventions
            .objective(right_side.unwrap_or(0.0), &mut self.warnings);
        let matrix = self.matrix(stated.sign)?;
        let is_constraint = |row: &usize| self.rows[*row].relation != Relation::Free;
        let rows: Vec<usize> = (0..self.rows.len()).filter(is_constraint).collect();
        let coefficients = |row| self.columns.iter().map(move |c| c.entries.get(row).0);

        let mut vectors = Vectors::unconstrained(size, rows.len(), 0);
        if let Some(row) = objective {
            vectors.offset = coefficients(row).map(|cost| stated.sign * cost).collect();
        }
        let bounds = rows.iter().map(|&row| self.rows[row].bounds());
        (vectors.row_lower, vectors.row_upper) = bounds.unzip();
        for (index, column) in self.columns.iter().enumerate() {
            (vectors.lower[index], vectors.upper[index]) = column.bounds(&mut self.warnings)?;
        }
        let names = [
            self.columns.iter().map(|c| c.name.clone()).collect(),
            rows.iter().map(|&r| self.rows[r].name.clone()).collect(),
        ];
        let ticks = Ticks::single(vectors, None);
        let rows = rows.into_iter().flat_map(coefficients).collect();
        let mut problem = Inequality::new(Map::Matrix(matrix), names, rows, Vec::new(), &ticks)?;
        problem.qps_objective = Some(stated);
        let outputs = problem.variables.clone();
        Ok(Model {
            name: self.name,
            warnings: self.warnings,
            ..Model::new(problem.into(), outputs, ticks)
        })
    }

    /// Such a column may also be a misspelt name.
    fn warn_of_late_columns(&mut self) {
        let [(column, line), more @ ..] = &self.late_columns[..] else {
            return;
        };
        let more = match more.len() {
            0 => String::new(),
            count => format!(", like {count} more"),
        };
        self.warnings.push(format!(
            "line {line}: {} is not in COLUMNS, so it is a new variable{more}",
            quoted(&self.columns[*column].name)
        ));
    }

    fn objective_row(&self) -> Result<Option<usize>> {
        let place = |name: &String| {
            let is_it = |row: &Row| row.relation == Relation::Free && row.name == *name;
            let place = self.rows.iter().position(is_it);
            place.ok_or_else(|| anyhow!("OBJNAME {} is not a row of kind N", quoted(name)))
        };
        self.objective_name.as_ref().map(place).transpose()
    }

    fn matrix(&self, sign: f64) -> Result<Vec<f64>> {
        let size = self.columns.len();
        let mut matrix = vec![0.0; size * size];
        for (place, entry) in matrix.iter_mut().enumerate() {
            let (row, column) = (place / size, place % size);
            if let (value, line @ 1..) = self.columns[row].quadratic.get(column) {
                ensure!(
                    self.columns[column].quadratic.get(row).0 == value,
                    "line {line}: QMATRIX must be symmetric (QUADOBJ takes one triangle)"
                );
                *entry = sign * value;
            }
        }
        Ok(matrix)
    }
}
