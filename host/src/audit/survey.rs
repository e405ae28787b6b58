//! `validate PATH...`: solves every problem file under the paths and judges each run.

use crate::syntax::words;
use std::fs;
use std::path::{Path, PathBuf};

use anyhow::{Context, Result, ensure};
use serde::Serialize;

use super::{Finding, Verdict, judge};
use crate::front::input::Input;
use crate::front::problem::Format;
use crate::output::Outcome;
use crate::run::{self as solve, Choice, Precision, Settings};
use crate::syntax::text;
use crate::{mpc, output};

#[derive(Serialize)]
struct Line {
    file: String,
    status: &'static str,
    solves: usize,
    #[serde(flatten)]
    finding: Finding,
}

/// Prints a line for each file and a summary. A file that cannot be read is an error, but only
/// after the others have had their turn.
pub fn survey(paths: &[PathBuf], precision: Precision, as_json: bool) -> Result<Outcome> {
    let mut files = Vec::new();
    for path in paths {
        let before = files.len();
        collect(path, path.is_dir(), &mut files)?;
        ensure!(
            files.len() > before,
            "{}: the folder holds no .json, .toml, .qps, .mps or .sif file",
            path.display()
        );
    }
    let mut lines = Vec::new();
    for path in &files {
        match examine(path, precision) {
            Ok(line) => lines.push(line),
            Err(error) if files.len() == 1 => return Err(error),
            Err(error) => output::note(format_args!("error: {error:#}")),
        }
    }
    if as_json {
        output::print_json(&lines)?;
    } else {
        output::print(summary(&lines, precision))?;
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

fn examine(path: &Path, precision: Precision) -> Result<Line> {
    let settings = Settings {
        precision,
        ..Settings::default()
    };
    let place = || text::name(path);
    let (status, solves, finding) = match Input::read(path)? {
        Input::Problem(file) => {
            let run =
                solve::run(&file, &Choice::default_for(&file), &settings).with_context(place)?;
            (run.status(), run.answers.len(), judge(&file, &run)?)
        }
        Input::Mpc(file) => {
            let run = mpc::run(&file, &settings).with_context(place)?;
            let finding = mpc::audit::judge(&file, &run).with_context(place)?;
            (run.status(), run.moves.len(), finding)
        }
    };
    Ok(Line {
        file: place(),
        status: status.as_str(),
        solves,
        finding,
    })
}

fn summary(lines: &[Line], precision: Precision) -> String {
    let word = |verdict: Verdict| format!("{verdict:?}").to_lowercase();
    let figure = |value: Option<f64>| {
        value
            .map(|value| format!("{value:.1e}"))
            .unwrap_or_default()
    };
    let mut rows = vec![
        ["file", "verdict", "status", "solves", "residual", "x error"]
            .map(String::from)
            .into(),
    ];
    rows.extend(lines.iter().map(
        |Line {
             file,
             status,
             solves,
             finding,
         }| {
            vec![
                words::one_line(file),
                word(finding.verdict),
                (*status).to_owned(),
                solves.to_string(),
                figure(finding.residual),
                figure(finding.error),
                finding.reason.clone(),
            ]
        },
    ));
    let count = |verdict| {
        let count = lines
            .iter()
            .filter(|line| line.finding.verdict == verdict)
            .count();
        (count > 0 || verdict != Verdict::Inexact).then(|| format!("{count} {}", word(verdict)))
    };
    let verdicts = [
        Verdict::Agreed,
        Verdict::Inexact,
        Verdict::Excused,
        Verdict::Declined,
        Verdict::Wrong,
    ];
    let counts: Vec<String> = verdicts.into_iter().filter_map(count).collect();
    format!(
        "{}\n\nIn {precision}: {}.",
        words::table("<<<>>><", &rows),
        counts.join(", ")
    )
}
