//! Solves a QP with fixed matrices from tables, and puts the answer in the file's own terms.

use anyhow::Result;
use equipoise::{Error, Real};
use nalgebra::DMatrix;

use super::data::{Tick, widen};
use super::table_runner::Runner;
use super::{Answer, Settings};
use crate::front::problem::ProblemFile;
use crate::model::formulation::{MovingRow, Parametric, Part, Target};
use crate::model::tables::{Qp, Tables};

/// The tables of a problem.
pub fn tables_of(problem: &Parametric) -> Result<Tables> {
    let (variables, terms, rows) = (
        problem.bounds.len(),
        problem.terms.outputs.len(),
        &problem.rows,
    );
    let weights = rows.iter().map(|row| row.weight);
    let qp = Qp {
        hessian: problem.hessian.clone(),
        offset_gain: DMatrix::from_fn(variables, terms, |row, term| problem.offset[row][term]),
        bounds: problem.bounds.clone(),
        rows: DMatrix::from_fn(rows.len(), variables, |row, column| {
            rows[row].coefficients[column]
        }),
        row_gain: DMatrix::from_fn(rows.len(), terms, |row, term| rows[row].gains[term]),
        row_limits: rows.iter().map(|row| row.limits).collect(),
        weights: weights.filter(|weight| weight.is_finite()).collect(),
    };
    qp.tables()
}

/// The solver, and the way to it and back.
pub struct Tabulated<'a, T> {
    problem: &'a Parametric,
    runner: Runner<T>,
}

impl<'a, T: Real> Tabulated<'a, T> {
    pub fn new(file: &'a ProblemFile, settings: &Settings) -> Result<Self> {
        let condition = "formulas of a well-conditioned QP with fixed matrices, and no `when`";
        let problem = file.parametric().ok_or(Error::Unsupported { condition })?;
        let runner = Runner::new(&tables_of(problem)?, settings)?;
        Ok(Self { problem, runner })
    }

    pub fn reset(&mut self) {
        self.runner.reset();
    }

    pub fn solve(&mut self, tick: &Tick<'_, T>) -> Result<Answer> {
        let mut terms = vec![T::ZERO; self.problem.terms.outputs.len()];
        self.problem.terms.run(&[], &tick.inputs, &mut terms);
        let solution = self.runner.solve(&terms)?;
        let (lower, upper) = (
            widen(&tick.numbers[Part::Lower]),
            widen(&tick.numbers[Part::Upper]),
        );
        let mut x = solution.z[..lower.len()].to_vec();
        let mut multipliers = vec![T::ZERO; tick.numbers[Part::RowLower].len()];
        let of_rows = || {
            self.problem
                .rows
                .iter()
                .zip(&solution.multipliers[lower.len()..])
        };
        for (MovingRow { target, .. }, &multiplier) in of_rows().filter(|row| *row.1 != 0.0) {
            match *target {
                Target::Row(row) => multipliers[row] += T::from_f64(multiplier),
                // The tables hold a moving bound only to rounding.
                Target::Variable(index) => {
                    x[index] = if multiplier > 0.0 {
                        upper[index]
                    } else {
                        lower[index]
                    }
                }
            }
        }
        for (x, (&lower, &upper)) in x.iter_mut().zip(lower.iter().zip(&upper)) {
            *x = if *x > upper {
                upper
            } else if *x < lower {
                lower
            } else {
                *x
            };
        }
        Ok(Answer {
            status: solution.status,
            x,
            row_multipliers: widen(&multipliers),
            residual: solution.residual,
            iterations: solution.iterations,
            evaluations: 0,
        })
    }
}
