//! The face of an MPC's crate: a `Controller` that takes a state and gives an input.

use anyhow::Result;
use nalgebra::DMatrix;

use super::design::{Argument, BUDGET, Body, Call, Face, List, WITHIN, count_of, crate_name};
use super::syntax::{array, counted, fill};
use super::{printer, tables};
use crate::expr::Node;
use crate::model::mpc::{Anchor, Controller};
use crate::model::{Model, Parameter, Tick};
use crate::run::{Answer, Precision, Run};

/// The most ticks that the crate's test repeats.
const MOST_TESTED: usize = 500;

/// The core's solver takes so many `bytes`.
pub fn face(model: &Model, controller: &Controller, run: &Run, bytes: usize) -> Result<Face> {
    let (mpc, precision, name) = (&controller.mpc, run.precision, crate_name(&model.name));
    let lists = ["state", "reference", "disturbance", "input"]
        .into_iter()
        .zip(mpc.tick_names());
    let lists: Vec<List> = lists
        .filter(|list| !list.1.is_empty())
        .map(|(each, names)| List { each, names })
        .collect();
    // The controller keeps the last input itself.
    let given: Vec<&str> = lists
        .iter()
        .map(|list| list.each)
        .filter(|&each| each != "input")
        .collect();
    let each = |print: &dyn Fn(&str, &str) -> String| -> String {
        given
            .iter()
            .map(|each| print(each, &count_of(each)))
            .collect::<Vec<_>>()
            .join(", ")
    };
    let (names, borrowed) = (given.join(", "), each(&|each, _| format!("&{each}")));
    let arguments = each(&|each, count| format!("{each}: &[Float; {count}]"));
    let counts = each(&|_, count| count.to_owned()) + ", INPUTS";
    let ram_bytes =
        bytes + (mpc.inputs.len() * precision.bytes()).next_multiple_of(size_of::<u64>());
    let ticks = model.ticks.iter().zip(&run.answers).take(MOST_TESTED);
    let ticks: Vec<String> = ticks
        .map(|(tick, answer)| tested(model, &tick, answer, precision))
        .collect();
    let limit = controller.tabulated.input_limits.as_ref().map(|limits| {
        let last_input = limits
            .last_input
            .map_or("&[0.0; INPUTS]".to_owned(), |start| {
                format!("self.engine.parameters().get({start}..).unwrap_or_default()")
            });
        let numbers = precision.vector(&limits.numbers, 12, 40);
        fill(
            include_str!("templates/controller/limit.rs.in"),
            &[("numbers", &numbers), ("last_input", &last_input)],
        )
    });
    // A resumed run has no budget of work, so only a run without one ends on the same bits.
    let first_iterations = run.method.max_work.map_or("0", |_| "u32::MAX");
    let values = [
        ("limit", limit.as_deref().unwrap_or_default()),
        ("first_iterations", first_iterations),
        ("crate", name.as_str()),
        ("precision", &precision.to_string()),
        ("ram", &ram_bytes.to_string()),
        ("counts", &counts),
        ("names", &names),
        ("parts", &format!("{names}, &self.last_input")),
        ("types", &each(&|_, count| format!("[Float; {count}]"))),
        ("arguments", &arguments),
        ("tick_count", &ticks.len().to_string()),
        ("ticks", &ticks.concat()),
    ];
    let modules = [
        (
            "controller",
            fill(
                include_str!("templates/controller/controller.rs.in"),
                &values,
            ),
        ),
        (
            "model",
            plant(model, controller, precision, [&counts, &arguments]),
        ),
        ("tables", tables::source(&controller.tabulated, run)?),
    ];
    let hidden: String = given
        .iter()
        .map(|each| format!("# let {each} = [0.0; {name}::{}];\n", count_of(each)))
        .collect();
    Ok(Face {
        object: "Controller",
        lead: "A model predictive controller with",
        summary: format!(
            "{}, {} and a horizon of {}, solved in {precision} from {}",
            counted(mpc.states.len(), "state"),
            counted(mpc.inputs.len(), "input"),
            mpc.horizon,
            run.method.tree.as_ref().map_or("tables", |_| "a tree")
        ),
        ram_bytes,
        example: format!(
            "{hidden}let mut controller = {name}::Controller::new();\n// On each tick:\n\
             let (input, report) = controller.control({borrowed})?;\nlet status = report.status();"
        ),
        constants: vec![
            ("The steps that are predicted.", "HORIZON", mpc.horizon),
            (
                "The steps in which the input may change.",
                "CONTROL_HORIZON",
                mpc.control_horizon,
            ),
        ],
        modules: modules.map(|(name, text)| (name.to_owned(), text)).into(),
        features: &[],
        c_types: String::new(),
        calls: calls(&given, &borrowed),
        test: fill(include_str!("templates/controller/test.rs.in"), &values),
        lists,
    })
}

/// A line of the crate's test.
fn tested(model: &Model, tick: &Tick, answer: &Answer, precision: Precision) -> String {
    let part =
        |part: &Parameter| precision.vector(&tick.vectors.parameters[part.positions.clone()], 4, 0);
    let given: Vec<String> = model.parameters.list.iter().map(part).collect();
    let input = precision.vector(&answer.x[..model.outputs.len()], 4, 0);
    format!(
        "    ({}, {}, Status::{:?}, {input}),\n",
        tick.is_cold,
        given.join(", "),
        answer.status
    )
}

/// The module that holds the limits and the plant.
fn plant(
    model: &Model,
    controller: &Controller,
    precision: Precision,
    [counts, arguments]: [&str; 2],
) -> String {
    let Controller {
        mpc,
        tabulated,
        anchors,
    } = controller;
    let terms = tabulated.terms.outputs.len();
    let parts = model
        .parameters
        .list
        .iter()
        .map(|part| format!("({:?}, {})", part.name, part.positions.start));
    let parts: Vec<String> = parts.collect();
    let rows: Vec<String> = mpc
        .rows()
        .iter()
        .map(|row| format!("({:?}, {})", row.limit.name, row.step))
        .collect();
    let given = |node| match node {
        Node::Parameter(at) => {
            let part = model.parameters.holding(at as usize);
            (
                String::new(),
                format!("{}[{}]", part.name, at as usize - part.positions.start),
            )
        }
        _ => unreachable!("the terms read only parameters"),
    };
    let solved = |node| match node {
        Node::Variable(row) => (String::new(), format!("point[{row}]")),
        Node::Parameter(term) => (String::new(), format!("values[{term}]")),
        _ => unreachable!("only variables and parameters are read"),
    };
    let settle = printer::stored(&tabulated.settle, precision, &solved, |at, value| {
        format!("result[{at}] = {value}")
    });

    // A tuple for each row, of that row in each matrix.
    let side_by_side = |matrices: &[&DMatrix<f64>], indent: usize| -> String {
        let tuple = |row| {
            let part = |matrix: &&DMatrix<f64>| {
                precision.vector(matrix.row(row).transpose().as_slice(), indent, indent)
            };
            format!(
                "{}({}),\n",
                " ".repeat(indent),
                matrices.iter().map(part).collect::<Vec<_>>().join(", ")
            )
        };
        (0..matrices[0].nrows()).map(tuple).collect()
    };
    let disturbed =
        mpc.plant
            .e
            .clone()
            .insert_columns(0, mpc.states.len() + mpc.tracked.len(), 0.0);
    let anchor = |anchor: &Anchor| {
        let rows = side_by_side(&[&anchor.by_parameters, &anchor.by_multipliers], 8);
        format!("    ({}, [\n{rows}    ]),\n", anchor.step)
    };
    fill(
        include_str!("templates/controller/model.rs.in"),
        &[
            ("counts", counts),
            (
                "given",
                &format!("{arguments}, last_input: &[Float; INPUTS]"),
            ),
            ("parameters", &terms.to_string()),
            ("part_count", &parts.len().to_string()),
            ("parts", &array(&parts, 0, 0)),
            (
                "terms",
                &printer::listed(&tabulated.terms, precision, &given),
            ),
            ("settle", &settle),
            ("helpers", &printer::helpers(&settle)),
            ("row_count", &rows.len().to_string()),
            ("rows", &array(&rows, 0, 40)),
            (
                "plant",
                &side_by_side(
                    &[
                        &mpc.plant.a,
                        &mpc.plant.b,
                        &disturbed.resize_horizontally(terms, 0.0),
                    ],
                    4,
                ),
            ),
            ("anchor_count", &anchors.len().to_string()),
            ("anchors", &anchors.iter().map(anchor).collect::<String>()),
        ],
    )
}

fn calls(given: &[&'static str], borrowed: &str) -> Vec<Call> {
    let given = || given.iter().map(|each| Argument::each(each, each));
    let input = || Argument::written("input", "@float@ input[@CRATE@_INPUTS]", "[Float; INPUTS]");
    let run = |call: String| {
        Body::Changes(format!(
            "controller.{call}.map(|run| ended(Some(input), run))"
        ))
    };
    let word = |name| Argument::written(name, &format!("uint32_t *{name}"), "u32");
    vec![
        Call::new(
            "control",
            "Plans from this state. Unless the status is negative it writes the input, which is within its limits.",
            given().chain([input()]),
            run(format!("control({borrowed})")),
        ),
        Call::new(
            "control_within",
            WITHIN,
            given().chain([Argument::budget(), input()]),
            run(format!("control_within({borrowed}, {BUDGET})")),
        ),
        Call::new(
            "resume",
            "Goes on with a plan whose budget was spent, for the same state.",
            [Argument::budget(), input()],
            run(format!("resume({BUDGET})")),
        ),
        Call::new(
            "set_last_input",
            "Says what was really applied, where that is not what the controller gave. Rates count from it.",
            [Argument::each("input", "input")],
            Body::Changes("{ controller.set_last_input(&input); Ok(OK) }".into()),
        ),
        Call::new(
            "plan",
            "The last plan, in the controller's memory: the inputs of each step of the control horizon. It is NULL before the first.",
            [],
            Body::Lends("Some(controller.plan().as_flattened()).filter(|plan| !plan.is_empty())".into()),
        ),
        Call::new(
            "predicted_states",
            "Writes x_1 to x_N under the last plan.",
            [Argument {
                rust: "states: Option<&mut [MaybeUninit<[Float; STATES]>; HORIZON]>".into(),
                ..Argument::written("states", "@float@ states[@CRATE@_HORIZON][@CRATE@_STATES]", "")
            }],
            Body::Reads(
                "{ for (slot, state) in states.iter_mut().zip(controller.predicted_states()) { slot.write(state); }
                Ok(if controller.plan().is_empty() { ERROR_OUT_OF_RANGE } else { OK }) }"
                    .into(),
            ),
        ),
        Call::new(
            "limit_at_fault",
            "After an infeasible tick, gives the limits that cannot all hold, for `index` = 0, 1 and so on. \
             The name has `length` bytes of UTF-8, and no closing zero.",
            [
                Argument::plain("index", "uint32_t", "u32"),
                Argument::written("name", "const char **name", "*const u8"),
                word("length"),
                word("step"),
            ],
            Body::Reads(
                "Ok(controller.limits_at_fault().nth(index as usize).map_or(ERROR_OUT_OF_RANGE, |limit| {
                name.write(limit.0.as_ptr()); length.write(limit.0.len() as u32); step.write(limit.1 as u32); OK }))"
                    .into(),
            ),
        ),
    ]
}
