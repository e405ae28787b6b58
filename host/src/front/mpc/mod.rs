//! A file with an `mpc` table. Its parameters are the state, the reference, the disturbance and the
//! last input.

mod closed_loop;
mod limits;
mod model;
mod values;

use anyhow::Result;

use super::keys::{COMMON, REMARKS, count, labelled};
use super::limits::MAX_STEPS;
use crate::expr::Extent;
use crate::model::mpc::{Controller, Given, Mpc};
use crate::model::{
    Change, Expect, ExpectedStatus, Model, Parameter, Parameters, Problem, Step, Ticks, Vectors,
};
use crate::syntax::document::{Field, MAX_VALUES, Table};

/// The keys that a step of the sequence may have too, beside the parameters.
const STEP_KEYS: [&str; 2] = ["expect", "cold"];

pub fn model(root: Field<'_>) -> Result<Model> {
    let table =
        root.table(&[&COMMON[..], &["mpc"], &Given::KEYS, &REMARKS, &STEP_KEYS].concat())?;
    let mpc = model::read(table.require("mpc")?)?;
    let parameters = parameters(&table, &mpc)?;
    let mut vectors = Vectors::unconstrained(0, 0, parameters.names.len());
    let first = changes(&table, &mpc, &mut vectors)?.at(&vectors);
    let steps = table.optional("sequence", |list| {
        // Every step's plan and predicted states are kept, so a large problem may have fewer.
        let size = mpc.rows().len() + mpc.horizon * (mpc.states.len() + mpc.inputs.len());
        count(list, MAX_STEPS.min(MAX_VALUES / size), "steps")?;
        list.list()?
            .map(|field| step(field, &mpc, &mut vectors))
            .collect()
    })?;
    let (ticks, inputs) = (
        Ticks {
            first,
            steps: steps.unwrap_or_default(),
        },
        mpc.inputs.clone(),
    );
    let model = Model {
        parameters,
        closed_loop: Some(closed_loop::read(table.get("simulation"), &mpc)?.into()),
        ..Model::new(Problem::Mpc(Controller::new(mpc)?.into()), inputs, ticks)
    };
    labelled(model, &table)
}

fn parameters(file: &Table<'_>, mpc: &Mpc) -> Result<Parameters> {
    let ranges = file.optional("ranges", |field| field.table(&Given::KEYS))?;
    let mut all = Parameters::default();
    for ((key, each, positions), names) in values::parts(mpc).into_iter().zip(mpc.tick_names()) {
        match ranges.as_ref().and_then(|table| table.get(key)) {
            Some(list) => all.ranges.extend(
                values::ranges(list, (names.len(), each))?
                    .into_iter()
                    .map(Some),
            ),
            None => all.ranges.resize(positions.end, None),
        }
        all.names
            .extend(names.iter().map(|name| format!("{key} {name}")));
        let extent = Extent::List(names.len());
        all.list.extend((!names.is_empty()).then(|| Parameter {
            name: key.to_owned(),
            extent,
            positions,
        }));
    }
    Ok(all)
}

/// One step of a sequence.
pub fn step(field: Field<'_>, mpc: &Mpc, vectors: &mut Vectors) -> Result<Step> {
    changes(
        &field.table(&[&Given::KEYS[..], &REMARKS, &STEP_KEYS].concat())?,
        mpc,
        vectors,
    )
}

fn changes(table: &Table<'_>, mpc: &Mpc, vectors: &mut Vectors) -> Result<Step> {
    for key in REMARKS {
        table.optional(key, Field::text)?;
    }
    let change = Change {
        parameters: values::given(table, mpc, Field::finite)?,
        ..Change::default()
    };
    vectors.apply(&change);
    Ok(Step {
        change,
        start: None,
        is_cold: table.optional("cold", Field::flag)?.unwrap_or(false),
        expect: table.optional("expect", |field| expect(field, mpc))?,
    })
}

fn expect(field: Field<'_>, mpc: &Mpc) -> Result<Expect> {
    let table = field.table(&["status", "input", "x"])?;
    let inputs = mpc.inputs.len();
    let input = table.optional("input", |list| list.list_of(inputs, "input", Field::finite))?;
    let plan = table.optional("x", |list| {
        list.list_of(mpc.horizon * inputs, "input at each step", Field::finite)
    })?;
    let (mut plan, input) = (plan.unwrap_or_default(), input.unwrap_or_default());
    plan.splice(..input.len().min(plan.len()), input);
    let status = table.optional("status", |field| field.choice(&ExpectedStatus::ALL[..2]))?;
    Ok(Expect {
        status: status.unwrap_or(ExpectedStatus::Solved),
        x: Some(plan).filter(|plan| !plan.is_empty()),
        objective: None,
        unique: true,
        monotone: true,
        condition: None,
    })
}
