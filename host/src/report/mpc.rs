//! What `solve` prints for an MPC file, in the user's own names.

use equipoise::Status;
use serde::Serialize;

use super::planned::{Planned, Planner, Row};
use crate::audit::mpc::REMEDY;
use crate::model::Model;
use crate::model::method::Kind;
use crate::run::{Answer, Run};
use crate::syntax::words::{cells, counted, number, one_line, table};

/// One tick, and for the first of a sequence all the later ones.
#[derive(Serialize)]
pub struct Solved<'a> {
    status: &'static str,
    input: &'a [f64],
    x: Vec<f64>,
    #[serde(skip_serializing_if = "Option::is_none")]
    states: Option<Vec<Vec<f64>>>,
    #[serde(skip_serializing_if = "Vec::is_empty")]
    costs: Vec<Cost>,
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
    method: Option<String>,
    #[serde(skip_serializing_if = "Option::is_none")]
    row_names: Option<Vec<String>>,
    #[serde(skip_serializing_if = "Vec::is_empty")]
    sequence: Vec<Solved<'a>>,
}

#[derive(Serialize)]
struct Cost {
    player: String,
    cost: f64,
}

#[derive(Serialize)]
struct Price {
    limit: String,
    price: f64,
}

pub fn json<'a>(model: &Model, planner: &dyn Planner, run: &'a Run, bare: bool) -> Solved<'a> {
    let planned = planner.planned(&model.ticks.first, &run.answers[0]);
    let row_names = planned.rows[planned.variables..]
        .iter()
        .map(|row| row.name.clone())
        .collect();
    let first = solved(planned, &run.answers[0]);
    if bare {
        return first;
    }
    let later = model.ticks.iter().zip(&run.answers).skip(1);
    Solved {
        method: Some(run.method.to_string()),
        row_names: Some(row_names),
        sequence: later
            .map(|(tick, answer)| solved(planner.planned(&tick, answer), answer))
            .collect(),
        ..first
    }
}

fn solved(planned: Planned, answer: &Answer) -> Solved<'_> {
    let rows = &planned.rows;
    let prices = |status| priced(rows, answer).filter(move |_| answer.status == status);
    let row_multipliers = &answer.row_multipliers[planned.variables..];
    let is_at_fault =
        |&row: &usize| answer.status == Status::Infeasible && row_multipliers[row] != 0.0;
    Solved {
        status: answer.status.as_str(),
        input: &answer.x[..planned.inputs[0].len()],
        x: planned.inputs.concat(),
        states: planned.states.get(1..).map(<[_]>::to_vec),
        costs: (planned.costs.into_iter())
            .map(|(player, cost)| Cost { player, cost })
            .collect(),
        row_multipliers,
        residual: answer.residual,
        iterations: answer.iterations,
        evaluations: answer.evaluations,
        error_estimate: answer.error_estimate,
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
fn priced(rows: &[Row], answer: &Answer) -> impl Iterator<Item = Price> {
    let priced = rows
        .iter()
        .zip(&answer.row_multipliers)
        .filter(|pair| *pair.1 != 0.0);
    priced.map(|(row, &price)| {
        let (relation, end) = if price > 0.0 {
            ("<=", row.ends[1])
        } else {
            (">=", row.ends[0])
        };
        let remark = if row.is_soft { " (soft)" } else { "" };
        Price {
            limit: format!("{} {relation} {}{remark}", row.name, number(end)),
            price,
        }
    })
}

pub fn describe(model: &Model, planner: &dyn Planner, run: &Run) -> String {
    let answer = &run.answers[0];
    let planned = planner.planned(&model.ticks.first, answer);
    let is_local = run.method.kind == Kind::Horizon;
    let mut headline = format!(
        "{}: {} ({}, {})\n{}",
        one_line(&model.name),
        answer.status,
        run.method,
        run.precision,
        counted(answer.iterations as usize, "iteration")
    );
    match (answer.status, answer.error_estimate) {
        (Status::Solved, Some(estimate)) => {
            headline += &format!(
                ", residual {:.1e}, error estimate {estimate:.1e}",
                answer.residual
            )
        }
        (Status::Solved, None) if is_local => {
            headline += &format!(
                ", residual {:.1e}\nThe answer is local: plans far from it were not tried.",
                answer.residual
            )
        }
        (Status::Infeasible, _) if is_local => {
            headline += "\nNo plan nearby meets these limits together; a weight makes a limit soft."
        }
        (Status::NotFinite, _) if is_local => {
            headline += "\nA formula is undefined or overflows where the plan goes; a limit on the states can keep it away."
        }
        (Status::Stalled, _) if is_local => {
            headline += "\nThe plan does not settle: a formula may have a kink, a game no equilibrium, or the tolerance be too tight."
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
    let mut inputs = vec![cells(["input", "value"])];
    let named = model.outputs.iter().zip(&answer.x);
    inputs.extend(named.map(|(name, &value)| cells([name, &number(value)])));
    let mut sections = vec![headline, table("<>", &inputs)];
    if answer.is_solved() {
        sections.push(plan(model, &planned));
    }
    if planned.costs.len() > 1 {
        let mut lines = vec![cells(["player", "cost of the plan"])];
        lines
            .extend((planned.costs.iter()).map(|(name, cost)| vec![one_line(name), number(*cost)]));
        sections.push(table("<>", &lines));
    }
    let headings = match answer.status {
        Status::Solved => Some(["active limit", "price"]),
        Status::Infeasible => Some(["limit at fault", "weight"]),
        _ => None,
    };
    if let Some(headings) = headings {
        let mut lines = vec![cells(headings)];
        lines.extend(
            priced(&planned.rows, answer).map(|row| vec![one_line(&row.limit), number(row.price)]),
        );
        sections.push(if lines.len() == 1 {
            "No limit is active.".into()
        } else {
            table("<>", &lines)
        });
    }
    if run.answers.len() > 1 {
        sections.push(sequence(model, &run.answers[1..]));
    }
    sections.join("\n\n")
}

/// Each step's state, and the input that is then applied.
fn plan(model: &Model, planned: &Planned) -> String {
    let short = |&value: &f64| number(format!("{value:.3e}").parse().unwrap_or(value));
    let names = planned
        .state_names
        .iter()
        .chain(&model.outputs)
        .map(|name| one_line(name));
    let mut lines = vec![
        std::iter::once("k".to_owned())
            .chain(names)
            .collect::<Vec<_>>(),
    ];
    let inputs = planned.inputs.iter().map(Vec::as_slice).chain([&[][..]]);
    for (index, (state, input)) in planned.states.iter().zip(inputs).enumerate() {
        lines.push(
            std::iter::once(index.to_string())
                .chain(state.iter().chain(input).map(short))
                .collect(),
        );
    }
    table(&">".repeat(lines[0].len()), &lines)
}

pub fn sequence(model: &Model, answers: &[Answer]) -> String {
    let mut lines = vec![cells(["step", "status", "iterations"])];
    lines[0].extend(model.outputs.iter().map(|name| one_line(name)));
    for (index, answer) in answers.iter().enumerate() {
        let mut line = vec![
            index.to_string(),
            answer.status.to_string(),
            answer.iterations.to_string(),
        ];
        line.extend(
            answer.x[..model.outputs.len()]
                .iter()
                .map(|&input| number(input)),
        );
        lines.push(line);
    }
    let solved = answers.iter().filter(|answer| answer.is_solved()).count();
    let steps = table(&format!("><>{}", ">".repeat(model.outputs.len())), &lines);
    format!("{steps}\n{solved} of {} steps solved.", answers.len())
}
