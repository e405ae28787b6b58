//! A file whose `mpc` table has formulas for its plant, players, or parameters among its matrices.
//! Its ticks are those of a linear MPC.

mod closed_loop;
mod costs;
mod formulas;
mod limits;
mod plant;
mod players;
mod terminal;

use anyhow::Result;

use super::keys::labelled;
use super::mpc::outline::Outline;
use super::mpc::{self, ticks};
use super::problem::names::Names;
use crate::model::horizon::{Horizon, Statement};
use crate::model::signals::Signal;
use crate::model::{Model, Problem};
use crate::syntax::document::Field;
use formulas::Reader;

const LINEAR_ONLY: [&str; 4] = ["d", "operating_point", "delay", "observer"];

/// Whether the file needs more than a linear MPC's tables. What is amiss is left for a reader to report.
pub fn is_needed(root: Field<'_>) -> bool {
    let entries = |field: Field<'_>| -> bool {
        let own = field.entries().unwrap_or_default();
        own.iter()
            .any(|(key, field)| mpc::model::STAGEWISE_KEYS.contains(key) && !field.is_null())
    };
    let Ok(file) = root.table(&mpc::file_keys()) else {
        return false;
    };
    let Some(table) = file.get("mpc") else {
        return false;
    };
    let mut names = Names::default();
    let declared = ticks::own_parameters(&file).and_then(|own| names.declare(&file, &own.list));
    entries(table) || (declared.is_ok() && has_moving_matrix("mpc", table, &mut names))
}

/// Whether a parameter stands anywhere but at the end of a limit.
fn has_moving_matrix(key: &str, field: Field<'_>, names: &mut Names) -> bool {
    if mpc::formulas::WORDS.contains(&key) || key.ends_with("lower") || key.ends_with("upper") {
        return false;
    }
    let value = field.formula().and_then(|_| names.value(field).ok());
    let entries = field.entries().unwrap_or_default().into_iter();
    value.is_some_and(|value| {
        value
            .entries
            .iter()
            .any(|&id| names.graph.constant(id).is_none())
    }) || (entries.chain(field.items().map(|item| (key, item))))
        .any(|(key, field)| has_moving_matrix(key, field, names))
}

pub fn model(root: Field<'_>) -> Result<Model> {
    let file = root.table(&mpc::file_keys())?;
    let field = file.require("mpc")?;
    if let Some((key, field)) =
        (field.entries()?.into_iter()).find(|entry| LINEAR_ONLY.contains(&entry.0))
    {
        return Err(field.error(format_args!(
            "`{key}` is for a linear MPC with fixed matrices, no `constraints` and no `players`"
        )));
    }
    let keys = [
        &mpc::model::KEYS[..],
        &mpc::limits::KEYS,
        &mpc::model::STAGEWISE_KEYS,
    ]
    .concat();
    let outline = Outline::read(
        field.table(&keys)?.without_empty(&keys),
        &[("outputs", "c")],
    )?;
    let players = players::read(&outline)?;
    let signals = players::signals(&file, &outline, &players);
    let parameters = ticks::parameters(&file, &signals, &ticks::own_parameters(&file)?)?;
    let tick_reader = ticks::Reader {
        signals: &signals,
        parameters: &parameters,
        horizon: outline.horizon,
    };
    let kept = 3 * outline.horizon * (outline.states.len() + outline.inputs.len());
    let ticks = tick_reader.ticks(&file, kept)?;
    let first = &ticks.first.vectors.parameters;

    let mut reader = Reader::new(&file, &outline, &players, &signals, parameters.own(), first)?;
    let plant = reader.plant(&outline.table)?;
    let outputs = reader.outputs()?;
    let guess = match &reader.input_reference[..] {
        [] => vec![reader.names.graph.number(0.0); outline.inputs.len()],
        given => given.to_vec(),
    };
    let stated = Statement {
        states: outline.states.clone(),
        inputs: outline.inputs.clone(),
        blocks: (0..outline.horizon)
            .map(|step| outline.blocks.at(step))
            .collect(),
        players: reader.costs(&plant, &outputs, &guess)?,
        owners: (0..outline.inputs.len())
            .filter_map(|input| {
                players
                    .iter()
                    .position(|player| player.inputs.contains(&input))
            })
            .collect(),
        limits: reader.limits(&outputs)?,
        previews: reader.previews.clone(),
        last_input: signals[Signal::LastInput].row(0).start,
        signals: signals.clone(),
        dynamics: plant.dynamics.clone(),
        period: plant.period,
        guess,
    };
    let simulation = file.get("simulation");
    let closed_loop = reader.closed_loop(simulation, &stated, &plant, &outputs, tick_reader)?;
    let horizon = field.blame(Horizon::new(reader.names.graph, stated, first))?;
    let doubt = "the game is not monotone at the file's own state, so a solver may give up, \
                 and an equilibrium need not be the only one";
    let model = Model {
        warnings: Vec::from_iter((!horizon.is_monotone).then(|| doubt.to_owned())),
        closed_loop: Some(closed_loop.into()),
        parameters: parameters.clone(),
        ..Model::new(
            Problem::Horizon(horizon.into()),
            outline.inputs.clone(),
            ticks.clone(),
        )
    };
    labelled(model, &file)
}
