//! A model predictive controller with 2 states, 1 input and a horizon of 2, solved in f32 from tables.
//!
//! Written by `equipoise codegen`. Change the MPC file and run that again, rather than edit this.
//!
//! ```
//! # let state = [0.0; heater::STATES];
//! # let reference = [0.0; heater::REFERENCES];
//! # let disturbance = [0.0; heater::DISTURBANCES];
//! let mut controller = heater::Controller::new();
//! // On each tick:
//! let (input, report) = controller.control(&state, &reference, &disturbance)?;
//! let status = report.status();
//! # Ok::<(), heater::Error>(())
//! ```
#![no_std]
#![forbid(unsafe_code)]

mod controller;
mod model;
mod names;
mod tables;

pub use controller::Controller;
pub use equipoise::{Error, Report, Status};
pub use names::*;
