//! Answers as tables for people.

use anyhow::{Context, Result};
use equipoise::Status;

use super::Structure;
use super::constraints::{self, active_line, relation};
use crate::audit::{Optimality, Point, explain_stall};
use crate::model::{Inequality, Instance, Map, Model};
use crate::run::{Answer, Run};
use crate::syntax::words::{cells, counted, number, one_line, table};

/// The most variables that a sequence's table shows for each step.
const VARIABLES_IN_SEQUENCE: usize = 6;

fn bound(value: f64) -> String {
    if value.is_finite() {
        number(value)
    } else {
        String::new()
    }
}

fn advice(status: Status) -> Option<&'static str> {
    Some(match status {
        Status::BudgetSpent => "The budget ran out; --max-iterations and --time-limit set it.",
        Status::Infeasible => "No point meets these rows together; `row_weights` makes rows soft.",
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
pub fn describe(model: &Model, problem: &Inequality, run: &Run) -> Result<String> {
    let answer = run.answers.first().context("the run has no answer")?;
    let instance = answer.instance(problem, &model.ticks.first, run.precision);
    let point = Point::new(&instance, answer, run.precision)?;
    let mut sections = vec![headline(model, problem, run, &instance, &point)];
    sections.extend(Structure::of(problem).map(|structure| structure.to_string()));
    if answer.status == Status::Infeasible {
        sections.push(rows_at_fault(problem, &instance, answer));
    } else {
        sections.push(variables(model, &instance, answer));
    }
    if answer.is_solved() {
        sections.push(active_constraints(problem, run, &instance, &point));
    }
    if run.answers.len() > 1 {
        sections.push(sequence(model, problem, run));
    }
    Ok(sections.join("\n\n"))
}

fn headline(
    model: &Model,
    problem: &Inequality,
    run: &Run,
    instance: &Instance<'_>,
    point: &Point<'_>,
) -> String {
    let answer = &run.answers[0];
    let mut lines = vec![
        format!(
            "{}: {} ({}, {})",
            one_line(&model.name),
            answer.status,
            run.method,
            run.precision
        ),
        format!(
            "{}, {}, residual {:.1e}",
            counted(answer.iterations as usize, "iteration"),
            counted(answer.evaluations as usize, "evaluation"),
            answer.residual
        ),
    ];
    let is_all = matches!(problem.map, Map::Formulas(_)) || problem.is_quadratic_program();
    if let Some((ours, _)) = point.objective().filter(|_| answer.is_solved() && is_all) {
        lines.push(
            match problem.qps_objective.map(|stated| stated.given(ours)) {
                Some(stated) if stated != ours => {
                    format!(
                        "objective {}, or {} with the file's constant and sense",
                        number(ours),
                        number(stated)
                    )
                }
                _ => format!("objective {}", number(ours)),
            },
        );
    }
    if run.answers.iter().any(Answer::is_solved) {
        lines.extend(Optimality::caveat(model));
    }
    let has_constraints = !problem.formulation.constraints.is_empty();
    let advice = match answer.status {
        Status::Stalled if problem.has_nonconvex_constraint() => Some(
            "The method can get no closer. A constraint is not convex, so another `start` may do.",
        ),
        Status::Infeasible if has_constraints => {
            Some("No point meets these constraints together; a `weight` makes one soft.")
        }
        Status::Infeasible if instance.bounds_cross => None,
        Status::Stalled => Some(explain_stall(model, run.precision)),
        status => advice(status),
    };
    lines.extend(advice.map(String::from));
    lines.join("\n")
}

fn variables(model: &Model, instance: &Instance<'_>, answer: &Answer) -> String {
    let vectors = &instance.vectors;
    let average = answer.ergodic_average.as_ref().map(|[x, _]| x);
    let mut lines = vec![cells(["variable", "value", "lower", "upper"])];
    lines[0].extend(average.map(|_| "ergodic average".into()));
    for (index, name) in model.outputs.iter().enumerate() {
        let mut line = cells([
            name,
            &number(answer.x[index]),
            &bound(vectors.lower[index]),
            &bound(vectors.upper[index]),
        ]);
        line.extend(average.map(|x| number(x[index])));
        lines.push(line);
    }
    table("<>>>>", &lines)
}

fn active_constraints(
    problem: &Inequality,
    run: &Run,
    instance: &Instance<'_>,
    point: &Point<'_>,
) -> String {
    let (answer, precision, vectors) = (&run.answers[0], run.precision, &instance.vectors);
    let negligible = answer.residual.max(precision.epsilon()) * 16.0;
    let is_active = |row| point.is_active(row, negligible);
    let mut lines = vec![cells(["active constraint", "value", "price"])];
    for (index, (name, &x)) in problem.variables.iter().zip(&answer.x).enumerate() {
        let bounds = [vectors.lower[index], vectors.upper[index]];
        if let Some(side) = bounds.iter().position(|&bound| precision.round(bound) == x)
            && !constraints::is_active_on(instance, index)
        {
            let multiplier = point.bound_multiplier(index);
            lines.push(active_line(
                relation(name, bounds, side == 1),
                f64::INFINITY,
                x,
                multiplier,
            ));
        }
    }
    let rows = problem.row_names.iter().zip(&answer.row_multipliers);
    for (row, (name, &multiplier)) in rows.enumerate() {
        let bounds = [vectors.row_lower[row], vectors.row_upper[row]];
        if bounds[0] == bounds[1] || is_active(row) {
            let (weight, value) = (vectors.row_weights[row], point.row_values[row]);
            let relation = relation(name, bounds, multiplier > 0.0);
            lines.push(active_line(relation, weight, value, multiplier));
        }
    }
    lines.extend(constraints::active(
        instance,
        problem.solver_rows(),
        is_active,
    ));
    for block in instance.sets.iter().filter(|set| problem.is_given(set)) {
        if let Some(price) = point.set_multiplier(block.variables.clone(), &block.shape, negligible)
        {
            let names = problem.variables[block.variables.clone()].join(", ");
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

fn rows_at_fault(problem: &Inequality, instance: &Instance<'_>, answer: &Answer) -> String {
    let vectors = &instance.vectors;
    let named = constraints::faults(instance);
    if instance.bounds_cross && named.is_empty() {
        return "The parameters put a lower bound above its upper bound.".to_owned();
    }
    let title = if named.is_empty() {
        "row at fault"
    } else {
        "constraint at fault"
    };
    let mut lines = vec![cells([title, "weight"])];
    lines.extend(named);
    let rows = answer.rows_at_fault().into_iter();
    for row in rows.filter(|&row| row < problem.row_count()) {
        let weight = answer.row_multipliers[row];
        let (relation, bound) = if weight > 0.0 {
            ("<=", vectors.row_upper[row])
        } else {
            (">=", vectors.row_lower[row])
        };
        let relation = format!("{} {relation} {}", problem.row_names[row], number(bound));
        lines.push(cells([&relation, &number(weight)]));
    }
    table("<>", &lines)
}

fn sequence(model: &Model, problem: &Inequality, run: &Run) -> String {
    let shown = model.outputs.len().min(VARIABLES_IN_SEQUENCE);
    let mut lines = vec![cells(["step", "status", "iterations", "residual"])];
    lines[0].extend(model.outputs[..shown].iter().map(|name| one_line(name)));
    let later = run.answers.iter().zip(model.ticks.iter()).skip(1);
    for (step, (answer, tick)) in later.enumerate() {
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
                constraints::at_fault(&answer.instance(problem, &tick, run.precision), answer);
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
    let rest = if shown < model.outputs.len() {
        "; --json gives every variable"
    } else {
        ""
    };
    let steps = table(&format!("><>>{}<", ">".repeat(shown)), &lines);
    format!(
        "{steps}\n{solved} of {} steps solved{rest}.",
        model.ticks.steps.len()
    )
}
