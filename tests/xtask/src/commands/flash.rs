//! `cargo xtask flash`.

use std::process::ExitCode;

use anyhow::{Result, anyhow};
use xtask::file_firmware::{FileFirmware, MPC};
use xtask::{Board, Image, loader, probe};

use super::file::File;

#[derive(clap::Args)]
pub struct Arguments {
    board: Board,
    #[command(flatten)]
    file: File,
    /// Without a file: solver or mpc; or control or demo on the stm32f405; or approximate on the microbit
    #[arg(long, default_value = "solver", conflicts_with = "file")]
    program: String,
    /// Write the files and print their paths, but flash nothing
    #[arg(long)]
    build_only: bool,
}

pub fn run(arguments: &Arguments) -> Result<ExitCode> {
    let (board, program) = (arguments.board, &arguments.program);
    super::require_program(board, program);
    let firmware = match arguments.file.open() {
        Some(file) => Some(file.firmware(board)),
        None => (program == MPC)
            .then(|| FileFirmware::mpc(board))
            .transpose()?,
    };
    let (program, image) = match &firmware {
        Some(firmware) => (&firmware.driver.title, firmware.image()?),
        None => (program, Image::for_flashing(board, program)?),
    };
    let file = loader::write_file(&image)?;
    println!("{}\n{}", image.path().display(), file.display());
    let (flash, ram) = (image.flash()?.1.len(), image.static_ram()?);
    eprintln!("{program} for {board}: {flash} bytes of flash, {ram} bytes of static RAM");

    if firmware.is_some() {
        eprintln!(
            "Once flashed, it waits for a key on its serial port. To check its bits and time it, \
             give `cargo xtask run` the same arguments and --port DEVICE."
        );
    }

    let other_way = format!(
        "To flash {} with no probe, {}.",
        file.display(),
        loader::instructions(board)
    );
    // Few who own a Pico have a probe, so there the file is the usual way and no failure.
    let is_pico = matches!(board, Board::Pico | Board::Pico2);
    if arguments.build_only || is_pico && probe::find("probe-rs").is_err() {
        eprintln!("{other_way}");
        return Ok(ExitCode::SUCCESS);
    }
    probe::flash("probe-rs", &image).map_err(|error| anyhow!("{error:#}\n{other_way}"))?;
    eprintln!(
        "flashed; to read its log: probe-rs attach --chip {} {}",
        board.chip(),
        image.path().display()
    );
    Ok(ExitCode::SUCCESS)
}
