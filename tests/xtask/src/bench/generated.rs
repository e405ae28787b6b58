//! The program that runs a case's generated crate, as a user's firmware would.

use anyhow::Result;
use equipoise_host::emit::Design;
use equipoise_host::model::{Parameter, Tick};
use equipoise_host::run::{Precision, every_tick};

use super::Case;
use super::metering::Metering;
use super::program::Program;
use super::steps::add_steps;

const CONTROLLER: &str =
    "harness::in_static!(generated::Controller = generated::Controller::new())";

pub(super) fn program(case: &Case) -> Result<Program> {
    let (mut program, design) = with_crate(case, "")?;
    let subject = if let Some((read_tick, arguments)) =
        of_controller(case, &design, &case.stages, &mut program)
    {
        format!(
            "{{ let controller = {CONTROLLER};\n\
             harness::controller::Replay::new(black_box(&TICKS), size_of_val(controller), move |tick, input| {{\n\
             {read_tick}\nlet report;\n(*input, report) = controller.control({arguments}).ok()?;\n\
             report.is_solved().then(|| report.iterations()) }}) }}"
        )
    } else {
        let [set_up, update] = of_solver(&design, &case.stages, &mut program);
        format!(
            "harness::equipoise!(\n    generated::Solver = generated::Solver::new(),\n    &STEPS,\n    \
             |solver| {{ {set_up} Ok(()) }},\n    |solver, _, step| {{ {update} Ok(()) }},\n    |solver, _| solver.solve(),\n)"
        )
    };
    Ok(program.measuring(subject))
}

/// The program that measures the case under a budget, with more ticks drawn from its ranges.
pub(super) fn metered(case: &Case, metering: Metering) -> Result<Program> {
    let probes = metering.probes(&case.model.ranges()).into_iter();
    let probes = probes.map(|(parameters, is_cold)| case.model.tick_at(&parameters, is_cold));
    let mut ticks: Vec<Tick> = case.stages.iter().cloned().chain(probes).collect();
    // A tree takes no budget, so each of its ticks is whole as soon as it is opened.
    let (suffix, budget, resume) = match &case.method.tree {
        Some(tree) => {
            ticks.extend(super::leaves::deepest_ticks(case, tree)?);
            ("", "", Some("unreachable!()"))
        }
        None => ("_within", "budget, || false", None),
    };
    let (mut program, design) = with_crate(case, "_metered")?;
    let (made, arms) = if let Some((read_tick, arguments)) =
        of_controller(case, &design, &ticks, &mut program)
    {
        let arms = format!(
            "Call::Open(index, budget) => {{ let tick = &TICKS[index]; {read_tick}\n\
             Ok(black_box(controller.control{suffix}({arguments}, {budget})?).1) }}\n\
             Call::Resume => {}",
            resume.unwrap_or("Ok(black_box(controller.resume(1, || false)?).1)")
        );
        (format!("let controller = {CONTROLLER};"), arms)
    } else {
        let [_, update] = of_solver(&design, &ticks, &mut program);
        let arms = format!(
            "Call::Open(index, budget) => {{ if let Some(step) = black_box(&STEPS).get(index.wrapping_sub(1)) {{ {update} }}\n\
             solver.solve{suffix}({budget}) }}\nCall::Resume => {}",
            resume.unwrap_or("solver.resume(1, || false)")
        );
        (
            "let solver = harness::in_static!(generated::Solver = generated::Solver::new());"
                .to_owned(),
            arms,
        )
    };
    Ok(program.measuring(format!(
        "{{ {made}\n{} }}",
        metering.subject(ticks.len(), &arms)
    )))
}

/// A program that has the crate as its module `generated`, so that all programs can share one package.
fn with_crate(case: &Case, suffix: &str) -> Result<(Program, Design)> {
    let first = case.model.with_ticks(case.stages[0].clone(), []);
    let design = Design::new(
        &first,
        &every_tick(&first, &case.method, &Precision::F32.into())?,
    )?;
    let mut program = Program::new(
        &format!("{}_{}{suffix}", case.label, case.method),
        Precision::F32,
    );
    program.add_items("mod generated;");
    for (name, source) in design.modules() {
        let name = if name == "lib" { "mod" } else { &name };
        program.add_file(
            &format!("generated/{name}.rs"),
            &source.replace("crate::", "crate::generated::"),
        );
    }
    Ok((program, design))
}

/// If the crate is a controller: statements that read `tick` and tell `controller` of it, and the
/// arguments that they leave for `control`.
fn of_controller(
    case: &Case,
    design: &Design,
    ticks: &[Tick],
    program: &mut Program,
) -> Option<(String, String)> {
    let (_, mut arguments) = design.calls().find(|call| call.0 == "control")?;
    // The last is where C has the input written.
    arguments.pop();
    add_ticks(program, ticks, |tick| {
        [&tick.vectors.parameters[..], &[tick.is_cold.into()]].concat()
    });
    let mut read_tick = String::from("let rest = &tick[..];");
    let parameters = &case.model.parameters;
    let (signals, has) = (&parameters.list[..parameters.signals], |call| {
        design.calls().any(|own| own.0 == call)
    });
    for Parameter {
        name,
        extent,
        positions,
    } in signals
    {
        let count = positions.len();
        read_tick += &format!("let ({name}, rest) = rest.split_first_chunk::<{count}>().unwrap();");
        if extent.lengths().len() == 2 {
            read_tick += &format!("let {name} = {name}.as_chunks().0.first_chunk().unwrap();");
        }
    }
    if let Some(first) = parameters.own().first() {
        // The struct is laid out as in C, and has nothing but these numbers.
        read_tick += &format!(
            "let (parameters, rest) = rest.split_first_chunk::<{}>().unwrap();\
             let parameters = unsafe {{ &*parameters.as_ptr().cast::<generated::Parameters>() }};",
            parameters.names.len() - first.positions.start
        );
    }
    if ticks.iter().any(|tick| tick.is_cold) {
        read_tick += "if rest != [0.0] { controller.reset(); }";
    }
    read_tick += match has("set_last_inputs") {
        true => "controller.set_last_inputs(last_input);",
        false => "controller.set_last_input(last_input);",
    };
    // A file's tick gives the estimate itself.
    if has("set_estimate") {
        let offset = signals
            .iter()
            .find(|signal| signal.name == "offset")
            .map_or("&[0.0; 0]", |_| "offset");
        read_tick += &format!(
            "let (measurement, mut entries) = (None, state.iter().chain({offset}));\
             controller.set_estimate(&core::array::from_fn(|_| *entries.next().unwrap())).unwrap();"
        );
    }
    Some((read_tick, arguments.join(", ")))
}

/// Adds the static `TICKS`, which has these numbers for each tick.
pub(super) fn add_ticks(
    program: &mut Program,
    ticks: &[Tick],
    numbers: impl Fn(&Tick) -> Vec<f64>,
) {
    let ticks: Vec<Vec<f64>> = ticks.iter().map(numbers).collect();
    let kind = format!("[[T; {}]; {}]", ticks[0].len(), ticks.len());
    program.sequence_bytes = program.add_data("TICKS", &kind, &ticks.concat());
}

/// The statements that come before the first solve, and those that apply a `step`.
fn of_solver(design: &Design, ticks: &[Tick], program: &mut Program) -> [String; 2] {
    let (fields, mut set_up, mut update) =
        (add_steps(ticks, program), String::new(), String::new());
    if fields.contains(&"is_cold") {
        update += "if step.is_cold[0] != 0.0 { solver.reset(); }";
    }
    for (setter, arguments) in design
        .calls()
        .filter(|call| call.1.iter().any(|name| fields.contains(name)))
    {
        let argument = |name: &&str| match *name {
            "parameters" => "&step.parameters".to_owned(),
            _ if fields.contains(name) => format!("step.{name}"),
            // The other of two bounds.
            _ => {
                let values = super::steps::vectors(&ticks[0])
                    .into_iter()
                    .find(|vector| vector.0 == *name);
                let (values, name) = (values.unwrap_or_default().1, name.to_uppercase());
                program.add_data(&name, &format!("[T; {}]", values.len()), values);
                format!("*black_box(&{name})")
            }
        };
        update += &format!(
            "solver.{setter}({})?; ",
            arguments
                .iter()
                .map(argument)
                .collect::<Vec<_>>()
                .join(", ")
        );
        // A real first tick brings parameters of its own, so their formulas count in it too.
        if arguments == ["parameters"] {
            set_up = format!("solver.{setter}(black_box(&generated::Parameters::FILE))?;");
        }
    }
    if fields.contains(&"start") {
        update += "if step.has_start[0] != 0.0 { solver.set_start(step.start)?; }";
    }
    [set_up, update]
}
