//! The crate for an MPC file: a `Controller` that takes a state and gives an input.

mod model;

use anyhow::Result;

use super::design::{List, count_of, crate_name};
use super::syntax::{fill, vector};
use super::{File, c, rust, tables};
use crate::mpc::{self, MpcFile, Run};
use crate::run::{Precision, Settings};

/// The most ticks that the crate's test repeats.
const MOST_TESTED: usize = 500;

/// An MPC file as Rust source, with the host's answers to it.
pub struct MpcDesign<'a> {
    file: &'a MpcFile,
    /// What the host gets in f32.
    pub run: Run,
}

impl<'a> MpcDesign<'a> {
    /// Solves the file's ticks as a board would.
    pub fn new(file: &'a MpcFile) -> Result<Self> {
        let settings = Settings {
            precision: Precision::F32,
            ..Settings::default()
        };
        Ok(Self {
            file,
            run: mpc::run(file, &settings)?,
        })
    }

    /// The name of the crate, and the prefix of its C symbols.
    pub fn crate_name(&self) -> String {
        crate_name(&self.file.name)
    }

    /// The most bytes that the generated `Controller` takes on any target.
    pub fn ram_bytes(&self) -> usize {
        let last_input = self.file.model.inputs.len() * size_of::<f32>();
        self.file.condensed.tables.solver_bytes() + last_input.next_multiple_of(size_of::<u64>())
    }

    /// The sizes, in words.
    pub fn summary(&self) -> String {
        let model = &self.file.model;
        let counted =
            |count, thing| format!("{count} {thing}{}", if count == 1 { "" } else { "s" });
        format!(
            "{}, {} and a horizon of {}, solved in f32 from tables",
            counted(model.states.len(), "state"),
            counted(model.inputs.len(), "input"),
            model.horizon
        )
    }

    /// What `control` takes, in order: each argument's name and length.
    pub fn arguments(&self) -> Vec<(&'static str, usize)> {
        let given = self.lists().into_iter().filter(|list| list.each != "input");
        given.map(|list| (list.each, list.names.len())).collect()
    }

    /// The modules of the library by name. They find each other through `super`.
    pub fn modules(&self) -> Result<Vec<File>> {
        let model = &self.file.model;
        let mut names = rust::names(&self.file.name, &self.file.note, &self.lists());
        names += &format!(
            "\n/// The steps that are predicted.\npub const HORIZON: usize = {};\n\
             /// The steps in which the input may change.\npub const CONTROL_HORIZON: usize = {};\n",
            model.horizon, model.control_horizon
        );
        names.extend(self.lists().iter().map(rust::count));
        let modules = [
            (
                "controller",
                self.fill(include_str!("../templates/mpc/controller.rs.in")),
            ),
            ("model", model::source(self.file, &self.arguments())),
            ("names", names),
            ("tables", tables::source(&self.file.condensed.tables)?),
        ];
        Ok(modules.map(|(name, text)| (name.to_owned(), text)).into())
    }

    /// Every file but the manifest.
    pub(super) fn files(&self, with_c: bool) -> Result<Vec<File>> {
        let modules = self.modules()?.into_iter();
        let mut files: Vec<File> = modules
            .map(|(name, text)| (format!("src/{name}.rs"), text))
            .collect();
        files.push((
            "src/lib.rs".into(),
            self.fill(include_str!("../templates/mpc/lib.rs.in")),
        ));
        files.push((
            "tests/host.rs".into(),
            self.fill(include_str!("../templates/mpc/test.rs.in")),
        ));
        if with_c {
            let header = self.fill(include_str!("../templates/mpc/header.h.in"));
            let source = self.fill(include_str!("../templates/mpc/c_lib.rs.in"));
            files.extend(c::package(&self.crate_name(), header, source));
        }
        Ok(files)
    }

    /// The states, references, disturbances and inputs, of which the middle two may be left out.
    fn lists(&self) -> Vec<List> {
        let lists = ["state", "reference", "disturbance", "input"]
            .into_iter()
            .zip(self.file.model.tick_names());
        lists
            .filter(|list| !list.1.is_empty())
            .map(|(each, names)| List { each, names })
            .collect()
    }

    fn fill(&self, template: &str) -> String {
        let (model, name) = (&self.file.model, self.crate_name());
        let capitals = name.to_uppercase();
        let each_argument = |separator: &str, print: &dyn Fn(&str, &str) -> String| {
            let printed = self
                .arguments()
                .into_iter()
                .map(|(each, _)| print(each, &count_of(each)));
            printed.collect::<Vec<_>>().join(separator)
        };
        let names = each_argument(", ", &|each, _| each.to_owned());
        let last_input = if model.uses_last_input() {
            ", &self.last_input"
        } else {
            ""
        };
        let ticks = self.ticks();
        fill(
            template,
            &[
                ("crate", &name),
                ("CRATE", &capitals),
                ("summary", &self.summary()),
                ("name", &c::string(&self.file.name)),
                ("note", &c::string(&self.file.note)),
                ("ram", &self.ram_bytes().to_string()),
                ("words", &(self.ram_bytes() / size_of::<u64>()).to_string()),
                ("horizon", &model.horizon.to_string()),
                ("control_horizon", &model.control_horizon.to_string()),
                (
                    "lists",
                    &self
                        .lists()
                        .iter()
                        .map(|list| c::constants(&capitals, list))
                        .collect::<String>(),
                ),
                (
                    "counts",
                    &(each_argument(", ", &|_, count| count.to_owned()) + ", INPUTS"),
                ),
                ("names", &names),
                ("parts", &format!("{names}{last_input}")),
                (
                    "borrowed",
                    &each_argument(", ", &|each, _| format!("&{each}")),
                ),
                (
                    "unwrapped",
                    &each_argument(", ", &|each, _| format!("{each}?")),
                ),
                (
                    "types",
                    &each_argument(", ", &|_, count| format!("[f32; {count}]")),
                ),
                (
                    "arguments",
                    &each_argument(", ", &|each, count| format!("{each}: &[f32; {count}]")),
                ),
                (
                    "pointers",
                    &each_argument(", ", &|each, count| {
                        format!("{each}: Option<&[f32; {count}]>")
                    }),
                ),
                (
                    "c_arguments",
                    &each_argument("", &|each, count| {
                        format!("    const float {each}[{capitals}_{count}],\n")
                    }),
                ),
                (
                    "hidden",
                    &each_argument("", &|each, count| {
                        format!("//! # let {each} = [0.0; {name}::{count}];\n")
                    }),
                ),
                ("tick_count", &ticks.len().to_string()),
                ("ticks", &ticks.concat()),
            ],
        )
    }

    /// A line of the crate's test for each tick.
    fn ticks(&self) -> Vec<String> {
        let ticks = self
            .file
            .stages
            .iter()
            .zip(&self.run.moves)
            .take(MOST_TESTED);
        let line = |(stage, step): (&mpc::Stage, &mpc::Move)| {
            let given = stage
                .tick
                .parts()
                .into_iter()
                .filter(|part| !part.is_empty());
            let given: Vec<String> = given.map(|part| vector(part, 4, 0)).collect();
            let (status, input) = (step.solution.status, vector(&step.input, 4, 0));
            format!(
                "    ({}, {}, Status::{status:?}, {input}),\n",
                stage.is_cold,
                given.join(", ")
            )
        };
        ticks.map(line).collect()
    }
}
