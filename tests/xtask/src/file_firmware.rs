//! The firmware for one file: its generated crate, linked into the program of `firmware/boards/file`.

use std::fs::{self, File};
use std::path::{Path, PathBuf};

use anyhow::{Context, Result, ensure};
use equipoise_host::emit::{self, Design, Driver, Options};
use equipoise_host::model::Model;
use equipoise_host::model::closed_loop::{Event, Loop, Scenario};
use equipoise_host::model::method::Request;
use equipoise_host::run::Precision;
use equipoise_host::{front, plan};
use serde_json::Value;

use crate::process::{lock, root, target_folder};
use crate::{Board, Image};

/// The name of the program that is built in this way from a file of the checkout.
pub const MPC: &str = "mpc";

/// A file as one board will run it.
pub struct FileFirmware {
    /// The board.
    pub board: Board,
    /// The names of the numbers in a result.
    pub outputs: Vec<String>,
    /// The ticks, and the host's answers to them.
    pub driver: Driver,
    design: Design,
    /// What its image is called.
    program: String,
}

/// The firmware's crate on disk, which nobody else rewrites while this is held.
pub struct Written {
    /// Its folder.
    pub folder: PathBuf,
    _in_use: File,
}

impl FileFirmware {
    /// Runs the model on the host, and builds nothing yet.
    pub fn new(board: Board, model: &Model, request: Option<&Request>) -> Result<Self> {
        let run = plan::solve(model, request, &Precision::F32.into())?;
        let design = Design::new(model, &run)?;
        let (needed, ram) = (design.ram_bytes as u64, board.ram());
        ensure!(
            needed < ram,
            "its solver takes {needed} bytes of RAM, and {board} has {ram}"
        );
        let is_taken = board.programs().contains(&&*design.name);
        Ok(Self {
            board,
            outputs: model.outputs.clone(),
            driver: Driver::new(model, &run, &design)?,
            program: format!("{}{}", design.name, if is_taken { "-file" } else { "" }),
            design,
        })
    }

    /// The program `mpc`: the quadrotor with an FPU, and else the servo. Each is in a closed loop that
    /// follows the references of its file's sequence.
    pub fn mpc(board: Board) -> Result<Self> {
        let name = match board {
            Board::Stm32f405 | Board::Pico2 => "quadrotor",
            Board::Microbit | Board::Hifive1 | Board::Pico => "servo",
        };
        let mut model = front::read(&root().join(format!("tests/cases/controllers/{name}.json")))?;
        let mut parameters = model.parameters.list.iter();
        let reference = parameters.find(|parameter| parameter.name == "reference");
        let positions = &reference.context("the MPC has no reference")?.positions;
        let events = model.ticks.iter().enumerate().map(|(tick, given)| Event {
            tick,
            values: Vec::from_iter(
                positions
                    .clone()
                    .map(|at| (at, given.vectors.parameters[at])),
            ),
            push: Vec::new(),
        });
        let scenario = Scenario {
            ticks: Some(1 + model.ticks.steps.len()),
            schedule: events.collect(),
            ..Scenario::default()
        };
        model.closed_loop = model.closed_loop.map(|own| {
            let scenario = Some(scenario);
            Loop {
                scenario,
                ..Loop::clone(&own)
            }
            .into()
        });
        Ok(Self {
            program: MPC.into(),
            ..Self::new(board, &model, None)?
        })
    }

    /// The name of the generated crate.
    pub fn name(&self) -> &str {
        &self.design.name
    }

    /// Builds the one image that is both flashed and emulated.
    pub fn image(&self) -> Result<Image> {
        let written = self.write()?;
        Image::build_as(
            self.board,
            &written.folder,
            "file-firmware",
            &[],
            &self.program,
        )
        .with_context(|| format!("cannot build {} for {}", self.name(), self.board))
    }

    /// Writes the crate to `firmware/BOARD` in the target folder.
    pub fn write(&self) -> Result<Written> {
        let board = self.board;
        let _in_use = lock(&format!("firmware-{board}"))?;
        let folder = target_folder().join("firmware").join(board.name());
        let options = Options {
            out: &folder.join("solver"),
            core: Some(&root().join("core")),
            c: false,
            force: true,
        };
        // The manifest comes first, so that the solver's crate finds itself in its workspace.
        fs::create_dir_all(folder.join(".cargo"))?;
        fs::write(folder.join("Cargo.toml"), self.manifest())?;
        let module = format!(
            "{}\npub const BOARD: &str = \"{board}\";\n",
            self.driver.source
        );
        fs::write(folder.join("file.rs"), module)?;

        // The board's versions and settings, so that its builds of the dependencies serve here too.
        let boards = root().join("firmware/boards");
        let own_lock = Some(board.folder()).filter(|own| own.join("Cargo.lock").exists());
        for (from, name) in [
            (boards.join("file"), "main.rs"),
            (boards.join("file"), "build.rs"),
            (board.folder(), ".cargo/config.toml"),
            (own_lock.unwrap_or(boards), "Cargo.lock"),
        ] {
            fs::write(folder.join(name), fs::read(from.join(name))?)?;
        }
        emit::write(&self.design, &options)?;
        Ok(Written { folder, _in_use })
    }

    fn manifest(&self) -> String {
        const CORTEX_M: &str = r#"cortex-m-rt = "0.7.5""#;
        // A JSON string is a TOML string too.
        let quoted = |text: &str| Value::from(text).to_string();
        let path = |path: &Path| quoted(&root().join(path).to_string_lossy());
        let (features, runtime) = match self.board {
            Board::Pico | Board::Pico2 => (r#"["led", "usb"]"#, CORTEX_M),
            Board::Stm32f405 => (r#"["led"]"#, CORTEX_M),
            Board::Microbit => ("[]", CORTEX_M),
            Board::Hifive1 => ("[]", r#"riscv-rt = "0.13""#),
        };
        let values = [
            ("board", path(&self.board.folder())),
            ("package", quoted(self.board.package())),
            ("support", path("firmware/boards/support".as_ref())),
            ("firmware", path("firmware".as_ref())),
            ("core", path("core".as_ref())),
            ("solver", quoted(self.name())),
            ("features", features.into()),
            ("runtime", runtime.into()),
        ];
        let template = include_str!("../../../firmware/boards/file/Cargo.toml.in");
        values.iter().fold(template.into(), |text, (key, value)| {
            text.replace(&format!("@{key}@"), value)
        })
    }
}
