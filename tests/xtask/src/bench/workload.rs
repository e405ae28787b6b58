//! What the measuring needs to know of a problem, whatever kind of file it comes from.

use anyhow::Result;
use equipoise_host::run::{Precision, Runner, every_tick};

use super::case::Interface;
use super::metering::Metering;
use super::program::{Platform, Program};
use super::{Case, generated, source};

/// A problem with its ticks, and the answers to judge them by.
pub trait Workload {
    /// The problem's name.
    fn name(&self) -> &str;

    /// The method, as a table shows it.
    fn method(&self) -> String;

    /// The steps of the file's sequence.
    fn step_count(&self) -> usize;

    /// Whether step 0 follows from the first solve as one tick does from another.
    fn starts_in_its_loop(&self) -> bool;

    /// The largest difference of `x` from the answer to this stage, if that is known.
    fn error(&self, stage: usize, x: &[f64]) -> Option<f64>;

    /// The numbers that the solver keeps, or a few more.
    fn numbers_needed(&self) -> usize;

    /// The program in which Equipoise solves it.
    fn program(&self, platform: Platform) -> Result<Program>;

    /// The program that measures its ticks under a budget, with more drawn from its ranges.
    fn metered_program(&self, metering: Metering) -> Result<Program>;

    /// How the host's solve of this stage ends in f32, and so a board's.
    fn status(&self, stage: usize) -> Result<Option<equipoise::Status>>;

    /// The problem and the method, for a message.
    fn title(&self) -> String {
        format!(
            "{} by {}",
            equipoise_host::syntax::words::one_line(self.name()),
            self.method()
        )
    }
}

impl Workload for Case {
    fn name(&self) -> &str {
        &self.model.name
    }

    fn method(&self) -> String {
        if let Interface::Bare(name) = self.interface {
            return format!("bare-{name}");
        }
        self.method.to_string()
            + if self.interface == Interface::Dynamic {
                ", run-time sizes"
            } else {
                ""
            }
    }

    fn step_count(&self) -> usize {
        self.model.ticks.steps.len()
    }

    fn starts_in_its_loop(&self) -> bool {
        self.is_loop
    }

    fn error(&self, stage: usize, x: &[f64]) -> Option<f64> {
        let x = self.unique_part(x)?;
        let answer = self.unique_part(self.answers[stage].as_ref()?)?;
        let differences = x.iter().zip(&answer).map(|(x, answer)| (x - answer).abs());
        differences.max_by(f64::total_cmp)
    }

    fn numbers_needed(&self) -> usize {
        let runner = Runner::new(&self.model, &self.method, &Precision::F32.into());
        runner.map_or(0, |runner| runner.bytes() / size_of::<f32>())
    }

    fn program(&self, platform: Platform) -> Result<Program> {
        match self.interface {
            Interface::Generated => generated::program(self),
            Interface::Bare(name) => Ok(Program::new(&self.method(), platform.precision())
                .measuring(format!("harness::bare::{name}()"))),
            _ => source::program(self, platform),
        }
    }

    fn metered_program(&self, metering: Metering) -> Result<Program> {
        generated::metered(self, metering)
    }

    fn status(&self, stage: usize) -> Result<Option<equipoise::Status>> {
        let answers = every_tick(&self.model, &self.method, &Precision::F32.into())?.answers;
        Ok(answers.get(stage).map(|answer| answer.status))
    }
}
