//! The front ends, each of which turns one kind of file into a [`Model`].

mod format;
mod horizon;
mod keys;
mod limits;
mod mpc;
mod network;
pub(crate) mod papers;
mod problem;
mod qps;

use std::path::Path;

use anyhow::{Context, Result, anyhow, bail, ensure};

pub use format::Format;
pub use limits::{MAX_ROWS, MAX_STEPS, MAX_VARIABLES};

use crate::model::{Model, Named, Tick};
pub use crate::syntax::document::Syntax;
use crate::syntax::document::{Document, Field, Outline};
use crate::syntax::text;
use crate::syntax::words::suggestion;
use crate::traffic::tntp;

/// Reads the file at `path` or standard input for `-`, or else finds the papers' problem of that name.
pub fn read(path: &Path) -> Result<Model> {
    read_with_text(path).map(|(model, _)| model)
}

/// The same with the file's text. A problem of the papers has none.
pub fn read_with_text(path: &Path) -> Result<(Model, String)> {
    if let Some((name, named)) = named(path) {
        return Ok((papers::model(name, named)?, String::new()));
    }
    if !path.exists() && !text::is_standard_input(path) && path.extension().is_none() {
        let advice = suggestion(&path.to_string_lossy(), Named::ALL.map(|named| named.0));
        bail!(
            "{}: no such file, and no problem of the papers has that name{advice}",
            path.display()
        );
    }
    // JSON and TOML must be Unicode, but MPS has no encoding of its own.
    let text = text::read_allowing_latin(path, |text| Format::of(path, text) == Format::Qps)?;
    Ok((from_text(path, &text)?, text))
}

/// The problem of the papers that `path` stands for, unless a file has that name.
pub(crate) fn named(path: &Path) -> Option<(&'static str, Named)> {
    path.to_str()
        .filter(|_| !path.is_file())
        .and_then(Named::find)
}

/// Like [`read`], for a caller that has the file's text already.
pub fn from_text(path: &Path, text: &str) -> Result<Model> {
    let model =
        parse(text, Format::of(path, text)).map_err(|error| match tntp::is_tntp(path, text) {
            true => anyhow!(
                "only `equipoise traffic` reads TNTP; the other commands take a network in TOML"
            ),
            false => error,
        });
    let mut model = model.with_context(|| text::name(path))?;
    if model.name.is_empty() {
        let stem = path.file_stem().filter(|_| !text::is_standard_input(path));
        model.name = stem.map_or(unnamed(&model).into(), |stem| {
            stem.to_string_lossy().into_owned()
        });
    }
    Ok(model)
}

/// A generated crate takes this name too.
fn unnamed(model: &Model) -> &'static str {
    match model.inequality().map(|problem| &problem.map) {
        None => "controller",
        Some(crate::model::Map::Routes(_)) => "network",
        Some(_) => "problem",
    }
}

/// Parses the text of a file.
pub fn parse(text: &str, format: Format) -> Result<Model> {
    ensure!(!text.trim().is_empty(), "the file is empty");
    let Format::Document(syntax) = format else {
        return qps::parse(text);
    };
    let outline = Outline::of(text, syntax)?;
    if syntax == Syntax::Toml && (outline.has("links") || outline.has("pairs")) {
        return network::model(text);
    }
    let front_end = match outline.has("mpc") {
        true => over_a_horizon,
        false => limits::check(&outline).map(|()| problem::model)?,
    };
    let document = Document::parse(text, syntax)?;
    keys::check_version(document.root())?;
    front_end(document.root())
}

fn over_a_horizon(root: Field<'_>) -> Result<Model> {
    match horizon::is_needed(root) {
        true => horizon::model(root),
        false => mpc::model(root),
    }
}

/// The tick that one step of a `sequence`, in JSON, makes of the tick `before`.
pub fn step(model: &Model, before: &Tick, text: &str) -> Result<Tick> {
    let document = Document::parse(text, Syntax::Json)?;
    let (root, mut vectors) = (document.root(), before.vectors.clone());
    let step = match (model.inequality(), model.signals()) {
        (Some(problem), _) => problem::step(root, model, problem, &mut vectors),
        (_, Some((signals, steps))) => mpc::step(root, model, signals, steps, &mut vectors),
        (None, None) => unreachable!("a model is an inequality or a controller"),
    };
    Ok(step?.at(&vectors))
}
