//! The module with which a board runs a generated crate: one tick as a function of a flat list of
//! numbers, and a script for the world that those numbers are read from.

mod layout;
mod world;

use anyhow::{Result, ensure};

use super::design::Design;
use super::printer;
use super::syntax::{array, fill};
use crate::model::{Model, Tick};
use crate::run::{Answer, Precision, Run};
use crate::study::simulate;
use layout::Layout;
use world::{MOST_EVENTS, Moment, World};

/// The source of that module, and what the board must get.
pub struct Driver {
    /// The crate's name and its method, as the board prints them.
    pub title: String,
    /// Rust that depends on the crate as `generated`, and on the firmware's `ticks`.
    pub source: String,
    /// The host's answer to each tick.
    pub answers: Vec<Answer>,
    /// Why the loop ended early, if it did.
    pub divergence: Option<String>,
}

impl Driver {
    /// For the model's closed loop, or for its ticks if it has a sequence and no `simulation`.
    pub fn new(model: &Model, run: &Run, design: &Design) -> Result<Self> {
        let closed_loop = (model.closed_loop.as_deref())
            .filter(|own| own.scenario.is_some() || model.ticks.steps.is_empty());
        let (mut truths, mut readings, mut answers) = (Vec::new(), Vec::new(), Vec::new());
        let mut divergence = None;
        if let Some(closed_loop) = closed_loop {
            let (length, settings) = (simulate::length(closed_loop), run.precision.into());
            ensure!(
                length <= MOST_EVENTS,
                "a board runs at most {MOST_EVENTS} ticks"
            );
            let keep = |truth: &Tick, given: &Tick, answer| {
                truths.push(truth.clone());
                readings.push(given.clone());
                answers.push(answer);
            };
            divergence = simulate::run(model, &run.method, &settings, length, keep)?;
        } else {
            truths.extend(model.ticks.iter());
            (readings, answers) = (truths.clone(), run.answers.clone());
        }

        let layout = Layout::new(model, design, closed_loop, &truths);
        let world = World::new(closed_loop, layout.sensors(), &truths[0], run.precision);
        let moments = truths.iter().zip(&readings).zip(&answers);
        let events = world.events(moments.map(|((truth, given), answer)| Moment {
            truth: layout.truth(truth),
            reading: layout.reading(truth, given),
            result: &answer.x,
        }))?;
        let (first, [sense, next]) = (layout.truth(&truths[0]), world.sources());
        let title = format!("{} by {}", design.name, run.method);
        let source = fill(
            include_str!("../templates/driver.rs.in"),
            &[
                ("Object", design.face.object),
                ("precision", &world.precision.to_string()),
                ("title", &format!("{title:?}")),
                ("legend", &layout.legend),
                ("given", &layout.sources.len().to_string()),
                ("results", &model.outputs.len().to_string()),
                ("world", &first.len().to_string()),
                ("restart", &layout.restart),
                ("solve", &layout.solve),
                ("sense", &sense),
                ("next", &next),
                ("helpers", &printer::helpers(&next)),
                ("ticks", &answers.len().to_string()),
                ("first", &Precision::F64.vector(&first, 4, 11)),
                ("events", &array(&events, 4, 13)),
            ],
        );
        Ok(Self {
            title,
            source,
            answers,
            divergence,
        })
    }
}
