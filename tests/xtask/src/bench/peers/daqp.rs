//! DAQP, built from the C files in its source package on PyPI.

use std::fs;
use std::path::{Path, PathBuf};
use std::process::Command;

use anyhow::{Context, Result};
use equipoise_host::model::Tick as Stage;

use super::{glue, library};
use crate::bench::measure::Entry;
use crate::bench::program::workshop;
use crate::bench::{Case, Platform, Program, source};
use crate::install;
use crate::process::{lock, run};

/// An older release that is the quicker on most problems, and the latest.
///
/// The flag has a warm solve try the unconstrained answer first. That saves up to a fifth, but
/// 0.9.1 then returns wrong answers.
pub const RELEASES: [(&str, bool); 2] = [("0.9.1", false), ("0.11.0", true)];
/// DAQP's stand-in for an absent bound.
pub const NO_BOUND: f64 = 1e30;

/// All of fast maths but the assumption that numbers are finite, which would remove DAQP's checks.
/// -O3 is mostly slower on these problems, and at best a few percent faster.
const TUNING: &str = "-O2 -ffast-math -fno-finite-math-only -DNDEBUG -flto -flto-partition=one \
    -flinker-output=nolto-rel -ffunction-sections -fdata-sections -w";
const CORTEX_M4F: &str = "-mcpu=cortex-m4 -mthumb -mfloat-abi=hard -mfpu=fpv4-sp-d16 \
    -DDAQP_SINGLE_PRECISION -fsingle-precision-constant";

/// One release, compiled.
pub struct Build {
    version: &'static str,
    tries_unconstrained: bool,
    link: String,
}

/// Fetches and compiles each release.
pub fn builds(platform: Platform) -> Result<Vec<Build>> {
    let build = |(version, tries_unconstrained)| {
        eprintln!("compiling DAQP {version} for {}", platform.name());
        Ok(Build {
            version,
            tries_unconstrained,
            link: compile(&format!("daqp{version}"), version, platform, "daqp.c", None)?,
        })
    };
    RELEASES.into_iter().map(build).collect()
}

/// Makes a library of a release and a `driver`, with a header of `data` included ahead of each file.
pub fn compile(
    name: &str,
    version: &str,
    platform: Platform,
    driver: &str,
    data: Option<&Path>,
) -> Result<String> {
    let package = fetch(version)?;
    let mut compiler = if platform == Platform::Host {
        install::program("gcc", "gcc")?;
        let mut compiler = Command::new("gcc");
        compiler.arg("-fPIC").arg("-fvisibility=hidden");
        compiler
    } else {
        install::arm_compiler()?;
        let mut compiler = Command::new("arm-none-eabi-gcc");
        compiler.args(CORTEX_M4F.split_whitespace());
        compiler
    };
    compiler.args(TUNING.split_whitespace());
    compiler
        .arg("-I")
        .arg(package.join("include"))
        .arg("-include")
        .arg(glue("tuning.h"));
    if let Some(data) = data {
        compiler.arg("-include").arg(data);
    }
    let mut sources = Vec::new();
    for entry in fs::read_dir(package.join("src"))? {
        sources.push(entry?.path());
    }
    sources.retain(|path| path.extension().is_some_and(|extension| extension == "c"));
    sources.sort();
    compiler.arg(glue(driver)).args(sources);
    if platform != Platform::Host {
        // As in a C project, copies and maths come from the C library.
        compiler.args(["-lm", "-lc"]);
    }
    library(name, platform, &mut compiler)
}

/// The folder of this release's C files.
fn fetch(version: &str) -> Result<PathBuf> {
    let _one_at_a_time = lock("peers")?;
    let downloads = workshop().join("downloads");
    let package = downloads.join(format!("daqp-{version}"));
    if !package.is_dir() {
        install::program("pip3", "python3-pip")?;
        eprintln!("downloading DAQP {version} with pip");
        let mut download = Command::new("pip3");
        download.args([
            "download",
            "--quiet",
            "--no-deps",
            "--no-binary",
            "daqp",
            "--dest",
        ]);
        run(download.arg(&downloads).arg(format!("daqp=={version}")))
            .context("cannot fetch DAQP")?;
        let archive = format!("daqp-{version}.tar.gz");
        run(Command::new("tar")
            .current_dir(&downloads)
            .args(["-xf", &archive]))?;
    }
    Ok(package.join("csrc"))
}

/// The case as this build solves it.
pub fn entry<'a>(case: &'a Case, platform: Platform, build: &Build) -> Entry<'a> {
    let mode = if case
        .problem()
        .is_ok_and(|problem| problem.is_quadratic_program())
    {
        "QP"
    } else {
        "asymmetric"
    };
    Entry {
        solver: Some(format!("DAQP {}", build.version)),
        method: Some(mode.into()),
        ..Entry::of(case, program(case, platform, build))
    }
}

fn program(case: &Case, platform: Platform, build: &Build) -> Program {
    let name = format!("{}_daqp{}", case.label, build.version);
    let mut program = Program::new(&name, platform.precision());
    program.add_items(&build.link);

    let file = case.problem().expect("DAQP is given matrices");
    let variables = file.variable_count();
    let bounds = if source::has_bounds(case) {
        variables
    } else {
        0
    };
    let numbers = |stage: &Stage| {
        let all = &stage.vectors;
        let parts = [
            &all.offset[..],
            &all.upper[..bounds],
            &all.row_upper,
            &all.lower[..bounds],
            &all.row_lower,
        ];
        parts
            .concat()
            .into_iter()
            .map(|number| number.clamp(-NO_BOUND, NO_BOUND))
    };
    let stages: Vec<f64> = case.stages.iter().flat_map(numbers).collect();
    let mut add =
        |name, values: &[f64]| program.add_data(name, &format!("[T; {}]", values.len()), values);
    add("MATRIX", file.matrix().unwrap_or_default());
    add("ROWS", &file.rows);
    let bytes = add("STAGES", &stages);
    program.sequence_bytes = bytes - bytes / case.stages.len();

    let constraints = bounds + file.row_count();
    let is_asymmetric = !file.is_quadratic_program();
    let tries_unconstrained = build.tries_unconstrained;
    program.measuring(format!(
        "harness::daqp::Daqp {{ matrix: &MATRIX, rows: &ROWS, stages: black_box(&STAGES), \
         options: harness::daqp::Options {{ variables: {variables}, constraints: {constraints}, \
         bounds: {bounds}, is_asymmetric: {is_asymmetric}, tries_unconstrained: {tries_unconstrained} }} }}"
    ))
}
