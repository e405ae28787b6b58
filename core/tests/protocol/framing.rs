//! Damage is always noticed, and never outlasts its frame.

use equipoise::Status;
use equipoise::protocol::{Answer, FrameError, Refusal, Reply, Request, Sizes, Solve};

use crate::receive;
use crate::version1::fixture;

/// The ids read from `bytes` and then from a sound hello, whose id is 1.
fn ids_before_hello<const N: usize>(bytes: &[u8]) -> Vec<Result<u16, FrameError>> {
    let line = [bytes, &fixture("hello")].concat();
    let mut ids = receive::<N, _>(&line, |frame| frame.request().map(|_| frame.id()));
    assert_eq!(ids.pop(), Some(Ok(1)));
    ids
}

#[test]
fn every_flipped_bit_is_noticed() {
    let frame = fixture("new_problem");
    for bit in 0..8 * frame.len() {
        let mut bytes = frame.clone();
        bytes[bit / 8] ^= 1 << (bit % 8);
        let ids = ids_before_hello::<256>(&bytes);
        let is_damaged = |id| id == &Err(FrameError::Damaged);
        assert!(
            !ids.is_empty() && ids.iter().all(is_damaged),
            "bit {bit}: {ids:?}"
        );
    }
}

#[test]
fn every_truncation_is_noticed() {
    let frame = fixture("new_problem");
    for length in 2..frame.len() - 1 {
        assert_eq!(
            ids_before_hello::<256>(&frame[..length]),
            [Err(FrameError::Damaged)]
        );
    }
}

#[test]
fn the_limit_is_on_the_bytes_between_the_zeros() {
    let frame = fixture("new_offset");
    assert_eq!(frame.len(), 32);
    assert_eq!(ids_before_hello::<30>(&frame), [Ok(3)]);
    assert_eq!(
        ids_before_hello::<29>(&frame),
        [Err(FrameError::Oversized { limit: 29 })]
    );
}

#[test]
fn a_short_buffer_gives_no_frame() {
    let length = fixture("hello").len();
    for room in 0..=length {
        assert_eq!(
            Request::Hello.encode(1, &mut vec![0; room]).is_some(),
            room == length
        );
    }
}

#[test]
fn the_stated_frame_sizes_are_enough() {
    for (n, m) in [(0, 0), (1, 0), (3, 7), (20, 12), (48, 48), (300, 200)] {
        // No byte of this number is zero, which is the worst case for COBS.
        let values = vec![0.1_f32; n * n.max(m) + m];
        let of = |count: usize| Some(values[..count].into());
        let request = Request::Solve(Solve {
            sizes: Some(Sizes {
                variables: u32::MAX,
                rows: u32::MAX,
            }),
            matrix: of(n * n),
            offset: of(n),
            lower: of(n),
            upper: of(n),
            rows: of(m * n),
            row_lower: of(m),
            row_upper: of(m),
            row_weights: of(m),
            start: of(n),
            tolerance: Some(0.1),
            iterations: Some(u32::MAX),
        });
        assert!(
            request
                .encode(u16::MAX, &mut vec![0; Request::frame_size(n, m)])
                .is_some()
        );

        let answer = Answer {
            status: Status::Stalled,
            x: values[..n].into(),
            row_multipliers: values[..m].into(),
            residual: 0.1,
            iterations: u32::MAX,
            evaluations: u32::MAX,
            ticks: u32::MAX,
        };
        let reason = "x".repeat(128);
        for reply in [
            Reply::Answer(answer),
            Reply::Refused(Refusal::Invalid(&reason)),
        ] {
            assert!(
                reply
                    .encode(u16::MAX, &mut vec![0; Reply::frame_size(n, m)])
                    .is_some()
            );
        }
    }
}
