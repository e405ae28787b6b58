//! What the client says when a board is absent, wrong or unwell.

use std::collections::VecDeque;
use std::io::{self, ErrorKind, Read, Write};
use std::time::{Duration, Instant};

use equipoise::Status;
use equipoise::protocol::{Answer, Info, Receiver, Refusal, Reply, Request, Sizes, Solve};
use equipoise_host::front;
use equipoise_host::run::Settings;
use equipoise_host::run::serial::{Client, Patience, Steps};

use crate::{assert_refused, case, solve};

/// A sound frame whose first byte is 2.
pub const HELLO_OF_VERSION_2: [u8; 11] = [0, 3, 2, 1, 1, 5, 0xA0, 0x7D, 0x8F, 0x8A, 0];

/// A port on which a function answers each request, given with its id.
struct Scripted<F> {
    answer: F,
    receiver: Receiver<256>,
    replies: VecDeque<u8>,
}

impl<F: Fn(u16, Request<'_>) -> Vec<u8>> Write for Scripted<F> {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        for &byte in bytes {
            if let Some(Ok(frame)) = self.receiver.push(byte) {
                self.replies
                    .extend((self.answer)(frame.id(), frame.request().unwrap()));
            }
        }
        Ok(bytes.len())
    }

    fn flush(&mut self) -> io::Result<()> {
        Ok(())
    }
}

impl<F> Read for Scripted<F> {
    fn read(&mut self, bytes: &mut [u8]) -> io::Result<usize> {
        match self.replies.read(bytes)? {
            0 => Err(ErrorKind::TimedOut.into()),
            count => Ok(count),
        }
    }
}

const SIZES: Sizes = Sizes {
    variables: 2,
    rows: 0,
};

const INFO: Info<'static> = Info {
    board: "mock",
    release: "0",
    capacity: SIZES,
    ticks_per_second: 1,
    stack_size: 0,
    stack_peak: 0,
};

/// The error of a handshake and a solve with a board that behaves like `answer`.
fn error_with(answer: impl Fn(u16, Request<'_>) -> Vec<u8>) -> String {
    error_within(Duration::from_millis(100), SIZES, answer)
}

fn error_within(
    wait: Duration,
    sizes: Sizes,
    answer: impl Fn(u16, Request<'_>) -> Vec<u8>,
) -> String {
    let port = Scripted {
        answer,
        receiver: Receiver::new(),
        replies: VecDeque::new(),
    };
    let patience = Patience {
        note: drop,
        hello: wait,
        solve: wait,
        after_damage: wait,
    };
    let problem = Solve {
        sizes: Some(sizes),
        ..Solve::default()
    };
    let outcome = Client::connect(port, patience).and_then(|mut client| client.solve(&[problem]));
    format!("{:#}", outcome.unwrap_err())
}

/// The same with a board that shakes hands, and gives `reply` to every solve under a shifted id.
fn error_after(reply: Reply<'_>, shift: u16) -> String {
    error_with(|id, request| {
        let (reply, id) = match request {
            Request::Hello => (Reply::Info(INFO), id),
            _ => (reply, id.wrapping_add(shift)),
        };
        reply.encode(id, &mut [0; 256]).unwrap().to_vec()
    })
}

#[test]
fn each_kind_of_bad_board_has_its_own_error() {
    let answer = |x: &'static [f32]| {
        Reply::Answer(Answer {
            status: Status::Solved,
            x: x.into(),
            row_multipliers: x[..0].into(),
            residual: 0.0,
            iterations: 0,
            evaluations: 0,
            ticks: 0,
        })
    };
    for (error, expected) in [
        (error_with(|_, _| Vec::new()), "timed out"),
        (
            error_with(|_, _| b"garbage\0".into()),
            "damaged on the line: check the wiring",
        ),
        (
            error_with(|_, _| HELLO_OF_VERSION_2.into()),
            "speaks protocol version 2",
        ),
        (
            error_after(Reply::Refused(Refusal::NoProblem), 0),
            "reset during each of 3 attempts",
        ),
        (
            error_after(Reply::Refused(Refusal::Invalid("no\x1b[2J")), 0),
            "refused: no\\u{1b}[2J",
        ),
        (error_after(answer(&[1.0]), 0), "not one for 2 variables"),
        (error_after(answer(&[1.0, 2.0]), 1), "timed out"),
    ] {
        assert!(error.contains(expected), "{error}");
    }
}

#[test]
fn a_slow_board_gets_the_time_that_its_clock_and_the_problem_call_for() {
    let sizes = Sizes {
        variables: 20,
        rows: 12,
    };
    let wait = Duration::from_millis(20);
    // Well past five attempts, which is all that a board gets if it cannot be busy.
    let done = Instant::now() + 50 * wait;
    let answer = |id, request: Request<'_>| {
        let reply = match request {
            Request::Hello => Reply::Info(Info {
                capacity: sizes,
                ticks_per_second: 16_000_000,
                ..INFO
            }),
            _ if Instant::now() < done => return Vec::new(),
            _ => Reply::Refused(Refusal::Invalid("at last")),
        };
        reply.encode(id, &mut [0; 256]).unwrap().to_vec()
    };
    let error = error_within(wait, sizes, answer);
    assert!(error.contains("at last"), "{error}");
}

#[test]
fn later_steps_send_only_what_has_changed() {
    let file = front::read(&case("control/allocation.json")).unwrap();
    let steps = Steps::new(&file, &Settings::default()).unwrap();
    let requests = steps.requests();
    assert!(requests[0].matrix.is_some() && requests[0].lower.is_some());
    let offset = requests[2].offset;
    assert!(offset.is_some());
    assert_eq!(
        requests[2],
        Solve {
            offset,
            ..Solve::default()
        }
    );
}

#[test]
fn what_no_board_can_do_is_refused_before_the_port_is_opened() {
    let absent = concat!(env!("CARGO_TARGET_TMPDIR"), "/no-such-port");
    let (affine, formulas) = ("control/allocation.json", "nonlinear/rotation.json");
    for (file, options, reason) in [
        (affine, &[][..], "cannot open the serial port"),
        (affine, &["--precision", "f64"], "a board solves in f32"),
        (
            affine,
            &["--method", "newton"],
            "a board solves by pivoting",
        ),
        (affine, &["--time-limit", "1"], "cannot be used with"),
        (formulas, &[], "takes only `matrix` and `offset`"),
    ] {
        assert_refused(
            &solve(case(file), &[options, &["--port", absent]].concat()),
            reason,
        );
    }
}

#[test]
fn a_file_is_not_taken_for_a_port() {
    let file = case("control/allocation.json");
    assert_refused(
        &solve(&file, &["--port", file.to_str().unwrap()]),
        "not a serial port",
    );
}
