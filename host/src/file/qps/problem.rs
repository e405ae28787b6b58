//! The problem that a QPS file's lines add up to.

use anyhow::{Result, anyhow, ensure};

use super::bounds::Relation;
use super::program::Program;
use crate::file::{Map, ProblemFile, QpsObjective, Stage, Vectors};
use crate::output::quoted;

impl Program {
    pub fn finish(mut self) -> Result<ProblemFile> {
        let size = self.columns.len();
        ensure!(size > 0, "the COLUMNS section is missing or empty");
        let sign = if self.maximise { -1.0 } else { 1.0 };
        let matrix = self.matrix(sign)?;
        let (free, rows): (Vec<_>, Vec<_>) = self
            .rows
            .iter()
            .partition(|row| row.relation == Relation::Free);
        let objective = self.objective_name.as_ref().map(|name| {
            let row = free.iter().find(|row| row.name == *name);
            row.ok_or_else(|| anyhow!("OBJNAME {} is not a row of kind N", quoted(name)))
        });
        let objective = objective.transpose()?;

        let mut vectors = Vectors::unconstrained(size, rows.len(), 0);
        if let Some(objective) = objective {
            vectors.offset = objective.dense(size).map(|cost| sign * cost).collect();
        }
        (vectors.row_lower, vectors.row_upper) = rows.iter().map(|row| row.bounds()).unzip();
        for (index, column) in self.columns.iter().enumerate() {
            (vectors.lower[index], vectors.upper[index]) = column.bounds(&mut self.warnings)?;
        }
        let constant = -objective.and_then(|row| row.right_side).unwrap_or(0.0);
        let variables = self.columns.into_iter().map(|column| column.name).collect();
        let row_names = rows.iter().map(|row| row.name.clone()).collect();
        let first = Stage {
            vectors,
            start: None,
            expect: None,
        };
        Ok(ProblemFile {
            name: self.name,
            rows: rows.iter().flat_map(|row| row.dense(size)).collect(),
            qps_objective: Some(QpsObjective { sign, constant }),
            warnings: self.warnings,
            ..ProblemFile::new(Map::Matrix(matrix), [variables, row_names], first)
        })
    }

    fn matrix(&self, sign: f64) -> Result<Vec<f64>> {
        let size = self.columns.len();
        let mut matrix = vec![0.0; size * size];
        for (&(row, column), &(value, line)) in &self.quadratic {
            let mirrored = self
                .quadratic
                .get(&(column, row))
                .map_or(0.0, |entry| entry.0);
            ensure!(
                mirrored == value,
                "line {line}: QMATRIX must be symmetric (QUADOBJ takes one triangle)"
            );
            matrix[row * size + column] = sign * value;
        }
        Ok(matrix)
    }
}
