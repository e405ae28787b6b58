//! A user's file as something to measure.

use anyhow::Result;
use equipoise_host::front::input::Input;

use super::{Case, Controller, Workload};

/// The file, by its default method.
pub fn workload_of(input: Input) -> Result<Box<dyn Workload>> {
    Ok(match input {
        Input::Problem(file) => Box::new(Case::of_file(*file)?),
        Input::Mpc(file) => Box::new(Controller::of_file(*file)?),
    })
}
