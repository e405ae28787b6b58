//! The modules of a controller whose plant is in formulas, or which has players.

use anyhow::Result;

use super::syntax::{array, fill};
use super::{printer, tables};
use crate::expr::{Node, Program};
use crate::model::horizon::{Horizon, Preview};
use crate::model::method::Kind;
use crate::run::{Precision, Run};

/// The module `model`, and that of the solver. `entry` reads one of a tick's parameters, and `values`
/// fill the rest of the first.
pub fn modules(
    horizon: &Horizon,
    run: &Run,
    entry: &dyn Fn(usize) -> String,
    values: &[(&str, &str)],
) -> Result<[(&'static str, String); 2]> {
    let (stated, stages, precision) = (&horizon.stated, &horizon.stages, run.precision);
    let (engine, terms, predict) = match &horizon.tabulated {
        Some(own) if run.method.kind == Kind::Tables => (
            ("tables", tables::source(own, run)?),
            &own.terms,
            roll_out(horizon, precision),
        ),
        _ => {
            let predict = "(1..=crate::HORIZON).map_while(|step| engine.state(step).first_chunk().copied())\n";
            (
                ("stages", stagewise(horizon, precision)),
                &stages.terms,
                predict.to_owned(),
            )
        }
    };
    let place = |position: usize| {
        let mut outputs = terms.outputs.iter();
        outputs
            .position(|output| terms.steps[output.1 as usize] == Node::Parameter(position as u32))
    };
    let parts = stated
        .signals
        .used()
        .map(|(signal, part)| (signal.key(), part.positions().start));
    let parts = parts.chain([("parameters", stated.signals.count())]);
    let parts = parts.filter_map(|(key, start)| Some(format!("({key:?}, {})", place(start)?)));
    let parts: Vec<String> = parts.collect();
    let row = |&[limit, step]: &[usize; 2]| format!("({:?}, {step})", stated.limits[limit].name);
    let rows: Vec<String> = horizon.rows().iter().map(row).collect();
    let given = |node| match node {
        Node::Parameter(at) => (String::new(), entry(at as usize)),
        _ => unreachable!("the terms read only parameters"),
    };
    let listed = printer::listed(terms, precision, &given);
    let planned = source(|index| format!("point[{index}]"));
    let settle = printer::stored(&stages.settle, precision, &planned, |at, value| {
        format!("result[{at}] = {value}")
    });
    let code = [&*listed, &settle, &predict].concat();
    let own = [
        ("engine", engine.0),
        ("parameters", &terms.outputs.len().to_string()),
        ("part_count", &parts.len().to_string()),
        ("parts", &array(&parts, 0, 0)),
        ("row_count", &rows.len().to_string()),
        ("rows", &array(&rows, 0, 40)),
        ("terms", &listed),
        ("settle", &settle),
        ("predict", &predict),
        ("helpers", &printer::helpers(&code)),
        ("real", real(&code)),
    ];
    let model = fill(
        include_str!("templates/horizon/model.rs.in"),
        &[&own, values].concat(),
    );
    Ok([("model", model), engine])
}

fn real(code: &str) -> &'static str {
    if code.contains("Real::") {
        "use equipoise::Real;\n"
    } else {
        ""
    }
}

/// Parameters are the terms.
fn source(variable: impl Fn(usize) -> String) -> impl Fn(Node) -> (String, String) {
    move |node| match node {
        Node::Variable(index) => (String::new(), variable(index as usize)),
        Node::Parameter(term) => (String::new(), format!("values[{term}]")),
        _ => unreachable!("only variables and parameters are read"),
    }
}

/// What reads a preview's row for the `step`.
fn previewed(preview: Preview) -> String {
    let row = match preview.first_step {
        0 => "step".to_owned(),
        first => format!("step.saturating_sub({first})"),
    };
    let first = match preview.first {
        0 => String::new(),
        first => format!("{first} + "),
    };
    match (preview.rows - 1, preview.stride) {
        (0, _) => format!("values[{}]", preview.first),
        (last, 1) => format!("values[{first}{row}.min({last})]"),
        (last, stride) => format!("values[{first}{stride} * {row}.min({last})]"),
    }
}

/// Steps in order, as a pattern.
fn pattern(steps: &[usize]) -> String {
    let runs = steps.chunk_by(|a, b| a + 1 == *b).map(|run| match run {
        [first, .., last] => format!("{first}..={last}"),
        _ => run[0].to_string(),
    });
    Vec::from_iter(runs).join(" | ")
}

/// The body that predicts the states of a plan that tables have found.
fn roll_out(horizon: &Horizon, precision: Precision) -> String {
    let (stated, values) = (&horizon.stated, &horizon.values);
    let layout = stated.layout();
    let variable = source(|index| match index.checked_sub(layout.input().start) {
        None => format!("state[{index}]"),
        Some(input) if input < layout.inputs => format!("input[{input}]"),
        Some(later) => previewed(stated.previews[later - layout.inputs]),
    });
    let next = Program::extract(&values.steps, &values.outputs[layout.state()]);
    fill(
        include_str!("templates/horizon/roll_out.rs.in"),
        &[
            ("blocks", &format!("{:?}", stated.blocks)),
            ("next", &printer::listed(&next, precision, &variable)),
        ],
    )
}

/// The module that gives the core's stagewise solver its model.
fn stagewise(horizon: &Horizon, precision: Precision) -> String {
    let (stated, stages, blocked) = (
        &horizon.stated,
        &horizon.stages,
        horizon.stated.blocked_steps(),
    );
    let counts @ [states, inputs, _, constraints, _] = stages.counts(stated);
    let is_blocked = format!("matches!(step, {})", pattern(&blocked));
    let variable = source(|index| match index.checked_sub(states + inputs) {
        None => format!("point[{index}]"),
        Some(later) => (stated.previews.get(later).copied()).map_or_else(
            || format!("if {is_blocked} {{ 1.0 }} else {{ -1.0 }}"),
            previewed,
        ),
    });
    let stored = |program, count: usize| {
        printer::stored(program, precision, &variable, |at, value| {
            match at.checked_sub(count) {
                None => format!("result[{at}] = {value}"),
                Some(entry) => format!("matrix[{entry}] = {value}"),
            }
        })
    };
    let [running, terminal] = stages.costs.each_ref().map(|program| {
        printer::stored(program, precision, &variable, |at, value| {
            match stages.place_of(at) {
                (player, row, None) => format!("result.add_slope({player}, {row}, {value})"),
                (player, row, Some(column)) => {
                    format!("result.add_curvature({player}, [{row}, {column}], {value})")
                }
            }
        })
    });

    // Each end is a number or a term, so no statement leads up to it.
    let ends = printer::print(&stages.ends, precision, &variable).1;
    let (mut input_limits, mut limits) = (String::new(), String::new());
    if !blocked.is_empty() {
        input_limits += &format!("_ if {is_blocked} => [Float::NEG_INFINITY, Float::INFINITY],\n");
    }
    for (index, (limit, [lower, upper, weight])) in
        stated.limits.iter().zip(ends.as_chunks().0).enumerate()
    {
        let Some(constraint) = index.checked_sub(inputs) else {
            let input = if index + 1 < inputs {
                &index.to_string()
            } else {
                "_"
            };
            input_limits += &format!("{input} => [{lower}, {upper}],\n");
            continue;
        };
        let soft = limit.is_soft.then(|| format!(".with_weight({weight})"));
        let own = limit.player.map(|player| format!(".for_player({player})"));
        limits += &format!(
            "({constraint}, {}) => Some(Limit::new({lower}, {upper}){}),\n",
            pattern(&limit.steps),
            String::from_iter(soft.into_iter().chain(own))
        );
    }
    let state = (0..stated.states.len())
        .chain(stated.last_input..)
        .take(states);
    let state: Vec<String> = state.map(|term| format!("terms[{term}]")).collect();
    let places: Vec<String> = horizon
        .rows()
        .iter()
        .map(|row| format!("{row:?}"))
        .collect();
    let entries = stages
        .entries
        .iter()
        .map(|row| format!("            {row:?},\n"));
    let (dynamics, constrained) = (
        stored(&stages.dynamics, states),
        stored(&stages.constraints, constraints),
    );
    let code = [&*dynamics, &constrained, &running, &terminal].concat();
    fill(
        include_str!("templates/horizon/stages.rs.in"),
        &[
            ("sizes", &counts.map(|count| count.to_string()).join(", ")),
            ("states", &states.to_string()),
            ("constraint_count", &constraints.to_string()),
            (
                "constraint_entries",
                &(constraints * (states + inputs)).to_string(),
            ),
            ("given_count", &stages.given.to_string()),
            ("starts", &format!("{:?}", stated.limits[0].steps)),
            ("row_count", &places.len().to_string()),
            ("places", &array(&places, 0, 40)),
            ("state", &format!("[{}]", state.join(", "))),
            ("dynamics", &dynamics),
            ("running", &running),
            ("terminal", &terminal),
            ("input_limits", &input_limits),
            ("constraints", &constrained),
            ("limits", &limits),
            ("owners", &format!("{:?}", stated.owners)),
            ("entries", &String::from_iter(entries)),
            ("guess", &stored(&stages.guess, inputs)),
            ("helpers", &printer::helpers(&code)),
            ("real", real(&code)),
        ],
    )
}
