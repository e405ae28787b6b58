//! The design of a crate for a problem file that has only numbers.

mod data;
mod model;
pub(super) mod replay;
pub(super) mod sets;
pub(super) mod vectors;

use anyhow::Result;

use super::design::{Design, Method};
use crate::front::problem::ProblemFile;
use crate::run::{self as solve, Choice, Kind};
use replay::Calls;
use vectors::Group;

impl Design {
    /// Solves the file as a board would, and lays out the crate that does the same.
    pub fn of_problem(file: &ProblemFile) -> Result<Self> {
        if let Some(analysis) = &file.analysis {
            return Self::of_formulas(file, analysis);
        }
        let run = solve::run_as_on_board(file)?;
        let groups = Group::all_in(file);
        let (method, model) = match Choice::default_for(file).kind {
            Kind::Pivoting => (Method::Pivoting, model::kept(file)),
            _ => (Method::Newton, model::rebuilt(file, &groups)),
        };
        let data = data::module(file, &groups, model.factorisation.as_deref());
        let calls = Calls {
            groups: &groups,
            parameters: &[],
        };
        Ok(Self {
            name: file.name.clone(),
            note: file.note.clone(),
            method,
            variables: file.variables.clone(),
            rows: file.row_names.clone(),
            other_lists: Vec::new(),
            modules: vec![
                ("data".to_owned(), data),
                ("model".to_owned(), model.source),
            ],
            problem: model.problem,
            model_bytes: model.bytes,
            setters: groups
                .iter()
                .map(|group| group.setter(file, method))
                .collect(),
            ticks: replay::ticks(file, &calls, run.answers),
        })
    }
}
