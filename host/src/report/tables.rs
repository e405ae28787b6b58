//! Answers as tables for people.

use anyhow::{Context, Result};
use equipoise::Status;

use crate::audit::{Optimality, Point};
use crate::file::ProblemFile;
use crate::output::{one_line, table};
use crate::solve::{Answer, Precision, Run};

/// The most variables that a sequence's table shows for each step.
const VARIABLES_IN_SEQUENCE: usize = 6;

/// Seven significant digits, with an exponent only where that is shorter to read.
fn number(value: f64) -> String {
    // Adding zero turns -0 into 0.
    let rounded = format!("{value:.6e}").parse().unwrap_or(value) + 0.0;
    let is_plain = rounded == 0.0 || (1e-4..1e7).contains(&rounded.abs());
    if is_plain {
        rounded.to_string()
    } else {
        format!("{rounded:e}")
    }
}

fn bound(value: f64) -> String {
    if value.is_finite() {
        number(value)
    } else {
        String::new()
    }
}

pub(super) fn cells<const N: usize>(texts: [&str; N]) -> Vec<String> {
    texts.map(one_line).into()
}

fn counted(count: u32, thing: &str) -> String {
    format!("{count} {thing}{}", if count == 1 { "" } else { "s" })
}

fn advice(status: Status) -> Option<&'static str> {
    Some(match status {
        Status::BudgetSpent => "The budget ran out; --max-iterations and --time-limit set it.",
        Status::Infeasible => {
            "No point meets these rows together; `row_weights` lets rows give way."
        }
        Status::NoSolution => {
            "Some points meet the constraints, but none is a solution: is a bound missing?"
        }
        Status::NotFinite => {
            "F is not finite here; a `start` inside its domain, or bounds, may help."
        }
        Status::Stalled => {
            "The method can get no closer: F may not be monotone, or the tolerance is too tight."
        }
        Status::RuleMet => {
            "The paper's rule is met, but the point does not pass the stopping check."
        }
        _ => return None,
    })
}

/// The first answer with its active constraints, then a line for each step of the sequence.
pub fn describe(file: &ProblemFile, run: &Run) -> Result<String> {
    let answer = run.answers.first().context("the run has no answer")?;
    let point = Point::new(file, &file.first.vectors, answer, run.precision)?;
    let mut sections = vec![headline(file, run, answer, &point)];
    if answer.status == Status::Infeasible {
        sections.push(rows_at_fault(file, answer));
    } else {
        sections.push(variables(file, answer));
    }
    if answer.is_solved() {
        sections.push(active_constraints(file, answer, &point, run.precision));
    }
    if file.step_count() > 0 {
        sections.push(sequence(file, run));
    }
    Ok(sections.join("\n\n"))
}

fn headline(file: &ProblemFile, run: &Run, answer: &Answer, point: &Point<'_>) -> String {
    let mut lines = vec![
        format!(
            "{}: {} ({}, {})",
            one_line(&file.name),
            answer.status,
            run.method,
            run.precision
        ),
        format!(
            "{}, {}, residual {:.1e}",
            counted(answer.iterations, "iteration"),
            counted(answer.evaluations, "evaluation"),
            answer.residual
        ),
    ];
    if let Some((ours, _)) = point
        .objective()
        .filter(|_| answer.is_solved() && file.is_quadratic_program())
    {
        lines.push(match file.qps_objective.map(|stated| stated.given(ours)) {
            Some(stated) if stated != ours => {
                format!(
                    "objective {}, or {} with the file's constant and sense",
                    number(ours),
                    number(stated)
                )
            }
            _ => format!("objective {}", number(ours)),
        });
    }
    if run.answers.iter().any(Answer::is_solved) {
        lines.extend(Optimality::caveat(file));
    }
    lines.extend(advice(answer.status).map(String::from));
    lines.join("\n")
}

fn variables(file: &ProblemFile, answer: &Answer) -> String {
    let vectors = &file.first.vectors;
    let mut lines = vec![cells(["variable", "value", "lower", "upper"])];
    for (index, name) in file.variables.iter().enumerate() {
        lines.push(cells([
            name,
            &number(answer.x[index]),
            &bound(vectors.lower[index]),
            &bound(vectors.upper[index]),
        ]));
    }
    table("<>>>", &lines)
}

fn active_constraints(
    file: &ProblemFile,
    answer: &Answer,
    point: &Point<'_>,
    precision: Precision,
) -> String {
    let vectors = &file.first.vectors;
    let negligible = answer.residual.max(precision.epsilon()) * 16.0;
    let mut lines = vec![cells(["active constraint", "value", "price"])];
    let mut add = |name: &str,
                   [lower, upper]: [f64; 2],
                   at_upper: bool,
                   value: f64,
                   price: f64,
                   remark: &str| {
        let (relation, limit) = match at_upper {
            _ if lower == upper => ("=", upper),
            true => ("<=", upper),
            false => (">=", lower),
        };
        lines.push(cells([
            &format!("{name} {relation} {}{remark}", number(limit)),
            &number(value),
            &number(price),
        ]));
    };
    for (index, (name, &x)) in file.variables.iter().zip(&answer.x).enumerate() {
        let bounds = [vectors.lower[index], vectors.upper[index]];
        if let Some(side) = bounds.iter().position(|&bound| precision.round(bound) == x) {
            add(name, bounds, side == 1, x, point.bound_price(index), "");
        }
    }
    for (row, (name, &price)) in file
        .row_names
        .iter()
        .zip(&answer.row_multipliers)
        .enumerate()
    {
        let bounds = [vectors.row_lower[row], vectors.row_upper[row]];
        if bounds[0] == bounds[1] || point.row_has_price(row, negligible) {
            let remark = if vectors.row_weights[row].is_finite() {
                " (soft)"
            } else {
                ""
            };
            add(
                name,
                bounds,
                price > 0.0,
                point.row_values[row],
                price,
                remark,
            );
        }
    }
    for block in &file.sets {
        if let Some(price) = point.set_price(block.variables.clone(), &block.shape, negligible) {
            let names = file.variables[block.variables.clone()].join(", ");
            lines.push(cells([
                &format!("{}({names})", block.shape.kind()),
                "",
                &number(price),
            ]));
        }
    }
    if lines.len() == 1 {
        "No constraint is active.".to_owned()
    } else {
        table("<>>", &lines)
    }
}

fn rows_at_fault(file: &ProblemFile, answer: &Answer) -> String {
    let vectors = &file.first.vectors;
    let mut lines = vec![cells(["row at fault", "weight"])];
    for row in answer.rows_at_fault() {
        let weight = answer.row_multipliers[row];
        let (relation, limit) = if weight > 0.0 {
            ("<=", vectors.row_upper[row])
        } else {
            (">=", vectors.row_lower[row])
        };
        lines.push(cells([
            &format!("{} {relation} {}", file.row_names[row], number(limit)),
            &number(weight),
        ]));
    }
    table("<>", &lines)
}

fn sequence(file: &ProblemFile, run: &Run) -> String {
    let shown = file.variable_count().min(VARIABLES_IN_SEQUENCE);
    let mut lines = vec![cells(["step", "status", "iterations", "residual"])];
    lines[0].extend(file.variables[..shown].iter().map(|name| one_line(name)));
    for (step, answer) in run.answers[1..].iter().enumerate() {
        let residual = format!("{:.1e}", answer.residual);
        let mut line = cells([
            &step.to_string(),
            answer.status.as_str(),
            &answer.iterations.to_string(),
            &residual,
        ]);
        line.extend(answer.x[..shown].iter().map(|&x| number(x)));
        lines.push(line);
    }
    let solved = run.answers[1..]
        .iter()
        .filter(|answer| answer.is_solved())
        .count();
    let rest = if shown < file.variable_count() {
        "; --json gives every variable"
    } else {
        ""
    };
    let steps = table(&format!("><>>{}", ">".repeat(shown)), &lines);
    format!(
        "{steps}\n{solved} of {} steps solved{rest}.",
        file.step_count()
    )
}
