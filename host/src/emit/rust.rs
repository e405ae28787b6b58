//! The generated crate's library and its test.

use super::File;
use super::design::{Argument, Design, List, Method, Setter, Tick, count_of};
use super::syntax::{array, fill, vector};

pub fn files(design: &Design) -> Vec<File> {
    let modules = design.modules.iter();
    let mut files: Vec<File> = modules
        .map(|(name, text)| (format!("src/{name}.rs"), text.clone()))
        .collect();
    files.push(("src/lib.rs".to_owned(), library(design)));
    let names = names(&design.name, &design.note, &design.lists());
    files.push(("src/names.rs".to_owned(), names));
    files.push(("tests/host.rs".to_owned(), test(design)));
    files
}

fn library(design: &Design) -> String {
    let modules = design.modules.iter().map(|module| module.0.as_str());
    let mut modules: Vec<&str> = modules.chain(["names"]).collect();
    modules.sort_unstable();
    let modules: String = modules
        .iter()
        .map(|name| format!("mod {name};\n"))
        .collect();
    let (mut imports, [types, method, end_run], budget) = match design.method {
        Method::Wrapped { .. } => (
            "use engine::Engine;\n".to_owned(),
            ["", "", "end_run()"].map(String::from),
            "iterations, expired",
        ),
        method => (
            format!("use equipoise::Budget;\nuse equipoise::method::{method:?};\n"),
            [
                format!(
                    "type Shape = equipoise::Fixed<f32, VARIABLES, ROWS>;\ntype Engine = equipoise::Solver<{method:?}, Shape>;\n"
                ),
                format!("{method:?}"),
                format!("set_method({method:?})"),
            ],
            "Budget::iterations(iterations).until(expired)",
        ),
    };
    if design.modules.iter().any(|module| module.0 == "parameters") {
        imports += "pub use parameters::Parameters;\n";
    }
    fill(
        include_str!("templates/lib.rs.in"),
        &[
            ("crate", &design.crate_name()),
            ("summary", &design.summary()),
            ("ram", &design.ram_bytes().to_string()),
            ("modules", &modules),
            (
                "counts",
                &design.lists().iter().map(count).collect::<String>(),
            ),
            ("imports", &imports),
            ("types", &types),
            ("method", &method),
            ("budget", budget),
            ("end_run", &end_run),
            (
                "prices",
                if design.has_prices() {
                    include_str!("templates/formulas/library.rs.in")
                } else {
                    ""
                },
            ),
            ("problem", design.problem),
            (
                "setters",
                &design.setters.iter().map(setter).collect::<String>(),
            ),
        ],
    )
}

/// The constant that counts a list.
pub fn count(List { each, names }: &List) -> String {
    let (constant, count) = (count_of(each), names.len());
    format!("/// The number of {each}s.\npub const {constant}: usize = {count};\n")
}

fn setter(setter: &Setter) -> String {
    let argument = |name| format!(", {name}: {}", setter.argument.rust_type());
    fill(
        include_str!("templates/setter.rs.in"),
        &[
            ("summary", &setter.summary),
            ("name", &setter.name),
            (
                "arguments",
                &setter.arguments.iter().map(argument).collect::<String>(),
            ),
            ("body", &setter.body),
        ],
    )
}

/// The user's text goes only into string literals: in a doc comment it would be Markdown and HTML.
pub fn names(name: &str, note: &str, lists: &[List]) -> String {
    let list = |list: &List| {
        let quoted: Vec<String> = list.names.iter().map(|name| format!("{name:?}")).collect();
        let position = |(index, name)| format!("    pub const {name}: usize = {index};\n");
        let positions: String = list
            .constants()
            .into_iter()
            .enumerate()
            .map(position)
            .collect();
        fill(
            include_str!("templates/list.rs.in"),
            &[
                ("each", list.each),
                ("EACH", &list.each.to_uppercase()),
                ("names", &array(&quoted, 0, 60)),
                ("positions", &positions),
            ],
        )
    };
    let lists = lists.iter().filter(|list| !list.names.is_empty());
    fill(
        include_str!("templates/names.rs.in"),
        &[
            ("name", &format!("{name:?}")),
            ("note", &format!("{note:?}")),
            ("lists", &lists.map(list).collect::<String>()),
        ],
    )
}

fn test(design: &Design) -> String {
    let ticks: Vec<String> = design.ticks.iter().map(|step| tick(design, step)).collect();
    let ticks = ticks.join("\n");
    fill(
        include_str!("templates/test.rs.in"),
        &[
            (
                "parameters",
                if ticks.contains("&Parameters {") {
                    "Parameters, "
                } else {
                    ""
                },
            ),
            ("crate", &design.crate_name()),
            ("ram", &design.ram_bytes().to_string()),
            ("ticks", &ticks),
        ],
    )
}

fn tick(design: &Design, tick: &Tick) -> String {
    let call = |head: String, arguments: &[Vec<f64>], argument: &Argument| {
        let mut line = format!("    {head}");
        for (index, values) in arguments.iter().enumerate() {
            line += if index == 0 { "" } else { ", " };
            line += &argument.literal(values, line.lines().last().map_or(0, str::len));
        }
        line + ")?;\n"
    };
    let (list, answer) = (&Argument::Each("variable"), &tick.answer);
    let mut lines = String::from(if tick.is_cold {
        "    solver.reset();\n"
    } else {
        ""
    });
    for (position, arguments) in &tick.calls {
        let setter = &design.setters[*position];
        lines += &call(
            format!("solver.{}(", setter.name),
            arguments,
            &setter.argument,
        );
    }
    if let Some(start) = &tick.start {
        lines += &call(
            "solver.set_start(".to_owned(),
            std::slice::from_ref(start),
            list,
        );
    }
    let head = format!("expect(solver, Status::{:?}, ", answer.status);
    lines += &call(
        head,
        &[answer.x.clone(), answer.row_multipliers.clone()],
        list,
    );
    if design.has_prices() && tick.prices.iter().all(|price| !price.is_nan()) {
        lines += &format!(
            "    assert_eq!(solver.prices(), {});\n",
            vector(&tick.prices, 4, 32)
        );
    }
    lines
}
