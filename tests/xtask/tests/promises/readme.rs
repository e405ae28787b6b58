//! A new project outside the workspace, made from the README's text alone, runs under QEMU.

use std::fs;
use std::io::read_to_string;
use std::os::unix::fs::symlink;
use std::process::Stdio;
use std::time::{Duration, Instant};

use anyhow::{Context, Result, bail};
use xtask::process::{self, root};
use xtask::toolchain::cross_cargo;
use xtask::{Board, install};

const HEADING: &str = "## Link it into firmware\n";
const BOARD: Board = Board::Stm32f405;
const TIME_LIMIT: Duration = Duration::from_secs(120);

/// Each code block of the section, with the last line of the text before it.
fn blocks(readme: &str) -> Result<Vec<(&str, &str)>> {
    let (_, section) = readme
        .split_once(HEADING)
        .context("the README has lost the section")?;
    let pieces: Vec<_> = section
        .split("\n## ")
        .take(1)
        .flat_map(|text| text.split("```"))
        .collect();
    let blocks = pieces.chunks_exact(2).map(|pair| {
        let caption = pair[0].trim_end().lines().last().unwrap_or_default();
        (caption, pair[1].split_once('\n').unwrap_or_default().1)
    });
    Ok(blocks.collect())
}

#[test]
fn the_readme_alone_makes_firmware_that_runs() -> Result<()> {
    let readme = fs::read_to_string(root().join("README.md"))?;
    let outside = tempfile::tempdir()?;
    symlink(root(), outside.path().join("equipoise"))?;
    let project = outside.path().join("controller");

    let mut console = "";
    for (caption, text) in blocks(&readme)? {
        match caption
            .strip_prefix('`')
            .and_then(|rest| rest.strip_suffix("`:"))
        {
            Some(name) => {
                let path = project.join(name);
                fs::create_dir_all(path.parent().context("a file has no folder")?)?;
                fs::write(path, text)?;
            }
            None => console = text,
        }
    }

    // `cross_cargo` stands for these two, and has another route where rustup cannot download.
    let target = BOARD.target();
    let commands =
        format!("$ rustup target add {target}\n$ cargo run --release --target {target}\n");
    let expected = console
        .strip_prefix(&commands)
        .context("the README's commands have changed")?;
    assert!(expected.contains("solved"));

    let (qemu, package) = BOARD.qemu();
    install::program(qemu, package)?;
    process::run(&mut cross_cargo(BOARD, "build", &project)?)?;
    let mut run = cross_cargo(BOARD, "run", &project)?;
    let mut emulator = run.stdin(Stdio::null()).stdout(Stdio::piped()).spawn()?;
    let started = Instant::now();
    while emulator.try_wait()?.is_none() {
        if started.elapsed() > TIME_LIMIT {
            emulator.kill()?;
            emulator.wait()?;
            bail!("the firmware did not finish");
        }
        std::thread::sleep(Duration::from_millis(50));
    }
    assert_eq!(
        read_to_string(emulator.stdout.take().context("no pipe from QEMU")?)?,
        expected
    );
    assert!(emulator.wait()?.success());
    Ok(())
}
