//! What the measuring needs to know of a problem, whatever kind of file it comes from.

use anyhow::Result;
use equipoise_host::run::{Precision, Runner, every_tick};
use equipoise_host::syntax::words::one_line;

use super::case::Interface;
use super::metering::Metering;
use super::program::{Platform, Program};
use super::{Case, generated, source};

impl Case {
    /// The problem and the method, for a message.
    pub fn title(&self) -> String {
        format!("{} by {}", one_line(&self.model.name), self.method_name())
    }

    /// The method, as a table shows it.
    pub fn method_name(&self) -> String {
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

    /// The largest difference of `x` from the answer to this stage, if that is known.
    pub(super) fn error(&self, stage: usize, x: &[f64]) -> Option<f64> {
        let x = self.unique_part(x)?;
        let answer = self.unique_part(self.answers[stage].as_ref()?)?;
        let differences = x.iter().zip(&answer).map(|(x, answer)| (x - answer).abs());
        differences.max_by(f64::total_cmp)
    }

    /// The numbers that the solver keeps, or a few more.
    pub(super) fn numbers_needed(&self) -> usize {
        let runner = Runner::new(&self.model, &self.method, &Precision::F32.into());
        runner.map_or(0, |runner| runner.bytes() / size_of::<f32>())
    }

    /// The program in which Equipoise solves it.
    pub(super) fn program(&self, platform: Platform) -> Result<Program> {
        match self.interface {
            Interface::Generated => generated::program(self),
            Interface::Bare(name) => Ok(Program::new(&self.method_name(), platform.precision())
                .measuring(format!("harness::bare::{name}()"))),
            _ => source::program(self, platform),
        }
    }

    /// The program that measures its ticks under a budget, with more drawn from its ranges.
    pub(super) fn metered_program(&self, metering: Metering) -> Result<Program> {
        generated::metered(self, metering)
    }

    /// How the host's solve of this stage ends in f32, and so a board's.
    pub fn status(&self, stage: usize) -> Result<Option<equipoise::Status>> {
        let answers = every_tick(&self.model, &self.method, &Precision::F32.into())?.answers;
        Ok(answers.get(stage).map(|answer| answer.status))
    }
}
