//! Pins every message of version 1, in both directions.

use equipoise::Status;
use equipoise::protocol::{
    Answer, FrameError, Info, Numbers, Refusal, Reply, Request, Sizes, Solve,
};

use crate::receive;

pub fn fixture(name: &str) -> Vec<u8> {
    let mut lines = include_str!("version1.txt")
        .lines()
        .filter_map(|line| line.split_once(' '));
    let (_, bytes) = lines.find(|line| line.0 == name).unwrap();
    bytes
        .split(' ')
        .map(|byte| u8::from_str_radix(byte, 16).unwrap())
        .collect()
}

fn numbers(values: &[f32]) -> Option<Numbers<'_>> {
    Some(values.into())
}

fn pin_request(name: &str, id: u16, request: Request<'_>) {
    let bytes = fixture(name);
    assert_eq!(
        request.encode(id, &mut [0; 256]),
        Some(&bytes[..]),
        "{name}"
    );
    let read = receive::<256, _>(&bytes, |frame| {
        Ok((frame.id(), frame.request()? == request))
    });
    assert_eq!(read, [Ok((id, true))], "{name}");
}

fn pin_reply(name: &str, id: u16, reply: Reply<'_>) {
    let bytes = fixture(name);
    assert_eq!(reply.encode(id, &mut [0; 256]), Some(&bytes[..]), "{name}");
    let read = receive::<256, _>(&bytes, |frame| Ok((frame.id(), frame.reply()? == reply)));
    assert_eq!(read, [Ok((id, true))], "{name}");
}

const CAPACITY: Sizes = Sizes {
    variables: 20,
    rows: 12,
};

#[test]
fn requests() {
    pin_request("hello", 1, Request::Hello);
    let problem = Solve {
        sizes: Some(Sizes {
            variables: 2,
            rows: 1,
        }),
        matrix: numbers(&[2.0, 1.0, -1.0, 2.0]),
        offset: numbers(&[-4.0, -3.0]),
        lower: numbers(&[0.0, f32::NEG_INFINITY]),
        upper: numbers(&[5.0, 1.0]),
        rows: numbers(&[1.0, 1.0]),
        row_lower: numbers(&[f32::NEG_INFINITY]),
        row_upper: numbers(&[3.0]),
        row_weights: numbers(&[100.0]),
        start: numbers(&[0.5, 0.25]),
        tolerance: Some(1e-4),
        iterations: Some(300),
    };
    pin_request("new_problem", 2, Request::Solve(problem));
    let change = Solve {
        offset: numbers(&[-5.0, -4.0]),
        ..Solve::default()
    };
    pin_request("new_offset", 3, Request::Solve(change));
}

#[test]
fn the_handshake() {
    let info = Info {
        board: "microbit",
        release: "0.1.0",
        capacity: CAPACITY,
        ticks_per_second: 16_000_000,
        stack_size: 4096,
        stack_peak: 2500,
    };
    pin_reply("info", 1, Reply::Info(info));
}

#[test]
fn an_answer_of_each_status() {
    use Status::*;
    for status in [
        Solved,
        BudgetSpent,
        Infeasible,
        NoSolution,
        NotFinite,
        Stalled,
        RuleMet,
    ] {
        let answer = Answer {
            status,
            x: [1.5, 1.0][..].into(),
            row_multipliers: [0.0][..].into(),
            residual: 1e-7,
            iterations: 3,
            evaluations: 1,
            ticks: 20_000,
        };
        pin_reply(status.as_str(), 2, Reply::Answer(answer));
    }
}

#[test]
fn each_refusal() {
    let problem = Sizes {
        variables: 200,
        rows: 3,
    };
    for (name, id, refusal) in [
        ("damaged", 0, Refusal::Frame(FrameError::Damaged)),
        (
            "oversized",
            0,
            Refusal::Frame(FrameError::Oversized { limit: 3000 }),
        ),
        (
            "version",
            0,
            Refusal::Frame(FrameError::Version {
                found: 2,
                expected: 1,
            }),
        ),
        ("malformed", 4, Refusal::Frame(FrameError::Malformed)),
        (
            "over_capacity",
            5,
            Refusal::OverCapacity {
                problem,
                capacity: CAPACITY,
            },
        ),
        ("no_problem", 6, Refusal::NoProblem),
        (
            "invalid",
            0x1234,
            Refusal::Invalid("offset[1] is not finite"),
        ),
    ] {
        pin_reply(name, id, Reply::Refused(refusal));
    }
}
