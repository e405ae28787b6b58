//! Chooses the method. Every command asks here, so all of them run the same one.

use anyhow::{Context, Result, bail, ensure};
use equipoise::Status;

use crate::model::Model;
use crate::model::method::{Choice, Kind, METHODS, Request, Setting};
use crate::model::tables::Form;
use crate::model::tree::Tree;
use crate::run::{Run, Settings, every_tick};
use crate::study::form;

/// With more variables, factorising in every iteration costs more than a tableau in every tick.
const MOST_FOR_ACTIVE_SET: usize = 12;
/// Tables grow with the square of their rows, so few variables with more rows go without.
const MOST_ROWS_FOR_FEW: usize = 64;
/// Newton's method factorises at every change of the active set, so beyond this many variables and
/// rows a second try that fails would take minutes.
const MOST_FOR_SECOND_TRY: usize = 128;
/// A matrix that it solves at all seldom takes more iterations.
const SECOND_TRY_ITERATIONS: u32 = 100;

/// The cheapest method that is sound for the model's structure.
pub fn suiting(model: &Model) -> Kind {
    let Some(problem) = model.inequality() else {
        return model.tabulated().map_or(Kind::Horizon, |_| Kind::Tables);
    };
    let is_small = problem.variable_count() <= MOST_FOR_ACTIVE_SET;
    match (model.tabulated(), &problem.analysis) {
        _ if !problem.is_affine_on_box() => Kind::Newton,
        (Some(tabulated), _)
            if model.max_work.is_some()
                || (tabulated.keeps_digits
                    && (!is_small || tabulated.targets.len() <= MOST_ROWS_FOR_FEW)) =>
        {
            Kind::Tables
        }
        (_, Some(analysis)) if analysis.is_strictly_convex && is_small => Kind::ActiveSet,
        _ => Kind::Pivoting,
    }
}

/// The method that is requested, or else the file's, or else the one that suits it.
pub fn choose(model: &Model, request: Option<&Request>, settings: &Settings) -> Result<Choice> {
    Ok(match named(model, request, settings)? {
        Some(choice) => choice,
        None if may_need_second_try(model) => solve(model, request, settings)?.method,
        None => completed(model, suiting(model).into())?,
    })
}

/// Solves the model's ticks by the method of [`choose`]. Where pivoting gives up on them, Newton's
/// method takes its place if it solves them all, as it does many matrices that are not monotone.
pub fn solve(model: &Model, request: Option<&Request>, settings: &Settings) -> Result<Run> {
    if let Some(choice) = named(model, request, settings)? {
        return every_tick(model, &choice, settings);
    }
    let first = every_tick(model, &completed(model, suiting(model).into())?, settings)?;
    let gave_up = match first.status() {
        Status::Stalled | Status::NotFinite => true,
        Status::BudgetSpent => settings.iterations.is_none() && settings.time_limit.is_none(),
        _ => false,
    };
    if gave_up && may_need_second_try(model) {
        let iterations = settings.iterations.or(Some(SECOND_TRY_ITERATIONS));
        let second = every_tick(
            model,
            &Kind::Newton.into(),
            &Settings {
                iterations,
                ..*settings
            },
        )?;
        if second.is_solved() {
            return Ok(second);
        }
    }
    Ok(first)
}

/// The online methods, which `all` tries. Tables are left out of a file of numbers, which never has any.
pub fn all(model: &Model) -> Vec<Choice> {
    let applies = |&kind: &Kind| match model.inequality() {
        _ if kind == Kind::Horizon => model.horizon().is_some(),
        Some(problem) => kind != Kind::Tables || problem.analysis.is_some(),
        None => kind == Kind::Tables && model.tabulated().is_some(),
    };
    METHODS
        .iter()
        .map(|method| method.0)
        .filter(|&kind| kind != Kind::Explicit)
        .filter(applies)
        .filter_map(|kind| completed(model, kind.into()).ok())
        .collect()
}

fn named(model: &Model, request: Option<&Request>, settings: &Settings) -> Result<Option<Choice>> {
    let named = match request {
        None => model.method.clone(),
        Some(Request::Default) => None,
        Some(Request::One(choice)) => Some(choice.clone()),
        Some(Request::All) => bail!("only `solve` compares all the methods; name one"),
    };
    let planned = |choice: Choice| match choice.kind {
        Kind::Explicit if model.horizon().is_some() => {
            bail!(
                "explicit: a tree is for a linear MPC with fixed matrices, no `constraints` and no `players`"
            )
        }
        Kind::Explicit => with_tree(model, choice, settings).context("explicit"),
        _ => completed(model, choice),
    };
    named.map(planned).transpose()
}

fn with_tree(model: &Model, choice: Choice, settings: &Settings) -> Result<Choice> {
    let has_budget =
        model.max_work.is_some() || settings.iterations.is_some() || settings.time_limit.is_some();
    ensure!(
        !has_budget && settings.tolerance.is_none(),
        "a tick is one walk down a tree, so it takes no tolerance, no `max_work` and no other budget"
    );
    let max_flash = match choice.settings.first() {
        Some(&(_, _, Setting::Count(bytes))) => Some(bytes),
        _ => None,
    };
    Ok(Choice {
        tree: Some(Tree::new(model, max_flash, settings.progress)?.into()),
        ..choice
    })
}

/// The method whose answers in f64 this one's are compared with: itself with no budget, or for a
/// tree the online solver.
pub fn reference(model: &Model, choice: &Choice) -> Choice {
    if choice.tree.is_none() {
        return choice.unbudgeted();
    }
    Choice {
        form: Some((Form::SquareRoot, "it keeps more digits".to_owned())),
        ..suiting(model).into()
    }
}

/// The choice with the form of its tables, and the model's budget of work.
fn completed(model: &Model, choice: Choice) -> Result<Choice> {
    if model.horizon().is_some() {
        ensure!(
            model.max_work.is_none() && choice.settings.is_empty(),
            "`max_work` and a method's settings are for a linear MPC with fixed matrices, no `constraints` and no `players`"
        );
        ensure!(
            choice.kind == Kind::Horizon || choice.kind == suiting(model),
            "{choice} cannot take this file: `horizon` does, and `tables` takes a strongly monotone game that is linear and has no `parameters`"
        );
        return Ok(choice);
    }
    let Some(tabulated) = model.tabulated().filter(|_| choice.kind == Kind::Tables) else {
        ensure!(
            model.max_work.is_none(),
            "`max_work` is for the method `tables`, which takes a linear MPC or a strictly convex QP with fixed matrices"
        );
        return Ok(choice);
    };
    let form = match choice.settings.first() {
        Some(&(_, _, Setting::Form(form))) => (form, "it was asked for".to_owned()),
        _ => form::choose(model, tabulated),
    };
    Ok(Choice {
        form: Some(form),
        max_work: model.max_work,
        ..choice
    })
}

fn may_need_second_try(model: &Model) -> bool {
    let unknowns = model
        .inequality()
        .map(|problem| problem.variable_count() + problem.row_count());
    suiting(model) == Kind::Pivoting && unknowns <= Some(MOST_FOR_SECOND_TRY)
}
