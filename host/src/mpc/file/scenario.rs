//! The `simulation` table: what happens to the loop, and what the true plant is.

use anyhow::Result;

use super::model::discretise;
use super::values::{count, matrix, moderate, whole};
use crate::front::problem::MAX_STEPS;
use crate::mpc::{Matrix, Model, Plant};
use crate::syntax::document::Field;

/// What `simulate` does. Without the table, the model is the truth and nothing changes.
#[derive(Clone, Debug)]
pub struct Scenario {
    /// The true plant, in discrete time.
    pub plant: Plant,
    /// The ticks to run, if the file says.
    pub ticks: Option<usize>,
    /// The changes, in the order of their ticks.
    pub schedule: Vec<Event>,
    /// The standard deviation of what is added to each state in each tick.
    pub process_noise: Vec<f64>,
    /// The standard deviation of the error in each state that the controller is given.
    pub measurement_noise: Vec<f64>,
    /// Of the noise.
    pub seed: u64,
}

/// A change at the start of a tick.
#[derive(Clone, Debug)]
pub struct Event {
    /// Counted from zero.
    pub tick: usize,
    /// The reference from then on.
    pub reference: Option<Vec<f64>>,
    /// The measured disturbance from then on.
    pub disturbance: Option<Vec<f64>>,
    /// What is added to the state, once and without warning.
    pub push: Option<Vec<f64>>,
}

const KEYS: [&str; 8] = [
    "ticks",
    "schedule",
    "process_noise",
    "measurement_noise",
    "seed",
    "a",
    "b",
    "e",
];

impl Scenario {
    /// The most ticks of a simulation.
    pub const MAX_TICKS: usize = MAX_STEPS;

    pub(super) fn read(field: Option<Field<'_>>, model: &Model) -> Result<Self> {
        let states = model.states.len();
        let mut scenario = Self {
            plant: model.plant.clone(),
            ticks: None,
            schedule: Vec::new(),
            process_noise: vec![0.0; states],
            measurement_noise: vec![0.0; states],
            seed: 0,
        };
        let Some(field) = field else {
            return Ok(scenario);
        };
        let table = field.table(&KEYS)?;
        scenario.ticks = table.optional("ticks", |field| whole(field, 1, Self::MAX_TICKS))?;
        scenario.seed = table
            .optional("seed", |field| whole(field, 0, u32::MAX as usize))?
            .unwrap_or(0) as u64;
        for (key, noise) in [
            ("process_noise", &mut scenario.process_noise),
            ("measurement_noise", &mut scenario.measurement_noise),
        ] {
            if let Some(list) = table.get(key) {
                *noise = list.list_of(states, "state", Field::non_negative)?;
            }
        }
        if let Some(list) = table.get("schedule") {
            count(list, Self::MAX_TICKS, "events")?;
            scenario.schedule = list
                .list()?
                .map(|field| event(field, model))
                .collect::<Result<_>>()?;
            scenario.schedule.sort_by_key(|event| event.tick);
        }

        let stated = model
            .continuous
            .as_ref()
            .map_or(&model.plant, |pair| &pair.0);
        let part = |key, own: &Matrix, each| match table.get(key) {
            Some(list) => matrix(list, (states, "state"), (own.ncols(), each)),
            None => Ok(own.clone()),
        };
        let plant = Plant {
            a: part("a", &stated.a, "state")?,
            b: part("b", &stated.b, "input")?,
            e: part("e", &stated.e, "disturbance")?,
        };
        scenario.plant = match model.continuous {
            Some((_, period)) => discretise(&plant, period, field)?,
            None => plant,
        };
        Ok(scenario)
    }
}

fn event(field: Field<'_>, model: &Model) -> Result<Event> {
    let table = field.table(&["tick", "reference", "disturbance", "push"])?;
    let list = |key, length, each| table.optional(key, |list| list.list_of(length, each, moderate));
    Ok(Event {
        tick: whole(table.require("tick")?, 0, Scenario::MAX_TICKS)?,
        reference: list("reference", model.tracked.len(), "tracked state or output")?,
        disturbance: list("disturbance", model.disturbances.len(), "disturbance")?,
        push: list("push", model.states.len(), "state")?,
    })
}
