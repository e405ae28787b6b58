//! The `mpc` table: the plant, its outputs and its weights.

use anyhow::Result;

use super::limits;
use super::values::{MAX_SIGNALS, height, matrix, some, weight, width};
use crate::front::keys::{names, whole};
use crate::model::mpc::{Matrix, Mpc, Plant, Terminal, riccati};
use crate::model::tables::MAX_ROWS;
use crate::syntax::document::{Field, Table};
use crate::syntax::words::{quoted, suggestion};

const MAX_HORIZON: usize = 500;
/// The most states times steps.
const MAX_PREDICTED: usize = 5000;

const KEYS: [&str; 16] = [
    "states",
    "inputs",
    "outputs",
    "disturbances",
    "a",
    "b",
    "c",
    "e",
    "period",
    "horizon",
    "control_horizon",
    "q",
    "r",
    "rate_weight",
    "terminal",
    "tracked",
];

pub fn read(field: Field<'_>) -> Result<Mpc> {
    let table = field.table(&[&KEYS[..], &limits::KEYS].concat())?;
    let table = table
        .without_empty(&[
            "c",
            "e",
            "outputs",
            "disturbances",
            "rate_weight",
            "terminal",
        ])
        .without_empty(&limits::KEYS);
    let states = some(table.require("a")?, MAX_SIGNALS, "states")?;
    let inputs = width(table.require("b")?, states, "inputs")?;
    let disturbances = table.optional("e", |e| width(e, states, "disturbances"))?;
    let outputs = table.optional("c", |c| height(c, states, "outputs"))?;
    for (key, needed) in [("outputs", "c"), ("disturbances", "e")] {
        if let (Some(field), None) = (table.get(key), table.get(needed)) {
            return Err(field.error(format_args!(
                "this goes with the matrix `{needed}`, which is missing"
            )));
        }
    }
    let state_names = names(table.get("states"), states, "state", "x")?;
    let (output_extent, output_names) = match outputs {
        Some(count) => (
            (count, "output"),
            names(table.get("outputs"), count, "output", "y")?,
        ),
        None => ((states, "state"), state_names.clone()),
    };
    let stated = Plant {
        a: matrix(table.require("a")?, (states, "state"), (states, "state"))?,
        b: matrix(table.require("b")?, (states, "state"), (inputs, "input"))?,
        e: table
            .optional("e", |e| {
                matrix(
                    e,
                    (states, "state"),
                    (disturbances.unwrap_or(0), "disturbance"),
                )
            })?
            .unwrap_or(Matrix::zeros(states, 0)),
    };
    let period = table.optional("period", |field| match field.finite()? {
        period if period > 0.0 => Ok(period),
        _ => Err(field.expected("a time above zero")),
    })?;
    let plant = match period {
        Some(period) => discretise(&stated, period, table.require("period")?)?,
        None => stated.clone(),
    };
    if let Some(state) = plant.unstabilisable_state() {
        return Err(table.require("b")?.error(format_args!(
            "with this `a` and `b` the plant cannot be stabilised: no input reaches a mode of {} that does not die away \
             (a constant that acts on the plant belongs in `e`)",
            quoted(&state_names[state])
        )));
    }

    let horizon = whole(
        table.require("horizon")?,
        1,
        MAX_HORIZON.min(MAX_PREDICTED / states),
    )?;
    let input_weight = |field| weight(field, (inputs, "input"));
    let q = weight(table.require("q")?, output_extent)?;
    let mut model = Mpc {
        inputs: names(table.get("inputs"), inputs, "input", "u")?,
        disturbances: names(
            table.get("disturbances"),
            stated.e.ncols(),
            "disturbance",
            "d",
        )?,
        states: state_names,
        tracked: tracked(table.get("tracked"), &output_names)?,
        outputs: output_names,
        plant,
        continuous: period.map(|period| (stated, period)),
        c: table
            .optional("c", |c| matrix(c, output_extent, (states, "state")))?
            .unwrap_or(Matrix::identity(states, states)),
        horizon,
        control_horizon: table
            .optional("control_horizon", |field| whole(field, 1, horizon))?
            .unwrap_or(horizon),
        terminal: Terminal::Outputs(q.clone()),
        q,
        r: match table.get("rate_weight") {
            Some(_) => table
                .optional("r", input_weight)?
                .unwrap_or(Matrix::zeros(inputs, inputs)),
            None => input_weight(table.require("r")?)?,
        },
        rate_weight: table
            .optional("rate_weight", input_weight)?
            .unwrap_or(Matrix::zeros(inputs, inputs)),
        limits: Vec::new(),
    };
    model.limits = limits::read(&table, &model)?;
    require_room(&table, &model)?;
    match table.get("terminal") {
        Some(field) if field.text().is_ok() => {
            model.terminal = lqr(field, &model, outputs.is_some())?
        }
        Some(field) => model.terminal = Terminal::Outputs(weight(field, output_extent)?),
        None => {}
    }
    Ok(model)
}

pub fn discretise(plant: &Plant, period: f64, place: Field<'_>) -> Result<Plant> {
    let overflow = || place.error("the plant's state overflows within one period");
    plant.discretised(period).ok_or_else(overflow)
}

fn tracked(list: Option<Field<'_>>, outputs: &[String]) -> Result<Vec<usize>> {
    let Some(list) = list else {
        return Ok((0..outputs.len()).collect());
    };
    let mut tracked = Vec::new();
    for field in list.list()? {
        let name = field.text()?;
        let index = outputs
            .iter()
            .position(|output| output == name)
            .ok_or_else(|| {
                let advice = suggestion(name, outputs.iter().map(String::as_str));
                field.error(format_args!("{} cannot be tracked{advice}", quoted(name)))
            })?;
        if tracked.contains(&index) {
            return Err(field.error(format_args!("the name {} stands twice", quoted(name))));
        }
        tracked.push(index);
    }
    Ok(tracked)
}

fn require_room(table: &Table<'_>, model: &Mpc) -> Result<()> {
    let rows: usize = model
        .limits
        .iter()
        .map(|limit| model.steps_of(limit).len())
        .sum();
    if rows > MAX_ROWS {
        return Err(table.require("horizon")?.error(format_args!(
            "the inputs and limits of all steps make {rows} rows, more than the limit of {MAX_ROWS}; shorten this, or `control_horizon`"
        )));
    }
    Ok(())
}

fn lqr(field: Field<'_>, model: &Mpc, has_outputs: bool) -> Result<Terminal> {
    field.choice(&[("lqr", ())])?;
    let Mpc { plant, c, q, r, .. } = model;
    let rest = match has_outputs {
        true => riccati::square_root(q).and_then(|root| riccati::resting_state(plant, c, &root)),
        false => Some(Matrix::identity(c.nrows(), c.nrows() + plant.e.ncols())),
    };
    match (riccati::solve(plant, &(c.transpose() * q * c), r), rest) {
        (Some(weight), Some(rest)) => Ok(Terminal::Lqr { weight, rest }),
        _ => Err(field.error(
            "`q` and `r` leave the Riccati equation's gain undetermined; give every input a weight in `r`",
        )),
    }
}
