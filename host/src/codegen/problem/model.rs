//! The generated module `model`, which makes the core's problem from the data.
//!
//! It builds what `solve::driver` builds, part for part, so that both end on the same bits.

use std::ops::Range;

use equipoise::{AffineProblem, Fixed};

use super::vectors::Group;
use crate::codegen::design::count_of;
use crate::codegen::syntax::{fill, number};
use crate::file::{ProblemFile, Shape};
use crate::solve;

/// The most factors that the core's `Product` takes as a tuple.
const LONGEST_TUPLE: usize = 6;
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
    let mut methods = String::new();
    if !groups.is_empty() {
        methods += include_str!("../templates/change.rs.in");
    }
    let parameters = file.parameter_names.len();
    if parameters > 0 {
        fields.push(("parameters", parameters.to_string(), parameters));
        methods += include_str!("../templates/set_parameter.rs.in");
    }
    let operator = match (file.matrix(), parameters) {
        (Some(_), _) => "Problem::affine(&data::MATRIX, self.offset)?",
        (None, 0) => {
            "Problem::new(crate::operator::value)\n.with_jacobian(crate::operator::jacobian)"
        }
        (None, _) => {
            "Problem::new(|x| crate::operator::value(x, &self.parameters))\n\
             .with_jacobian(|x, matrix| crate::operator::jacobian(x, &self.parameters, matrix))"
        }
    };
    let preparation = if file.first.start.is_some() {
        SET_START
    } else {
        ""
    };
    let declare = |(key, length, _): &(_, _, _)| format!("    pub {key}: [f32; {length}],\n");
    let initialise =
        |(key, ..): &(&str, _, _)| format!("        {key}: data::{},\n", key.to_uppercase());
    let factors = file
        .parts()
        .into_iter()
        .map(|(run, shape)| (run.len(), factor(file, run, shape)));
    let (set, rows) = (
        product(factors.collect()),
        rows(file, |key| format!("self.{key}")),
    );
    let values: String = fields.iter().map(initialise).collect();
    let uses_data = [&values, &set, &rows, preparation]
        .iter()
        .any(|text| text.contains("data::"));
    let source = fill(
        include_str!("../templates/rebuilt_model.rs.in"),
        &[
            ("data", if uses_data { ", data" } else { "" }),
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
            ("operator", operator),
            ("set", &set),
            ("rows", &rows),
            ("methods", &methods),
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

fn factor(file: &ProblemFile, run: Range<usize>, shape: Option<&Shape>) -> String {
    let (start, is_all) = (run.start, run.len() == file.variable_count());
    let part = |key| {
        if is_all {
            format!("&self.{key}")
        } else {
            format!("&self.{key}[{run:?}]")
        }
    };
    let bounds = format!("set::Bounds::new({}, {})", part("lower"), part("upper"));
    match shape {
        None if file.has_l1() => format!("set::L1::new({}).within({bounds})", part("l1")),
        None => bounds,
        Some(Shape::Simplex { total }) => format!("set::Simplex::new({})", number(*total)),
        Some(Shape::Ball { radius, .. }) => {
            format!("set::Ball::new(&data::CENTER_{start}, {})", number(*radius))
        }
        Some(Shape::HalfSpace { bound, .. }) => {
            format!(
                "set::HalfSpace::new(&data::NORMAL_{start}, {})",
                number(*bound)
            )
        }
        Some(Shape::SecondOrderCone { slope }) => {
            format!("set::SecondOrderCone::new({})", number(*slope))
        }
    }
}

/// The product of sets that each come with their number of variables. A long one is nested.
fn product(mut factors: Vec<(usize, String)>) -> String {
    let join = |factors: &[(usize, String)]| match factors {
        [only] => only.clone(),
        _ => {
            let pairs: String = factors
                .iter()
                .map(|(size, set)| format!("({size}, {set}),\n"))
                .collect();
            (
                factors.iter().map(|factor| factor.0).sum(),
                format!("set::Product::new((\n{pairs}))"),
            )
        }
    };
    while factors.len() > 1 {
        factors = factors.chunks(LONGEST_TUPLE).map(join).collect();
    }
    factors.pop().unwrap_or_default().1
}
