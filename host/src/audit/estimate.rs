//! How far each answer of a run may be from the answer to the file's own numbers.
//!
//! The core's estimate holds to first order. An f32 answer that may be too far off for that is
//! compared with an f64 run instead.

use anyhow::Result;

use super::{distance, largest};
use crate::model::method::Request;
use crate::model::{Inequality, Model};
use crate::plan;
use crate::run::{Answer, Precision, Run, Settings, first_order_estimate};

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
    largest(answer.x.iter().copied()).max(LEAST_SIZE)
}

/// The largest error in x for each tick, if that is solved and its answer is unique.
pub fn error_estimates(model: &Model, problem: &Inequality, run: &Run) -> Result<Vec<Option<f64>>> {
    let ticks = || model.ticks.iter().zip(&run.answers);
    let mut estimates: Vec<_> = ticks()
        .map(|(tick, answer)| first_order_estimate(problem, &tick, answer))
        .collect();
    let needs_f64 = |answer: &Answer, estimate: Option<f64>| {
        run.precision == Precision::F32
            && answer.is_solved()
            && estimate.is_none_or(|error| error > FIRST_ORDER * size(answer))
    };
    let mut estimated = run.answers.iter().zip(&estimates);
    if estimated.any(|(answer, &estimate)| needs_f64(answer, estimate)) {
        let finer = plan::solve(model, Some(&Request::Default), &Settings::default())?;
        for (((tick, answer), finer), estimate) in ticks().zip(&finer.answers).zip(&mut estimates) {
            if finer.is_solved() && needs_f64(answer, *estimate) {
                let gap = distance(&answer.x, &finer.x);
                *estimate = first_order_estimate(problem, &tick, finer).map(|own| own + gap);
            }
        }
    }
    Ok(estimates)
}

/// What to say if the precision has not delivered the answers: if one is far off, or is found only in f64.
pub fn inexactness(model: &Model, problem: &Inequality, run: &Run) -> Result<Option<String>> {
    let is_double = run.precision == Precision::F64;
    // In f64 it takes an F that fades, and for a matrix the estimate can cost far more than the run.
    if is_double && problem.is_affine_on_box() {
        return Ok(None);
    }
    let solved = run.answers.iter().filter(|answer| answer.is_solved());
    let allowed = USEFUL_ACCURACY * solved.map(size).fold(0.0, f64::max);
    let estimates = error_estimates(model, problem, run)?;
    let worst = estimates.into_iter().flatten().fold(0.0, f64::max);
    if worst > allowed {
        let (lead, remedy) = if is_double {
            ("", FLAT_REMEDY)
        } else {
            ("in f32 ", REMEDY)
        };
        return Ok(Some(format!(
            "{lead}x may be off by {worst:.1e}, although its residual is small. {remedy}"
        )));
    }
    let lacks_digits = !is_double
        && run.has_stalled()
        && run.method.kind == plan::suiting(model)
        && plan::solve(model, Some(&Request::Default), &Settings::default())?.is_solved();
    Ok(lacks_digits.then(|| format!("f32 has too few digits for this problem. {REMEDY}")))
}
