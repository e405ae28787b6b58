//! The face of an inequality's crate: a `Solver` with a setter for all that may change.
//!
//! Its `Model` holds the inputs and all that is computed from them once in a tick, and its `Engine`
//! gives every method one interface.

mod engine;
mod functions;
mod groups;
mod layout;
mod model;
mod of_the_core;
mod parameters;
mod replay;
mod sets;
mod setter;

use anyhow::Result;

use super::design::{Argument, BUDGET, Body, Call, Face, List, WITHIN, crate_name};
use super::syntax::fill;
use super::tables;
use crate::model::{Inequality, Map, Model};
use crate::run::{Answer, Run, every_tick};
use crate::syntax::words::counted;
pub use engine::method_names;
use layout::Layout;
use replay::Replay;
use setter::Setter;

const C_REPORT: &str = "
/* What a solve took, and the relative residual of its point. */
typedef struct {
    uint32_t iterations;
    uint32_t evaluations;
    @float@ residual;
} @crate@_report;
";

/// `looped` are the ticks of the file's simulation. The core's solver takes so many `bytes`.
pub fn face(
    model: &Model,
    problem: &Inequality,
    run: &Run,
    looped: &[(Vec<f64>, Answer)],
    bytes: usize,
) -> Result<Face> {
    let layout = &Layout::new(model, problem, run);
    let (mut lists, kept) = (lists(layout), model::modules(layout));
    let mut setters: Vec<Setter> = layout
        .groups
        .iter()
        .map(|group| model::setter(layout, group))
        .collect();
    setters.extend(parameters::setters(layout));
    let (mut extras, mut eased) = (String::new(), None);
    if !layout.formulation.constraints.is_empty() {
        extras += include_str!("../templates/solver/solver_prices.rs.in");
    }
    if layout.next().is_some() {
        extras += include_str!("../templates/solver/solver_advance.rs.in");
    }
    if let Map::Routes(routes) = &problem.map {
        let interface = of_the_core::interface(routes);
        lists.extend(interface.0);
        setters.extend(interface.1);
        extras += include_str!("../templates/solver/network.rs.in");
        let model = of_the_core::eased(model, routes);
        eased = Some((
            every_tick(&model, &run.method, &run.precision.into())?,
            model,
        ));
    }
    // One word says whether the model has been made.
    let ram_bytes = bytes
        + engine::own_bytes(layout)
        + size_of::<u64>()
        + kept.bytes.next_multiple_of(size_of::<u64>());
    let solver = fill(
        include_str!("../templates/solver/solver.rs.in"),
        &[
            ("ram", &ram_bytes.to_string()),
            (
                "setters",
                &setters.iter().map(Setter::definition).collect::<String>(),
            ),
            ("extras", &extras),
        ],
    );
    let mut modules = vec![
        ("data", kept.data),
        ("engine", engine::module(layout)),
        ("formulas", functions::module(layout)),
        ("model", kept.source),
        ("solver", solver),
    ];
    if !layout.fields.is_empty() {
        modules.push(("parameters", parameters::module(layout)));
    }
    if let Some(tabulated) = layout.tabulated {
        modules.push(("tables", tables::source(tabulated, run)?));
    }
    let (tested, ticks) = eased
        .as_ref()
        .map_or((run, model), |(run, model)| (run, model));
    Ok(Face {
        object: "Solver",
        lead: "A problem of",
        summary: format!(
            "{} and {}, solved in {} by {}",
            counted(problem.variables.len(), "variable"),
            counted(problem.formulation.user_rows(), "row"),
            run.precision,
            method_names(run.method.kind)[0]
        ),
        ram_bytes,
        example: format!(
            "let mut solver = {}::Solver::new();\n// On each tick: call the setters for what has changed, and then\n\
             if solver.solve()?.is_solved() {{\n    let answer = solver.x();\n}}",
            crate_name(&model.name)
        ),
        lists,
        constants: Vec::new(),
        modules: modules
            .into_iter()
            .map(|(name, text)| (name.to_owned(), text))
            .collect(),
        features: if matches!(problem.map, Map::Named(_)) {
            &["problems"]
        } else {
            &[]
        },
        c_types: C_REPORT.to_owned() + &parameters::c_type(layout),
        calls: setters
            .iter()
            .map(Setter::call)
            .chain(calls(layout))
            .collect(),
        test: Replay {
            layout,
            setters: &setters,
        }
        .test(ticks, &tested.answers, looped, ram_bytes),
    })
}

fn lists(layout: &Layout<'_>) -> Vec<List> {
    let (problem, formulation) = (layout.problem, layout.formulation);
    let constraints = formulation
        .constraints
        .iter()
        .map(|constraint| constraint.stated.name.clone());
    let mut lists = vec![
        List {
            each: "variable",
            names: problem.variables.clone(),
        },
        List {
            each: "row",
            names: [problem.row_names.clone(), formulation.row_names()].concat(),
        },
        List {
            each: "constraint",
            names: constraints.collect(),
        },
    ];
    if layout.each_given_row() != "row" {
        lists.push(List {
            each: layout.each_given_row(),
            names: problem.row_names.clone(),
        });
    }
    lists.retain(|list| list.each == "row" || !list.names.is_empty());
    lists
}

/// The calls of the C interface, but for the setters of the problem.
fn calls(layout: &Layout<'_>) -> Vec<Call> {
    let report = || Argument {
        read: String::new(),
        ..Argument::written("report", "@crate@_report *report", "Figures")
    };
    let run = |call: &str| {
        Body::Changes(format!(
            "solver.{call}.map(|run| ended(report, figures(run)))"
        ))
    };
    let done = |call: &str| Body::Changes(format!("solver.{call}.map(|()| OK)"));
    let written = |name: &str| Body::Reads(format!("{{ {name}.write(solver.{name}()); Ok(OK) }}"));
    let mut calls = vec![
        Call::new(
            "set_start",
            "Starts the next solve from this point, and not from the last answer.",
            [Argument::each("x", "variable")],
            done("set_start(x)"),
        ),
        Call::new(
            "set_tolerance",
            "Sets the relative residual at or below which a point is solved.",
            [Argument::plain("tolerance", "@float@", "Float")],
            done("set_tolerance(tolerance)"),
        ),
        Call::new(
            "solve",
            "Solves the problem, starting from the last answer. `report` may be NULL.",
            [report()],
            run("solve()"),
        ),
        Call::new(
            "solve_within",
            WITHIN,
            [Argument::budget(), report()],
            run(&format!("solve_within({BUDGET})")),
        ),
        Call::new(
            "resume",
            "Goes on with a solve whose budget was spent. After a setter it begins a new one.",
            [Argument::budget(), report()],
            run(&format!("resume({BUDGET})")),
        ),
        Call::new(
            "x",
            "The last solve's point, in the solver's memory. It keeps to the variables' bounds and sets.",
            [],
            Body::Lends("Some(solver.x())".into()),
        ),
        Call::new(
            "row_multipliers",
            "The rows' prices, in the solver's memory. They are positive at an upper bound. If the problem is \
             infeasible, the rows at fault are those whose entry is not zero.",
            [],
            Body::Lends("Some(solver.row_multipliers())".into()),
        ),
    ];
    if !layout.formulation.constraints.is_empty() {
        let doc = "Writes each constraint's price after the last solve, and until the next setter. If the problem is \
                   infeasible, those at fault are those whose entry is not zero.";
        let prices = Argument::written(
            "prices",
            "@float@ prices[@CRATE@_CONSTRAINTS]",
            "[Float; CONSTRAINTS]",
        );
        calls.push(Call::new("prices", doc, [prices], written("prices")));
    }
    if layout.next().is_some() {
        let doc = "Gives the parameters their values for the next tick, by the file's `next` and the last answer.";
        calls.push(Call::new("advance", doc, [], done("advance()")));
        // In C the type has the name that this call has in Rust.
        let parameters =
            Argument::written("parameters", "@crate@_parameters *parameters", "Parameters");
        let doc = "Writes the parameters that the next solve will have.";
        calls.push(Call::new(
            "get_parameters",
            doc,
            [parameters],
            written("parameters"),
        ));
    }
    calls
}
