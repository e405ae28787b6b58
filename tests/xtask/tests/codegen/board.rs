//! Generated crates on the emulated STM32.

use std::fs;

use anyhow::Result;
use equipoise_host::front;
use equipoise_host::plan;
use equipoise_host::run::{Precision, narrow};
use object::{Object, ObjectSection};
use xtask::process::root;
use xtask::{Board, Image, emulator};

use crate::generated::Generated;

const GAME: &str = "tests/cases/control/platoon_game.json";
const MARKET: &str = "tests/cases/nonlinear/cournot_5.json";

#[test]
fn the_emulated_stm32_gets_the_bits_of_the_host() -> Result<()> {
    Generated::from(MARKET, "board", &["--core", "core"])?;
    let game = Generated::from(GAME, "board", &["--core", "core"])?;
    let firmware = game.folder.with_file_name("firmware");
    let board = Board::Stm32f405;
    fs::create_dir_all(firmware.join("src"))?;
    for (from, to) in [
        (
            root().join("tests/xtask/tests/codegen/firmware/manifest.toml"),
            "Cargo.toml",
        ),
        (
            root().join("tests/xtask/tests/codegen/firmware/build.rs"),
            "build.rs",
        ),
        (
            root().join("tests/xtask/tests/codegen/firmware/program.rs"),
            "src/main.rs",
        ),
        (root().join("firmware/boards/Cargo.lock"), "Cargo.lock"),
        (board.folder().join("memory.x"), "memory.x"),
    ] {
        fs::copy(from, firmware.join(to))?;
    }
    let [game, market] = [GAME, MARKET].map(|path| front::read(&root().join(path)));
    let (game, market) = (game?, market?);
    let steps = game.ticks.iter().map(|stage| {
        [stage.vectors.offset, stage.vectors.row_lower].map(|vector| narrow::<f32>(&vector))
    });
    let steps: String = steps
        .map(|[offset, lower]| format!("({offset:?}, {lower:?}),"))
        .collect();
    fs::write(firmware.join("src/steps.rs"), format!("&[{steps}]"))?;

    let mut expected = String::new();
    for file in [&game, &market] {
        for answer in plan::solve(file, None, &Precision::F32.into())?.answers {
            let bits: Vec<u32> = answer.x.iter().map(|&x| (x as f32).to_bits()).collect();
            expected += &format!("solved {bits:?}\n");
        }
    }
    let image = Image::build(board, &firmware, "generated", &[])?;
    assert_eq!(String::from_utf8(emulator::output(&image)?)?, expected);

    // A static that does not start as zeros would be copied from flash.
    let elf = fs::read(image.path())?;
    let sections = object::File::parse(&*elf)?;
    assert_eq!(
        sections.section_by_name(".data").map(|data| data.size()),
        Some(0)
    );
    Ok(())
}
