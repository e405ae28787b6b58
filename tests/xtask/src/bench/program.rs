//! Generated programs: writing them into one crate under the target folder, and building them.

use std::collections::HashMap;
use std::fs::{self, File};
use std::io::{BufRead, BufReader};
use std::path::{Path, PathBuf};
use std::process::Stdio;

use anyhow::{Context, Result, bail};
use equipoise_host::run::Precision;
use serde_json::Value;

use crate::Board;
use crate::process::{cargo, lock, root, target_folder};
use crate::toolchain::cross_cargo;

/// Where a program runs.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Platform {
    /// An emulated board, in f32, counted in instructions.
    Board(Board),
    /// This machine, in f64, timed in nanoseconds.
    Host,
}

impl Platform {
    /// The name in tables and in JSON.
    pub fn name(self) -> &'static str {
        match self {
            Self::Board(board) => board.name(),
            Self::Host => "host",
        }
    }

    /// The number type.
    pub fn precision(self) -> Precision {
        match self {
            Self::Board(_) => Precision::F32,
            Self::Host => Precision::F64,
        }
    }
}

/// The source of one binary on the harness.
#[derive(Clone, Debug)]
pub struct Program {
    name: String,
    precision: Precision,
    items: String,
    subject: String,
    files: Vec<(String, Vec<u8>)>,
    /// The flash that the steps of the sequence take, which is no cost of the solver.
    pub(super) sequence_bytes: usize,
}

impl Program {
    /// A program in which `T` is the number type. Its `name` must hold none of a user's text.
    pub fn new(name: &str, precision: Precision) -> Self {
        let name = format!("bench_{name}_{precision}");
        Self {
            name: name.replace(|letter: char| !letter.is_ascii_alphanumeric(), "_"),
            precision,
            items: format!("type T = {precision};\n"),
            subject: String::new(),
            files: Vec::new(),
            sequence_bytes: 0,
        }
    }

    /// Adds Rust items.
    pub fn add_items(&mut self, items: &str) {
        self.items.extend([items, "\n"]);
    }

    /// Adds a static that holds these numbers, and returns its size.
    pub fn add_data(&mut self, name: &str, kind: &str, numbers: &[f64]) -> usize {
        let mut bytes = Vec::new();
        for &number in numbers {
            match self.precision {
                Precision::F32 => bytes.extend((number as f32).to_le_bytes()),
                Precision::F64 => bytes.extend(number.to_le_bytes()),
            }
        }
        let size = bytes.len();
        self.add_items(&format!(
            "harness::data! {{ {name}: {kind} = \"{name}.bin\"; }}"
        ));
        self.files.push((format!("{name}.bin"), bytes));
        size
    }

    /// Adds a source file.
    pub fn add_file(&mut self, path: &str, source: &str) {
        self.files.push((path.to_owned(), source.into()));
    }

    /// Finishes the program with the expression that makes its `harness::Subject`.
    pub fn measuring(self, subject: String) -> Self {
        Self { subject, ..self }
    }

    fn write(&self) -> Result<()> {
        let folder = workshop().join("src/bin").join(&self.name);
        let main = format!(
            "#![cfg_attr(target_os = \"none\", no_std, no_main)]\n#![allow(unused)]\n\
             use core::hint::black_box;\n{}\nharness::main!({});\n",
            self.items, self.subject
        );
        write_if_changed(&folder.join("main.rs"), main.as_bytes())?;
        let mut files = self.files.iter();
        files.try_for_each(|(name, bytes)| write_if_changed(&folder.join(name), bytes))
    }
}

/// Built programs. No other build replaces them while this lives.
pub struct Built {
    /// Each program's binary, or `None` if it is too large for the board.
    pub binaries: Vec<Option<PathBuf>>,
    _lock: File,
}

/// Builds the programs side by side.
pub fn build(platform: Platform, programs: &[&Program]) -> Result<Built> {
    let _lock = lock("bench")?;
    write_crate()?;
    let mut command = match platform {
        Platform::Board(board) => cross_cargo(board, "build", &workshop())?,
        Platform::Host => {
            let mut command = cargo();
            command.current_dir(workshop()).args(["build", "--release"]);
            command
        }
    };
    command.args(["--quiet", "--keep-going", "--message-format=json"]);
    for program in programs {
        program.write()?;
        command.args(["--bin", &program.name]);
    }

    eprint!("building for {}", platform.name());
    let mut cargo = command
        .stdout(Stdio::piped())
        .stderr(Stdio::piped())
        .spawn()?;
    let (mut binaries, mut errors) = (HashMap::new(), HashMap::<String, String>::new());
    for line in BufReader::new(cargo.stdout.take().context("no pipe from cargo")?).lines() {
        let message: Value = serde_json::from_str(&line?).unwrap_or_default();
        let name = message["target"]["name"]
            .as_str()
            .unwrap_or_default()
            .to_owned();
        if let Some(binary) = message["executable"].as_str() {
            eprint!(".");
            binaries.insert(name, PathBuf::from(binary));
        } else if message["message"]["level"] == "error" {
            *errors.entry(name).or_default() +=
                message["message"]["rendered"].as_str().unwrap_or_default();
        }
    }
    eprintln!();
    let summary = cargo.wait_with_output()?.stderr;

    let binary = |program: &&Program| match (binaries.get(&program.name), errors.get(&program.name))
    {
        (Some(binary), _) => Ok(Some(binary.clone())),
        (None, Some(error)) if error.contains("will not fit in region") => Ok(None),
        _ => {
            let errors: String = errors.values().map(String::as_str).collect();
            bail!(
                "cannot build {}:\n{errors}{}",
                program.name,
                String::from_utf8_lossy(&summary)
            )
        }
    };
    let binaries = programs.iter().map(binary).collect::<Result<_>>()?;
    Ok(Built { binaries, _lock })
}

/// The folder whose static libraries a program may link.
pub(super) fn library_folder(platform: Platform) -> PathBuf {
    let side = if platform == Platform::Host {
        "host"
    } else {
        "board"
    };
    workshop().join("libraries").join(side)
}

/// The folder of the generated crate.
pub(super) fn workshop() -> PathBuf {
    target_folder().join("bench")
}

fn write_crate() -> Result<()> {
    let harness = root().join("tests/bench");
    // A JSON string is a TOML string too.
    let quoted = |path: &Path| Value::from(path.to_string_lossy()).to_string();
    let manifest = format!(
        "[package]\nname = \"programs\"\nedition = \"2024\"\n\
         [dependencies]\nharness.path = {}\nequipoise.path = {}\n\
         [profile.release]\ncodegen-units = 1\nlto = \"fat\"\n[workspace]\n",
        quoted(&harness),
        quoted(&root().join("core")),
    );
    write_if_changed(&workshop().join("Cargo.toml"), manifest.as_bytes())?;
    write_if_changed(
        &workshop().join("build.rs"),
        include_bytes!("build_script.rs.in"),
    )?;
    // The harness's versions, so that a new release of a dependency cannot move the counts.
    fs::copy(harness.join("Cargo.lock"), workshop().join("Cargo.lock"))?;
    Ok(())
}

/// Cargo goes by a file's time, so an unchanged file is left alone.
fn write_if_changed(path: &Path, bytes: &[u8]) -> Result<()> {
    if fs::read(path).is_ok_and(|old| old == bytes) {
        return Ok(());
    }
    fs::create_dir_all(path.parent().context("a file has no folder")?)?;
    fs::write(path, bytes).with_context(|| format!("cannot write {}", path.display()))
}
