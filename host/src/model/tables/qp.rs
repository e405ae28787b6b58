//! Tables from a QP that is given by its Hessian.

use anyhow::{Context, Result, ensure};
use nalgebra::DMatrix;

use super::{Form, MAX_ROWS, Tables};

/// Minimise `x' hessian x / 2 + (offset_gain p)' x` within the bounds, with limits on
/// `rows x + row_gain p`. A constant term takes a parameter that is always one.
#[derive(Clone, Debug)]
pub struct Qp {
    /// Symmetric.
    pub hessian: DMatrix<f64>,
    /// A row for each variable, and a column for each parameter.
    pub offset_gain: DMatrix<f64>,
    /// The lower and upper bound of each variable.
    pub bounds: Vec<[f64; 2]>,
    /// A column for each variable. The soft rows come last.
    pub rows: DMatrix<f64>,
    /// A column for each parameter.
    pub row_gain: DMatrix<f64>,
    /// The lower and upper limit of each row.
    pub row_limits: Vec<[f64; 2]>,
    /// The weight of each soft row.
    pub weights: Vec<f64>,
}

impl Qp {
    /// Fails unless the Hessian is positive definite and the sizes are within the limit.
    pub fn tables(&self) -> Result<Tables> {
        let (variables, rows) = (self.bounds.len(), self.row_limits.len());
        let parameters = self.offset_gain.ncols();
        ensure!(
            (variables + rows).max(parameters) <= MAX_ROWS,
            "tables take at most {MAX_ROWS} variables and rows, and as many parameters"
        );
        let identity = DMatrix::identity(variables, variables);
        let cholesky = self.hessian.clone().cholesky();
        let inverse_factor = cholesky
            .and_then(|factor| factor.l().solve_lower_triangular(&identity))
            .context("the Hessian is not positive definite")?;

        let mut stacked = identity.resize_vertically(variables + rows, 0.0);
        stacked.rows_mut(variables, rows).copy_from(&self.rows);
        let root = stacked * inverse_factor.transpose();
        let mut gains = -(&root * (inverse_factor * &self.offset_gain));
        let mut moving = gains.rows_mut(variables, rows);
        moving += &self.row_gain;

        let hard = rows - self.weights.len();
        let mut stated = self.rows.clone().resize(rows, variables + parameters, 0.0);
        stated
            .columns_mut(variables, parameters)
            .copy_from(&self.row_gain);
        let judged = |[lower, upper]: &[f64; 2]| {
            let width = Some(upper - lower).filter(|width| width.is_normal());
            (width.unwrap_or(0.0), u16::MAX)
        };
        let limits = self.bounds.iter().chain(&self.row_limits);
        let (lower, upper) = limits.map(|&[lower, upper]| (lower, upper)).unzip();
        Ok(Tables {
            gains,
            root,
            reaction: None,
            lower,
            upper,
            weights: self.weights.clone(),
            hard_rows: stated.rows(0, hard).into(),
            soft_rows: stated.rows(hard, self.weights.len()).into(),
            steps: vec![0; variables + rows],
            judged: self.bounds.iter().map(judged).collect(),
            form: Form::Gram,
            earlier: Vec::new(),
            moving: Vec::new(),
        })
    }
}
