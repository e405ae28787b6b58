//! The problem that the solver keeps from tick to tick.

use equipoise::{AffineProblem, Error, Problem};

use crate::{Engine, Shape, data};

pub type Model = AffineProblem<'static, Shape>;

/// The problem as its file gives it.
fn initial() -> Result<Model, Error> {
    Problem::affine(&data::MATRIX, data::OFFSET)?
        .with_bounds(data::LOWER, data::UPPER)?
        .with_rows(&data::ROW_MATRIX, data::ROW_LOWER, data::ROW_UPPER)?
        .with_soft_rows(data::ROW_WEIGHTS)
}

/// Makes the model, and readies a fresh `engine` for it.
pub fn prepare(engine: &mut Engine) -> Result<Model, Error> {
    let model = initial()?;
    engine.load_factorisation(&model, &data::FACTORISATION)?;
    Ok(model)
}
