//! `cargo xtask flash`.

use std::process::{Command, ExitCode};

use anyhow::{Result, ensure};
use xtask::{Board, Image, loader, process};

#[derive(clap::Args)]
pub struct Arguments {
    board: Board,
    /// solver; or control or demo on the stm32f405; or approximate on the microbit
    #[arg(long, default_value = "solver")]
    program: String,
    /// Write the files and print their paths, but flash nothing
    #[arg(long)]
    build_only: bool,
}

pub fn run(
    &Arguments {
        board,
        ref program,
        build_only,
    }: &Arguments,
) -> Result<ExitCode> {
    super::require_program(board, program);
    let image = Image::for_flashing(board, program)?;
    let file = loader::write_file(&image)?;
    println!("{}\n{}", image.path().display(), file.display());
    let (flash, ram) = (image.flash()?.1.len(), image.static_ram()?);
    eprintln!("{program} for {board}: {flash} bytes of flash, {ram} bytes of static RAM");

    let other_way = format!(
        "To flash {} with no probe, {}.",
        file.display(),
        loader::instructions(board)
    );
    if build_only {
        eprintln!("{other_way}");
        return Ok(ExitCode::SUCCESS);
    }
    ensure!(
        process::is_installed("probe-rs"),
        "probe-rs is not installed: run `cargo install probe-rs-tools --locked`.\n{other_way}"
    );
    // It lists each probe as `[0]: NAME -- IDS`.
    let probes = process::output(Command::new("probe-rs").arg("list"))?;
    ensure!(
        probes
            .lines()
            .any(|line| line.trim_start().starts_with('[')),
        "probe-rs finds no debug probe: plug one in, and on Linux install probe-rs's udev rules.\n\
         {other_way}"
    );
    let chip = ["--chip", board.chip()];
    process::run(
        Command::new("probe-rs")
            .arg("download")
            .args(chip)
            .arg(image.path()),
    )?;
    process::run(Command::new("probe-rs").arg("reset").args(chip))?;
    eprintln!(
        "flashed; to read its log: probe-rs attach --chip {} {}",
        board.chip(),
        image.path().display()
    );
    Ok(ExitCode::SUCCESS)
}
