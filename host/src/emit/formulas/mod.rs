//! The design of a crate for a file with formulas.
//!
//! Its `Model` holds the inputs and all that is computed from them once in a tick. Its `Engine`
//! gives every method one interface. Both do what `solve::Ticks` does, so both end on the same bits.

mod engine;
mod functions;
mod model;
mod parameters;
mod plan;
mod printer;

use anyhow::Result;

use super::design::{Design, List, Method, Setter};
use super::problem::replay::{self, Calls};
use crate::front::problem::{Analysis, ProblemFile};
use crate::run::{self as solve, Precision};
use plan::Plan;

impl Design {
    pub(super) fn of_formulas(file: &ProblemFile, analysis: &Analysis) -> Result<Self> {
        let run = solve::run_as_on_board(file)?;
        let plan = Plan::new(file, analysis)?;
        let (engine, model) = (engine::module(&plan), model::modules(&plan));
        let mut modules = vec![
            ("data", model.data),
            ("engine", engine.source),
            ("formulas", functions::module(&plan)),
            ("model", model.source),
        ];
        if !plan.fields.is_empty() {
            modules.push(("parameters", parameters::module(&plan)));
        }
        if let Some(tables) = &plan.tables {
            modules.push(("tables", super::tables::source(tables)?));
        }
        let mut setters: Vec<Setter> = plan
            .groups
            .iter()
            .map(|group| model::setter(&plan, group))
            .collect();
        setters.extend(parameters::setters(&plan));

        let calls = Calls {
            groups: &plan.groups,
            parameters: &file.parameters,
        };
        let mut ticks = replay::ticks(file, &calls, run.answers);
        for (tick, stage) in ticks.iter_mut().zip(file.stages()) {
            let instance = tick.answer.instance(file, &stage, Precision::F32);
            let readings = instance.constraints.iter().map(|constraint| constraint.1);
            tick.prices = readings
                .map(|reading| reading.multiplier(tick.answer.status))
                .collect();
            tick.answer.row_multipliers.truncate(file.solver_rows());
        }
        Ok(Self {
            name: file.name.clone(),
            note: file.note.clone(),
            method: Method::Wrapped {
                name: engine.name,
                bytes: engine.bytes,
            },
            variables: file.variables.clone(),
            rows: [file.row_names.clone(), plan.formulation.row_names()].concat(),
            other_lists: lists(&plan),
            modules: modules
                .into_iter()
                .map(|(name, text)| (name.to_owned(), text))
                .collect(),
            problem: "model.refresh()?",
            model_bytes: model.bytes,
            setters,
            ticks,
        })
    }
}

fn lists(plan: &Plan<'_>) -> Vec<List> {
    let constraints = plan.formulation.constraints.iter();
    let names = constraints
        .map(|constraint| constraint.stated.name.clone())
        .collect();
    let mut lists = vec![List {
        each: "constraint",
        names,
    }];
    if plan.each_given_row() != "row" {
        let names = plan.file.row_names.clone();
        lists.push(List {
            each: plan.each_given_row(),
            names,
        });
    }
    lists.retain(|list| !list.names.is_empty());
    lists
}
