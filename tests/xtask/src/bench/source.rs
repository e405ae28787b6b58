//! The program in which the core's own API solves a matrix or a problem of the papers.
//!
//! Every vector passes through `black_box`, and the solver's code is compiled apart from the set-up,
//! so the optimiser sees none of the numbers.

use anyhow::Result;
use equipoise::memory_needed;
use equipoise::method::Pivoting;
use equipoise_host::emit;
use equipoise_host::model::{Inequality, Map, Named, Tick};

use super::case::Interface;
use super::steps::{add_steps, varying, vectors};
use super::{Case, Platform, Program};

/// The pieces of Rust that differ between kinds of problem.
pub(super) struct Model {
    /// An expression that makes the problem. It may use `solver`.
    pub set_up: String,
    /// Statements that apply `step` to the problem, which is called `model`.
    pub update: String,
    pub rows: usize,
}

pub(super) fn program(case: &Case, platform: Platform) -> Result<Program> {
    let name = format!("{}_{}_{:?}", case.label, case.method, case.interface).to_lowercase();
    let (mut program, problem) = (Program::new(&name, platform.precision()), case.problem()?);
    let model = match problem.map {
        Map::Named(named) => Model {
            set_up: named_problem(named),
            update: String::new(),
            rows: problem.row_count(),
        },
        _ => affine(case, problem, &mut program),
    };
    Ok(around(model, case, program))
}

/// Adds the steps and the solver to a program that has the rest of its data.
pub(super) fn around(
    Model {
        set_up,
        update,
        rows,
    }: Model,
    case: &Case,
    mut program: Program,
) -> Program {
    let (variables, [_, kind, method]) = (
        case.model.outputs.len(),
        emit::method_names(case.method.kind),
    );
    let (shape, solver) = match case.interface {
        Interface::Dynamic => {
            let numbers = memory_needed::<f32, _>(&Pivoting, variables, rows);
            (
                format!("Dynamic<T, [T; {numbers}]>"),
                format!("Solver::with_memory({method}, [0.0; {numbers}])"),
            )
        }
        _ => (
            "Fixed<T, VARIABLES, ROWS>".to_owned(),
            format!("Solver::new({method})"),
        ),
    };
    program.add_items(&format!(
        "use equipoise::{{Dynamic, Error, Fixed, Problem, Solver, method::*, problems, set}};\n\
         const VARIABLES: usize = {variables};\nconst ROWS: usize = {rows};\n\
         type Float = T;\ntype Engine = Solver<{kind}, {shape}>;"
    ));
    let mut start = "";
    if let Some(point) = &case.stages[0].start {
        program.add_data("START", "[T; VARIABLES]", point);
        start = "solver.set_start(black_box(&START), &[0.0; ROWS])?;";
    }
    let restart = match add_steps(&case.stages, &mut program).contains(&"start") {
        true => "if step.has_start[0] != 0.0 { solver.set_start(&step.start, &[0.0; ROWS])?; }",
        false => "",
    };
    program.measuring(format!(
        "harness::equipoise!(\n    Engine = {solver},\n    &STEPS,\n    \
         |solver| {{ let model = {set_up}; {start} Ok(model) }},\n    \
         |solver, model, step| {{ {update} {restart} Ok(()) }},\n    \
         |solver, model| solver.solve(model),\n)"
    ))
}

pub(super) fn named_problem(named: Named) -> String {
    match named {
        Named::FiveVariable(rho) => format!("problems::five_variable::<T>(black_box({rho:?}))?"),
        Named::TwelveRoutes => "problems::twelve_routes::<T>()?".into(),
        Named::Ladder(limit) => format!("problems::ladder::<T>(black_box({limit:?}))?"),
    }
}

/// Whether any variable has a bound at any stage.
pub(super) fn has_bounds(case: &Case) -> bool {
    let bounds = |stage: &Tick| [&stage.vectors.lower[..], &stage.vectors.upper].concat();
    case.stages.iter().flat_map(bounds).any(f64::is_finite)
}

/// A matrix with bounds and rows. The problem is kept, and a step calls the setters that it needs.
fn affine(case: &Case, problem: &Inequality, program: &mut Program) -> Model {
    let is_dynamic = case.interface == Interface::Dynamic;
    program.add_data(
        "MATRIX",
        "[[T; VARIABLES]; VARIABLES]",
        problem.matrix().unwrap_or_default(),
    );
    program.add_data("ROW_MATRIX", "[[T; VARIABLES]; ROWS]", &problem.rows);
    for (name, values) in vectors(&case.stages[0]) {
        program.add_data(
            &name.to_uppercase(),
            &format!("[T; {}]", values.len()),
            values,
        );
    }
    let (constructor, flattened) = match is_dynamic {
        true => ("dynamic_affine", ".as_flattened()"),
        false => ("affine", ""),
    };
    let passed = |place: &str| match is_dynamic {
        true => format!("black_box(&{place}[..])"),
        false => format!("*black_box(&{place})"),
    };
    let first = |name: &str| passed(&name.to_uppercase());
    let matrix = |name: &str| format!("black_box((&{name}){flattened})");

    let mut set_up = format!(
        "Problem::{constructor}({}, {})?",
        matrix("MATRIX"),
        first("offset")
    );
    if has_bounds(case) {
        set_up += &format!(".with_bounds({}, {})?", first("lower"), first("upper"));
    }
    if problem.row_count() > 0 {
        let (lower, upper) = (first("row_lower"), first("row_upper"));
        set_up += &format!(".with_rows({}, {lower}, {upper})?", matrix("ROW_MATRIX"));
    }
    if problem.has_soft_rows() {
        set_up += &format!(".with_soft_rows({})?", first("row_weights"));
    }

    let fields = varying(&case.stages);
    let varies = |name: &str| fields.iter().any(|field| field.0 == name);
    let current = |name: &&str| match (varies(name), is_dynamic) {
        (true, true) => format!("&step.{name}"),
        (true, false) => format!("step.{name}"),
        (false, _) => first(name),
    };
    let setters: [(&str, &[&str]); 4] = [
        ("model.set_offset", &["offset"]),
        ("model.set_bounds", &["lower", "upper"]),
        ("model.set_row_bounds", &["row_lower", "row_upper"]),
        ("*model = model.with_soft_rows", &["row_weights"]),
    ];
    let mut update = String::new();
    for (setter, names) in setters {
        if names.iter().any(|name| varies(name)) {
            let arguments: Vec<_> = names.iter().map(current).collect();
            update += &format!("{setter}({})?; ", arguments.join(", "));
        }
    }
    Model {
        set_up,
        update,
        rows: problem.row_count(),
    }
}
