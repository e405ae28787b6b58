//! What several subcommands take or do.

use std::path::Path;

use anyhow::Result;

use crate::model::Model;
use crate::model::method::{Choice, Kind, Request};
use crate::run::{Precision, Run, Settings};
use crate::syntax::text;
use crate::{audit, front, output, plan};

#[derive(clap::Args)]
#[group(skip)]
pub struct Method {
    /// NAME or NAME:key=value,...; `solve --help` lists them [default: the file's, or the one that suits it]
    #[arg(long, value_name = "M")]
    method: Option<Request>,
}

#[derive(clap::Args)]
#[group(skip)]
pub struct Work {
    /// A budget for each tick from tables, in units of about one Cortex-M4F instruction [default: the file's, or none]
    #[arg(long, value_name = "N")]
    max_work: Option<u32>,
}

impl Work {
    pub fn given_to(&self, model: Model) -> Model {
        Model {
            max_work: self.max_work.or(model.max_work),
            ..model
        }
    }
}

impl Method {
    pub fn request(&self) -> Option<&Request> {
        self.method.as_ref()
    }
}

/// Reads a model, and passes on its front end's warnings.
pub fn read(path: &Path) -> Result<Model> {
    let model = front::read(path)?;
    warn(path, &model.warnings);
    Ok(model)
}

pub fn warn(path: &Path, warnings: impl IntoIterator<Item = impl std::fmt::Display>) {
    for warning in warnings {
        output::warn(format_args!("{}: {warning}", text::name(path)));
    }
}

/// The settings of a command that gives no others.
pub fn settings(precision: Precision) -> Settings {
    Settings {
        progress: Some(output::note),
        ..precision.into()
    }
}

/// What was planned for a method: the form of its tables and why, or its tree.
pub fn print_plan(choice: &Choice) -> Result<()> {
    match (&choice.form, &choice.tree) {
        (Some((form, reason)), _) => output::print(format_args!(
            "Tables: the {} form, since {reason}.",
            form.name()
        )),
        (_, Some(tree)) => output::print(format_args!("Explicit: {tree}.")),
        _ => Ok(()),
    }
}

/// Says what a user should know of a run, beyond its status.
pub fn remark_on(path: &Path, model: &Model, request: Option<&Request>, run: &Run) -> Result<()> {
    let is_default = request.map_or(model.method.is_none(), |request| {
        *request == Request::Default
    });
    if is_default && run.method.kind == Kind::Newton && plan::suiting(model) != Kind::Newton {
        output::note(format_args!(
            "note: {}: pivoting gave up in {}, and Newton's method took its place. A generated crate makes no second \
             try: it has the method that solved the file in its precision. `method = \"newton\"` settles that.",
            text::name(path),
            run.precision
        ));
    }
    warn(path, audit::inexactness(model, run)?);
    Ok(())
}
