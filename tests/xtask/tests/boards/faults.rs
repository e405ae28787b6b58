//! A bad line between the real client and each emulated board.

use std::collections::VecDeque;
use std::io::{self, ErrorKind, Read, Write};
use std::iter;
use std::time::{Duration, Instant};

use equipoise::protocol::{FrameError, Receiver, Refusal, Reply};
use equipoise_host::front;
use equipoise_host::run::serial::{self, Client, Patience};
use xtask::emulator::{Emulator, PATIENCE, TIME_LIMIT};
use xtask::{Board, capacity};

use crate::client::HELLO_OF_VERSION_2;
use crate::{boot, case, on_each_board};

on_each_board!(every_fault_is_mended_with_the_same_bits);

#[derive(Clone, Copy, Debug, PartialEq)]
enum Fault {
    Truncated,
    Corrupted,
    Oversized,
    Noise,
    WrongVersion,
    Reset,
    ReplyLost,
    ReplyCorrupted,
}

/// A port that does something to every fifth frame that the client sends, until it runs out of faults.
struct Line<'a, P> {
    port: P,
    emulator: &'a mut Emulator,
    faults: VecDeque<Fault>,
    sent: usize,
    request: Vec<u8>,
    /// What is to happen to the next bytes from the board.
    pending: Option<Fault>,
    receiver: Receiver<1024>,
    /// Bytes from the board that the client has yet to read.
    replies: VecDeque<u8>,
    /// The board's complaints, with the fault that came last before each.
    complaints: Vec<(Option<Fault>, String)>,
    latest: Option<Fault>,
}

impl<P: Read + Write> Line<'_, P> {
    fn transmit(&mut self, mut bytes: &[u8]) {
        let began = Instant::now();
        while !bytes.is_empty() {
            match self.port.write(&bytes[..bytes.len().min(64)]) {
                Ok(count) => bytes = &bytes[count..],
                Err(error) => keep_waiting(&error, began),
            }
        }
    }

    fn receive(&mut self) -> io::Result<()> {
        let mut bytes = [0; 256];
        let count = self.port.read(&mut bytes)?;
        for &byte in &bytes[..count] {
            if let Some(Ok(frame)) = self.receiver.push(byte)
                && let Ok(Reply::Refused(refusal)) = frame.reply()
            {
                self.complaints.push((self.latest, refusal.to_string()));
            }
        }
        self.replies.extend(&bytes[..count]);
        Ok(())
    }

    fn await_complaint(&mut self) {
        let (began, earlier) = (Instant::now(), self.complaints.len());
        while self.complaints.len() == earlier {
            if let Err(error) = self.receive() {
                keep_waiting(&error, began);
            }
        }
    }

    fn send(&mut self, mut frame: Vec<u8>) {
        self.sent += 1;
        let fault = self.faults.pop_front_if(|_| self.sent.is_multiple_of(5));
        self.latest = fault.or(self.latest);
        let middle = frame.len() / 2;
        match fault {
            Some(Fault::Truncated) => frame.truncate(middle),
            Some(Fault::Corrupted) => frame[middle] = !frame[middle] | 1,
            Some(Fault::Oversized) => drop(frame.splice(1..1, iter::repeat_n(7, 21_000))),
            Some(Fault::Noise) => drop(frame.splice(..0, (0..300).map(|index| (index * 37) as u8))),
            Some(Fault::WrongVersion) => frame = HELLO_OF_VERSION_2.into(),
            Some(Fault::Reset) => {
                self.transmit(frame.drain(..middle).as_slice());
                self.emulator.reset().unwrap();
            }
            Some(Fault::ReplyLost | Fault::ReplyCorrupted) | None => {}
        }
        self.pending = fault;
        self.transmit(&frame);
        // The terminal takes these bytes at once, and a busy emulator reads them for many seconds.
        // The client did not send them, so its wait must not pay for them.
        if fault == Some(Fault::Oversized) {
            self.await_complaint();
        }
    }
}

#[track_caller]
fn keep_waiting(error: &io::Error, began: Instant) {
    let is_idle = error.kind() == ErrorKind::TimedOut;
    assert!(is_idle && began.elapsed() < TIME_LIMIT, "{error}");
}

impl<P: Read + Write> Write for Line<'_, P> {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        self.request.extend(bytes);
        if self.request.len() > 1 && self.request.ends_with(&[0]) {
            let frame = std::mem::take(&mut self.request);
            self.send(frame);
        }
        Ok(bytes.len())
    }

    fn flush(&mut self) -> io::Result<()> {
        Ok(())
    }
}

impl<P: Read + Write> Read for Line<'_, P> {
    fn read(&mut self, bytes: &mut [u8]) -> io::Result<usize> {
        if self.replies.is_empty() {
            self.receive()?;
        }
        let count = self.replies.read(bytes)?;
        match self.pending {
            Some(Fault::ReplyLost) => return Err(ErrorKind::TimedOut.into()),
            Some(Fault::ReplyCorrupted) => bytes.iter_mut().for_each(|byte| *byte &= 0xF7),
            _ => {}
        }
        Ok(count)
    }
}

fn every_fault_is_mended_with_the_same_bits(board: Board) {
    use Fault::*;
    let mut emulator = boot(board);
    let mut line = Line {
        port: serial::open(emulator.device()).unwrap(),
        emulator: &mut emulator,
        faults: [
            Corrupted,
            Reset,
            Truncated,
            Noise,
            ReplyLost,
            WrongVersion,
            ReplyCorrupted,
            Oversized,
        ]
        .into(),
        sent: 0,
        request: Vec::new(),
        pending: None,
        receiver: Receiver::new(),
        replies: VecDeque::new(),
        complaints: Vec::new(),
        latest: None,
    };
    let patience = Patience {
        solve: Duration::from_secs(2),
        ..PATIENCE
    };
    let file = front::read(&case("control/cbf_filter.json")).unwrap();
    let mut client = Client::connect(&mut line, patience).unwrap();
    capacity::solve_as_host_does(&mut client, &file).unwrap();

    assert_eq!(line.faults, []);
    let damaged = FrameError::Damaged.to_string();
    for (fault, complaint) in [
        (Corrupted, &*damaged),
        (Reset, &Refusal::NoProblem.to_string()),
        (Truncated, &damaged),
        (Noise, &damaged),
        (WrongVersion, "version 2, and 1 is needed"),
        (Oversized, "over the limit"),
    ] {
        let is_it = |(after, text): &(_, String)| *after == Some(fault) && text.contains(complaint);
        assert!(
            line.complaints.iter().any(is_it),
            "{fault:?}: {:?}",
            line.complaints
        );
    }
}
