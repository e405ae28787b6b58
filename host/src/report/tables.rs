//! Answers as tables for people.

use anyhow::{Context, Result};
use equipoise::Status;

use super::{Structure, constraints};
use crate::audit::{Optimality, Point, explain_stall};
use crate::front::problem::{Instance, Map, ProblemFile};
use crate::run::{Answer, Precision, Run};
use crate::syntax::words::{cells, number};
use crate::syntax::words::{one_line, table};

/// The most variables that a sequence's table shows for each step.
const VARIABLES_IN_SEQUENCE: usize = 6;

fn bound(value: f64) -> String {
    if value.is_finite() {
        number(value)
    } else {
        String::new()
    }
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
        Status::RuleMet => {
            "The paper's rule is met, but the point does not pass the stopping check."
        }
        _ => return None,
    })
}

/// The first answer with its active constraints, then a line for each step of the sequence.
pub fn describe(file: &ProblemFile, run: &Run) -> Result<String> {
    let answer = run.answers.first().context("the run has no answer")?;
    let instance = answer.instance(file, &file.first, run.precision);
    let point = Point::new(
        &instance.file,
        &instance.stage.vectors,
        answer,
        run.precision,
    )?;
    let mut sections = vec![headline(file, run, answer, &point)];
    sections.extend(Structure::of(file).map(|structure| structure.to_string()));
    if answer.status == Status::Infeasible {
        sections.push(rows_at_fault(file.row_count(), &instance, answer));
    } else {
        sections.push(variables(&instance.file, answer));
    }
    if answer.is_solved() {
        sections.push(active_constraints(
            file,
            &instance,
            answer,
            &point,
            run.precision,
        ));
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
    let is_all = matches!(file.map, Map::Formulas(_)) || file.is_quadratic_program();
    if let Some((ours, _)) = point.objective().filter(|_| answer.is_solved() && is_all) {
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
    let has_constraints = file
        .formulation()
        .is_some_and(|found| !found.constraints.is_empty());
    let advice = match answer.status {
        Status::Infeasible if file.has_nonconvex_constraint() => Some(
            "No point near here meets these constraints. One is not convex, so another `start` may do.",
        ),
        Status::Infeasible if has_constraints => {
            Some("No point meets these constraints together; a `weight` lets one give way.")
        }
        Status::Stalled => Some(explain_stall(file, run.precision)),
        status => advice(status),
    };
    lines.extend(advice.map(String::from));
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
    whole: &ProblemFile,
    instance: &Instance<'_>,
    answer: &Answer,
    point: &Point<'_>,
    precision: Precision,
) -> String {
    let (file, vectors) = (&instance.file, &instance.stage.vectors);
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
        if let Some(side) = bounds.iter().position(|&bound| precision.round(bound) == x)
            && !constraints::holds_variable(instance, index)
        {
            add(name, bounds, side == 1, x, point.bound_price(index), "");
        }
    }
    for (row, (name, &price)) in file
        .row_names
        .iter()
        .zip(&answer.row_multipliers[..whole.row_count()])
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
    lines.extend(constraints::active(instance, whole.solver_rows(), |row| {
        point.row_has_price(row, negligible)
    }));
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

fn rows_at_fault(given_rows: usize, instance: &Instance<'_>, answer: &Answer) -> String {
    let (file, vectors) = (&instance.file, &instance.stage.vectors);
    let named = constraints::faults(instance);
    if instance.limits_cross && named.is_empty() {
        return "The parameters put a lower bound above its upper bound.".to_owned();
    }
    let title = if named.is_empty() {
        "row at fault"
    } else {
        "constraint at fault"
    };
    let mut lines = vec![cells([title, "weight"])];
    lines.extend(named);
    for row in answer
        .rows_at_fault()
        .into_iter()
        .filter(|&row| row < given_rows)
    {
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
    for (step, (answer, stage)) in run.answers.iter().zip(file.stages()).skip(1).enumerate() {
        let residual = format!("{:.1e}", answer.residual);
        let mut line = cells([
            &step.to_string(),
            answer.status.as_str(),
            &answer.iterations.to_string(),
            &residual,
        ]);
        line.extend(answer.x[..shown].iter().map(|&x| number(x)));
        if answer.status == Status::Infeasible {
            let names =
                constraints::at_fault(&answer.instance(file, &stage, run.precision), answer);
            line.extend(
                (!names.is_empty()).then(|| one_line(&format!("at fault: {}", names.join(", ")))),
            );
        }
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
    let steps = table(&format!("><>>{}<", ">".repeat(shown)), &lines);
    format!(
        "{steps}\n{solved} of {} steps solved{rest}.",
        file.step_count()
    )
}
