//! The crate of the program `mpc`. It depends on a generated controller, so it is generated too.

use std::fs::{self, File};
use std::path::PathBuf;

use anyhow::{Result, bail};
use equipoise_host::emit::{self, Design, Options};
use equipoise_host::model::mpc::Mpc;
use equipoise_host::model::{Model, Problem};
use equipoise_host::run::Precision;
use equipoise_host::{front, plan};

use crate::Board;
use crate::process::{lock, root, target_folder};

/// The program's name.
pub const PROGRAM: &str = "mpc";

/// The crate, which nobody else rewrites while this is held.
pub struct MpcCrate {
    /// Its folder.
    pub folder: PathBuf,
    _in_use: File,
}

/// The file of the controller that `board` runs: the quadrotor with an FPU, and else the servo.
pub fn controller_of(board: Board) -> Result<Model> {
    let name = match board {
        Board::Stm32f405 | Board::Pico2 => "quadrotor",
        Board::Microbit | Board::Hifive1 | Board::Pico => "servo",
    };
    front::read(&root().join(format!("tests/cases/controllers/{name}.json")))
}

/// The plant, weights and limits of such a file.
pub fn mpc_of(file: &Model) -> Result<&Mpc> {
    match &file.problem {
        Problem::Mpc(controller) => Ok(&controller.mpc),
        _ => bail!("{} has no table `mpc`", file.name),
    }
}

/// The numbers of a file's closed loop in f32, with each matrix by rows.
pub struct Numbers {
    /// A.
    pub a: Vec<Vec<f32>>,
    /// B.
    pub b: Vec<Vec<f32>>,
    /// The file's first state.
    pub start: Vec<f32>,
    /// The reference of each of its steps.
    pub references: Vec<Vec<f32>>,
}

impl Numbers {
    /// Those of `file`.
    pub fn of(file: &Model) -> Result<Self> {
        let mpc = mpc_of(file)?;
        let narrow = |values: &[f64]| values.iter().map(|&value| value as f32).collect();
        let [a, b] = [&mpc.plant.a, &mpc.plant.b].map(|matrix| {
            let rows = matrix.row_iter();
            rows.map(|row| narrow(row.transpose().as_slice())).collect()
        });
        let ticks: Vec<_> = file
            .ticks
            .iter()
            .map(|tick| mpc.given(&tick.vectors.parameters))
            .collect();
        Ok(Self {
            a,
            b,
            start: narrow(&ticks[0].state),
            references: ticks.iter().map(|tick| narrow(&tick.reference)).collect(),
        })
    }
}

impl MpcCrate {
    /// Generates the board's controller, and the crate that runs it.
    pub fn write(board: Board) -> Result<Self> {
        let _in_use = lock(&format!("mpc-{board}"))?;
        let home = target_folder().join(PROGRAM).join(board.name());
        let file = controller_of(board)?;
        let design = Design::new(&file, &plan::solve(&file, None, &Precision::F32.into())?)?;
        let options = Options {
            out: &home.join("controller"),
            core: Some(&root().join("core")),
            c: false,
            force: true,
        };
        emit::write(&design, &options)?;

        let (folder, boards) = (home.join("firmware"), root().join("firmware/boards"));
        let has_led = !matches!(board, Board::Microbit | Board::Hifive1);
        let runtime = match board {
            Board::Hifive1 => "riscv-rt = '0.13'",
            _ => "cortex-m-rt = '0.7.5'",
        };
        let mut manifest = fs::read_to_string(boards.join("mpc/Cargo.toml.in"))?;
        for (name, value) in [
            ("@board@", &*board.folder().to_string_lossy()),
            ("@boards@", &boards.to_string_lossy()),
            ("@package@", board.package()),
            ("@controller@", &design.name),
            ("@runtime@", runtime),
            ("@features@", if has_led { "'led'" } else { "" }),
        ] {
            manifest = manifest.replace(name, value);
        }
        let Numbers {
            a,
            b,
            start,
            references,
        } = Numbers::of(&file)?;
        let simulation = format!(
            "Simulation {{ a: {a:?}, b: {b:?}, start: {start:?}, references: &{references:?} }}"
        );
        fs::create_dir_all(folder.join(".cargo"))?;
        fs::write(folder.join("Cargo.toml"), manifest)?;
        fs::write(folder.join("simulation.rs"), simulation)?;

        // The board's versions and settings, so that its builds of the dependencies serve here too.
        let settings = ".cargo/config.toml";
        fs::copy(board.folder().join(settings), folder.join(settings))?;
        let own_lock = board.folder().join("Cargo.lock");
        let versions = if own_lock.exists() {
            own_lock
        } else {
            boards.join("Cargo.lock")
        };
        fs::copy(versions, folder.join("Cargo.lock"))?;
        Ok(Self { folder, _in_use })
    }
}
