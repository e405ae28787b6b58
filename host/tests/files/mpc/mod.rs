//! MPC files: their answers, their reports and their refusals.

mod answers;
mod explicit;
mod family;
mod keyed_plants;
mod keys;
mod observer;
mod plants;
mod refusals;
mod runs;
mod simulate;
mod sturdy;
mod sweep;
mod work;

use equipoise_host::front::{self, Format, Syntax};
use equipoise_host::model::mpc::Controller;
use equipoise_host::model::{Model, Problem, Tick};
use equipoise_host::plan;
use equipoise_host::run::{Precision, Run};
use serde_json::Value;

use crate::support::checkout;

const PLANTS: [&str; 4] = ["quadrotor", "cart_pole", "aircraft", "servo"];

fn path(name: &str) -> String {
    checkout(&format!("tests/cases/controllers/{name}.json"))
}

/// One of the four closed loops, to edit.
fn document(name: &str) -> Value {
    serde_json::from_str(&std::fs::read_to_string(path(name)).unwrap()).unwrap()
}

/// The same with only its first tick, and no answer.
fn first_tick(name: &str) -> Value {
    let mut document = document(name);
    document
        .as_object_mut()
        .unwrap()
        .retain(|key, _| !["sequence", "expect", "ranges", "simulation"].contains(&key.as_str()));
    document
}

fn read(document: &Value) -> Model {
    front::parse(&document.to_string(), Format::Document(Syntax::Json)).unwrap()
}

fn controller(file: &Model) -> &Controller {
    let Problem::Mpc(controller) = &file.problem else {
        panic!("{} is no MPC", file.name);
    };
    controller
}

/// The same file with no answers.
fn unexpected(file: &Model) -> Model {
    let mut ticks = file.ticks.iter().map(|tick| Tick {
        expect: None,
        ..tick
    });
    file.with_ticks(ticks.next().unwrap(), ticks)
}

fn solve(file: &Model, precision: Precision) -> Run {
    plan::solve(file, None, &precision.into()).unwrap()
}
