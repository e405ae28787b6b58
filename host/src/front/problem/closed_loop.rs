//! `next` and `simulation`: the loop around a file's formulas.

use std::ops::Range;

use anyhow::Result;

use super::parameters;
use super::variables::Variables;
use crate::expr::{Id, Node, Program};
use crate::front::keys::timetable;
use crate::model::closed_loop::{Columns, Loop, Scenario, Series, View};
use crate::model::formulation::{Part, Role};
use crate::model::{Inequality, Parameters, Tick};
use crate::syntax::document::{Field, Table};

/// A longer list is mostly a plan or a forecast, so only its first entry is drawn.
const MOST_DRAWN: usize = 4;

/// `next` has the nodes that the key of that name gave.
pub fn read(
    table: &Table<'_>,
    problem: &Inequality,
    variables: &Variables,
    parameters: &Parameters,
    first: &Tick,
    next: &[(usize, Id)],
) -> Result<Option<Loop>> {
    if table.get("next").or(table.get("simulation")).is_none() {
        return Ok(None);
    }
    let mut scenario = Scenario::default();
    if let Some(field) = table.get("simulation") {
        let simulation = field.table(&["ticks", "schedule"])?;
        (scenario.ticks, scenario.schedule) =
            timetable(&simulation, &["parameters"], |table, event| {
                event.values = parameters::values(table.require("parameters")?, &parameters.list)?;
                Ok(())
            })?;
    }
    let formulation = &problem.formulation;
    let (mut nodes, mut columns) = (formulation.nodes.clone(), Columns::default());
    let mut named = |names: &[String], node: fn(u32) -> Node| {
        // A limit is drawn with its variable only if both have one node.
        let mut ids = vec![None; names.len()];
        for (id, &known) in nodes.iter().enumerate() {
            if let Node::Variable(index) | Node::Parameter(index) = known
                && let Some(found) = ids.get_mut(index as usize).filter(|_| known == node(index))
            {
                *found = Some(id as Id);
            }
        }
        let or_new = |(index, id): (u32, Option<Id>)| {
            id.unwrap_or_else(|| {
                nodes.push(node(index));
                nodes.len() as Id - 1
            })
        };
        let ids: Vec<Id> = (0..).zip(ids).map(or_new).collect();
        (columns.series(names, &ids), ids)
    };
    let (given, _) = named(&parameters.names, Node::Parameter);
    let (chosen, variable_nodes) = named(&variables.names, Node::Variable);
    let objectives: Vec<Id> = formulation
        .operator
        .objectives
        .iter()
        .map(|own| own.value)
        .collect();
    let costs = columns.series(&cost_names(table), &objectives);

    let (mut limits, mut has_own) = (Vec::new(), vec![false; problem.variable_count()]);
    for constraint in &formulation.constraints {
        let (stated, ends) = (&constraint.stated, constraint.bounds);
        let is_soft = formulation.constant(stated.weight) != Some(f64::INFINITY);
        limits.push(columns.limited(
            &stated.name,
            stated.formula,
            [ends.lower, ends.upper],
            is_soft,
        ));
        if let Role::Bound(variable) = constraint.role {
            has_own[variable] = true;
        }
    }
    let is_listed_first = |name: &str| !name.ends_with(']') || name.ends_with("[0]");
    let of_constraints: Vec<Series> = limits
        .iter()
        .map(|limit| limit.series.clone())
        .filter(|series| is_listed_first(&series.name))
        .collect();
    let numbers = problem
        .evaluator
        .numbers::<f64>(&first.vectors.inputs(), &[]);
    for (index, (name, ends)) in variables.names.iter().zip(&formulation.bounds).enumerate() {
        if !has_own[index]
            && [Part::Lower, Part::Upper]
                .iter()
                .any(|&part| numbers[part][index].is_finite())
        {
            limits.push(columns.limited(
                name,
                variable_nodes[index],
                [ends.lower, ends.upper],
                false,
            ));
        }
    }

    let scheduled = scenario
        .schedule
        .iter()
        .flat_map(|event| &event.values)
        .map(|value| value.0);
    let mut moves = vec![false; given.len()];
    next.iter()
        .map(|entry| entry.0)
        .chain(scheduled)
        .for_each(|position| moves[position] = true);
    let moving = parameters
        .list
        .iter()
        .filter(|parameter| moves[parameter.positions.start]);
    let answers = variables
        .declared
        .iter()
        .flat_map(|declared| drawn(&chosen, &declared.positions));
    let panels = answers
        .chain(&costs)
        .chain(moving.flat_map(|parameter| drawn(&given, &parameter.positions)));
    let panels = panels
        .chain(&of_constraints)
        .map(|series| (series.clone(), false))
        .collect();
    let mut lists = vec![("x", Some("variable_names"), chosen.clone())];
    lists.extend((!costs.is_empty()).then(|| ("costs", Some("cost_names"), costs.clone())));
    let table = [given, chosen, costs.clone()].concat();
    Ok(Some(Loop {
        next: Program::extract(&nodes, next),
        is_world: false,
        memory: Vec::new(),
        estimator: None,
        period: None,
        scenario: Some(scenario),
        readings: columns.program(&nodes),
        view: View {
            lists,
            table,
            panels,
            tracking: Vec::new(),
            estimates: Vec::new(),
            limits,
            costs,
        },
    }))
}

fn drawn<'a>(all: &'a [Series], list: &Range<usize>) -> &'a [Series] {
    &all[list.start..if list.len() > MOST_DRAWN {
        list.start + 1
    } else {
        list.end
    }]
}

fn cost_names(table: &Table<'_>) -> Vec<String> {
    let name = |(index, player): (usize, Field<'_>)| {
        let entries = player.entries().unwrap_or_default();
        let of = |key| {
            entries
                .iter()
                .find(|entry| entry.0 == key)
                .map(|entry| entry.1)
        };
        let word = if of("maximize").is_some() {
            "payoff"
        } else {
            "cost"
        };
        match of("name").and_then(Field::source) {
            Some(name) => format!("{word} of {name}"),
            None => format!("{word} of players[{index}]"),
        }
    };
    match table.get("players") {
        Some(players) => players.items().enumerate().map(name).collect(),
        None => vec!["objective".to_owned()],
    }
}
