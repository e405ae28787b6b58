//! What `solve` prints for an MPC file, in the user's own names.

use equipoise::Status;
use serde::Serialize;

use crate::audit::mpc::REMEDY;
use crate::model::mpc::{Controller, Row};
use crate::model::{Model, Tick};
use crate::run::{Answer, Run};
use crate::syntax::words::{number, one_line, table};

/// One tick, and for the first of a sequence all the later ones.
#[derive(Serialize)]
pub struct Solved<'a> {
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
    method: Option<String>,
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

pub fn json<'a>(model: &Model, controller: &Controller, run: &'a Run, bare: bool) -> Solved<'a> {
    let rows = controller.mpc.rows();
    let first = solved(controller, &model.ticks.first, &run.answers[0]);
    if bare {
        return first;
    }
    let later = model.ticks.iter().zip(&run.answers).skip(1);
    Solved {
        method: Some(run.method.to_string()),
        row_names: Some(
            rows[controller.mpc.variables()..]
                .iter()
                .map(Row::name)
                .collect(),
        ),
        sequence: later
            .map(|(tick, answer)| solved(controller, &tick, answer))
            .collect(),
        ..first
    }
}

fn solved<'a>(controller: &Controller, tick: &Tick, answer: &'a Answer) -> Solved<'a> {
    let mpc = controller.mpc.at(&tick.vectors.parameters);
    let rows = &mpc.rows();
    let prices = |status| priced(rows, answer).filter(move |_| answer.status == status);
    let row_multipliers = &answer.row_multipliers[mpc.variables()..];
    let is_at_fault =
        |&row: &usize| answer.status == Status::Infeasible && row_multipliers[row] != 0.0;
    Solved {
        status: answer.status.as_str(),
        input: &answer.x[..mpc.inputs.len()],
        x: controller.plan(&answer.x).concat(),
        states: answer.is_solved().then(|| {
            controller.predicted_states(
                &tick.vectors.parameters,
                &answer.x,
                &answer.row_multipliers,
            )
        }),
        row_multipliers,
        residual: answer.residual,
        iterations: answer.iterations,
        evaluations: 0,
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
fn priced(rows: &[Row<'_>], answer: &Answer) -> impl Iterator<Item = Price> {
    let priced = rows
        .iter()
        .zip(&answer.row_multipliers)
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

pub fn describe(model: &Model, controller: &Controller, run: &Run) -> String {
    let answer = &run.answers[0];
    let mut headline = format!(
        "{}: {} ({}, {})\n{} iteration{}",
        one_line(&model.name),
        answer.status,
        run.method,
        run.precision,
        answer.iterations,
        if answer.iterations == 1 { "" } else { "s" }
    );
    match (answer.status, answer.error_estimate) {
        (Status::Solved, Some(estimate)) => {
            headline += &format!(
                ", residual {:.1e}, error estimate {estimate:.1e}",
                answer.residual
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
            .outputs
            .iter()
            .zip(&answer.x)
            .map(|(name, &value)| vec![one_line(name), number(value)]),
    );
    let mut sections = vec![headline, table("<>", &inputs)];
    if answer.is_solved() {
        sections.push(plan(controller, &model.ticks.first, answer));
    }
    let headings = match answer.status {
        Status::Solved => Some(["active limit", "price"]),
        Status::Infeasible => Some(["limit at fault", "weight"]),
        _ => None,
    };
    if let Some(headings) = headings {
        let mut lines = vec![headings.map(String::from).to_vec()];
        lines.extend(
            priced(
                &controller
                    .mpc
                    .at(&model.ticks.first.vectors.parameters)
                    .rows(),
                answer,
            )
            .map(|row| vec![one_line(&row.limit), number(row.price)]),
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
fn plan(controller: &Controller, tick: &Tick, answer: &Answer) -> String {
    let (mpc, parameters) = (&controller.mpc, &tick.vectors.parameters);
    let short = |&value: &f64| number(format!("{value:.3e}").parse().unwrap_or(value));
    let names = mpc
        .states
        .iter()
        .chain(&mpc.inputs)
        .map(|name| one_line(name));
    let mut lines = vec![
        std::iter::once("k".to_owned())
            .chain(names)
            .collect::<Vec<_>>(),
    ];
    let states = std::iter::once(mpc.start(parameters)).chain(controller.predicted_states(
        parameters,
        &answer.x,
        &answer.row_multipliers,
    ));
    let inputs = controller.plan(&answer.x).into_iter().chain([&[][..]]);
    for (index, (state, input)) in states.zip(inputs).enumerate() {
        lines.push(
            std::iter::once(index.to_string())
                .chain(state.iter().chain(input).map(short))
                .collect(),
        );
    }
    table(&">".repeat(lines[0].len()), &lines)
}

pub fn sequence(model: &Model, answers: &[Answer]) -> String {
    let mut lines = vec![["step", "status", "iterations"].map(String::from).to_vec()];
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
