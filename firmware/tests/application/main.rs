//! The application on the host, with mocks for its port, pins, motors and counter.

mod control;
mod demo;
mod fuzz;
mod mocks;
mod server;
mod ticks;
