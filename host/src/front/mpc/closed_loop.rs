//! The loop around an MPC: the true plant, and what the `simulation` table has happen to it.

use anyhow::Result;

use super::model::discretise;
use super::values::{self, matrix, moderate};
use crate::expr::Arithmetic::{Add, Multiply};
use crate::expr::{Graph, Id, Node, Program};
use crate::front::keys::{timetable, whole};
use crate::model::closed_loop::{Columns, Loop, Scenario, Series, View};
use crate::model::mpc::{Limit, Matrix, Mpc, Plant};
use crate::syntax::document::{Field, Table};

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

/// Without the table, the model is the truth and nothing happens.
pub fn read(field: Option<Field<'_>>, mpc: &Mpc) -> Result<Loop> {
    let (mut plant, mut scenario) = (mpc.plant.clone(), None);
    if let Some(field) = field {
        let table = field.table(&KEYS)?.without_empty(&["e"]);
        (plant, scenario) = (
            true_plant(field, &table, mpc)?,
            Some(self::scenario(&table, mpc)?),
        );
    }
    let mut graph = Graph::default();
    let parts = values::parts(mpc);
    let [state, reference, disturbance, last_input] = [0, 1, 2, 3].map(|part| -> Vec<Id> {
        parts[part]
            .2
            .clone()
            .map(|position| graph.insert(Node::Parameter(position as u32)))
            .collect()
    });
    let input: Vec<Id> = (0..mpc.inputs.len() as u32)
        .map(|index| graph.insert(Node::Variable(index)))
        .collect();
    let moved = |row| {
        let factors = [&plant.a, &plant.b, &plant.e].map(|matrix| matrix.row(row).transpose());
        sum(
            &mut graph,
            factors.iter().flatten(),
            &[&state[..], &input, &disturbance].concat(),
        )
    };
    let next_state = parts[0].2.clone().zip((0..state.len()).map(moved));
    let next: Vec<_> = next_state
        .chain(parts[3].2.clone().zip(input.iter().copied()))
        .collect();

    let mut columns = Columns::default();
    let outputs: Vec<Id> = mpc
        .c
        .row_iter()
        .map(|row| sum(&mut graph, row.iter(), &state))
        .collect();
    let [states, inputs, outputs, references, disturbances] = [
        (&mpc.states, &state),
        (&mpc.inputs, &input),
        (&mpc.outputs, &outputs),
        (&mpc.references(), &reference),
        (&mpc.disturbances, &disturbance),
    ]
    .map(|(names, nodes)| columns.series(names, nodes));
    let tracked: Vec<Series> = mpc
        .tracked
        .iter()
        .map(|&output| outputs[output].clone())
        .collect();
    let limited = |limit: &Limit| {
        let factors = [&limit.on_state, &limit.on_input, &limit.on_last_input];
        let value = sum(
            &mut graph,
            factors.into_iter().flatten(),
            &[&state[..], &input, &last_input].concat(),
        );
        columns.limited(
            &limit.name,
            value,
            [limit.lower, limit.upper].map(|end| graph.number(end)),
            limit.is_soft(),
        )
    };
    let limits = mpc
        .limits
        .iter()
        .filter(|limit| limit.lower.is_finite() || limit.upper.is_finite());
    let limits: Vec<_> = limits.map(limited).collect();

    let goals = references.iter().map(|goal| Series {
        name: format!("{}_reference", goal.name),
        ..*goal
    });
    let measured = tracked.iter().filter(|_| mpc.has_outputs());
    let smooth = outputs
        .iter()
        .chain(&states)
        .map(|series| (series.clone(), false));
    let held = inputs
        .iter()
        .chain(limits.iter().map(|limit| &limit.series))
        .map(|series| (series.clone(), true));
    let view = View {
        table: states
            .iter()
            .chain(&inputs)
            .chain(measured)
            .chain(&disturbances)
            .cloned()
            .chain(goals)
            .collect(),
        panels: smooth.chain(held).collect(),
        tracking: tracked
            .iter()
            .cloned()
            .zip(references.iter().map(|goal| goal.column))
            .collect(),
        lists: vec![
            ("states", Some("state_names"), states),
            ("inputs", Some("input_names"), inputs),
            ("references", Some("reference_names"), references),
            ("tracked", None, tracked),
            ("disturbances", None, disturbances),
        ],
        limits,
        costs: Vec::new(),
    };
    Ok(Loop {
        next: Program::extract(graph.nodes(), &next),
        is_world: true,
        period: mpc.continuous.as_ref().map(|plant| plant.1),
        scenario,
        readings: columns.program(graph.nodes()),
        view,
    })
}

fn sum<'a>(graph: &mut Graph, factors: impl Iterator<Item = &'a f64>, nodes: &[Id]) -> Id {
    let mut total = graph.number(0.0);
    for (&factor, &node) in factors.zip(nodes).filter(|term| *term.0 != 0.0) {
        let factor = graph.number(factor);
        let term = graph.binary(Multiply, factor, node);
        total = graph.binary(Add, total, term);
    }
    total
}

fn scenario(table: &Table<'_>, mpc: &Mpc) -> Result<Scenario> {
    let states = mpc.states.len();
    let noise = |key| {
        let given = table.optional(key, |list| {
            list.list_of(states, "state", Field::non_negative)
        });
        given.map(|noise| noise.unwrap_or(vec![0.0; states]))
    };
    let (ticks, schedule) = timetable(
        table,
        &["reference", "disturbance", "push"],
        |table, event| {
            event.values = values::given(table, mpc, moderate)?;
            event.push = table
                .optional("push", |list| list.list_of(states, "state", moderate))?
                .unwrap_or_default();
            Ok(())
        },
    )?;
    Ok(Scenario {
        ticks,
        schedule,
        process_noise: noise("process_noise")?,
        measurement_noise: noise("measurement_noise")?,
        seed: table
            .optional("seed", |field| whole(field, 0, u32::MAX as usize))?
            .unwrap_or(0) as u64,
    })
}

/// In discrete time.
fn true_plant(field: Field<'_>, table: &Table<'_>, mpc: &Mpc) -> Result<Plant> {
    let stated = mpc.continuous.as_ref().map_or(&mpc.plant, |pair| &pair.0);
    let part = |key, own: &Matrix, each| match table.get(key) {
        Some(list) => matrix(list, (own.nrows(), "state"), (own.ncols(), each)),
        None => Ok(own.clone()),
    };
    let plant = Plant {
        a: part("a", &stated.a, "state")?,
        b: part("b", &stated.b, "input")?,
        e: part("e", &stated.e, "disturbance")?,
    };
    match mpc.continuous {
        Some((_, period)) => discretise(&plant, period, field),
        None => Ok(plant),
    }
}
