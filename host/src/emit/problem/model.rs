//! The generated module `model`, which makes the core's problem from the data.
//!
//! It builds what `solve::driver` builds, part for part, so that both end on the same bits.

use equipoise::{AffineProblem, Fixed};

use super::sets::{self, Places};
use super::vectors::Group;
use crate::emit::design::count_of;
use crate::emit::syntax::fill;
use crate::front::problem::ProblemFile;
use crate::run as solve;

const SET_START: &str = "engine.set_start(&data::START, &[0.0; crate::ROWS])?;\n";

pub struct Model {
    pub source: String,
    /// The problem, as an expression in `model`.
    pub problem: &'static str,
    pub bytes: usize,
    pub factorisation: Option<Vec<f64>>,
}

/// For pivoting the model is the problem itself, so that a tick checks only what it changes.
pub fn kept(file: &ProblemFile) -> Model {
    // A given start decides the first active set, and so what is to be factorised.
    let (preparation, factorisation) = match file.first.start {
        Some(_) => (SET_START, None),
        None => match solve::factorisation_as_on_board(file) {
            Some(saved) => (
                "engine.load_factorisation(&model, &data::FACTORISATION)?;\n",
                Some(saved),
            ),
            None => ("", None),
        },
    };
    let source = fill(
        include_str!("../templates/kept_model.rs.in"),
        &[
            (
                "engine",
                if preparation.is_empty() {
                    "_"
                } else {
                    "engine"
                },
            ),
            (
                "rows",
                &rows(file, |key| format!("data::{}", key.to_uppercase())),
            ),
            ("preparation", preparation),
        ],
    );
    // The size is linear in the numbers of variables and rows. Pairs keep padding out of it.
    let base = size_of::<AffineProblem<'_, Fixed<f32, 0, 0>>>();
    let two_variables = size_of::<AffineProblem<'_, Fixed<f32, 2, 0>>>() - base;
    let two_rows = size_of::<AffineProblem<'_, Fixed<f32, 0, 2>>>() - base;
    let bytes = base + (two_variables * file.variable_count() + two_rows * file.row_count()) / 2;
    Model {
        source,
        problem: "model",
        bytes,
        factorisation,
    }
}

/// For Newton's method the model is the vectors, and each solve makes a problem of them. That costs
/// little beside one iteration.
pub fn rebuilt(file: &ProblemFile, groups: &[Group]) -> Model {
    let mut fields = Vec::new();
    for group in groups {
        for (key, _, values) in group.members {
            let length = format!("crate::{}", count_of(group.each));
            fields.push((*key, length, values(&file.first.vectors).len()));
        }
    }
    let methods = if groups.is_empty() {
        ""
    } else {
        include_str!("../templates/change.rs.in")
    };
    let preparation = if file.first.start.is_some() {
        SET_START
    } else {
        ""
    };
    let declare = |(key, length, _): &(_, _, _)| format!("    pub {key}: [f32; {length}],\n");
    let initialise =
        |(key, ..): &(&str, _, _)| format!("        {key}: data::{},\n", key.to_uppercase());
    let places = Places {
        lower: "self.lower",
        upper: "self.upper",
        l1: "self.l1",
        numbers: "data::SET_NUMBERS",
    };
    let (set, rows) = (
        sets::expression(file, &places),
        rows(file, |key| format!("self.{key}")),
    );
    let values: String = fields.iter().map(initialise).collect();
    let source = fill(
        include_str!("../templates/rebuilt_model.rs.in"),
        &[
            ("fields", &fields.iter().map(declare).collect::<String>()),
            ("values", &values),
            (
                "engine",
                if preparation.is_empty() {
                    "_"
                } else {
                    "engine"
                },
            ),
            ("preparation", preparation),
            ("set", &set),
            ("rows", &rows),
            ("methods", methods),
        ],
    );
    let numbers: usize = fields.iter().map(|field| field.2).sum();
    Model {
        source,
        problem: "&model.problem()?",
        bytes: numbers * size_of::<f32>(),
        factorisation: None,
    }
}

/// The calls that add the rows, given where each vector is found.
fn rows(file: &ProblemFile, vector: fn(&str) -> String) -> String {
    let mut calls = String::new();
    if file.row_count() > 0 {
        let [lower, upper] = ["row_lower", "row_upper"].map(vector);
        calls += &format!("?\n.with_rows(&data::ROW_MATRIX, {lower}, {upper})");
    }
    if file.has_soft_rows() {
        calls += &format!("?\n.with_soft_rows({})", vector("row_weights"));
    }
    calls
}
