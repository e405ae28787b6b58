//! What may change from tick to tick, and the problem that is made of it.
#![allow(
    dead_code,
    unused_imports,
    unused_variables,
    reason = "not every problem needs them all"
)]

use equipoise::{Error, Operator, Problem, Set, set};

use crate::engine::Engine;
use crate::{ROWS, VARIABLES, data, formulas};

pub type Shape = equipoise::Fixed<f32, VARIABLES, ROWS>;

/// What the setters replace.
pub struct Inputs {
    pub parameters: crate::parameters::Parameters,
    pub lower: [f32; 2],
    pub upper: [f32; 2],
    pub l1: [f32; 2],
    pub row_lower: [f32; 1],
    pub row_upper: [f32; 1],
}

/// The inputs, and what is computed from them.
pub struct Model {
    pub inputs: Inputs,
    pub curve_weights: [f32; 1],
    pub shared: [f32; 4],
    /// Whether an input has changed since the rest was computed.
    is_stale: bool,
}

/// Makes the model, and readies a fresh `engine` for it.
pub fn prepare(engine: &mut Engine) -> Result<Model, Error> {
    Ok(Model {
        inputs: Inputs {
            parameters: crate::parameters::Parameters::FILE,
            lower: data::GIVEN_LOWER,
            upper: data::GIVEN_UPPER,
            l1: data::GIVEN_L1,
            row_lower: data::GIVEN_ROW_LOWER,
            row_upper: data::GIVEN_ROW_UPPER,
        },
        curve_weights: data::CURVE_WEIGHTS,
        shared: data::SHARED,
        is_stale: false,
    })
}

impl Model {
    /// To be called after a parameter has changed.
    #[inline]
    pub fn note_parameters(&mut self) -> Result<(), Error> {
        self.is_stale = true;
        Ok(())
    }

    /// To be called after any other input has changed.
    pub fn note_vectors(&mut self) -> Result<(), Error> {
        self.is_stale = true;
        formulas::follow_vectors(self)
    }

    /// To be called before a solve. It fails if the parameters give a number that is not finite.
    #[inline]
    pub fn refresh(&mut self) -> Result<&Self, Error> {
        if self.is_stale {
            formulas::follow_parameters(self)?;
            self.is_stale = false;
        }
        Ok(self)
    }

    /// Whether a lower limit lies above its upper limit. The solver is then given one point.
    #[inline]
    pub fn limits_cross(&self) -> bool {
        false
    }

    pub fn problem(&self) -> Result<Problem<'_, Shape, impl Operator<f32>, impl Set<f32>>, Error> {
        let set = set::L1::new(&self.inputs.l1)
            .within(set::Bounds::new(&self.inputs.lower, &self.inputs.upper));
        Problem::new(|x| formulas::value(x, self))
            .with_jacobian(|x, matrix| formulas::jacobian(x, self, matrix))
            .with_set(set)?
            .with_rows(
                &data::ROW_MATRIX,
                self.inputs.row_lower,
                self.inputs.row_upper,
            )
    }
}

impl equipoise::Constraints<f32> for Model {
    fn count(&self) -> usize {
        1
    }

    fn evaluate(&self, x: &[f32], values: &mut [f32], gradients: &mut [f32]) {
        let arrays = (
            x.first_chunk(),
            values.first_chunk_mut(),
            gradients.first_chunk_mut(),
        );
        if let (Some(x), Some(values), Some(gradients)) = arrays {
            gradients.fill(0.0);
            formulas::curves(x, self, values, gradients);
        }
    }

    fn add_curvature(&self, x: &[f32], multipliers: &[f32], matrix: &mut [f32]) -> bool {
        let arrays = (
            x.first_chunk(),
            multipliers.first_chunk(),
            matrix.first_chunk_mut(),
        );
        let (Some(x), Some(multipliers), Some(matrix)) = arrays else {
            return false;
        };
        formulas::add_curvature(x, multipliers, self, matrix);
        true
    }

    fn weight(&self, index: usize) -> f32 {
        self.curve_weights
            .get(index)
            .copied()
            .unwrap_or(f32::INFINITY)
    }
}

/// The first of `values` is entry `first` of `field`.
pub fn require_finite(field: &'static str, first: usize, values: &[f32]) -> Result<(), Error> {
    match (first..).zip(values).find(|entry| !entry.1.is_finite()) {
        Some((index, _)) => Err(Error::NotFinite { field, index }),
        None => Ok(()),
    }
}

/// Has the core check the bounds and weights of some rows.
pub fn require_rows<const M: usize>(
    lower: [f32; M],
    upper: [f32; M],
    weights: Option<[f32; M]>,
) -> Result<(), Error> {
    let rows = [[]; M];
    let mut problem = Problem::new(|_: &[f32; 0]| []).with_rows(&rows, lower, upper)?;
    weights.map_or(Ok(()), |weights| problem.set_row_weights(weights))
}
