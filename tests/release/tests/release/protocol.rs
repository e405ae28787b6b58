//! The messages of the serial protocol. Their structs can be written out, so they can gain no field.

use equipoise::Status;
use equipoise::protocol::{
    Answer, Frame, FrameError, Info, Numbers, Receiver, Refusal, Reply, Request, Sizes, Solve,
    VERSION,
};

const SIZES: Sizes = Sizes {
    variables: 1,
    rows: 1,
};

fn receive(bytes: &[u8], read: impl Fn(Frame<'_>)) {
    let mut receiver = const { Receiver::<256>::new() };
    let (&last, rest) = bytes.split_last().unwrap();
    assert!(rest.iter().all(|&byte| receiver.push(byte).is_none()));
    let frame = receiver.push(last).unwrap().unwrap();
    let (id, _): (u16, u32) = (frame.id(), frame.checksum());
    assert_eq!(id, 7);
    read(frame);
}

#[test]
fn every_message_makes_the_round_trip() {
    let numbers = Numbers::from(&[1.5_f32][..]);
    assert!(numbers.len() == 1 && !numbers.is_empty() && numbers.iter().eq([1.5]));
    let some = Some(numbers);
    let solve = Solve {
        sizes: Some(SIZES),
        matrix: some,
        offset: some,
        lower: some,
        upper: some,
        rows: some,
        row_lower: some,
        row_upper: some,
        row_weights: some,
        start: some,
        tolerance: Some(1e-3),
        iterations: Some(9),
    };
    for request in [
        Request::Hello,
        Request::Solve(solve),
        Request::Solve(Solve::default()),
    ] {
        let mut buffer = [0; Request::frame_size(1, 1)];
        receive(request.encode(7, &mut buffer).unwrap(), |frame| {
            assert_eq!(frame.request(), Ok(request))
        });
    }

    let info = Info {
        board: "board",
        release: "0.1.0",
        capacity: SIZES,
        ticks_per_second: 1,
        stack_size: 2,
        stack_peak: 3,
    };
    let answer = Answer {
        status: Status::Solved,
        x: numbers,
        row_multipliers: numbers,
        residual: 0.0,
        iterations: 1,
        evaluations: 2,
        ticks: 3,
    };
    let faults = [
        FrameError::Damaged,
        FrameError::Oversized { limit: 1 },
        FrameError::Version {
            found: 0,
            expected: VERSION,
        },
        FrameError::Malformed,
    ];
    let others = [
        Refusal::OverCapacity {
            problem: SIZES,
            capacity: SIZES,
        },
        Refusal::NoProblem,
        Refusal::Invalid("why"),
    ];
    let refusals = faults.map(Refusal::Frame).into_iter().chain(others);
    for reply in refusals
        .map(Reply::Refused)
        .chain([Reply::Info(info), Reply::Answer(answer)])
    {
        let mut buffer = [0; Reply::frame_size(1, 1)];
        receive(reply.encode(7, &mut buffer).unwrap(), |frame| {
            assert_eq!(frame.reply(), Ok(reply))
        });
    }
    let too_large = Sizes { rows: 2, ..SIZES }.check(SIZES);
    assert!(too_large.is_err_and(|refusal| !refusal.to_string().is_empty()));
}
