//! A new project outside the workspace, made from the manual's text alone, runs under QEMU.

use std::io::read_to_string;
use std::os::unix::fs::symlink;
use std::path::Path;
use std::process::Stdio;
use std::time::{Duration, Instant};
use std::{env, fs};

use anyhow::{Context, Result, bail};
use xtask::process::{self, root};
use xtask::toolchain::cross_cargo;
use xtask::{Board, install};

const BOARD: Board = Board::Stm32f405;
/// Long, because `cargo run` may wait for another test's build.
const TIME_LIMIT: Duration = Duration::from_secs(600);

#[test]
fn the_manual_alone_makes_firmware_that_runs() -> Result<()> {
    let outside = tempfile::tempdir()?;
    symlink(root(), outside.path().join("equipoise"))?;
    let project = outside.path().join("controller");
    follow("docs/linking.md", "A whole project", &project)?;
    follow("docs/linking.md", "A solver in a static", &project)
}

/// Writes the files that a section shows, runs the project, and expects the output shown.
fn follow(page: &str, heading: &str, project: &Path) -> Result<()> {
    let text = fs::read_to_string(root().join(page))?;
    let (_, rest) = text
        .split_once(&format!("## {heading}\n"))
        .with_context(|| format!("{page} has no `{heading}`"))?;
    let mut console = "";
    for (caption, code) in blocks(rest.split("\n## ").next().unwrap_or_default()) {
        let Some((verb, name)) = caption
            .strip_suffix("`:")
            .and_then(|rest| rest.split_once('`'))
        else {
            console = code;
            continue;
        };
        let path = project.join(name);
        let before = if verb == "Add to " {
            fs::read_to_string(&path)?
        } else {
            String::new()
        };
        fs::create_dir_all(path.parent().context("a file has no folder")?)?;
        fs::write(path, before + code)?;
    }

    // `cross_cargo` stands for these two, and has another route where rustup cannot download.
    let target = BOARD.target();
    let expected = console
        .trim_start_matches(&format!("$ rustup target add {target}\n"))
        .strip_prefix(&format!("$ cargo run --release --target {target}\n"))
        .with_context(|| format!("the commands in {page} have changed"))?;
    assert!(expected.contains("solved"));
    assert_eq!(run(project)?, expected, "{page}");
    Ok(())
}

/// Each code block, with the last line of the text before it.
fn blocks(section: &str) -> Vec<(&str, &str)> {
    let pieces: Vec<_> = section.split("```").collect();
    let blocks = pieces.as_chunks().0.iter().map(|[text, code]| {
        let caption = text.trim_end().lines().last().unwrap_or_default();
        (caption, code.split_once('\n').unwrap_or_default().1)
    });
    blocks.collect()
}

fn run(project: &Path) -> Result<String> {
    // The project's runner finds QEMU by name.
    let qemu = install::qemu(BOARD)?;
    let mut folders: Vec<_> = env::split_paths(&env::var_os("PATH").unwrap_or_default()).collect();
    folders.extend(qemu.parent().map(Path::to_owned));
    process::run(&mut cross_cargo(BOARD, "build", project)?)?;
    let mut run = cross_cargo(BOARD, "run", project)?;
    run.env("PATH", env::join_paths(folders)?);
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
    assert!(emulator.wait()?.success());
    Ok(read_to_string(
        emulator.stdout.take().context("no pipe from QEMU")?,
    )?)
}

#[test]
fn the_first_example_is_the_one_that_the_core_runs() {
    let (_, code) = include_str!("../../../../core/examples/first.rs")
        .split_once("\n\n")
        .unwrap();
    let block = format!("```rust\n{code}```");
    assert!(include_str!("../../../../README.md").contains(&block));
}
