//! The program in which Equipoise solves a case, written as a user would write it.
//!
//! Every vector passes through `black_box`, and the solver's code is compiled apart from the set-up,
//! so the optimiser sees none of the numbers.

use anyhow::Result;
use equipoise_host::front::problem::{Map, Named, Stage};
use equipoise_host::run::{Kind, Precision};

use super::metering::Metering;
use super::steps::{Field, varying, vectors};
use super::{Case, Platform, Program};

/// The pieces of Rust that differ between kinds of problem.
pub(super) struct Model {
    /// An expression that makes the model. It may use `solver`.
    set_up: String,
    /// Statements that apply `step` to `model`.
    update: String,
    /// A reference to the problem, from `model`.
    problem: &'static str,
    /// Whether the program has a generated module `engine`, which stands for the core's solver.
    has_engine: bool,
}

impl Model {
    /// A problem that no step changes.
    pub fn fixed(set_up: String) -> Self {
        Self {
            set_up,
            update: String::new(),
            problem: "model",
            has_engine: false,
        }
    }
}

/// The program for `case`.
pub(super) fn program(case: &Case, platform: Platform) -> Result<Program> {
    let sizes = if case.is_dynamic { "dynamic" } else { "fixed" };
    let name = format!("{}_{}_{sizes}", case.label, case.method_name());
    let mut program = Program::new(&name, platform.precision());
    let model = model(case, &mut program)?;
    Ok(around(model, case, program))
}

/// The program that measures `case` under a budget.
pub(super) fn metered(case: &Case, metering: Metering) -> Result<Program> {
    let mut case = case.clone();
    for (parameters, is_cold) in metering.probes(&case.file.flat_ranges()) {
        let mut stage = case.file.first.clone();
        stage.start = stage.start.filter(|_| is_cold);
        (stage.vectors.parameters, stage.is_cold) = (parameters, is_cold);
        case.stages.push(stage);
    }
    let mut program = Program::new(&format!("{}_metered", case.label), Precision::F32);
    let (solver, model) = complete(model(&case, &mut program)?, &case, &mut program);
    let Model {
        set_up,
        update,
        problem,
        has_engine,
    } = model;
    let (open, resume) = match has_engine {
        true => (
            format!("solver.end_run(); solver.resume({problem}, budget, || false)"),
            format!("solver.resume({problem}, 1, || false)"),
        ),
        false => (
            format!("solver.solve_within({problem}, equipoise::Budget::iterations(budget))"),
            format!("solver.resume({problem}, equipoise::Budget::iterations(1))"),
        ),
    };
    let arms = format!(
        "Call::Open(index, budget) => {{ let model = &mut kept;\n\
         if let Some(step) = black_box(&STEPS).get(index.wrapping_sub(1)) {{ {update} }}\n{open} }}\n\
         Call::Resume => {{ let model = &mut kept; {resume} }}"
    );
    Ok(program.measuring(format!(
        "{{ let solver = harness::in_static!(Engine = {solver});\n\
         let set_up = |solver: &mut Engine| -> Result<_, Error> {{ {set_up} }};\n\
         let Ok(mut kept) = set_up(solver) else {{ panic!() }};\n{} }}",
        metering.subject(case.stages.len(), &arms)
    )))
}

fn model(case: &Case, program: &mut Program) -> Result<Model> {
    Ok(match case.file.map {
        Map::Named(named) => Model::fixed(named_problem(named)),
        _ if case.method == Kind::Pivoting && case.file.analysis.is_none() => affine(case, program),
        _ => generated(case, program)?,
    })
}

/// Adds the steps and the solver to a program that has the rest of its data.
pub(super) fn around(model: Model, case: &Case, mut program: Program) -> Program {
    let (
        solver,
        Model {
            set_up,
            update,
            problem,
            ..
        },
    ) = complete(model, case, &mut program);
    program.measuring(format!(
        "harness::equipoise!(\n    Engine = {solver},\n    &STEPS,\n    \
         |solver| {{ {set_up} }},\n    \
         |solver, model, step| {{ {update} Ok(()) }},\n    \
         |solver, model| solver.solve({problem}),\n)"
    ))
}

/// Adds the type `Engine` and the steps. Returns the expression that makes the solver, and the model
/// with the starts added and `set_up` as statements that end in a result.
fn complete(model: Model, case: &Case, program: &mut Program) -> (String, Model) {
    let Model {
        set_up,
        mut update,
        problem,
        has_engine,
    } = model;
    let (variables, rows) = (case.file.variable_count(), case.file.solver_rows());
    program.add_items(&format!(
        "use equipoise::{{Dynamic, Error, Fixed, Problem, Solver, method::*, problems, set}};\n\
         const VARIABLES: usize = {variables};\nconst ROWS: usize = {rows};\n\
         type Shape = Fixed<T, VARIABLES, ROWS>;"
    ));
    let solver = if has_engine {
        program.add_items("use engine::Engine;");
        "Engine::new()".to_owned()
    } else if case.is_dynamic {
        let (numbers, (kind, method)) = (numbers_needed(case), method(case.method));
        program.add_items(&format!(
            "type Engine = Solver<{kind}, Dynamic<T, [T; {numbers}]>>;"
        ));
        format!("Solver::with_memory({method}, [0.0; {numbers}])")
    } else {
        let (kind, method) = method(case.method);
        program.add_items(&format!("type Engine = Solver<{kind}, Shape>;"));
        format!("Solver::new({method})")
    };

    let mut start = String::new();
    if let Some(point) = &case.stages[0].start {
        program.add_data("START", "[T; VARIABLES]", point);
        start += "solver.set_start(black_box(&START), &[0.0; ROWS])?;";
    }
    let fields = add_steps(case, program);
    if fields.contains(&"is_cold") {
        update += "if step.is_cold[0] != 0.0 { solver.reset(); }";
    }
    if fields.contains(&"start") {
        update += "if step.has_start[0] != 0.0 { solver.set_start(&step.start, &[0.0; ROWS])?; }";
    }
    let set_up = format!("let model = {set_up}; {start} Ok(model)");
    (
        solver,
        Model {
            set_up,
            update,
            problem,
            has_engine,
        },
    )
}

/// The numbers in the solver's memory, for the two default methods.
pub(super) fn numbers_needed(case: &Case) -> usize {
    use equipoise::method::{Newton, Pivoting};
    let (variables, rows) = (case.file.variable_count(), case.file.solver_rows());
    match case.method {
        Kind::Pivoting => equipoise::memory_needed::<f32, _>(&Pivoting, variables, rows),
        Kind::Newton => equipoise::memory_needed::<f32, _>(&Newton, variables, rows),
        _ => 0,
    }
}

/// The method's type and its value.
fn method(kind: Kind) -> (&'static str, &'static str) {
    match kind {
        Kind::Pivoting => ("Pivoting", "Pivoting"),
        Kind::ActiveSet => ("ActiveSet", "ActiveSet"),
        Kind::Tables => unreachable!("only a generated engine has tables"),
        Kind::Newton => ("Newton", "Newton"),
        Kind::FirstOrder => ("FirstOrder", "FirstOrder"),
        Kind::InexactAdm => ("InexactAdm<T>", "InexactAdm::new()"),
        Kind::Odm => ("Odm<T>", "Odm::new()"),
        Kind::Idm1 => ("Idm<'static, T>", "Idm::first()"),
        Kind::Idm2 => ("Idm<'static, T>", "Idm::second()"),
        Kind::Resolvent => ("Resolvent<T>", "Resolvent::new()"),
        Kind::Prsm => ("Prsm<'static, T>", "Prsm::new()"),
    }
}

pub(super) fn named_problem(named: Named) -> String {
    match named {
        Named::FiveVariable(rho) => format!("problems::five_variable::<T>(black_box({rho:?}))?"),
        Named::TwelveRoutes => "problems::twelve_routes::<T>()?".into(),
        Named::Ladder(limit) => format!("problems::ladder::<T>(black_box({limit:?}))?"),
    }
}

/// Returns the names of a step's fields.
fn add_steps(case: &Case, program: &mut Program) -> Vec<&'static str> {
    let (fields, steps) = (varying(&case.stages), case.stages.len() - 1);
    let declare = |(name, values): &Field| match *name {
        "parameters" => "parameters: parameters::Parameters, ".to_owned(),
        _ => format!("{name}: [T; {}], ", values[0].len()),
    };
    let declared: String = fields.iter().map(declare).collect();
    program.add_items(&format!("#[repr(C)]\nstruct Step {{ {declared}}}"));
    let numbers: Vec<f64> = (0..steps)
        .flat_map(|step| fields.iter().flat_map(move |field| &field.1[step]))
        .copied()
        .collect();
    program.sequence_bytes = program.add_data("STEPS", &format!("[Step; {steps}]"), &numbers);
    fields.iter().map(|field| field.0).collect()
}

/// Whether any variable has a bound at any stage.
pub(super) fn has_bounds(case: &Case) -> bool {
    let bounds = |stage: &Stage| [&stage.vectors.lower[..], &stage.vectors.upper].concat();
    case.stages.iter().flat_map(bounds).any(f64::is_finite)
}

/// A matrix with bounds and rows. The problem is kept, and a step calls the setters that it needs.
fn affine(case: &Case, program: &mut Program) -> Model {
    let file = &case.file;
    program.add_data(
        "MATRIX",
        "[[T; VARIABLES]; VARIABLES]",
        file.matrix().unwrap_or_default(),
    );
    program.add_data("ROW_MATRIX", "[[T; VARIABLES]; ROWS]", &file.rows);
    for (name, values) in vectors(&case.stages[0]) {
        program.add_data(
            &name.to_uppercase(),
            &format!("[T; {}]", values.len()),
            values,
        );
    }
    let (constructor, flattened) = match case.is_dynamic {
        true => ("dynamic_affine", ".as_flattened()"),
        false => ("affine", ""),
    };
    let passed = |place: &str| match case.is_dynamic {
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
    if file.row_count() > 0 {
        let (lower, upper) = (first("row_lower"), first("row_upper"));
        set_up += &format!(".with_rows({}, {lower}, {upper})?", matrix("ROW_MATRIX"));
    }
    if file.has_soft_rows() {
        set_up += &format!(".with_soft_rows({})?", first("row_weights"));
    }

    let fields = varying(&case.stages);
    let varies = |name: &str| fields.iter().any(|field| field.0 == name);
    let current = |name: &&str| match (varies(name), case.is_dynamic) {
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
        problem: "model",
        has_engine: false,
    }
}

/// Formulas, sets or an l1 term: the very modules that `equipoise codegen` writes.
fn generated(case: &Case, program: &mut Program) -> Result<Model> {
    for (name, source) in equipoise_host::emit::Design::of_problem(&case.file)?.modules() {
        program.add_module(name, source);
    }
    let mut fields: Vec<_> = varying(&case.stages).iter().map(|field| field.0).collect();
    fields.retain(|&name| {
        vectors(&case.stages[0])
            .iter()
            .any(|vector| vector.0 == name)
    });
    let has_engine = case.file.analysis.is_some();
    // What the generated setters do.
    let assign = |&name: &&str| match name {
        "parameters" => {
            "model.inputs.parameters.replace(&step.parameters)?; model.note_parameters()?; "
                .to_owned()
        }
        _ if has_engine => format!("model.inputs.{name} = step.{name}; model.note_vectors()?; "),
        _ => format!("model.{name} = step.{name}; "),
    };
    // A real first tick brings parameters of its own, so their formulas count in it too.
    let first = if has_engine {
        "model.note_parameters()?;"
    } else {
        ""
    };
    Ok(Model {
        set_up: format!("{{ let mut model = model::prepare(solver)?; {first} model }}"),
        update: fields.iter().map(assign).collect(),
        problem: if has_engine {
            "model.refresh()?"
        } else {
            "&model.problem()?"
        },
        has_engine,
    })
}
