//! The real client and server across a UART that keeps time and has each chip's queues. An
//! emulator's UART waits for the firmware, and so never loses a byte.

use std::cell::RefCell;
use std::collections::VecDeque;
use std::convert::Infallible;
use std::io::{self, Read, Write};
use std::time::Duration;

use embedded_hal_nb::{nb, serial};
use embedded_io::{ErrorKind, ReadReady};
use equipoise::protocol::{Receiver, Reply, Request};
use equipoise_firmware::port::{Duplex, Either};
use equipoise_firmware::server::{Platform, Server};
use equipoise_firmware::{Counter, StackUse, server_for};
use equipoise_host::front;
use equipoise_host::run::serial::{BAUD, Client, Patience};
use xtask::capacity;

use crate::case;

/// Times are in nanoseconds.
const BYTE: u64 = 10 * 1_000_000_000 / BAUD as u64;
/// One look at a register and the work around it: 80 cycles at 16 MHz.
const POLL: u64 = 5_000;
const SOLVE: u64 = 10_000_000;

/// The bytes that a chip holds on their way in, and on their way out.
#[derive(Clone, Copy, Debug)]
struct Queues(usize, usize);

const FE310: Queues = Queues(8, 8);
const STM32: Queues = Queues(1, 2);
const NRF51: Queues = Queues(6, 1);
const PICO: Queues = Queues(32, 32);

#[derive(Default)]
struct Line {
    now: u64,
    /// Each byte from the host, with the time at which it will have arrived.
    arriving: VecDeque<(u64, u8)>,
    received: VecDeque<u8>,
    /// When the board's last byte will have left.
    sent_by: u64,
    replies: VecDeque<u8>,
    lost: usize,
}

impl Line {
    fn send_from_host(&mut self, bytes: &[u8]) {
        let free_from = self.arriving.back().map_or(self.now, |last| last.0);
        let times = (1..).map(|count| free_from + count * BYTE);
        self.arriving.extend(times.zip(bytes.iter().copied()));
    }

    fn is_quiet(&self) -> bool {
        self.arriving.is_empty() && self.received.is_empty() && self.sent_by <= self.now
    }
}

#[derive(Clone, Copy)]
struct Uart<'a>(&'a RefCell<Line>, Queues);

impl Uart<'_> {
    fn after<T>(self, time: u64, look: impl FnOnce(&mut Line) -> T) -> T {
        let line = &mut *self.0.borrow_mut();
        line.now += time;
        while let Some((_, byte)) = line.arriving.pop_front_if(|next| next.0 <= line.now) {
            if line.received.len() < self.1.0 {
                line.received.push_back(byte);
            } else {
                line.lost += 1;
            }
        }
        look(line)
    }

    fn once_queued_at_most(self, bytes: usize) -> nb::Result<(), Infallible> {
        let is_so = self.after(POLL, |line| line.sent_by <= line.now + bytes as u64 * BYTE);
        is_so.then_some(()).ok_or(nb::Error::WouldBlock)
    }
}

impl serial::ErrorType for Uart<'_> {
    type Error = Infallible;
}

impl serial::Read for Uart<'_> {
    fn read(&mut self) -> nb::Result<u8, Infallible> {
        let byte = self.after(POLL, |line| line.received.pop_front());
        byte.ok_or(nb::Error::WouldBlock)
    }
}

impl serial::Write for Uart<'_> {
    fn write(&mut self, byte: u8) -> nb::Result<(), Infallible> {
        self.once_queued_at_most(self.1.1 - 1)?;
        let line = &mut *self.0.borrow_mut();
        line.sent_by = line.sent_by.max(line.now) + BYTE;
        line.replies.push_back(byte);
        Ok(())
    }

    fn flush(&mut self) -> nb::Result<(), Infallible> {
        self.once_queued_at_most(0)
    }
}

/// The counter is read on both sides of a solve, which is how a solve takes time here.
impl Counter for Uart<'_> {
    const TICKS_PER_SECOND: u32 = 1_000_000_000;

    fn now(&self) -> u32 {
        self.after(SOLVE / 2, |line| line.now as u32)
    }
}

/// The server's side, whose input ends when the line is quiet.
struct BoardPort<'a> {
    uart: Uart<'a>,
    duplex: Duplex<Uart<'a>>,
    /// Whether it writes without listening, as the firmware of release 0.1.0 does.
    is_deaf: bool,
}

impl embedded_io::ErrorType for BoardPort<'_> {
    type Error = ErrorKind;
}

impl embedded_io::Read for BoardPort<'_> {
    fn read(&mut self, buffer: &mut [u8]) -> Result<usize, ErrorKind> {
        while !self.duplex.read_ready()? {
            if self.uart.0.borrow().is_quiet() {
                return Ok(0);
            }
        }
        self.duplex.read(buffer)
    }
}

impl embedded_io::Write for BoardPort<'_> {
    fn write(&mut self, bytes: &[u8]) -> Result<usize, ErrorKind> {
        if !self.is_deaf {
            return self.duplex.write(bytes);
        }
        let Ok(()) = nb::block!(serial::Write::write(&mut self.uart, bytes[0]));
        Ok(1)
    }

    fn flush(&mut self) -> Result<(), ErrorKind> {
        if !self.is_deaf {
            return self.duplex.flush();
        }
        let Ok(()) = nb::block!(serial::Write::flush(&mut self.uart));
        Ok(())
    }
}

/// The host's side. Its writes follow each other on the line, and a read waits until that is quiet.
struct HostPort<'a> {
    server: Box<server_for!(variables: 8, rows: 8)>,
    board: BoardPort<'a>,
}

impl<'a> HostPort<'a> {
    fn new(uart: Uart<'a>, is_deaf: bool) -> Self {
        let duplex = Duplex::new(uart);
        let board = BoardPort {
            uart,
            duplex,
            is_deaf,
        };
        let server = Box::new(Server::new());
        Self { server, board }
    }

    /// Sends a greeting with nothing before it, as the client of release 0.1.0 does on each attempt.
    fn answers_a_bare_greeting(&mut self) -> bool {
        let mut buffer = [0; 16];
        let greeting = Request::Hello.encode(1, &mut buffer).unwrap();
        self.write_all(greeting).unwrap();
        let (mut replies, mut receiver) = ([0; 1024], Receiver::<256>::new());
        let count = self.read(&mut replies).unwrap_or(0);
        replies[..count].iter().any(|&byte| {
            let reply = receiver.push(byte).map(|frame| frame?.reply());
            matches!(reply, Some(Ok(Reply::Info(_))))
        })
    }
}

impl Write for HostPort<'_> {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        self.board.uart.0.borrow_mut().send_from_host(bytes);
        Ok(bytes.len())
    }

    fn flush(&mut self) -> io::Result<()> {
        Ok(())
    }
}

impl Read for HostPort<'_> {
    fn read(&mut self, bytes: &mut [u8]) -> io::Result<usize> {
        let platform = Platform {
            name: "model",
            counter: self.board.uart,
            stack_use: || StackUse { size: 0, peak: 0 },
        };
        self.server.serve(&mut self.board, &platform);
        match self.board.uart.0.borrow_mut().replies.read(bytes)? {
            0 => Err(io::ErrorKind::TimedOut.into()),
            count => Ok(count),
        }
    }
}

/// Up to 40 bytes, a quarter of them zeros, the last of them not.
fn noise(seed: u64) -> Vec<u8> {
    let mut random = fastrand::Rng::with_seed(seed);
    let byte = |_| random.u8(..) * u8::from(random.u8(..4) != 0);
    (0..seed % 40).map(byte).chain([0x55]).collect()
}

#[test]
fn one_stray_byte_locks_a_plain_client_out_of_a_deaf_board() {
    let line = RefCell::default();
    let mut port = HostPort::new(Uart(&line, FE310), true);
    assert!(port.answers_a_bare_greeting());
    port.write_all(&[0x55]).unwrap();
    assert!((0..20).all(|_| !port.answers_a_bare_greeting()));
}

#[test]
fn the_firmware_loses_nothing_of_a_greeting_that_follows_noise() {
    for queues in [FE310, STM32, NRF51, PICO] {
        for seed in 0..200 {
            let line = RefCell::default();
            let mut port = HostPort::new(Uart(&line, queues), false);
            port.write_all(&noise(seed)).unwrap();
            let _complaints = port.read(&mut [0; 1024]);
            let lost_of_noise = line.borrow().lost;
            assert!(port.answers_a_bare_greeting(), "{queues:?}, seed {seed}");
            assert_eq!(line.borrow().lost, lost_of_noise, "{queues:?}, seed {seed}");
        }
    }
}

#[test]
fn the_client_gets_through_noise_to_a_deaf_board_and_to_a_listening_one() {
    let file = front::read(&case("hard/restart_at_answer.json")).unwrap();
    // The model does its work within a read, so these need only outlast a pause of this thread.
    let patience = Patience {
        note: drop,
        hello: Duration::from_millis(500),
        solve: Duration::from_millis(500),
        after_damage: Duration::from_millis(50),
    };
    for queues in [FE310, STM32, NRF51, PICO] {
        for (seed, is_deaf) in [(0, true), (0, false), (39, true), (39, false)] {
            let line = RefCell::default();
            let mut port = HostPort::new(Uart(&line, queues), is_deaf);
            port.write_all(&noise(seed)).unwrap();
            let mut client = Client::connect(&mut port, patience).unwrap();
            line.borrow_mut().send_from_host(&noise(seed));
            capacity::solve_as_host_does(&mut client, &file).unwrap();
        }
    }
}

#[test]
fn of_two_ports_the_one_that_asked_gets_the_reply() {
    let lines: [RefCell<Line>; 2] = Default::default();
    let mut port = Duplex::new(Either::new(Uart(&lines[0], PICO), Uart(&lines[1], PICO)));
    for (which, byte) in [(1, 7), (0, 8), (1, 9)] {
        lines[which].borrow_mut().send_from_host(&[byte]);
        let mut heard = [0];
        embedded_io::Read::read_exact(&mut port, &mut heard).unwrap();
        embedded_io::Write::write_all(&mut port, &heard).unwrap();
    }
    let replies = lines.map(|line| Vec::from(line.into_inner().replies));
    assert_eq!(replies, [vec![8], vec![7, 9]]);
}
