//! The handshake with a board, and its solves.

use std::io::{Read, Write};
use std::time::Duration;

use anyhow::{Context, Result, anyhow, bail, ensure};
use equipoise::protocol::{Answer, Refusal, Reply, Request, Sizes, Solve};

use super::link::Link;
use super::link::Patience;
use super::pace::longest_solve;
use crate::run::{self as solve};
use crate::syntax::words::one_line;

/// How often a sequence is begun before a board that keeps resetting is given up on.
pub(super) const RESTARTS: u32 = 3;

/// What a board says of itself in the handshake.
#[derive(Clone, Debug)]
pub struct Description {
    /// The board's name.
    pub board: String,
    /// The release of its firmware.
    pub release: String,
    /// The largest problem that it takes.
    pub capacity: Sizes,
    /// The rate of its counter.
    pub ticks_per_second: u32,
    /// The size of its stack in bytes.
    pub stack_size: u32,
    /// The most bytes of stack used since reset.
    pub stack_peak: u32,
}

/// One solve on a board.
#[derive(Clone, Debug, PartialEq)]
pub struct Solution {
    /// How it ended.
    pub answer: solve::Answer,
    /// Its cost on the board's counter.
    pub ticks: u32,
}

impl From<Answer<'_>> for Solution {
    fn from(received: Answer<'_>) -> Self {
        let answer = solve::Answer {
            status: received.status,
            x: received.x.iter().map(f64::from).collect(),
            row_multipliers: received.row_multipliers.iter().map(f64::from).collect(),
            residual: received.residual.into(),
            iterations: received.iterations,
            evaluations: received.evaluations,
            error_estimate: None,
            ergodic_average: None,
            comparison: None,
        };
        let ticks = received.ticks;
        Self { answer, ticks }
    }
}

/// A board that has answered the handshake.
pub struct Client<P> {
    link: Link<P>,
    description: Description,
}

impl<P: Read + Write> Client<P> {
    /// Shakes hands. A read of `port` must time out soon when nothing comes.
    pub fn connect(port: P, patience: Patience) -> Result<Self> {
        let mut link = Link::new(port, patience);
        let description = shake_hands(&mut link)?;
        Ok(Self { link, description })
    }

    /// What the board said in the handshake.
    pub fn description(&self) -> &Description {
        &self.description
    }

    /// Shakes hands again, for the stack's latest peak.
    pub fn describe_again(&mut self) -> Result<Description> {
        shake_hands(&mut self.link)
    }

    /// Solves a new problem, which is the first step, and then each change to it.
    ///
    /// A board that is reset on the way has lost its warm start. The steps are then all sent again,
    /// so that the answers have the bits of an unbroken run.
    pub fn solve(&mut self, steps: &[Solve<'_>]) -> Result<Vec<Solution>> {
        let sizes = steps.first().and_then(|first| first.sizes);
        let sizes = sizes.context("the first step must give the problem's sizes")?;
        sizes.check(self.description.capacity)?;
        'attempt: for _ in 0..RESTARTS {
            let mut solutions = Vec::with_capacity(steps.len());
            for step in steps {
                match self.step(step, sizes)? {
                    Some(solution) => solutions.push(solution),
                    None => continue 'attempt,
                }
            }
            return Ok(solutions);
        }
        bail!("the board was reset during each of {RESTARTS} attempts: check its power supply")
    }

    /// `None` if the board has lost the problem.
    fn step(&mut self, step: &Solve<'_>, sizes: Sizes) -> Result<Option<Solution>> {
        let (variables, rows) = (sizes.variables as usize, sizes.rows as usize);
        let size = Request::frame_size(variables, rows);
        let longest = longest_solve(sizes, step.iterations, self.description.ticks_per_second);
        self.link
            .exchange(&Request::Solve(*step), size, longest, |reply| match reply {
                Reply::Answer(answer) => {
                    let fits = (answer.x.len(), answer.row_multipliers.len()) == (variables, rows);
                    ensure!(fits, "the board's answer is not one for {sizes}");
                    Ok(Some(answer.into()))
                }
                Reply::Refused(Refusal::NoProblem) => Ok(None),
                other => Err(unwanted(other)),
            })?
    }
}

pub(super) fn shake_hands(link: &mut Link<impl Read + Write>) -> Result<Description> {
    let size = Request::frame_size(0, 0);
    link.exchange(&Request::Hello, size, Duration::ZERO, describe)?
}

pub(super) fn describe(reply: Reply<'_>) -> Result<Description> {
    let Reply::Info(info) = reply else {
        return Err(unwanted(reply));
    };
    Ok(Description {
        board: one_line(info.board),
        release: one_line(info.release),
        capacity: info.capacity,
        ticks_per_second: info.ticks_per_second,
        stack_size: info.stack_size,
        stack_peak: info.stack_peak,
    })
}

pub(super) fn unwanted(reply: Reply<'_>) -> anyhow::Error {
    match reply {
        Reply::Refused(refusal) => anyhow!("the board refused: {}", one_line(&refusal.to_string())),
        _ => anyhow!("the board's reply is for another kind of request"),
    }
}
