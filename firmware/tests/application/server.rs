//! The serial solver, request by request.

use equipoise::Status;
use equipoise::protocol::{FrameError, Numbers, Receiver, Refusal, Reply, Request, Sizes, Solve};
use equipoise_firmware::server::{Platform, Server};
use equipoise_firmware::{StackUse, server_for};

use crate::mocks::{Clock, Port};

pub const CAPACITY: Sizes = Sizes {
    variables: 4,
    rows: 3,
};

/// A reply that outlives its frame.
#[derive(Clone, Debug, PartialEq)]
pub enum Heard {
    Info(String, Sizes),
    Answer {
        status: Status,
        x: Vec<f32>,
        y: Vec<f32>,
        iterations: u32,
    },
    Refused(String),
}

fn refused(refusal: Refusal<'_>) -> Heard {
    Heard::Refused(refusal.to_string())
}

pub struct Bench {
    server: server_for!(variables: 4, rows: 3),
    id: u16,
}

impl Bench {
    pub fn new() -> Self {
        Self {
            server: Server::new(),
            id: 0,
        }
    }

    /// Serves all that the port holds, and returns the replies with their ids.
    pub fn serve(&mut self, mut port: Port) -> Vec<(u16, Heard)> {
        let stack_use = || StackUse {
            size: 1000,
            peak: 100,
        };
        let platform = Platform {
            name: "mock",
            counter: Clock::default(),
            stack_use,
        };
        self.server.serve(&mut port, &platform);
        let mut receiver = Receiver::<1024>::new();
        let hear = |byte| {
            let frame = receiver.push(byte)?.unwrap();
            let heard = match frame.reply().unwrap() {
                Reply::Info(info) => Heard::Info(info.board.into(), info.capacity),
                Reply::Answer(answer) => {
                    assert_eq!(answer.ticks, 10);
                    let [x, y] = [answer.x, answer.row_multipliers].map(|v| v.iter().collect());
                    Heard::Answer {
                        status: answer.status,
                        x,
                        y,
                        iterations: answer.iterations,
                    }
                }
                Reply::Refused(refusal) => refused(refusal),
                other => panic!("{other:?}"),
            };
            Some((frame.id(), heard))
        };
        port.output.into_iter().filter_map(hear).collect()
    }

    /// The frame of the next request.
    pub fn frame(&mut self, request: Request<'_>) -> Vec<u8> {
        self.id = self.id.checked_add(1).unwrap_or(1);
        request.encode(self.id, &mut [0; 4096]).unwrap().to_vec()
    }

    pub fn ask(&mut self, request: Request<'_>) -> Heard {
        let frame = self.frame(request);
        let [(id, heard)] = self.serve(Port::holding(&frame)).try_into().unwrap();
        assert_eq!(id, self.id);
        heard
    }

    #[track_caller]
    pub fn assert_solves(&mut self, request: Solve<'_>, expected: &[f32]) {
        let heard = self.ask(Request::Solve(request));
        let Heard::Answer {
            status: Status::Solved,
            x,
            ..
        } = &heard
        else {
            panic!("{heard:?}")
        };
        assert_eq!(x.len(), expected.len());
        assert!(
            x.iter()
                .zip(expected)
                .all(|(x, expected)| (x - expected).abs() < 1e-4),
            "{x:?}"
        );
    }
}

pub fn numbers(values: &[f32]) -> Option<Numbers<'_>> {
    Some(values.into())
}

/// The nearest point to (3, 1) with x >= 0 and x1 + x2 <= 2, which is (2, 0).
pub fn projection() -> Solve<'static> {
    Solve {
        sizes: Some(Sizes {
            variables: 2,
            rows: 1,
        }),
        matrix: numbers(&[1.0, 0.0, 0.0, 1.0]),
        offset: numbers(&[-3.0, -1.0]),
        lower: numbers(&[0.0, 0.0]),
        rows: numbers(&[1.0, 1.0]),
        row_upper: numbers(&[2.0]),
        ..Solve::default()
    }
}

/// A frame around any contents, with the right CRC.
pub fn sealed(contents: &[u8]) -> Vec<u8> {
    let checksum = crc::Crc::<u32>::new(&crc::CRC_32_ISO_HDLC).checksum(contents);
    let plain = [contents, &checksum.to_le_bytes()].concat();
    let mut stuffed = vec![0; cobs::max_encoding_length(plain.len())];
    let length = cobs::encode(&plain, &mut stuffed);
    [&[0], &stuffed[..length], &[0]].concat()
}

fn with_projection() -> Bench {
    let mut bench = Bench::new();
    bench.assert_solves(projection(), &[2.0, 0.0]);
    bench
}

#[test]
fn hello_gives_the_capacity_and_keeps_the_problem() {
    let mut bench = with_projection();
    assert_eq!(
        bench.ask(Request::Hello),
        Heard::Info("mock".into(), CAPACITY)
    );
    bench.assert_solves(Solve::default(), &[2.0, 0.0]);
}

#[test]
fn each_part_of_the_problem_can_change_alone() {
    let mut bench = with_projection();
    let none = Solve::default();
    bench.assert_solves(
        Solve {
            offset: numbers(&[-3.0, -3.0]),
            ..none
        },
        &[1.0, 1.0],
    );
    bench.assert_solves(
        Solve {
            row_upper: numbers(&[4.0]),
            ..none
        },
        &[2.0, 2.0],
    );
    bench.assert_solves(
        Solve {
            upper: numbers(&[1.5, 9.0]),
            ..none
        },
        &[1.5, 2.5],
    );
    bench.assert_solves(
        Solve {
            rows: numbers(&[0.0, 2.0]),
            ..none
        },
        &[1.5, 2.0],
    );
    bench.assert_solves(
        Solve {
            matrix: numbers(&[3.0, 0.0, 0.0, 6.0]),
            ..none
        },
        &[1.0, 0.5],
    );
    bench.assert_solves(
        Solve {
            row_lower: numbers(&[3.0]),
            ..none
        },
        &[1.0, 1.5],
    );
    bench.assert_solves(
        Solve {
            lower: numbers(&[1.25, 0.0]),
            ..none
        },
        &[1.25, 1.5],
    );
}

#[test]
fn a_new_problem_inherits_nothing() {
    let fresh = Bench::new().ask(Request::Solve(projection()));
    let mut bench = Bench::new();
    let other = Solve {
        upper: numbers(&[0.5, 0.25]),
        row_weights: numbers(&[1.0]),
        ..projection()
    };
    bench.assert_solves(other, &[0.5, 0.25]);
    assert_eq!(bench.ask(Request::Solve(projection())), fresh);
}

#[test]
fn conflicting_rows_give_a_certificate_until_they_are_softened() {
    let mut bench = with_projection();
    let heard = bench.ask(Request::Solve(Solve {
        row_upper: numbers(&[-1.0]),
        ..Solve::default()
    }));
    assert!(matches!(&heard, Heard::Answer { status: Status::Infeasible, y, .. } if y[0] > 0.0));
    bench.assert_solves(
        Solve {
            row_weights: numbers(&[1.0]),
            ..Solve::default()
        },
        &[1.0, 0.0],
    );
}

#[test]
fn a_budget_holds_for_one_request() {
    let mut bench = Bench::new();
    let heard = bench.ask(Request::Solve(Solve {
        iterations: Some(0),
        ..projection()
    }));
    assert!(matches!(
        heard,
        Heard::Answer {
            status: Status::BudgetSpent,
            iterations: 0,
            ..
        }
    ));
    bench.assert_solves(Solve::default(), &[2.0, 0.0]);
}

#[test]
fn a_retry_gets_the_same_reply_without_a_second_solve() {
    let mut bench = with_projection();
    // This moves off a bound, so a second solve would report fewer iterations.
    let change = Solve {
        offset: numbers(&[0.0, -1.0]),
        ..Solve::default()
    };
    let frame = bench.frame(Request::Solve(change));
    assert_eq!(
        bench.serve(Port {
            cannot_write: true,
            ..Port::holding(&frame)
        }),
        []
    );
    let replies = bench.serve(Port::holding(&[&frame[..], b"noise", &frame].concat()));
    assert!(matches!(
        replies[0].1,
        Heard::Answer {
            iterations: 1..,
            ..
        }
    ));
    assert_eq!(replies[2], replies[0]);
}

#[test]
fn bad_requests_are_refused_by_name_and_the_next_one_works() {
    let sizes = |variables, rows| Solve {
        sizes: Some(Sizes { variables, rows }),
        ..projection()
    };
    for (request, reason) in [
        (
            sizes(5, 1),
            "has 5 variables and 1 row, and the board holds at most 4 variables and 3",
        ),
        (sizes(2, u32::MAX), "2 variables and 4294967295 rows"),
        (sizes(3, 1), "matrix has 4 entries, and needs 9"),
        (
            Solve {
                offset: numbers(&[0.0, f32::NAN]),
                ..projection()
            },
            "offset[1] is not finite",
        ),
        (
            Solve {
                start: numbers(&[f32::NAN, 0.0]),
                ..projection()
            },
            "start[0] is not finite",
        ),
        (
            Solve {
                upper: numbers(&[1.0, -1.0]),
                ..projection()
            },
            "[1]: no number lies between",
        ),
        (
            Solve {
                tolerance: Some(0.0),
                ..projection()
            },
            "tolerance is out of range",
        ),
        (Solve::default(), "holds no problem"),
    ] {
        let mut bench = Bench::new();
        let heard = bench.ask(Request::Solve(request));
        assert!(
            matches!(&heard, Heard::Refused(text) if text.contains(reason)),
            "{heard:?}"
        );
        bench.assert_solves(projection(), &[2.0, 0.0]);
    }
}

#[test]
fn a_vector_of_the_wrong_length_changes_nothing() {
    let mut bench = with_projection();
    let change = Solve {
        offset: numbers(&[0.0, 0.0]),
        upper: numbers(&[1.0]),
        ..Solve::default()
    };
    assert!(matches!(
        bench.ask(Request::Solve(change)),
        Heard::Refused(_)
    ));
    bench.assert_solves(Solve::default(), &[2.0, 0.0]);
}

#[test]
fn bad_frames_are_refused_by_kind_and_the_problem_is_kept() {
    let mut bench = with_projection();
    let mut overrun = Port::holding(&bench.frame(Request::Solve(projection())));
    overrun.input[9] = None;
    let limit = Request::frame_size(4, 3) as u32;
    for (port, id, error) in [
        (overrun, 0, FrameError::Damaged),
        (Port::holding(b"login: \0"), 0, FrameError::Damaged),
        (
            Port::holding(&sealed(&[1; 999])),
            0,
            FrameError::Oversized { limit },
        ),
        (
            Port::holding(&sealed(&[2, 7, 0, 0])),
            0,
            FrameError::Version {
                found: 2,
                expected: 1,
            },
        ),
        (
            Port::holding(&sealed(&[1, 7, 0, 9])),
            7,
            FrameError::Malformed,
        ),
        (
            Port::holding(&sealed(&[1, 7, 0, 0, 0])),
            7,
            FrameError::Malformed,
        ),
    ] {
        assert_eq!(bench.serve(port), [(id, refused(Refusal::Frame(error)))]);
        bench.assert_solves(Solve::default(), &[2.0, 0.0]);
    }
}
