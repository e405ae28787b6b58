//! The crate's tests, which expect the host's bits.

use anyhow::{Context, Result};

use super::control::Control;
use crate::emit::arguments::Given;
use crate::emit::design::crate_name;
use crate::emit::memory::Memory;
use crate::emit::syntax::fill;
use crate::model::{Model, Tick};
use crate::run::{Answer, Run};
use crate::study::simulate;

/// The most ticks that the crate's test repeats, of the file's own and of its simulation.
const MOST_TESTED: [usize; 2] = [500, 1000];

/// Repeats the file's own ticks.
pub fn test(
    model: &Model,
    run: &Run,
    control: &Control<'_>,
    memory: &Memory,
    ram_bytes: usize,
) -> String {
    let (arguments, precision) = (control.arguments, run.precision);
    let line = |(tick, answer): (Tick, &Answer)| {
        format!(
            "    ({}, {}, Status::{:?}, {}),\n",
            tick.is_cold,
            arguments.each(|given| Some(arguments.literal(given, &tick.vectors.parameters))),
            answer.status,
            precision.vector(&answer.x[..model.outputs.len()], 4, 0)
        )
    };
    let ticks = model.ticks.iter().zip(&run.answers).take(MOST_TESTED[0]);
    let ticks: Vec<String> = ticks.map(line).collect();
    let [pattern, kept] = [true, false].map(|is_taken| {
        arguments.each(|given| match control.takes(given) == is_taken {
            true => Some(given.name.to_owned()),
            false => Some("_".to_owned()),
        })
    });
    // A resumed run has no budget of work, so only a run without one ends on the same bits.
    let first_iterations = run.method.max_work.map_or("0", |_| "u32::MAX");
    let types = arguments.each(|given| Some(given.kind.replace("OFFSETS", "ESTIMATES - STATES")));
    fill(
        include_str!("../templates/controller/test.rs.in"),
        &[
            ("crate", &crate_name(&model.name)),
            ("precision", &precision.to_string()),
            ("ram", &ram_bytes.to_string()),
            ("types", &types),
            ("pattern", &pattern),
            ("kept", kept.trim_end_matches(", _")),
            ("prepare", &memory.prepare),
            (
                "names",
                &control.each("None", |given| given.name.to_owned()),
            ),
            ("first_iterations", first_iterations),
            ("tick_count", &ticks.len().to_string()),
            ("ticks", &ticks.concat()),
        ],
    )
}

/// Repeats the simulation, in which the controller carries its memory from tick to tick.
pub fn loop_test(model: &Model, run: &Run, control: &Control<'_>) -> Result<String> {
    let (closed_loop, precision) = (model.closed_loop.as_deref(), run.precision);
    let closed_loop = closed_loop.context("a controller has a loop")?;
    let length = simulate::length(closed_loop).min(MOST_TESTED[1]);
    let mut ticks = Vec::new();
    simulate::run(
        model,
        &run.method,
        &precision.into(),
        length,
        |truth, given, answer| {
            let (world, given) = (&truth.vectors.parameters, &given.vectors.parameters);
            let estimator = closed_loop
                .estimator
                .as_ref()
                .filter(|own| world[own.is_measured] != 0.0);
            let measurement = estimator.map_or("None".to_owned(), |own| {
                format!(
                    "Some({})",
                    precision.vector(&world[own.measurement.clone()], 4, 0)
                )
            });
            ticks.push(format!(
                "    ({}, {}),\n",
                control.each(&measurement, |own| control.arguments.literal(own, given)),
                precision.vector(&answer.x[..model.outputs.len()], 4, 0)
            ));
        },
    )?;
    let name = |given: &Given| given.name.to_owned();
    Ok(fill(
        include_str!("../templates/controller/loop_test.rs.in"),
        &[
            (
                "types",
                &control.each("Option<[Float; OUTPUTS]>", |given| given.kind.clone()),
            ),
            ("pattern", &control.each("measurement", name)),
            ("names", &control.each("measurement.as_ref()", name)),
            ("tick_count", &ticks.len().to_string()),
            ("ticks", &ticks.concat()),
        ],
    ))
}
