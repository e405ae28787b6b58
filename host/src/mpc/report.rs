//! What `solve` prints for an MPC file, in the user's own names.

use anyhow::Result;
use equipoise::Status;
use serde::Serialize;

use super::audit::accuracy;
use super::{Model, Move, MpcFile, Row, Run, Tick};
use crate::model::tables::METHOD;
use crate::output;
use crate::run::Precision;
use crate::syntax::words::number;
use crate::syntax::words::{one_line, table};

/// One tick, and for the first of a sequence all the later ones.
#[derive(Serialize)]
struct Solved<'a> {
    status: &'static str,
    input: &'a [f64],
    x: Vec<f64>,
    #[serde(skip_serializing_if = "Option::is_none")]
    states: Option<Vec<Vec<f64>>>,
    row_multipliers: &'a [f64],
    residual: f64,
    iterations: u32,
    evaluations: u32,
    error_estimate: Option<f64>,
    #[serde(skip_serializing_if = "Vec::is_empty")]
    active_limits: Vec<Price>,
    #[serde(skip_serializing_if = "Vec::is_empty")]
    rows_at_fault: Vec<usize>,
    #[serde(skip_serializing_if = "Vec::is_empty")]
    limits_at_fault: Vec<String>,
    #[serde(skip_serializing_if = "Option::is_none")]
    method: Option<&'static str>,
    #[serde(skip_serializing_if = "Option::is_none")]
    row_names: Option<Vec<String>>,
    #[serde(skip_serializing_if = "Vec::is_empty")]
    sequence: Vec<Solved<'a>>,
}

#[derive(Serialize)]
struct Price {
    limit: String,
    price: f64,
}

/// Prints a run as tables or as JSON.
pub fn print(file: &MpcFile, run: &Run, as_json: bool) -> Result<()> {
    if !as_json {
        return output::print(describe(file, run));
    }
    let rows = file.model.rows();
    let mut ticks = file
        .stages
        .iter()
        .zip(&run.moves)
        .map(|(stage, step)| solved(file, &rows, &stage.tick, step));
    let first = ticks.next().map(|first| Solved {
        method: Some(METHOD),
        row_names: Some(
            rows[file.model.variables()..]
                .iter()
                .map(Row::name)
                .collect(),
        ),
        sequence: ticks.collect(),
        ..first
    });
    output::print_json(&first)
}

/// Warns if an f32 run stalled, or may be further off than a controller should be.
pub fn warn_if_inexact(file: &MpcFile, run: &Run, place: &str) {
    let model = &file.model;
    let share = |step: &Move| {
        let narrowest = model
            .input_ranges(&step.plan(model).concat())
            .into_iter()
            .fold(f64::INFINITY, f64::min);
        Some(step.error_estimate? / narrowest)
    };
    let worst = run.moves.iter().filter_map(share).fold(0.0, f64::max);
    let trouble = match run
        .moves
        .iter()
        .any(|step| step.solution.status == Status::Stalled)
    {
        _ if run.precision == Precision::F64 => return,
        true => "some plans are lost in rounding".to_owned(),
        false if worst > WARNING_MARGIN * accuracy(run.precision) => {
            format!("a plan may be off by {worst:.0e} of an input's range")
        }
        false => return,
    };
    output::warn(format_args!("{place}: in f32 {trouble}. {REMEDY}"));
}

/// The estimate is mostly this many times the error, and is for the whole plan.
const WARNING_MARGIN: f64 = 10.0;
const REMEDY: &str = "Limits that resist a far stronger pull cost digits: lower the soft limits' weights, raise `r` or \
                      `rate_weight`, or move the reference in smaller steps.";

fn solved<'a>(file: &MpcFile, rows: &[Row<'_>], tick: &Tick, step: &'a Move) -> Solved<'a> {
    let (model, solution) = (&file.model, &step.solution);
    let prices = |status| priced(rows, step).filter(move |_| solution.status == status);
    let row_multipliers = &solution.multipliers[model.variables()..];
    let is_at_fault =
        |&row: &usize| solution.status == Status::Infeasible && row_multipliers[row] != 0.0;
    Solved {
        status: solution.status.as_str(),
        input: &step.input,
        x: step.plan(model).concat(),
        states: step
            .is_solved()
            .then(|| step.predicted_states(model, &file.condensed, tick)),
        row_multipliers,
        residual: solution.residual,
        iterations: solution.iterations,
        evaluations: 0,
        error_estimate: step.error_estimate,
        active_limits: prices(Status::Solved).collect(),
        rows_at_fault: (0..row_multipliers.len()).filter(is_at_fault).collect(),
        limits_at_fault: prices(Status::Infeasible)
            .map(|price| price.limit)
            .collect(),
        method: None,
        row_names: None,
        sequence: Vec::new(),
    }
}

/// The rows that have a multiplier, each as the relation that it holds.
fn priced(rows: &[Row<'_>], step: &Move) -> impl Iterator<Item = Price> {
    let priced = rows
        .iter()
        .zip(&step.solution.multipliers)
        .filter(|pair| *pair.1 != 0.0);
    priced.map(|(row, &price)| {
        let (relation, end) = if price > 0.0 {
            ("<=", row.limit.upper)
        } else {
            (">=", row.limit.lower)
        };
        let remark = if row.limit.is_soft() { " (soft)" } else { "" };
        Price {
            limit: format!("{} {relation} {}{remark}", row.name(), number(end)),
            price,
        }
    })
}

fn describe(file: &MpcFile, run: &Run) -> String {
    let (model, step) = (&file.model, &run.moves[0]);
    let solution = &step.solution;
    let mut headline = format!(
        "{}: {} ({METHOD}, {})\n{} iteration{}",
        one_line(&file.name),
        solution.status,
        run.precision,
        solution.iterations,
        if solution.iterations == 1 { "" } else { "s" }
    );
    match (solution.status, step.error_estimate) {
        (Status::Solved, Some(estimate)) => {
            headline += &format!(
                ", residual {:.1e}, error estimate {estimate:.1e}",
                solution.residual
            )
        }
        (Status::Infeasible, _) => {
            headline += "\nNo plan meets these limits together; a weight makes a limit soft."
        }
        (Status::BudgetSpent, _) => {
            headline += "\nThe budget ran out; --max-iterations and --time-limit set it."
        }
        (Status::Stalled, _) => headline += &format!("\nThe plan is lost in rounding. {REMEDY}"),
        _ => {}
    }
    let mut inputs = vec![vec!["input".to_owned(), "value".to_owned()]];
    inputs.extend(
        model
            .inputs
            .iter()
            .zip(&step.input)
            .map(|(name, &value)| vec![one_line(name), number(value)]),
    );
    let mut sections = vec![headline, table("<>", &inputs)];
    if step.is_solved() {
        sections.push(plan(file, step));
    }
    let headings = match solution.status {
        Status::Solved => Some(["active limit", "price"]),
        Status::Infeasible => Some(["limit at fault", "weight"]),
        _ => None,
    };
    if let Some(headings) = headings {
        let mut lines = vec![headings.map(String::from).to_vec()];
        lines.extend(
            priced(&model.rows(), step).map(|row| vec![one_line(&row.limit), number(row.price)]),
        );
        sections.push(if lines.len() == 1 {
            "No limit is active.".into()
        } else {
            table("<>", &lines)
        });
    }
    if run.moves.len() > 1 {
        sections.push(sequence(model, &run.moves[1..]));
    }
    sections.join("\n\n")
}

/// Each step's state, and the input that is then applied.
fn plan(file: &MpcFile, step: &Move) -> String {
    let (model, tick) = (&file.model, &file.stages[0].tick);
    let short = |&value: &f64| number(format!("{value:.3e}").parse().unwrap_or(value));
    let names = model
        .states
        .iter()
        .chain(&model.inputs)
        .map(|name| one_line(name));
    let mut lines = vec![
        std::iter::once("k".to_owned())
            .chain(names)
            .collect::<Vec<_>>(),
    ];
    let states = std::iter::once(tick.state.clone()).chain(step.predicted_states(
        model,
        &file.condensed,
        tick,
    ));
    let inputs = step.plan(model).into_iter().chain([&[][..]]);
    for (index, (state, input)) in states.zip(inputs).enumerate() {
        lines.push(
            std::iter::once(index.to_string())
                .chain(state.iter().chain(input).map(short))
                .collect(),
        );
    }
    table(&">".repeat(lines[0].len()), &lines)
}

fn sequence(model: &Model, moves: &[Move]) -> String {
    let mut lines = vec![["step", "status", "iterations"].map(String::from).to_vec()];
    lines[0].extend(model.inputs.iter().map(|name| one_line(name)));
    for (index, step) in moves.iter().enumerate() {
        let mut line = vec![
            index.to_string(),
            step.solution.status.to_string(),
            step.solution.iterations.to_string(),
        ];
        line.extend(step.input.iter().map(|&input| number(input)));
        lines.push(line);
    }
    let solved = moves.iter().filter(|step| step.is_solved()).count();
    let steps = table(&format!("><>{}", ">".repeat(model.inputs.len())), &lines);
    format!("{steps}\n{solved} of {} steps solved.", moves.len())
}
