//! The user's constraints at an answer, by their own names.

use equipoise::Status;
use serde::Serialize;

use crate::model::formulation::{Constraint, Reading, Role};
use crate::model::{Inequality, Instance};
use crate::run::Answer;
use crate::syntax::words::{cells, number};

/// One constraint in `solve --json`.
#[derive(Serialize)]
pub struct Entry {
    name: String,
    kind: &'static str,
    value: f64,
    #[serde(skip_serializing_if = "Option::is_none")]
    price: Option<f64>,
}

pub fn entries(instance: &Instance<'_>, answer: &Answer) -> Vec<Entry> {
    let entry = |(constraint, reading): &(&Constraint, Reading)| Entry {
        name: constraint.stated.name.clone(),
        kind: constraint.role.name(),
        value: reading.value,
        price: answer.is_solved().then_some(reading.price),
    };
    instance.constraints.iter().map(entry).collect()
}

/// Those of the user's rows, and then those of the nonlinear constraints, rewritten or not.
pub fn multipliers(problem: &Inequality, instance: &Instance<'_>, answer: &Answer) -> Vec<f64> {
    let (of_rows, of_curves) = answer.row_multipliers.split_at(problem.solver_rows());
    let mut multipliers = of_rows[..problem.formulation.user_rows()].to_vec();
    for (constraint, reading) in &instance.constraints {
        match constraint.role {
            Role::Nonlinear { first, count } => multipliers.extend(&of_curves[first..][..count]),
            Role::Rewritten => multipliers.push(reading.multiplier(answer.status).abs()),
            Role::Bound(_) | Role::Row(_) | Role::Own => {}
        }
    }
    multipliers
}

/// The names of the constraints that cannot all hold, if the problem is infeasible.
pub fn at_fault(instance: &Instance<'_>, answer: &Answer) -> Vec<String> {
    let blamed = instance
        .constraints
        .iter()
        .filter(|(_, reading)| answer.status == Status::Infeasible && reading.blame != 0.0);
    blamed
        .map(|(constraint, _)| constraint.stated.name.clone())
        .collect()
}

/// A line with the weight of each constraint that is at fault.
pub fn faults(instance: &Instance<'_>) -> Vec<Vec<String>> {
    let blamed = instance
        .constraints
        .iter()
        .filter(|(_, reading)| reading.blame != 0.0);
    let line = |(constraint, reading): &(&Constraint, Reading)| {
        let relation = of_constraint(constraint, reading, reading.blame);
        cells([&relation, &number(reading.blame)])
    };
    blamed.map(line).collect()
}

/// Whether it is a constraint, and not `lower` or `upper`, that is active on this variable.
pub fn is_active_on(instance: &Instance<'_>, variable: usize) -> bool {
    let mut constraints = instance.constraints.iter();
    constraints.any(|(constraint, reading)| {
        constraint.role == Role::Bound(variable) && reading.price != 0.0
    })
}

/// A line with the value and the price of each constraint that is active. `matters` says whether a
/// multiplier is more than rounding. Those of so many `rows` come before the curves'.
pub fn active(
    instance: &Instance<'_>,
    rows: usize,
    matters: impl Fn(usize) -> bool,
) -> Vec<Vec<String>> {
    let is_active = |(constraint, reading): &&(&Constraint, Reading)| {
        reading.lower == reading.upper
            || match constraint.role {
                Role::Bound(_) | Role::Rewritten | Role::Own => reading.price != 0.0,
                Role::Row(row) => matters(row),
                Role::Nonlinear { first, count } => {
                    (first..first + count).any(|curve| matters(rows + curve))
                }
            }
    };
    let line = |(constraint, reading): &(&Constraint, Reading)| {
        let relation = of_constraint(constraint, reading, reading.price);
        active_line(relation, reading.weight, reading.value, reading.price)
    };
    let constraints = instance.constraints.iter();
    constraints.filter(is_active).map(line).collect()
}

/// A line of the table of active constraints. A finite `weight` makes one soft.
pub fn active_line(relation: String, weight: f64, value: f64, price: f64) -> Vec<String> {
    let remark = if weight.is_finite() { " (soft)" } else { "" };
    cells([&(relation + remark), &number(value), &number(price)])
}

/// The name, and the bound that is active.
pub fn relation(name: &str, [lower, upper]: [f64; 2], is_at_upper: bool) -> String {
    let (relation, bound) = match is_at_upper {
        _ if lower == upper => ("=", upper),
        true => ("<=", upper),
        false => (">=", lower),
    };
    format!("{name} {relation} {}", number(bound))
}

fn of_constraint(constraint: &Constraint, reading: &Reading, multiplier: f64) -> String {
    let bounds = [reading.lower, reading.upper];
    relation(&constraint.stated.name, bounds, multiplier > 0.0)
}
