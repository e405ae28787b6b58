//! How far each answer of a run may be from the answer to the file's own numbers.
//!
//! The core's estimate is taken in f64 on the data as the file gives them, so it includes what
//! rounding them for the run did. It holds to first order. An f32 answer that may be too far off
//! for that is compared with an f64 run instead.

use anyhow::Result;
use equipoise::inspect::scratch_needed;

use super::constrained::Constrained;
use super::data::Data;
use super::{Answer, Choice, Precision, Run, Settings};
use crate::front::problem::{ProblemFile, Stage};
use crate::output;

/// The estimate takes a dense inverse, so larger problems get none.
const LARGEST_ORDER: usize = 2000;

/// An error up to this share of the largest variable is small enough for a first-order estimate.
const FIRST_ORDER: f64 = 1e-4;

/// A larger share than this draws a warning.
const USEFUL_ACCURACY: f64 = 1e-3;

/// An answer smaller than this counts as this large, as in the stopping check of f32.
const LEAST_SIZE: f64 = 1e-4;

const REMEDY: &str = "Solve in f64, or improve the condition: lower the heaviest weights, add a \
                      little to the matrix's diagonal, or remove rows that are nearly parallel";

const FLAT_REMEDY: &str = "F hardly changes along some direction, and may have no zero there. Bound \
                           the variables, add a little curvature, or tighten the tolerance";

fn size(answer: &Answer) -> f64 {
    answer
        .x
        .iter()
        .fold(LEAST_SIZE, |most, x| x.abs().max(most))
}

/// The largest error in x for each stage, if that is solved and its answer is unique.
pub fn error_estimates(file: &ProblemFile, run: &Run) -> Result<Vec<Option<f64>>> {
    let stages = file.stages().zip(&run.answers);
    let mut estimates: Vec<_> = stages
        .map(|(stage, answer)| first_order_estimate(file, &stage, answer))
        .collect();
    if run.precision == Precision::F64 {
        return Ok(estimates);
    }
    let needs_f64 = |answer: &Answer, estimate: Option<f64>| {
        answer.is_solved() && estimate.is_none_or(|error| error > FIRST_ORDER * size(answer))
    };
    let stages = run.answers.iter().zip(&estimates);
    if stages
        .clone()
        .any(|(answer, &estimate)| needs_f64(answer, estimate))
    {
        let finer = super::run(file, &Choice::default_for(file), &Settings::default())?;
        let stages = file.stages().zip(&run.answers).zip(&finer.answers);
        for (((stage, answer), finer), estimate) in stages.zip(&mut estimates) {
            if finer.is_solved() && needs_f64(answer, *estimate) {
                let gaps = answer
                    .x
                    .iter()
                    .zip(&finer.x)
                    .map(|(x, finer)| (x - finer).abs());
                let own = first_order_estimate(file, &stage, finer);
                *estimate = own.map(|own| own + gaps.fold(0.0, f64::max));
            }
        }
    }
    Ok(estimates)
}

fn first_order_estimate(file: &ProblemFile, stage: &Stage, answer: &Answer) -> Option<f64> {
    let (x, y) = (&answer.x, &answer.row_multipliers);
    if !answer.is_solved() || x.len() + y.len() > LARGEST_ORDER {
        return None;
    }
    let data = Data::<f64>::new(file);
    let tick = data.tick(&stage.vectors);
    let estimate = match &file.analysis {
        Some(analysis) if file.curve_count() > 0 => {
            Constrained::new(file).error_estimate(&tick, &analysis.evaluator, answer)
        }
        _ => {
            let mut scratch = vec![0.0; scratch_needed(x.len(), y.len())];
            tick.with_problem(|problem| problem.error_estimate(x, y, &mut scratch))
        }
    };
    // Limits that met only as the run rounded them leave no problem to estimate on.
    estimate.unwrap_or(None)
}

/// Warns if the precision has not delivered the answers: if one is far off, or is found only in f64.
pub fn warn_if_inexact(file: &ProblemFile, run: &Run, place: &str) -> Result<()> {
    // In f64 it takes an F that fades, and for a matrix the estimate can cost far more than the run.
    if run.precision == Precision::F64 && file.is_affine_on_box() {
        return Ok(());
    }
    let allowed = USEFUL_ACCURACY
        * run
            .answers
            .iter()
            .filter(|answer| answer.is_solved())
            .map(size)
            .fold(0.0, f64::max);
    let worst = error_estimates(file, run)?
        .into_iter()
        .flatten()
        .fold(0.0, f64::max);
    let has_stalled = run
        .answers
        .iter()
        .any(|answer| answer.status == equipoise::Status::Stalled);
    if run.precision == Precision::F64 {
        if worst > allowed {
            output::warn(format_args!(
                "{place}: x may be off by {worst:.1e}, although its residual is small. {FLAT_REMEDY}"
            ));
        }
    } else if worst > allowed {
        output::warn(format_args!(
            "{place}: in f32 x may be off by {worst:.1e}, although its residual is small. {REMEDY}"
        ));
    } else if has_stalled && run.method == Choice::default_for(file).to_string() {
        let finer = super::run(file, &Choice::default_for(file), &Settings::default())?;
        if finer.is_solved() {
            output::warn(format_args!(
                "{place}: f32 has too few digits for this problem. {REMEDY}"
            ));
        }
    }
    Ok(())
}
