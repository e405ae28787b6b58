//! Two generated libraries in one C program for the emulated STM32.

use std::fs;
use std::path::Path;
use std::process::Command;

use anyhow::Result;
use equipoise_host::front;
use equipoise_host::{plan, run::Precision};
use xtask::process::{output, root, run};
use xtask::toolchain::{cross_cargo, products_of};
use xtask::{Board, Image, emulator, install};

use crate::generated::Generated;

const BOARD: Board = Board::Stm32f405;
const FLAGS: &str = "-mcpu=cortex-m4 -mthumb -mfloat-abi=hard -mfpu=fpv4-sp-d16 -std=c99 -Wall \
    -Wextra -Werror --specs=rdimon.specs -nostartfiles -Wl,--gc-sections -Tlink.ld start.c program.c";

#[test]
fn two_libraries_export_only_their_headers_and_leave_the_c_library_in_place() -> Result<()> {
    install::arm_compiler()?;
    let mut compiler = Command::new("arm-none-eabi-gcc");
    compiler
        .current_dir(root().join("tests/xtask/tests/codegen/arm"))
        .args(FLAGS.split_whitespace())
        .arg("-L")
        .arg(BOARD.folder());

    let mut expected = String::new();
    for (name, path) in [
        ("thrusters", "docs/problems/thrusters.toml"),
        ("cournot_5", "tests/cases/nonlinear/cournot_5.json"),
    ] {
        let folder = Generated::from(path, "arm", &["--c", "--core", "core"])?.folder;
        let mut build = cross_cargo(BOARD, "build", &folder)?;
        run(&mut build)?;
        let library = products_of(&build).join(format!("{}/release/lib{name}_c.a", BOARD.target()));

        let header = fs::read_to_string(folder.join(format!("c/{name}.h")))?;
        let mut list = Command::new("arm-none-eabi-nm");
        let symbols = output(list.args(["--extern-only", "-j"]).arg(&library))?;
        for symbol in symbols.lines().filter(|line| !line.is_empty()) {
            let is_declared = header.contains(&format!("{symbol}("));
            assert!(
                is_declared || symbol.ends_with(".o:"),
                "{name} has {symbol}"
            );
        }
        // Beside the usual start files, this note fails a link under `--fatal-warnings`.
        let sections = output(
            Command::new("arm-none-eabi-readelf")
                .arg("-S")
                .arg(&library),
        )?;
        assert!(sections.contains(".text") && !sections.contains("GNU-stack"));
        compiler.arg("-I").arg(folder.join("c")).arg(library);

        let run = plan::solve(
            &front::read(&root().join(path))?,
            None,
            &Precision::F32.into(),
        )?;
        for &x in &run.answers[0].x {
            expected += &format!("{}\n", (x as f32).to_bits());
        }
    }

    let program = Path::new(env!("CARGO_TARGET_TMPDIR")).join("two-libraries.elf");
    compiler.args(["-Wl,-y,sqrtf,-y,sinf,-y,memcpy", "-lm", "-o"]);
    let link = compiler.arg(&program).output()?;
    let trace = String::from_utf8([link.stdout, link.stderr].concat())?;
    assert!(link.status.success(), "{trace}");
    let definitions = trace.lines().filter(|line| line.contains("definition of"));
    let is_c_library = |line: &str| line.contains("/libm.a(") || line.contains("/libc.a(");
    let from_c_library: Vec<_> = definitions.map(is_c_library).collect();
    assert_eq!(from_c_library, [true; 3], "{trace}");

    let printed = emulator::output(&Image::open(BOARD, &program)?)?;
    assert_eq!(String::from_utf8(printed)?, expected);
    Ok(())
}

#[test]
fn no_function_of_the_language_links_software_doubles() -> Result<()> {
    install::arm_compiler()?;
    let path = "host/tests/formulas/functions.toml";
    let folder = Generated::from(path, "arm", &["--c", "--core", "core"])?.folder;
    let mut build = cross_cargo(BOARD, "build", &folder)?;
    run(&mut build)?;
    let library = products_of(&build).join(format!("{}/release/libfunctions_c.a", BOARD.target()));
    let symbols = output(Command::new("arm-none-eabi-nm").arg(library))?;
    assert!(symbols.contains("expf"), "{symbols}");
    for mark in ["__aeabi_d", "__aeabi_f2d", "__muldf3"] {
        assert!(!symbols.contains(mark), "{symbols}");
    }
    Ok(())
}
