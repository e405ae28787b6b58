//! One request and its reply over a line that may lose, change or invent bytes.

use std::io::{self, ErrorKind, Read, Write};
use std::time::{Duration, Instant, SystemTime};

use anyhow::{Context, Error, Result, anyhow, bail};
use equipoise::protocol::{FrameError, Receiver, Refusal, Reply, Request, VERSION};

/// The line's rate: 8 data bits, no parity, one stop bit.
pub const BAUD: u32 = 115_200;

/// How often a request is sent before the link gives up on a board that cannot still be busy.
const ATTEMPTS: u32 = 5;

/// Room for a reply of 4,000 numbers.
const LONGEST_REPLY: usize = 16 << 10;

/// How long to wait for the board, besides the time that a request takes on the line.
#[derive(Clone, Copy, Debug)]
pub struct Patience {
    /// For each attempt at the handshake.
    pub hello: Duration,
    /// For each attempt at a solve.
    pub solve: Duration,
    /// After a damaged frame. It may be mere noise, with the true reply close behind.
    pub after_damage: Duration,
    /// Is told why a wait is long.
    pub note: fn(String),
}

impl Default for Patience {
    fn default() -> Self {
        Self {
            hello: Duration::from_secs(1),
            solve: Duration::from_secs(4),
            after_damage: Duration::from_millis(200),
            note: drop,
        }
    }
}

/// The host's end of the line. A read of the port must time out soon when nothing comes.
pub(super) struct Link<P> {
    port: P,
    patience: Patience,
    receiver: Box<Receiver<LONGEST_REPLY>>,
    id: u16,
}

impl<P: Read + Write> Link<P> {
    pub fn new(port: P, patience: Patience) -> Self {
        // A reply meant for an earlier run may still be on its way, so ids do not start alike.
        let id = SystemTime::UNIX_EPOCH
            .elapsed()
            .map_or(0, |time| time.subsec_micros() as u16);
        Self {
            port,
            patience,
            receiver: Box::default(),
            id,
        }
    }

    /// Sends `request`, of at most `size` bytes, until its reply comes, and hands that to `read`.
    /// The board may be silent for as long as `longest_work`.
    pub fn exchange<T>(
        &mut self,
        request: &Request<'_>,
        size: usize,
        longest_work: Duration,
        read: impl Fn(Reply<'_>) -> T,
    ) -> Result<T> {
        self.id = self.id.checked_add(1).unwrap_or(1);
        let mut buffer = vec![0; size];
        let frame = request
            .encode(self.id, &mut buffer)
            .context("the request is too long")?;
        let on_the_line = Duration::from_secs_f64(10.0 * frame.len() as f64 / f64::from(BAUD));
        let wait = match request {
            Request::Hello => self.patience.hello,
            _ => self.patience.solve,
        };

        let began = Instant::now();
        let mut damage = None;
        let mut attempts = 0;
        loop {
            attempts += 1;
            self.send(frame, Instant::now() + on_the_line + wait)?;
            let mut new_damage = None;
            if let Some(reply) = self.listen(on_the_line, wait, &mut new_damage, &read)? {
                return Ok(reply);
            }
            damage = new_damage.or(damage);
            let may_be_busy = new_damage.is_none() && began.elapsed() < longest_work;
            if attempts >= ATTEMPTS && !may_be_busy {
                return Err(failure(attempts, began.elapsed(), damage));
            }
            if attempts == ATTEMPTS {
                (self.patience.note)(format!(
                    "no reply yet: this solve may take the board up to {:.0} s",
                    longest_work.as_secs_f64()
                ));
            }
            if let Some(reply) = self.clear_the_line(wait, &read)? {
                return Ok(reply);
            }
        }
    }

    /// Ends any half frame that the board holds, and lets its refusal of that pass. A board that is
    /// deaf while it refuses would lose the end of the retry, and so again of every later one.
    fn clear_the_line<T>(
        &mut self,
        wait: Duration,
        read: impl Fn(Reply<'_>) -> T,
    ) -> Result<Option<T>> {
        self.send(&[0], Instant::now() + wait)?;
        self.listen(Duration::ZERO, self.patience.after_damage, &mut None, read)
    }

    /// Writes the frame, or as much of it as the port takes before the deadline.
    fn send(&mut self, mut frame: &[u8], deadline: Instant) -> Result<()> {
        while !frame.is_empty() && Instant::now() < deadline {
            // In small pieces, because a blocking port takes all of a write or never returns.
            let piece = &frame[..frame.len().min(64)];
            let written =
                unless_idle(self.port.write(piece)).context("cannot write to the port")?;
            frame = &frame[written.unwrap_or(0)..];
        }
        Ok(())
    }

    /// Reads until the reply comes, or until it is time to try again.
    fn listen<T>(
        &mut self,
        on_the_line: Duration,
        wait: Duration,
        damage: &mut Option<FrameError>,
        read: impl Fn(Reply<'_>) -> T,
    ) -> Result<Option<T>> {
        let sent = Instant::now() + on_the_line;
        let mut deadline = sent + wait;
        let mut bytes = [0; 256];
        while Instant::now() < deadline {
            let count = match unless_idle(self.port.read(&mut bytes)) {
                Ok(Some(0)) => bail!("the port was closed"),
                count => count.context("cannot read from the port")?.unwrap_or(0),
            };
            for &byte in &bytes[..count] {
                let Some(frame) = self.receiver.push(byte) else {
                    continue;
                };
                match frame.and_then(|frame| Ok((frame.id(), frame.reply()?))) {
                    Err(FrameError::Version { found, .. }) => bail!(
                        "the board speaks protocol version {found}, and this command version \
                         {VERSION}: flash the firmware of this release"
                    ),
                    Err(error) | Ok((0, Reply::Refused(Refusal::Frame(error)))) => {
                        *damage = Some(error);
                        let soon = sent.max(Instant::now()) + self.patience.after_damage;
                        deadline = deadline.min(soon);
                    }
                    Ok((id, reply)) if id == self.id => return Ok(Some(read(reply))),
                    // The second reply to an earlier request that was sent twice.
                    Ok(_) => {}
                }
            }
        }
        Ok(None)
    }
}

fn failure(attempts: u32, waited: Duration, damage: Option<FrameError>) -> Error {
    match damage {
        Some(error) => anyhow!(
            "no good reply in {attempts} attempts, because {error}: check the wiring, and that \
             the board runs the solver firmware at {BAUD} baud"
        ),
        None => anyhow!(
            "timed out: the board did not reply to {attempts} attempts in {:.0} s; check that \
             it is connected and runs the solver firmware",
            waited.as_secs_f64()
        ),
    }
}

/// `None` where the port merely had nothing to give or no room to take.
fn unless_idle(result: io::Result<usize>) -> io::Result<Option<usize>> {
    use ErrorKind::{Interrupted, TimedOut, WouldBlock};
    match result {
        Err(error) if matches!(error.kind(), TimedOut | WouldBlock | Interrupted) => Ok(None),
        result => result.map(Some),
    }
}
