//! The design of a crate for a problem file.

mod data;
mod model;
mod operator;
mod vectors;

use anyhow::Result;

use super::design::{Design, Method, Setter, Tick};
use super::syntax::Identifiers;
use crate::file::{Analysis, Map, ProblemFile, Stage, Vectors};
use crate::formulation::Part;
use crate::solve::{self, Answer, Choice, Kind};
use vectors::Group;

/// The most solves that a generated test repeats. More would only slow its compilation.
const MOST_TICKS: usize = 200;
/// What follows `set_` in the names of the setters that are not a parameter's.
const OTHER_SETTERS: [&str; 7] = [
    "offset",
    "bounds",
    "l1",
    "row_bounds",
    "row_weights",
    "start",
    "tolerance",
];

impl Design {
    /// Solves the file as a board would, and lays out the crate that does the same.
    pub fn of_problem(file: &ProblemFile) -> Result<Self> {
        let is_plain = |found: &Analysis| {
            found.is_bare_operator
                && found.sources.len() == file.variable_count()
                && found.formulation.overlap.is_none()
                && !found.formulation.depends_on_parameters(Part::SetNumbers)
        };
        anyhow::ensure!(
            file.analysis.as_deref().is_none_or(is_plain),
            "code is generated only for `matrix` or a list of `operator` formulas"
        );
        let run = solve::run_as_on_board(file)?;
        let groups = Group::all_in(file);
        let (method, model) = match Choice::default_for(file).kind {
            Kind::Pivoting => (Method::Pivoting, model::kept(file)),
            _ => (Method::Newton, model::rebuilt(file, &groups)),
        };
        let data = data::module(file, &groups, model.factorisation.as_deref());
        let mut modules = vec![
            ("data".to_owned(), data),
            ("model".to_owned(), model.source),
        ];
        if let Map::Formulas(formulas) = &file.map {
            modules.push(("operator".to_owned(), operator::module(file, formulas)));
        }
        let mut setters: Vec<Setter> = groups
            .iter()
            .map(|group| group.setter(file, method))
            .collect();
        setters.extend(parameter_setters(file));
        Ok(Self {
            name: file.name.clone(),
            note: file.note.clone(),
            method,
            variables: file.variables.clone(),
            rows: file.row_names.clone(),
            other_lists: Vec::new(),
            modules,
            problem: model.problem,
            model_bytes: model.bytes,
            setters,
            ticks: ticks(file, &groups, run.answers),
        })
    }
}

fn parameter_setters(file: &ProblemFile) -> impl Iterator<Item = Setter> {
    let mut identifiers = Identifiers::avoiding(&OTHER_SETTERS);
    file.parameter_names
        .iter()
        .enumerate()
        .map(move |(index, name)| Setter {
            name: format!("set_{}", identifiers.make(name, "parameter")),
            // A parameter's name is letters, digits and underscores, so it is safe in a comment.
            summary: format!("Replaces the parameter `{name}`."),
            arguments: vec!["value"],
            each: None,
            body: format!("model.set_parameter({index}, value)"),
        })
}

fn ticks(file: &ProblemFile, groups: &[Group], answers: Vec<Answer>) -> Vec<Tick> {
    // In the order of the setters.
    let arguments = |vectors: &Vectors| -> Vec<Vec<Vec<f64>>> {
        let parameters = vectors.parameters.iter().map(|&value| vec![vec![value]]);
        groups
            .iter()
            .map(|group| group.values(vectors))
            .chain(parameters)
            .collect()
    };
    let bits = |arguments: &[Vec<f64>]| -> Vec<u64> {
        arguments
            .iter()
            .flatten()
            .map(|value| value.to_bits())
            .collect()
    };
    let mut before = arguments(&file.first.vectors);
    let tick = |(index, (stage, answer)): (usize, (Stage, Answer))| {
        let now = arguments(&stage.vectors);
        let mut calls: Vec<_> = now.iter().cloned().enumerate().collect();
        calls.retain(|(setter, values)| bits(values) != bits(&before[*setter]));
        before = now;
        // The first start is part of the crate.
        Tick {
            calls,
            start: stage.start.filter(|_| index > 0),
            answer,
        }
    };
    file.stages()
        .zip(answers)
        .take(MOST_TICKS)
        .enumerate()
        .map(tick)
        .collect()
}
