//! The loop around an MPC: the true plant, and what the `simulation` table has happen to it.

use anyhow::Result;

use super::model::discretise;
use super::ticks::Reader;
use super::values::matrix;
use super::world::{self, Shown, World};
use crate::expr::{Graph, Id, Program};
use crate::model::closed_loop::{Columns, Estimator, Limited, Loop, Series, View};
use crate::model::mpc::{Matrix, Mpc, Observer, Plant};
use crate::model::signals::Signal;
use crate::syntax::document::{Field, Table};

/// Without the table, the model is the truth and nothing happens. The `first` tick has these parameters.
pub fn read(
    field: Option<Field<'_>>,
    mpc: &Mpc,
    reader: Reader<'_>,
    first: &[f64],
) -> Result<Loop> {
    let mut world = World::new(reader, first);
    let estimator =
        (mpc.observer.as_ref()).map(|observer| estimator(observer, mpc, &mut world, first));
    let (mut plant, mut scenario) = (mpc.plant.clone(), None);
    if let Some(field) = field {
        let table = field.table(&[&world::KEYS[..], &["a", "b", "e"]].concat())?;
        let table = table.without_empty(&["e"]);
        plant = true_plant(field, &table, mpc)?;
        scenario = Some(world.scenario(&table)?);
    }
    let acting = match mpc.delay {
        0 => world.input.clone(),
        delay => world.row(Signal::LastInput, delay - 1),
    };
    let [state, disturbance] =
        [Signal::State, Signal::Disturbance].map(|signal| world.row(signal, 0));
    let (graph, point) = (&mut world.graph, &mpc.operating_point);
    let deviations = [
        graph.deviations(&state, point.state.as_slice()),
        graph.deviations(&acting, point.input.as_slice()),
        graph.deviations(&disturbance, point.disturbance.as_slice()),
    ]
    .concat();
    for (row, position) in mpc.signals[Signal::State].positions().enumerate() {
        let factors = [&plant.a, &plant.b, &plant.e].map(|matrix| matrix.row(row).transpose());
        let moved = graph.dot(factors.iter().flatten(), &deviations);
        world
            .next
            .push((position, graph.plus(moved, point.state[row])));
    }

    let mut columns = Columns::default();
    let mut view = view(mpc, &mut world, &mut columns, &acting);
    if let Some(estimator) = &estimator {
        show_estimates(
            mpc,
            estimator,
            &mut world.graph,
            &mut columns,
            &acting,
            &mut view,
        );
    }
    Ok(Loop {
        next: Program::extract(world.graph.nodes(), &world.next),
        is_world: true,
        memory: world.memory,
        estimator,
        period: mpc.continuous.as_ref().map(|plant| plant.1),
        scenario,
        readings: columns.program(world.graph.nodes()),
        view,
    })
}

fn estimator(observer: &Observer, mpc: &Mpc, world: &mut World<'_>, first: &[f64]) -> Estimator {
    let estimated = [Signal::State, Signal::Offset].map(|signal| mpc.signals[signal].positions());
    let estimated: Vec<usize> = estimated.into_iter().flatten().collect();
    let (state, applied) = (
        world.row(Signal::State, 0),
        world.row(Signal::LastInput, mpc.delay),
    );
    let measured = outputs(mpc, &mut world.graph, &[state, applied].concat());
    let is_measured = world.keep(&[1.0]).start;
    world.measured = Some((is_measured, measured.len()));
    Estimator {
        measure: Program::of_list(world.graph.nodes(), &measured),
        predict: observer.predict.clone(),
        correct: observer.correct.clone(),
        estimate: world.keep(&Vec::from_iter(estimated.iter().map(|&at| first[at]))),
        estimated,
        measurement: world.keep(&vec![0.0; measured.len()]),
        is_measured,
        applied: mpc.signals[Signal::LastInput].row(mpc.delay),
        disturbance: mpc.signals[Signal::Disturbance].row(0),
    }
}

/// `nodes` are a state, an input, and perhaps the offsets.
fn outputs(mpc: &Mpc, graph: &mut Graph, nodes: &[Id]) -> Vec<Id> {
    let output = |(row, &bias): (usize, &f64)| {
        let factors = [&mpc.c, &mpc.d, &mpc.offsets.on_outputs].map(|own| own.row(row).transpose());
        let sum = graph.dot(factors.iter().flatten(), nodes);
        graph.plus(sum, bias)
    };
    mpc.bias_at_rest().iter().enumerate().map(output).collect()
}

/// The input that is `acting` on the plant lags the controller's by the delay.
fn view(mpc: &Mpc, world: &mut World<'_>, columns: &mut Columns, acting: &[Id]) -> View {
    let state = world.row(Signal::State, 0);
    let outputs = outputs(mpc, &mut world.graph, &[&state, acting].concat());
    let shown = Shown {
        outputs: columns.series(&mpc.outputs, &outputs),
        has_outputs: mpc.has_outputs(),
        tracked: mpc.tracked.clone(),
        limits: limits(mpc, world, columns, acting),
    };
    world.view(columns, shown)
}

/// Those that hold in the loop, and not only later in each plan.
fn limits(mpc: &Mpc, world: &mut World<'_>, columns: &mut Columns, acting: &[Id]) -> Vec<Limited> {
    let [state, last_input] = [Signal::State, Signal::LastInput].map(|signal| world.row(signal, 0));
    let (graph, bias) = (&mut world.graph, mpc.bias_at_rest());
    let ends = mpc
        .limits
        .iter()
        .flat_map(|limit| [limit.lower, limit.upper]);
    let mut ends: Vec<Id> = ends.map(|end| graph.number(end)).collect();
    for (position, node) in graph.copy(&mpc.moving_ends, mpc.signals.count()) {
        ends[position] = node;
    }
    let mut limits = Vec::new();
    for (limit, &ends) in mpc.limits.iter().zip(ends.as_chunks().0) {
        if limit.holds_at_once() && (limit.lower.is_finite() || limit.upper.is_finite()) {
            let is_at_plant = limit.involves_state() || limit.output().is_some();
            let input = if is_at_plant { acting } else { &world.input };
            let factors = [&limit.on_state, &limit.on_input, &limit.on_last_input];
            let sum = graph.dot(
                factors.into_iter().flatten(),
                &[&state, input, &last_input].concat(),
            );
            let value = graph.plus(sum, limit.output().map_or(0.0, |output| bias[output]));
            limits.push(columns.limited(&limit.name, value, ends, limit.is_soft()));
        }
    }
    limits
}

/// Each estimate is drawn with its truth, and an offset, which has none, on its own.
fn show_estimates(
    mpc: &Mpc,
    estimator: &Estimator,
    graph: &mut Graph,
    columns: &mut Columns,
    acting: &[Id],
    view: &mut View,
) {
    let truth = graph.parameters(mpc.signals[Signal::State].positions());
    let estimate = graph.parameters(estimator.estimate.clone());
    let (state, offset) = estimate.split_at(truth.len());
    let true_outputs = outputs(mpc, graph, &[&truth, acting].concat());
    let expected = outputs(mpc, graph, &[state, acting, offset].concat());
    let pairs = true_outputs
        .iter()
        .zip(&expected)
        .chain(truth.iter().zip(state));
    view.estimates = pairs
        .map(|(&truth, &own)| [columns.of(truth), columns.of(own)])
        .collect();

    let estimates = columns.series(&mpc.estimates(), &estimate);
    let measurement = graph.parameters(estimator.measurement.clone());
    let measurements = columns.series(&mpc.outputs, &measurement);
    let offsets = estimates[truth.len()..].iter();
    view.panels
        .extend(offsets.map(|series| (series.clone(), false)));
    for (all, suffix) in [(&estimates, "estimate"), (&measurements, "measured")] {
        view.table.extend(all.iter().map(|series| Series {
            name: format!("{}_{suffix}", series.name),
            ..*series
        }));
    }
    view.lists.extend([
        ("estimates", Some("estimate_names"), estimates),
        ("measurements", Some("output_names"), measurements),
    ]);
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
