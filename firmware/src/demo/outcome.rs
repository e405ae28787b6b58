//! One solve of a demonstration, and its line in the log.

use equipoise::Report;

use crate::log::log;

/// How one solve went.
#[derive(Clone, Copy, Debug)]
pub struct Outcome<'a> {
    /// The problem's name.
    pub problem: &'static str,
    /// The method's name.
    pub method: &'static str,
    /// How the run ended.
    pub report: Report<f32>,
    /// The point.
    pub x: &'a [f32],
    /// The rows' multipliers.
    pub row_multipliers: &'a [f32],
    /// The cost on the board's counter.
    pub ticks: u32,
}

impl Outcome<'_> {
    /// Logs one line, which `cargo xtask demo` reads. defmt sends each number's bits.
    pub fn log(&self) {
        log!(
            info,
            "problem={=str}; method={=str}; status={=str}; iterations={=u32}; evaluations={=u32}; \
             residual={=f32}; ticks={=u32}; x={=[?]}; row_multipliers={=[?]}",
            self.problem,
            self.method,
            self.report.status().as_str(),
            self.report.iterations(),
            self.report.evaluations(),
            self.report.residual(),
            self.ticks,
            self.x,
            self.row_multipliers,
        );
    }
}
