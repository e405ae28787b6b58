//! The generated crate's library and its test.

use super::File;
use super::design::{Design, List, Setter, Tick, count_of};
use super::syntax::{array, fill, number, vector};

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
            ("method", &format!("{:?}", design.method)),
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

fn argument_type(setter: &Setter) -> String {
    setter.each.map_or("f32".to_owned(), |each| {
        format!("[f32; {}]", count_of(each))
    })
}

fn setter(setter: &Setter) -> String {
    let argument = |name| format!(", {name}: {}", argument_type(setter));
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
    fill(
        include_str!("templates/test.rs.in"),
        &[
            ("crate", &design.crate_name()),
            ("ram", &design.ram_bytes().to_string()),
            ("ticks", &ticks.join("\n")),
        ],
    )
}

fn tick(
    design: &Design,
    Tick {
        calls,
        start,
        answer,
    }: &Tick,
) -> String {
    let call = |head: String, arguments: &[Vec<f64>], are_arrays: bool| {
        let mut line = format!("    {head}");
        for (index, values) in arguments.iter().enumerate() {
            line += if index == 0 { "" } else { ", " };
            let column = line.lines().last().map_or(0, str::len);
            line += &if are_arrays {
                vector(values, 4, column)
            } else {
                number(values[0])
            };
        }
        line + ")?;\n"
    };
    let mut lines = String::new();
    for (position, arguments) in calls {
        let setter = &design.setters[*position];
        lines += &call(
            format!("solver.{}(", setter.name),
            arguments,
            setter.each.is_some(),
        );
    }
    if let Some(start) = start {
        lines += &call(
            "solver.set_start(".to_owned(),
            std::slice::from_ref(start),
            true,
        );
    }
    let head = format!("expect(solver, Status::{:?}, ", answer.status);
    lines
        + &call(
            head,
            &[answer.x.clone(), answer.row_multipliers.clone()],
            true,
        )
}
