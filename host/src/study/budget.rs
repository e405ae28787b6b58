//! What a budget of work costs a closed loop.

use anyhow::Result;
use equipoise::Status;
use serde::Serialize;

use super::simulate;
use crate::model::method::Choice;
use crate::model::{Model, Tick};
use crate::run::{Runner, Settings};

/// A loop under its budget, beside the same loop without one.
#[derive(Clone, Debug, Serialize)]
pub struct Loss {
    /// The budget.
    pub max_work: u32,
    /// The ticks that it stopped.
    pub ticks_cut_short: usize,
    /// Of any output on those ticks, against a whole solve of the same tick.
    pub largest_error: f64,
    /// The sum of every tick's cost.
    pub cost: f64,
    /// The same for the loop without a budget.
    pub unbudgeted_cost: f64,
}

/// Runs both loops for so many `ticks`, or else as many as the file says. Nothing if there is no budget
/// or no loop.
pub fn loss(
    model: &Model,
    choice: &Choice,
    settings: &Settings,
    ticks: Option<usize>,
) -> Result<Option<Loss>> {
    let (Some(max_work), Some(closed_loop)) = (choice.max_work, &model.closed_loop) else {
        return Ok(None);
    };
    let ticks = ticks.unwrap_or(simulate::length(closed_loop));
    let cost_of = |truth: &Tick, x: &[f64]| model.loop_cost(closed_loop, &truth.vectors, x);
    let mut loss = Loss {
        max_work,
        ticks_cut_short: 0,
        largest_error: 0.0,
        cost: 0.0,
        unbudgeted_cost: 0.0,
    };
    let (unbudgeted, whole) = (choice.unbudgeted(), settings.precision.into());
    let mut runner = Runner::new(model, &unbudgeted, &whole)?;
    simulate::run(model, choice, settings, ticks, |truth, given, answer| {
        loss.cost += cost_of(truth, &answer.x);
        if answer.status == Status::BudgetSpent {
            loss.ticks_cut_short += 1;
            if let Some(right) = runner.solve(given).ok().filter(|right| right.is_solved()) {
                loss.largest_error = loss.largest_error.max(answer.distance(&right, model));
            }
        }
    })?;
    simulate::run(model, &unbudgeted, &whole, ticks, |truth, _, answer| {
        loss.unbudgeted_cost += cost_of(truth, &answer.x);
    })?;
    Ok(Some(loss))
}
