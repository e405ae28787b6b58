//! The `mpc` table: the plant, its outputs and its weights.

use anyhow::Result;

use super::values::{MAX_SIGNALS, blocks, height, matrix, moderate, some, vector, weight, width};
use super::{limits, ticks};
use crate::expr::Program;
use crate::front::keys::{names, whole};
use crate::front::problem::names::Names;
use crate::model::mpc::{
    Aims, Matrix, Mpc, Observer, Offsets, OperatingPoint, Plant, Terminal, Vector, riccati,
};
use crate::model::signals::{Part, Signals};
use crate::model::tables::MAX_ROWS;
use crate::syntax::document::{Field, Table};
use crate::syntax::words::{quoted, suggestion};

const MAX_HORIZON: usize = 500;
/// The most states times steps.
const MAX_PREDICTED: usize = 5000;

const MAX_DELAY: usize = 100;

/// A file that has one of these goes to another front end.
pub const STAGEWISE_KEYS: [&str; 3] = ["dynamics", "constraints", "players"];

pub const KEYS: [&str; 21] = [
    "states",
    "inputs",
    "outputs",
    "disturbances",
    "a",
    "b",
    "c",
    "d",
    "e",
    "period",
    "operating_point",
    "delay",
    "observer",
    "blocks",
    "horizon",
    "control_horizon",
    "q",
    "r",
    "rate_weight",
    "terminal",
    "tracked",
];

/// The `file`'s own parameters first have these `values`.
pub fn read(file: &Table<'_>, scope: &mut Names, values: &[f64]) -> Result<Mpc> {
    let table = file
        .require("mpc")?
        .table(&[&KEYS[..], &limits::KEYS, &STAGEWISE_KEYS].concat())?;
    let table = table
        .without_empty(&[
            "c",
            "d",
            "e",
            "blocks",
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
    for (key, needed) in [("outputs", "c"), ("d", "c"), ("disturbances", "e")] {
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

    let horizon = horizon(&table, states)?;
    let input_weight = |field| weight(field, (inputs, "input"));
    let q = weight(table.require("q")?, output_extent)?;
    let c = table
        .optional("c", |c| matrix(c, output_extent, (states, "state")))?
        .unwrap_or(Matrix::identity(states, states));
    let d = table
        .optional("d", |d| matrix(d, output_extent, (inputs, "input")))?
        .unwrap_or(Matrix::zeros(c.nrows(), inputs));
    let mut model = Mpc {
        operating_point: operating_point(&table, &plant, [&c, &d])?,
        delay: table
            .optional("delay", |field| whole(field, 0, MAX_DELAY))?
            .unwrap_or(0),
        offsets: Offsets::none(states, c.nrows()),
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
        c,
        d,
        horizon,
        blocks: blocks(&table, horizon)?,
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
        // These depend on the rest.
        observer: None,
        signals: Signals::default(),
        aims: Aims::default(),
        limits: Vec::new(),
        moving_ends: Program::of_list(&[], &[]),
    };
    if let Some(field) = table.get("observer") {
        let (observer, offsets) = observer(field, &model, output_extent.1)?;
        (model.observer, model.offsets) = (Some(observer), offsets);
    }
    model.signals = signals(file, &model);
    (model.limits, model.moving_ends) = limits::read(&table, &model, scope, values)?;
    require_room(&table, &model)?;
    model.aims = match table.get("observer") {
        Some(field) if !model.offsets.names.is_empty() => {
            Aims::offset_free(&model).map_err(|cause| {
                field.error(format_args!(
                    "the plant cannot be made offset-free: {cause}"
                ))
            })?
        }
        _ => Aims::ordinary(&model),
    };
    match table.get("terminal") {
        Some(field) if field.text().is_ok() => lqr(field, &mut model, outputs.is_some())?,
        Some(field) => model.terminal = Terminal::Outputs(weight(field, output_extent)?),
        None => {}
    }
    Ok(model)
}

fn operating_point(
    table: &Table<'_>,
    plant: &Plant,
    [c, d]: [&Matrix; 2],
) -> Result<OperatingPoint> {
    let keys = ["state", "input", "output", "disturbance"];
    let given = table.optional("operating_point", |field| field.table(&keys))?;
    let get = |key| given.as_ref().and_then(|given| given.get(key));
    if let (Some(field), None) = (get("output"), table.get("c")) {
        return Err(field.error("this goes with the matrix `c`, which is missing"));
    }
    let part = |key, absent: Vector| match get(key) {
        Some(list) => vector(list, (absent.len(), key)),
        None => Ok(absent),
    };
    let state = part("state", Vector::zeros(c.ncols()))?;
    let input = part("input", Vector::zeros(d.ncols()))?;
    Ok(OperatingPoint {
        output: part("output", c * &state + d * &input)?,
        disturbance: part("disturbance", Vector::zeros(plant.e.ncols()))?,
        state,
        input,
    })
}

/// `each_output` is what messages call one.
fn observer(field: Field<'_>, model: &Mpc, each_output: &str) -> Result<(Observer, Offsets)> {
    let table = field.table(&["process_noise", "measurement_noise", "offset_free"])?;
    let noise = |key, (count, each)| {
        let list = table.require(key)?;
        if list.is_flat() && !list.is_list() {
            list.non_negative()?;
            return Ok(Vector::repeat(count, moderate(list)?));
        }
        list.list_of(count, each, Field::non_negative)?;
        vector(list, (count, each))
    };
    let process_noise = noise("process_noise", (model.states.len(), "state"))?;
    let measurement_noise = noise("measurement_noise", (model.outputs.len(), each_output))?;
    let is_offset_free = table.optional("offset_free", Field::flag)?.unwrap_or(false);
    field.blame(Observer::design(
        model,
        [&process_noise, &measurement_noise],
        is_offset_free,
    ))
}

fn signals(file: &Table<'_>, model: &Mpc) -> Signals {
    let (point, offsets) = (&model.operating_point, &model.offsets.names);
    let input = Part::new(&model.inputs, point.input.as_slice());
    let parts = [
        Part::new(&model.states, point.state.as_slice()),
        Part::new(
            &model.references(),
            point.output.select_rows(&model.tracked).as_slice(),
        ),
        Part::new(&model.disturbances, point.disturbance.as_slice()),
        input.clone(),
        input,
        Part::new(offsets, &vec![0.0; offsets.len()]),
    ];
    ticks::signals(file, parts, model.horizon, model.delay)
}

pub fn horizon(table: &Table<'_>, states: usize) -> Result<usize> {
    whole(
        table.require("horizon")?,
        1,
        MAX_HORIZON.min(MAX_PREDICTED / states),
    )
}

pub fn discretise(plant: &Plant, period: f64, place: Field<'_>) -> Result<Plant> {
    let overflow = || place.error("the plant's state overflows within one period");
    plant.discretised(period).ok_or_else(overflow)
}

pub fn tracked(list: Option<Field<'_>>, outputs: &[String]) -> Result<Vec<usize>> {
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
    let rows: usize = model.limits.iter().map(|limit| limit.steps.len()).sum();
    if rows > MAX_ROWS {
        return Err(table.require("horizon")?.error(format_args!(
            "the inputs and limits of all steps make {rows} rows, more than the limit of {MAX_ROWS}; shorten this, or `control_horizon`"
        )));
    }
    match model.signals.count() {
        count if count > MAX_ROWS => Err(table.require("horizon")?.error(format_args!(
            "with its preview and its delay a tick has {count} numbers, more than the limit of {MAX_ROWS}; shorten this"
        ))),
        _ => Ok(()),
    }
}

fn lqr(field: Field<'_>, model: &mut Mpc, has_outputs: bool) -> Result<()> {
    field.choice(&[("lqr", ())])?;
    let Mpc {
        plant,
        c,
        d,
        q,
        r,
        aims,
        ..
    } = &*model;
    let aims = match has_outputs && model.offsets.names.is_empty() {
        true => aims.clone().with_resting_state(model),
        false => Some(aims.clone()),
    };
    let Some((weight, aims)) = riccati::with_feedthrough(plant, [c, d], q, r).zip(aims) else {
        return Err(field.error(
            "`q` and `r` leave the Riccati equation's gain undetermined; give every input a weight in `r`",
        ));
    };
    (model.terminal, model.aims) = (Terminal::Lqr(weight), aims);
    Ok(())
}
