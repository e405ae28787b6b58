//! A problem file as the requests that a board takes, and the board's answers as a run.

use std::io::{Read, Write};

use anyhow::{Context, Result};
use equipoise::protocol::{Numbers, Sizes, Solve};

use super::{Client, Solution};
use crate::model::method::Kind;
use crate::model::{Model, Tick};
use crate::run::{Precision, Run, Settings, check_range, narrow};

/// A file's stages in f32.
pub struct Steps {
    sizes: Sizes,
    matrix: Vec<f32>,
    rows: Vec<f32>,
    stages: Vec<Stage>,
    settings: Settings,
}

struct Stage {
    /// The offset, the variables' bounds, and the rows' bounds and weights.
    vectors: [Option<Vec<f32>>; 6],
    start: Option<Vec<f32>>,
}

impl Steps {
    /// Refuses a problem that no board can solve. Of the settings, a board takes the tolerance and
    /// the iterations.
    pub fn new(model: &Model, settings: &Settings) -> Result<Self> {
        let problem = model
            .inequality()
            .filter(|problem| problem.analysis.is_none() && problem.is_affine_on_box());
        let problem = problem.context(
            "over its serial port a board takes only `matrix` and `offset` with bounds and rows; \
             `cargo xtask flash BOARD FILE` and `equipoise codegen` build formulas, sets, l1 and an MPC into firmware",
        )?;
        check_range(model, Precision::F32)?;
        let has_soft_rows = problem.has_soft_rows();
        let stage = |stage: Tick| {
            let given = &stage.vectors;
            let vectors = [
                Some(&given.offset),
                Some(&given.lower),
                Some(&given.upper),
                Some(&given.row_lower),
                Some(&given.row_upper),
                has_soft_rows.then_some(&given.row_weights),
            ];
            Stage {
                vectors: vectors.map(|vector| vector.map(|values| narrow(values))),
                start: stage.start.as_deref().map(narrow),
            }
        };
        Ok(Self {
            sizes: Sizes {
                variables: problem.variable_count().try_into()?,
                rows: problem.row_count().try_into()?,
            },
            matrix: narrow(problem.matrix().unwrap_or_default()),
            rows: narrow(&problem.rows),
            stages: model.ticks.iter().map(stage).collect(),
            settings: *settings,
        })
    }

    /// The whole problem, and then for each later stage only what has changed.
    pub fn requests(&self) -> Vec<Solve<'_>> {
        let mut last = None;
        let mut requests = Vec::new();
        for stage in &self.stages {
            let vectors = stage.vectors.each_ref().map(numbers);
            let before = last.replace(vectors);
            let is_first = before.is_none();
            let [offset, lower, upper, row_lower, row_upper, row_weights] =
                std::array::from_fn(|which| {
                    vectors[which].filter(|&now| Some(now) != before.and_then(|all| all[which]))
                });
            requests.push(Solve {
                sizes: is_first.then_some(self.sizes),
                matrix: is_first.then(|| self.matrix[..].into()),
                rows: is_first.then(|| self.rows[..].into()),
                offset,
                lower,
                upper,
                row_lower,
                row_upper,
                row_weights,
                start: numbers(&stage.start),
                tolerance: self.settings.tolerance.map(|tolerance| tolerance as f32),
                iterations: self.settings.iterations,
            });
        }
        requests
    }

    /// Has the board solve every stage. Returns the run, and each solve's cost on its counter.
    pub fn solve_on(&self, board: &mut Client<impl Read + Write>) -> Result<(Run, Vec<u32>)> {
        let solutions = board.solve(&self.requests())?.into_iter();
        let (answers, ticks) = solutions
            .map(|Solution { answer, ticks }| (answer, ticks))
            .unzip();
        let method = Kind::Pivoting.into();
        Ok((Run::new(method, Precision::F32, answers), ticks))
    }
}

fn numbers(vector: &Option<Vec<f32>>) -> Option<Numbers<'_>> {
    vector.as_deref().map(Numbers::from)
}
