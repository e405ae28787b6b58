//! Solving all of a file's stages.

use anyhow::{Context, Result};
use equipoise::Real;

use super::answer::Run;
use super::choice::{Choice, Kind};
use super::data::{check_range, widen};
use super::driver::Driver;
use super::settings::{Precision, Settings};
use super::{methods, second_try};
use crate::front::problem::ProblemFile;

/// Solves the file's first problem, and then each step of its sequence from the answer before.
pub fn run(file: &ProblemFile, choice: &Choice, settings: &Settings) -> Result<Run> {
    fn with_proofs<T: Real>(
        file: &ProblemFile,
        choice: &Choice,
        settings: &Settings,
    ) -> Result<Run> {
        let mut run = run_in::<T>(file, choice, settings)?;
        if choice.kind == Kind::Newton
            && *choice == Choice::default_for(file)
            && file.is_affine_on_box()
        {
            Driver::<T>::new(file, choice, settings).seek_proofs(&mut run);
        } else if let Some(settings) = second_try::settings(file, choice, settings, &run) {
            let second = run_in::<T>(file, &Kind::Newton.into(), &settings)?;
            if second.is_solved() {
                run = second;
            }
        }
        Ok(run)
    }
    match settings.precision {
        Precision::F32 => with_proofs::<f32>(file, choice, settings),
        Precision::F64 => with_proofs::<f64>(file, choice, settings),
    }
}

pub(super) fn run_in<T: Real>(
    file: &ProblemFile,
    choice: &Choice,
    settings: &Settings,
) -> Result<Run> {
    check_range::<T>(file)?;
    methods::run(&Driver::<T>::new(file, choice, settings), choice)
        .with_context(|| choice.to_string())
}

/// Solves the file as a board would: by its default method, in f32, with default settings.
pub fn run_as_on_board(file: &ProblemFile) -> Result<Run> {
    let settings = Settings {
        precision: Precision::F32,
        ..Settings::default()
    };
    run_in::<f32>(file, &Choice::default_for(file), &settings)
}

/// What the pivoting method can compute in f32 ahead of a first solve, unless that overflows.
pub fn factorisation_as_on_board(file: &ProblemFile) -> Option<Vec<f64>> {
    let (choice, settings) = (Kind::Pivoting.into(), Settings::default());
    let saved = Driver::<f32>::new(file, &choice, &settings).factorise();
    saved.ok().map(|numbers| widen(&numbers))
}
