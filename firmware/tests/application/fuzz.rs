//! Random requests, changed before or after their CRC is made, through the reader and the server.
//!
//! `FUZZ_SEEDS=1000 cargo test -p equipoise-firmware fuzz` runs more than the usual share.

use equipoise::Status;
use equipoise::protocol::{Receiver, Request, Sizes, Solve};
use fastrand::Rng;

use crate::mocks::Port;
use crate::server::{Bench, CAPACITY, Heard, projection, sealed};

const ODD_NUMBERS: [f32; 8] = [
    f32::NAN,
    f32::INFINITY,
    f32::NEG_INFINITY,
    f32::MAX,
    f32::MIN,
    1e-45,
    -0.0,
    1e20,
];

fn number(random: &mut Rng) -> f32 {
    match random.u8(..100) {
        0 => f32::from_bits(random.u32(..)),
        1 => ODD_NUMBERS[random.usize(..ODD_NUMBERS.len())],
        _ => f32::from(random.i8(-4..=4)) / 2.0,
    }
}

/// The frame of a request that is usually sound. `stored` is the sizes that the last one gave.
fn request(bench: &mut Bench, stored: &mut Sizes, random: &mut Rng) -> Vec<u8> {
    let is_new = random.bool();
    if is_new {
        stored.variables = random.u32(..=CAPACITY.variables + 1);
        stored.rows = random.u32(..=CAPACITY.rows + 1);
    }
    let (n, m) = (stored.variables as usize, stored.rows as usize);
    // The shifts keep most lower bounds below the upper ones, and most weights positive.
    let shapes = [
        (n * n, 0.0),
        (n, 0.0),
        (n, -2.0),
        (n, 2.0),
        (m * n, 0.0),
        (m, -2.0),
        (m, 2.0),
        (m, 2.5),
        (n, 0.0),
    ];
    let vectors = shapes.map(|(length, shift)| {
        let length = length + usize::from(random.u8(..100) == 0);
        let values: Vec<_> = (0..length).map(|_| number(random) + shift).collect();
        random.bool().then_some(values)
    });
    let [
        matrix,
        offset,
        lower,
        upper,
        rows,
        row_lower,
        row_upper,
        row_weights,
        start,
    ] = vectors
        .each_ref()
        .map(|vector| vector.as_deref().map(Into::into));
    let sizes = is_new.then_some(*stored);
    let tolerance = (random.u8(..20) == 0).then(|| number(random));
    let iterations = (random.u8(..10) == 0).then(|| random.u32(..10));
    bench.frame(Request::Solve(Solve {
        sizes,
        matrix,
        offset,
        lower,
        upper,
        rows,
        row_lower,
        row_upper,
        row_weights,
        start,
        tolerance,
        iterations,
    }))
}

fn mutate(bytes: &mut Vec<u8>, random: &mut Rng) {
    for _ in 0..random.u8(1..4) {
        let place = random.usize(..=bytes.len());
        let end = bytes.len().min(place + random.usize(1..6));
        let new = match random.u8(..6) {
            0 => vec![],
            1 => vec![0xFF; random.usize(..12)],
            2 => bytes[..place].to_vec(),
            3 => return bytes.truncate(place),
            4 => (place..end).map(|_| random.u8(..3)).collect(),
            _ => (place..end).map(|_| random.u8(..)).collect(),
        };
        bytes.splice(place..end, new);
    }
}

/// A frame with a right CRC around changed contents, which reaches the message's decoder.
fn resealed(frame: &[u8], random: &mut Rng) -> Vec<u8> {
    let mut contents = frame[1..frame.len() - 1].to_vec();
    let length = cobs::decode_in_place(&mut contents).unwrap();
    contents.truncate(length - 4);
    mutate(&mut contents, random);
    sealed(&contents)
}

fn seeds() -> std::ops::Range<u64> {
    0..std::env::var("FUZZ_SEEDS").map_or(20, |count| count.parse().unwrap())
}

#[test]
fn fuzzed_requests_each_get_one_reply_and_never_spoil_the_next() {
    let fresh = Bench::new().ask(Request::Solve(projection()));
    let (mut solved, mut refused) = (0_u64, 0_u64);
    for seed in seeds() {
        let (random, mut bench, mut stored) = (&mut Rng::with_seed(seed), Bench::new(), CAPACITY);
        for _ in 0..1000 {
            let mut bytes = request(&mut bench, &mut stored, random);
            match random.u8(..4) {
                0 => mutate(&mut bytes, random),
                1 => bytes = resealed(&bytes, random),
                _ => {}
            }
            bytes.push(0);
            let frames = bytes
                .split(|&byte| byte == 0)
                .filter(|frame| !frame.is_empty())
                .count();
            let replies = bench.serve(Port::holding(&bytes));
            assert_eq!(replies.len(), frames, "seed {seed}: {bytes:02x?}");
            for (_, heard) in replies {
                if let Heard::Answer {
                    status: Status::Solved,
                    x,
                    y,
                    ..
                } = &heard
                {
                    assert!(
                        x.iter().chain(y).all(|value| value.is_finite()),
                        "seed {seed}: {heard:?}"
                    );
                    solved += 1;
                }
                refused += u64::from(matches!(heard, Heard::Refused(_)));
            }
            if random.u8(..20) == 0 {
                assert_eq!(
                    bench.ask(Request::Solve(projection())),
                    fresh,
                    "seed {seed}"
                );
            }
        }
    }
    assert!(
        solved > 50 * seeds().end && refused > 50 * seeds().end,
        "{solved} and {refused}"
    );
}

#[test]
fn fuzzed_replies_that_can_be_read_are_written_back_alike() {
    let fixtures = include_str!("../../../core/tests/protocol/version1.txt")
        .lines()
        .skip(1);
    let byte = |text| u8::from_str_radix(text, 16).unwrap();
    let frames: Vec<Vec<u8>> = fixtures
        .map(|line| line.split(' ').skip(1).map(byte).collect())
        .collect();
    let (mut receiver, mut again, mut read) = (Receiver::<1024>::new(), Receiver::<1024>::new(), 0);
    for seed in seeds() {
        let random = &mut Rng::with_seed(seed);
        for _ in 0..1000 {
            for byte in resealed(&frames[random.usize(..frames.len())], random) {
                let Some(Ok(Ok(reply))) = receiver
                    .push(byte)
                    .map(|frame| frame.map(|frame| frame.reply()))
                else {
                    continue;
                };
                for &byte in reply.encode(1, &mut [0; 1024]).unwrap() {
                    if let Some(frame) = again.push(byte) {
                        let copy = frame.unwrap().reply().unwrap();
                        // As text, so that a residual of NaN equals itself.
                        assert_eq!(format!("{copy:?}"), format!("{reply:?}"), "seed {seed}");
                        read += 1;
                    }
                }
            }
        }
    }
    assert!(read > 20 * seeds().end, "{read}");
}
