//! Writes a no_std crate that solves one model.
//!
//! A model is first made a [`Design`], whose face is a `Solver` or, for an MPC, a `Controller`. The
//! library, its test and its C interface are all printed from that.

mod arguments;
mod c;
mod controller;
mod core_crate;
mod design;
mod driver;
mod folder;
mod horizon;
mod memory;
mod parameters;
mod plant;
mod printer;
mod rust;
mod solver;
mod syntax;
mod tables;

use std::path::Path;

use anyhow::Result;

use crate::model::{Model, Problem};
use crate::run::{Run, Runner};
use crate::study::simulate;
use controller::Planner;
use core_crate::CoreCrate;
pub use design::Design;
pub use driver::Driver;
use folder::File;
pub use solver::method_names;
use syntax::fill;

/// The most ticks of a file's simulation that are run for a crate's sake.
const MOST_SIMULATED: usize = 10_000;

/// Where to write a crate, and what to put in it.
#[derive(Clone, Copy, Debug)]
pub struct Options<'a> {
    /// The crate's folder.
    pub out: &'a Path,
    /// The core to depend on. Without one, the crate gets a copy of its own.
    pub core: Option<&'a Path>,
    /// Whether to add a static library and a header for C.
    pub c: bool,
    /// Whether files that are there already may be replaced.
    pub force: bool,
}

impl Design {
    /// The crate that repeats this run of the model's ticks: its method, its precision and its bits.
    pub fn new(model: &Model, run: &Run) -> Result<Self> {
        let settings = run.precision.into();
        let bytes = Runner::new(model, &run.method, &settings)?
            .bytes()
            .next_multiple_of(size_of::<u64>());
        let looped = simulate::stated(model, &run.method, &settings, MOST_SIMULATED)?;
        let face = match &model.problem {
            Problem::Inequality(problem) => solver::face(model, problem, run, &looped, bytes)?,
            Problem::Mpc(own) => controller::face(model, Planner::Linear(own), run, bytes)?,
            Problem::Horizon(own) => controller::face(model, Planner::Formulas(own), run, bytes)?,
        };
        let face = face.for_method(run.method.tree.is_none());
        let unsolved = looped.iter().position(|tick| !tick.1.is_solved());
        let unsolved_in_loop = unsolved.map(|tick| (tick, looped[tick].1.status));
        Ok(Self {
            unsolved_in_loop,
            ..Self::of_face(model, run.precision, face)
        })
    }
}

/// Writes the crate, and returns what its user should be told. If a file is in the way, nothing is written.
pub fn write(design: &Design, options: &Options<'_>) -> Result<Vec<String>> {
    let modules = design.modules().into_iter();
    let mut files: Vec<File> = modules
        .map(|(name, text)| (format!("src/{name}.rs"), text))
        .collect();
    files.push(("tests/host.rs".to_owned(), design.face.test.clone()));
    if options.c {
        files.extend(c::files(design));
    }
    let name = &design.name;
    let core = match options.core {
        Some(path) => CoreCrate::at(path, options.out)?,
        None => CoreCrate::copied(name)?,
    };
    let sources = files.iter().filter(|file| file.0.ends_with(".rs"));
    let sources: Vec<String> = sources.map(|file| file.0.clone()).collect();
    let manifest = fill(
        include_str!("templates/manifest.toml.in"),
        &[
            ("crate", name),
            ("rust_version", env!("CARGO_PKG_RUST_VERSION")),
            ("core", &core.dependency),
            ("features", &format!("{:?}", design.face.features)),
            ("workspace", if options.c { c::WORKSPACE } else { "" }),
        ],
    );
    files.push(("Cargo.toml".to_owned(), manifest));
    files.extend(core.files);

    folder::check(options.out, &files, options.force)?;
    if options.core.is_none() {
        core_crate::remove_earlier_copy(options.out)?;
    }
    folder::write(options.out, &files, options.force)?;
    let mut notes = Vec::from_iter(folder::format(options.out, &sources));
    if !options.c {
        notes.extend(folder::detach_from_foreign_workspace(options.out)?);
    }
    Ok(notes)
}
