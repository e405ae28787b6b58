//! `equipoise validate`.

use std::fs;
use std::path::{Path, PathBuf};

use anyhow::{Context, Result, ensure};

use super::common::{self, Method};
use crate::audit::{self, Agreement, Verdict};
use crate::front::Format;
use crate::output::{self, Outcome};
use crate::report::survey::{self, Line};
use crate::run::{Precision, Settings};
use crate::syntax::text;
use crate::{papers, plan, report};

const EXAMPLES: &str = "\
Examples:
  equipoise validate
  equipoise validate tests/cases
  equipoise validate thrusters.toml --precision f32
  equipoise validate five_variable --method prsm

A paper's method is also compared with its reference, iterate by iterate.";

#[derive(clap::Args)]
#[command(after_help = EXAMPLES, mut_arg("method", |method| method.requires("paths")))]
pub struct Arguments {
    /// Problem files, or folders of them; with none, the core is compared with its reference
    paths: Vec<PathBuf>,
    #[command(flatten)]
    method: Method,
    /// The number type to solve the files in [default: f64]
    #[arg(long, ignore_case = true, requires = "paths")]
    precision: Option<Precision>,
    /// Print a JSON list with an object for each file
    #[arg(long, requires = "paths")]
    json: bool,
}

/// A file that cannot be read is an error, but only after the others have had their turn.
pub fn run(arguments: &Arguments) -> Result<Outcome> {
    if arguments.paths.is_empty() {
        let cases = papers::compare::cases()?;
        output::print(report::papers::comparisons(&cases))?;
        return Ok(Outcome::success_if(cases.iter().all(|case| case.agrees())));
    }
    let precision = arguments.precision.unwrap_or_default();
    let mut files = Vec::new();
    let mut lines = Vec::new();
    for path in &arguments.paths {
        let before = files.len();
        collect(path, path.is_dir(), &mut files)?;
        ensure!(
            files.len() > before,
            "{}: the folder holds no .json, .toml, .qps, .mps or .sif file",
            path.display()
        );
    }
    for path in &files {
        match examine(path, &arguments.method, precision) {
            Ok(line) => lines.push(line),
            Err(error) if files.len() == 1 => return Err(error),
            Err(error) => output::note(format_args!("error: {error:#}")),
        }
    }
    if arguments.json {
        output::print_json(&lines)?;
    } else {
        output::print(survey::summary(&lines, precision))?;
    }
    ensure!(
        lines.len() == files.len(),
        "{} of {} files could not be used",
        files.len() - lines.len(),
        files.len()
    );
    Ok(Outcome::success_if(
        lines
            .iter()
            .all(|line| line.finding.verdict <= Verdict::Excused),
    ))
}

/// Within a folder, passes over hidden entries, other kinds of file, and links to folders.
fn collect(path: &Path, is_folder: bool, files: &mut Vec<PathBuf>) -> Result<()> {
    if !is_folder {
        files.push(path.to_owned());
        return Ok(());
    }
    let entries = fs::read_dir(path).and_then(Iterator::collect::<Result<Vec<_>, _>>);
    let mut entries = entries.with_context(|| path.display().to_string())?;
    entries.sort_by_key(fs::DirEntry::file_name);
    for entry in entries {
        let (path, is_folder) = (entry.path(), entry.file_type()?.is_dir());
        let is_hidden = entry.file_name().as_encoded_bytes().starts_with(b".");
        if !is_hidden && (is_folder || (Format::of_path(&path).is_some() && path.is_file())) {
            collect(&path, is_folder, files)?;
        }
    }
    Ok(())
}

fn examine(path: &Path, method: &Method, precision: Precision) -> Result<Line> {
    let (model, place) = (common::read(path)?, || text::name(path));
    let settings = Settings {
        compare: true,
        ..common::settings(precision)
    };
    let run = plan::solve(&model, method.request(), &settings).with_context(place)?;
    let mut finding = audit::judge(&model, &run).with_context(place)?;
    let reference = Agreement::of(&run);
    if let Some(Agreement {
        step,
        parts_at: Some(iteration),
        ..
    }) = reference
    {
        let reason = format!("it parts from the reference in iteration {iteration}");
        finding.note(step.map_or(0, |step| step + 1), Verdict::Wrong, &reason);
    }
    Ok(Line {
        file: place(),
        status: run.status().as_str(),
        solves: run.answers.len(),
        finding,
        reference,
    })
}
