//! The generated crate's library and its test.

use super::design::{Design, List, count_of};
use super::folder::File;
use super::syntax::{array, fill};

impl Design {
    /// The modules of the library by name, `lib` among them.
    pub fn modules(&self) -> Vec<File> {
        let (face, mut modules) = (&self.face, self.face.modules.clone());
        modules.push(("names".to_owned(), self.names()));
        modules.sort_unstable();
        let mut exports = format!("pub use {}::{};\n", face.object.to_lowercase(), face.object);
        if modules.iter().any(|module| module.0 == "parameters") {
            exports += "pub use parameters::Parameters;\n";
        }
        let example = face.example.lines().map(|line| format!("//! {line}\n"));
        let declared = modules.iter().map(|module| format!("mod {};\n", module.0));
        let library = fill(
            include_str!("templates/lib.rs.in"),
            &[
                ("description", &format!("{} {}", face.lead, self.summary)),
                ("example", &example.collect::<String>()),
                ("crate", &self.name),
                ("modules", &declared.collect::<String>()),
                ("exports", &exports),
                ("precision", &self.precision.to_string()),
            ],
        );
        modules.push(("lib".to_owned(), library));
        modules
    }

    /// The user's text goes only into string literals: in a doc comment it would be Markdown and HTML.
    fn names(&self) -> String {
        let constant = |doc: &str, name: &str, value: usize| {
            format!("/// {doc}\npub const {name}: usize = {value};\n")
        };
        let count = |List { each, names }: &List| {
            let doc = format!("The number of {each}s.");
            constant(&doc, &count_of(each), names.len())
        };
        let (lists, others) = (self.face.lists.iter(), self.face.constants.iter());
        let others = others.map(|&(doc, name, value)| constant(doc, name, value));
        let named = lists.clone().filter(|list| !list.names.is_empty());
        let lists: String = lists
            .map(count)
            .chain(others)
            .chain(named.map(list))
            .collect();
        let [name, note] = self.remarks.each_ref().map(|text| format!("{text:?}"));
        fill(
            include_str!("templates/names.rs.in"),
            &[("name", &name), ("note", &note), ("lists", &lists)],
        )
    }
}

fn list(list: &List) -> String {
    let quoted: Vec<String> = list.names.iter().map(|name| format!("{name:?}")).collect();
    let position = |(index, name)| format!("    pub const {name}: usize = {index};\n");
    let positions = list.constants().into_iter().enumerate().map(position);
    fill(
        include_str!("templates/list.rs.in"),
        &[
            ("each", list.each),
            ("EACH", &list.each.to_uppercase()),
            ("names", &array(&quoted, 0, 60)),
            ("positions", &positions.collect::<String>()),
        ],
    )
}
