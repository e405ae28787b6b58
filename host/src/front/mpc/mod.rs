//! A file with an `mpc` table. Its parameters are the signals of a tick, and then the file's own.

mod closed_loop;
mod formulas;
mod limits;
mod model;
mod ticks;
mod values;
mod world;

use anyhow::Result;

use super::keys::{COMMON, REMARKS, labelled};
use super::problem::names::{self, Names};
use crate::model::mpc::{Controller, Mpc};
use crate::model::signals::Signal;
use crate::model::{Model, Parameters, Problem, Step, Vectors};
use crate::syntax::document::{Document, Field};

pub fn model(root: Field<'_>) -> Result<Model> {
    let keys = [
        &COMMON[..],
        &["mpc"],
        &Signal::KEYS,
        &names::KEYS,
        &REMARKS,
        &ticks::STEP_KEYS,
    ]
    .concat();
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
    let reader = reader(&mpc, &parameters);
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
pub fn step(field: Field<'_>, model: &Model, mpc: &Mpc, vectors: &mut Vectors) -> Result<Step> {
    reader(mpc, &model.parameters).step(field, vectors)
}

fn reader<'a>(mpc: &'a Mpc, parameters: &'a Parameters) -> ticks::Reader<'a> {
    ticks::Reader {
        signals: &mpc.signals,
        parameters,
        horizon: mpc.horizon,
    }
}
