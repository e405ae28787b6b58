//! Reads a run of a file's firmware from a serial port, and compares it with the host's.

use std::io::{BufRead, BufReader, ErrorKind, Read, Write};
use std::time::{Duration, Instant};

use anyhow::{Context, Result, bail, ensure};
use equipoise_firmware::ticks::PROMPT;
use equipoise_host::run::{Answer, serial};
use equipoise_host::syntax::words::one_line;

use crate::emulator::{Emulator, TIME_LIMIT, field, vector};
use crate::file_firmware::FileFirmware;

/// A board that is still starting misses a key, so another follows after this long.
const KEY_PAUSE: Duration = Duration::from_secs(1);
/// How long a real board may take to begin.
const REAL_PATIENCE: Duration = Duration::from_secs(10);

/// One tick, as the board printed it.
#[derive(Clone, Debug)]
pub struct Tick {
    /// How the solve ended.
    pub status: String,
    /// The iterations begun.
    pub iterations: u32,
    /// In the transcript's unit.
    pub cost: u64,
    /// The inputs or the variables.
    pub result: Vec<f32>,
    /// Whether the status, the iterations and every bit of the result are the host's.
    pub agrees: bool,
}

/// One run on a board.
#[derive(Clone, Debug)]
pub struct Transcript {
    /// In order.
    pub ticks: Vec<Tick>,
    /// The rate of a real chip's counter, whose costs are cycles. An emulator's are instructions.
    pub hertz: Option<u32>,
    /// The most bytes of stack used, and all that there are.
    pub stack: [u32; 2],
}

impl Transcript {
    /// Has the firmware on the serial port `device` of a real board run once.
    pub fn of_device(firmware: &FileFirmware, device: &str) -> Result<Self> {
        Self::read(firmware, serial::open(device)?, REAL_PATIENCE, || Ok(()))
            .with_context(|| one_line(device))
    }

    /// Builds the firmware, and runs it on an emulator of its own.
    pub fn emulated(firmware: &FileFirmware) -> Result<Self> {
        let mut emulator = Emulator::start(firmware.board, firmware.image()?.path())?;
        Self::of_emulator(firmware, &mut emulator, || Ok(()))
    }

    /// Has the firmware in this emulator run once. The wait ends early if `goes_on` fails.
    pub fn of_emulator(
        firmware: &FileFirmware,
        emulator: &mut Emulator,
        goes_on: impl Fn() -> Result<()>,
    ) -> Result<Self> {
        let read = serial::open(emulator.device())
            .and_then(|port| Self::read(firmware, port, TIME_LIMIT, &goes_on));
        goes_on()?;
        emulator.ensure_alive()?;
        let mut transcript = read?;
        for tick in &mut transcript.ticks {
            tick.cost = firmware.board.instructions(tick.cost);
        }
        Ok(Self {
            hertz: None,
            ..transcript
        })
    }

    /// Reads of the `port` must time out soon. The board must begin within `patience`.
    pub fn read(
        firmware: &FileFirmware,
        port: impl Read + Write,
        patience: Duration,
        goes_on: impl Fn() -> Result<()>,
    ) -> Result<Self> {
        let mut lines = Lines {
            port: BufReader::new(port),
            partial: Vec::new(),
            goes_on,
        };
        let head = lines.begin(patience, firmware.driver.answers.len())?;
        let running = [field(&head, "run")?, field(&head, "board")?];
        let [title, board] = [&firmware.driver.title, firmware.board.name()];
        ensure!(
            running == [title, board],
            "this board runs {}, and not {title} on {board}: flash the same file and method first",
            one_line(&running.join(" on "))
        );

        let (answers, mut ticks) = (&firmware.driver.answers, Vec::new());
        loop {
            let (index, seconds) = (ticks.len(), TIME_LIMIT.as_secs());
            let line = lines.next(TIME_LIMIT)?;
            let line = line.with_context(|| format!("tick {index} did not end in {seconds} s"))?;
            let damaged = || format!("the line `{}` is damaged", one_line(&line));
            if line.ends_with(PROMPT) {
                bail!("the board was reset in tick {index}, as it is when its stack overflows");
            } else if let Some(error) = line.strip_prefix("error=") {
                bail!("the board's solver refused {}", one_line(error));
            } else if line.starts_with("ticks=") || index == answers.len() {
                ensure!(
                    line.starts_with(&format!("ticks={};", answers.len()))
                        && index == answers.len(),
                    "the board does not run the file's {} ticks: flash the same file first",
                    answers.len()
                );
                let stack = |name| anyhow::Ok(field(&line, name)?.parse()?);
                return Ok(Self {
                    ticks,
                    hertz: Some(field(&head, "hertz")?.parse()?),
                    stack: [
                        stack("stack_peak").with_context(damaged)?,
                        stack("stack_size").with_context(damaged)?,
                    ],
                });
            }
            let expected = (index, &answers[index], firmware.outputs.len());
            ticks.push(Tick::parse(&line, expected).with_context(damaged)?);
        }
    }

    /// The cost of the mean tick, and of the slowest.
    pub fn mean_and_worst(&self) -> [u64; 2] {
        let costs = || self.ticks.iter().map(|tick| tick.cost);
        let mean = costs().sum::<u64>() / self.ticks.len().max(1) as u64;
        [mean, costs().max().unwrap_or(0)]
    }

    /// The ticks that were solved, and those that have the host's bits.
    pub fn solved_and_agreed(&self) -> [usize; 2] {
        let count = |holds: fn(&&Tick) -> bool| self.ticks.iter().filter(holds).count();
        [count(|tick| tick.is_solved()), count(|tick| tick.agrees)]
    }
}

impl Tick {
    /// Whether the result passed the check.
    pub fn is_solved(&self) -> bool {
        self.status == equipoise::Status::Solved.as_str()
    }

    fn parse(line: &str, (index, host, length): (usize, &Answer, usize)) -> Result<Self> {
        ensure!(
            field(line, "tick")?.parse() == Ok(index),
            "tick {index} is due"
        );
        let (status, iterations) = (field(line, "status")?, field(line, "iterations")?.parse()?);
        let result = vector(line, "result")?;
        // The sign and the payload of a NaN differ between processors, and are not printed.
        let bits = |value: f32| (!value.is_nan()).then_some(value.to_bits());
        let expected = host.x[..length].iter().map(|&value| bits(value as f32));
        Ok(Self {
            agrees: (status, iterations) == (host.status.as_str(), host.iterations)
                && result.iter().copied().map(bits).eq(expected),
            status: status.to_owned(),
            iterations,
            cost: field(line, "cycles")?.parse()?,
            result,
        })
    }
}

struct Lines<Port, GoesOn> {
    port: BufReader<Port>,
    partial: Vec<u8>,
    goes_on: GoesOn,
}

impl<Port: Read + Write, GoesOn: Fn() -> Result<()>> Lines<Port, GoesOn> {
    /// Presses a key until a run begins, and returns its first line. It waits out so many `ticks` of an
    /// earlier run.
    fn begin(&mut self, patience: Duration, mut ticks: usize) -> Result<String> {
        let mut deadline = Instant::now() + patience;
        let mut wants_key = true;
        while Instant::now() < deadline {
            if wants_key {
                self.port.get_mut().write_all(b"\r")?;
            }
            match self.next(KEY_PAUSE)? {
                Some(line) if line.starts_with("run=") => return Ok(line),
                Some(line) if line.starts_with("tick=") && ticks > 0 => {
                    ticks -= 1;
                    (deadline, wants_key) = (Instant::now() + patience, false);
                }
                line => wants_key = line.is_none_or(|line| line.ends_with(PROMPT)),
            }
        }
        bail!("no run began: put the file on the board with `cargo xtask flash BOARD FILE`")
    }

    /// `None` if no line ends within `limit`.
    fn next(&mut self, limit: Duration) -> Result<Option<String>> {
        let deadline = Instant::now() + limit;
        while Instant::now() < deadline {
            (self.goes_on)()?;
            // In pieces, so that a stream with no line ends meets the deadline too.
            match (&mut self.port)
                .take(256)
                .read_until(b'\n', &mut self.partial)
            {
                Ok(0) => bail!("the port was closed"),
                Ok(_) if self.partial.ends_with(b"\n") => {
                    let line = std::mem::take(&mut self.partial);
                    return Ok(Some(String::from_utf8_lossy(&line).trim_end().to_owned()));
                }
                Err(error) if error.kind() != ErrorKind::TimedOut => {
                    return Err(error).context("the port failed, as it does when a Pico is reset");
                }
                _ => {}
            }
        }
        Ok(None)
    }
}
