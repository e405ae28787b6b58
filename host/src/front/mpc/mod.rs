//! A file with an `mpc` table. Its parameters are the signals of a tick, and then the file's own.

mod closed_loop;
pub(super) mod formulas;
pub(super) mod limits;
pub(super) mod model;
pub(super) mod outline;
pub(super) mod ticks;
pub(super) mod values;
pub(super) mod world;

use anyhow::Result;

use super::keys::{COMMON, REMARKS, labelled};
use super::problem::names::{self, Names};
use crate::model::mpc::Controller;
use crate::model::signals::{Signal, Signals};
use crate::model::{Model, Problem, Step, Vectors};
use crate::syntax::document::{Document, Field};

/// The keys of the file itself.
pub fn file_keys() -> Vec<&'static str> {
    [
        &COMMON[..],
        &["mpc"],
        &Signal::KEYS,
        &names::KEYS,
        &REMARKS,
        &ticks::STEP_KEYS,
    ]
    .concat()
}

pub fn model(root: Field<'_>) -> Result<Model> {
    let keys = file_keys();
    let (table, mut names) = (root.table(&keys)?, Names::default());
    let own = ticks::own_parameters(&table)?;
    names.declare(&table, &own.list)?;
    let computed = formulas::with_numbers(root, &mut names, &own)?;
    let table = computed
        .as_ref()
        .map_or(root, Document::root)
        .table(&keys)?;

    let mpc = model::read(&table, &mut names, &ticks::own_values(&table, &own)?)?;
    let parameters = ticks::parameters(&table, &mpc.signals, &own)?;
    let reader = ticks::Reader {
        signals: &mpc.signals,
        parameters: &parameters,
        horizon: mpc.horizon,
    };
    // Every step's plan and predicted states are kept, so a large problem may have fewer.
    let kept = mpc.rows().len() + mpc.horizon * (mpc.states.len() + mpc.inputs.len());
    let (ticks, inputs) = (reader.ticks(&table, kept)?, mpc.inputs.clone());
    let first = &ticks.first.vectors.parameters;
    let closed_loop = closed_loop::read(table.get("simulation"), &mpc, reader, first)?;
    let model = Model {
        parameters,
        closed_loop: Some(closed_loop.into()),
        ..Model::new(Problem::Mpc(Controller::new(mpc)?.into()), inputs, ticks)
    };
    labelled(model, &table)
}

/// One step of a sequence.
pub fn step(
    field: Field<'_>,
    model: &Model,
    signals: &Signals,
    horizon: usize,
    vectors: &mut Vectors,
) -> Result<Step> {
    ticks::Reader {
        signals,
        parameters: &model.parameters,
        horizon,
    }
    .step(field, vectors)
}
