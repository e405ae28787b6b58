//! The `mpc` table: the plant, its outputs and its weights.

use anyhow::Result;

use super::outline::Outline;
use super::values::{matrix, moderate, vector, weight};
use super::{limits, ticks};
use crate::expr::Program;
use crate::front::keys::whole;
use crate::front::problem::names::Names;
use crate::model::mpc::{
    Aims, Limit, LimitKind, Matrix, Mpc, Observer, Offsets, OperatingPoint, Plant, Terminal,
    Vector, riccati,
};
use crate::model::signals::{Part, Signals};
use crate::model::tables::MAX_ROWS;
use crate::syntax::document::{Field, Table};
use crate::syntax::words::{quoted, suggestion};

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
    let outline = Outline::read(
        table,
        &[("outputs", "c"), ("d", "c"), ("disturbances", "e")],
    )?;
    let (table, output_extent) = (&outline.table, outline.output_extent());
    let (states, inputs) = (outline.states.len(), outline.inputs.len());
    let part = |field, width| matrix(field, (states, "state"), width);
    let stated = Plant {
        a: part(table.require("a")?, (states, "state"))?,
        b: part(table.require("b")?, (inputs, "input"))?,
        e: table
            .optional("e", |e| {
                part(e, (outline.disturbances.len(), "disturbance"))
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
            quoted(&outline.states[state])
        )));
    }

    let input_weight = |field| weight(field, (inputs, "input"));
    let q = weight(table.require("q")?, output_extent)?;
    let c = table
        .optional("c", |c| matrix(c, output_extent, (states, "state")))?
        .unwrap_or(Matrix::identity(states, states));
    let d = table
        .optional("d", |d| matrix(d, output_extent, (inputs, "input")))?
        .unwrap_or(Matrix::zeros(c.nrows(), inputs));
    let mut model = Mpc {
        operating_point: operating_point(table, &plant, [&c, &d])?,
        delay: table
            .optional("delay", |field| whole(field, 0, MAX_DELAY))?
            .unwrap_or(0),
        offsets: Offsets::none(states, c.nrows()),
        inputs: outline.inputs.clone(),
        disturbances: outline.disturbances.clone(),
        states: outline.states.clone(),
        tracked: tracked(table.get("tracked"), &outline.outputs)?,
        outputs: outline.outputs.clone(),
        plant,
        continuous: period.map(|period| (stated, period)),
        c,
        d,
        horizon: outline.horizon,
        blocks: outline.blocks.clone(),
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
    (model.limits, model.moving_ends) = linear_limits(&outline, &model, scope, values)?;
    require_room(table, &model)?;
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
        Some(field) if field.text().is_ok() => lqr(field, &mut model, table.get("c").is_some())?,
        Some(field) => model.terminal = Terminal::Outputs(weight(field, output_extent)?),
        None => {}
    }
    Ok(model)
}

/// `Mpc::limits` and `Mpc::moving_ends`.
fn linear_limits(
    outline: &Outline<'_>,
    model: &Mpc,
    names: &mut Names,
    values: &[f64],
) -> Result<(Vec<Limit>, Program)> {
    let (mut limits, mut moving) = (Vec::new(), Vec::new());
    for stated in limits::read(outline, names, values)? {
        let [lower, upper, weight] = stated.first;
        let mut limit = Limit {
            name: stated.name.clone(),
            kind: stated.kind,
            on_state: Vector::zeros(model.states.len()),
            on_input: Vector::zeros(model.inputs.len()),
            on_last_input: Vector::zeros(model.inputs.len()),
            lower,
            upper,
            weight,
            steps: Vec::new(),
        };
        match stated.kind {
            LimitKind::Input(input) => limit.on_input[input] = 1.0,
            LimitKind::Rate(input) => {
                (limit.on_input[input], limit.on_last_input[input]) = (1.0, -1.0)
            }
            LimitKind::State(state) | LimitKind::Terminal(state) => limit.on_state[state] = 1.0,
            LimitKind::Output(output) => {
                limit.on_state = model.c.row(output).transpose();
                limit.on_input = model.d.row(output).transpose();
            }
            LimitKind::Mixed => {
                for (key, factors) in [
                    ("state", &mut limit.on_state),
                    ("input", &mut limit.on_input),
                ] {
                    if let Some(list) = stated.coefficients(key) {
                        *factors = vector(list, (factors.len(), key))?;
                    }
                }
            }
        }
        let involves = [limit.involves_state(), limit.involves_input()];
        limit.steps = stated.steps(outline, involves, limit.is_soft())?;
        let ends = (2 * limits.len()..).zip(stated.ends);
        moving.extend(ends.filter(|end| names.graph.constant(end.1).is_none()));
        limits.push(limit);
    }
    Ok((limits, Program::extract(names.graph.nodes(), &moving)))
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
