//! Reads a file that has an `mpc` table.

mod limits;
mod model;
mod scenario;
mod values;

use anyhow::Result;

pub use scenario::Scenario;

use super::{Condensed, Model, Tick};
use crate::front::problem::{self as file, ExpectedStatus, MAX_STEPS};
use crate::syntax::document::{Document, Field, MAX_VALUES, Outline, Syntax, Table};

/// The keys that a step of the sequence may have too, beside those of a tick.
const STEP_KEYS: [&str; 5] = ["name", "source", "note", "expect", "cold"];
const FIXED_KEYS: [&str; 5] = ["version", "mpc", "sequence", "ranges", "simulation"];

/// A controller, with the ticks to try it on.
#[derive(Clone, Debug)]
pub struct MpcFile {
    /// The user's name for it.
    pub name: String,
    /// The user's note.
    pub note: String,
    /// The plant, weights and limits.
    pub model: Model,
    /// Its tables.
    pub condensed: Condensed,
    /// The file's own tick, and then each step of the sequence.
    pub stages: Vec<Stage>,
    /// The least and the greatest tick that the controller must work for.
    pub ranges: Option<[Tick; 2]>,
    /// What `simulate` does.
    pub scenario: Scenario,
}

/// One tick of a file.
#[derive(Clone, Debug)]
pub struct Stage {
    /// What the controller is given.
    pub tick: Tick,
    /// Whether the controller forgets the tick before.
    pub is_cold: bool,
    /// The right answer, which only `validate` and the benchmark look at.
    pub expect: Option<Expect>,
}

/// The right answer to a tick.
#[derive(Clone, Debug)]
pub struct Expect {
    /// `solved` unless given.
    pub status: ExpectedStatus,
    /// The beginning of the plan: u_0 or all of it, or nothing.
    pub plan: Vec<f64>,
}

impl MpcFile {
    /// The low and high end of each number of a flat tick. They are equal where there is no range.
    pub fn flat_ranges(&self) -> Vec<[f64; 2]> {
        let own = &self.stages[0].tick;
        let [low, high] = self
            .ranges
            .as_ref()
            .map_or([own, own], <[Tick; 2]>::each_ref)
            .map(Tick::flat);
        low.into_iter().zip(high).map(Into::into).collect()
    }

    /// The tick whose flat form these numbers are.
    pub fn tick_of(&self, numbers: &[f64]) -> Tick {
        let mut tick = self.stages[0].tick.clone();
        for (entry, &number) in tick.parts_mut().into_iter().flatten().zip(numbers) {
            *entry = number;
        }
        tick
    }
}

/// Whether the text is a document with an `mpc` table.
pub fn is_mpc(text: &str, syntax: Syntax) -> bool {
    Outline::of(text, syntax).is_ok_and(|outline| outline.has("mpc"))
}

/// Reads the file, and computes its tables.
pub fn parse(text: &str, syntax: Syntax) -> Result<MpcFile> {
    let document = Document::parse(text, syntax)?;
    file::check_version(document.root())?;
    let table = document
        .root()
        .table(&[&FIXED_KEYS[..], &Tick::KEYS, &STEP_KEYS].concat())?;
    let model = model::read(table.require("mpc")?)?;

    let mut stages = vec![stage(&table, &model, model.zero_tick())?];
    if let Some(sequence) = table.get("sequence") {
        // Every step's plan and predicted states are kept, so a large problem may have fewer.
        let size = model.rows().len() + model.horizon * (model.states.len() + model.inputs.len());
        values::count(sequence, MAX_STEPS.min(MAX_VALUES / size), "steps")?;
        for step in sequence.list()? {
            let before = stages[stages.len() - 1].tick.clone();
            stages.push(stage(
                &step.table(&[&Tick::KEYS[..], &STEP_KEYS].concat())?,
                &model,
                before,
            )?);
        }
    }
    Ok(MpcFile {
        name: table.text_or_empty("name")?,
        note: table.text_or_empty("note")?,
        ranges: table.optional("ranges", |field| ranges(field, &model, &stages[0].tick))?,
        scenario: Scenario::read(table.get("simulation"), &model)?,
        condensed: Condensed::new(&model)?,
        model,
        stages,
    })
}

/// What each entry of a tick's parts stands for.
const EACH: [&str; 4] = ["state", "tracked state or output", "disturbance", "input"];

fn stage(table: &Table<'_>, model: &Model, mut tick: Tick) -> Result<Stage> {
    for key in ["name", "source", "note"] {
        table.optional(key, Field::text)?;
    }
    for ((key, each), part) in Tick::KEYS.into_iter().zip(EACH).zip(tick.parts_mut()) {
        if let Some(field) = table.get(key) {
            *part = field.list_of(part.len(), each, Field::finite)?;
        }
    }
    Ok(Stage {
        tick,
        is_cold: table.optional("cold", Field::flag)?.unwrap_or(false),
        expect: table.optional("expect", |field| expect(field, model))?,
    })
}

fn expect(field: Field<'_>, model: &Model) -> Result<Expect> {
    let table = field.table(&["status", "input", "x"])?;
    let statuses =
        [ExpectedStatus::Solved, ExpectedStatus::Infeasible].map(|status| (status.name(), status));
    let inputs = model.inputs.len();
    let input = table.optional("input", |list| list.list_of(inputs, "input", Field::finite))?;
    let plan = table.optional("x", |list| {
        list.list_of(model.horizon * inputs, "input at each step", Field::finite)
    })?;
    let (mut plan, input) = (plan.unwrap_or_default(), input.unwrap_or_default());
    plan.splice(..input.len().min(plan.len()), input);
    Ok(Expect {
        status: table
            .optional("status", |field| field.choice(&statuses))?
            .unwrap_or(ExpectedStatus::Solved),
        plan,
    })
}

/// What has no range keeps the value of the file's own tick.
fn ranges(field: Field<'_>, model: &Model, own: &Tick) -> Result<[Tick; 2]> {
    let table = field.table(&Tick::KEYS)?;
    let [mut least, mut greatest] = [own.clone(), own.clone()];
    let parts = least.parts_mut().into_iter().zip(greatest.parts_mut());
    for (((key, each), names), (low, high)) in Tick::KEYS
        .into_iter()
        .zip(EACH)
        .zip(model.tick_names())
        .zip(parts)
    {
        if let Some(list) = table.get(key) {
            (*low, *high) = list
                .list_of(names.len(), each, values::range)?
                .into_iter()
                .unzip();
        }
    }
    Ok([least, greatest])
}
