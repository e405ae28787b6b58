//! `cargo xtask figures`: the measured tables of docs/boards.md, in Markdown.

use std::process::ExitCode;

use anyhow::Result;
use xtask::file_firmware::FileFirmware;
use xtask::transcript::Transcript;
use xtask::{Board, Image, capacity, control, demo, toolchain};

use super::table::{grouped, markdown};

pub fn run() -> Result<ExitCode> {
    let tables = [memory()?, mpc()?, control_loop()?, approximate_starts()?];
    println!(
        "Built with {}.\n",
        toolchain::compiler_version(Board::Stm32f405)?
    );
    println!("{}", tables.join("\n\n"));
    Ok(ExitCode::SUCCESS)
}

fn memory() -> Result<String> {
    let mut rows = Vec::new();
    for board in Board::ALL {
        let image = Image::for_flashing(board, "solver")?;
        let after = capacity::exercise(&image)?;
        let free = 100 * (after.stack_size - after.stack_peak) / after.stack_size;
        rows.push([
            format!("`{board}`"),
            after.capacity.variables.to_string(),
            after.capacity.rows.to_string(),
            grouped(image.flash()?.1.len() as u64),
            grouped(image.static_ram()?),
            grouped(after.stack_size.into()),
            grouped(after.stack_peak.into()),
            format!("{free}%"),
        ]);
    }
    let heads = [
        "Board",
        "Variables",
        "Rows",
        "Flash",
        "Static RAM",
        "Stack",
        "Peak stack",
        "Stack free",
    ];
    Ok(markdown(heads, &rows))
}

fn mpc() -> Result<String> {
    let mut rows = Vec::new();
    for board in Board::ALL {
        let firmware = FileFirmware::mpc(board)?;
        let [mean, worst] = Transcript::emulated(&firmware)?
            .mean_and_worst()
            .map(grouped);
        rows.push([format!("`{board}`"), firmware.name().into(), mean, worst]);
    }
    Ok(markdown(
        ["Board", "Controller", "Mean tick", "Worst tick"],
        &rows,
    ))
}

fn control_loop() -> Result<String> {
    let flight = control::fly()?;
    let image = Image::for_flashing(Board::Stm32f405, "control")?;
    let row = [
        grouped(flight.first.into()),
        grouped(flight.mean.into()),
        grouped(flight.worst.into()),
        grouped(image.flash()?.1.len() as u64),
    ];
    Ok(markdown(
        [
            "First tick",
            "Later ticks, mean",
            "Later ticks, worst",
            "Flash",
        ],
        &[row],
    ))
}

fn approximate_starts() -> Result<String> {
    let pairs = demo::approximate_starts()?;
    let row = |[exact, rough]: &[demo::Pair; 2]| {
        [
            exact.board.problem.clone(),
            format!("`{}`", exact.board.method),
            grouped(exact.board.instructions),
            grouped(rough.board.instructions),
            format!(
                "{:+.0}%",
                100.0 * (demo::share_of_exact(exact, rough) - 1.0)
            ),
            format!("{:.1e}, {:.1e}", exact.board.residual, rough.board.residual),
        ]
    };
    let rows: Vec<_> = pairs.as_chunks().0.iter().map(row).collect();
    let heads = [
        "Problem",
        "Method",
        "Exact",
        "Approximate start",
        "Change",
        "Final residuals",
    ];
    Ok(markdown(heads, &rows))
}
