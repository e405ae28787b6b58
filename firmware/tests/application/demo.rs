//! The demonstrations' answers, and the pin that shows their state.

use equipoise_firmware::demo;

use crate::mocks::{Clock, Pin};

#[test]
fn the_pin_pulses_for_each_solve_and_stays_high_after_success() {
    let (pin, mut solves) = (Pin::default(), 0);
    let all_solved = demo::run(pin.clone(), &Clock::default(), |outcome| {
        solves += 1;
        assert!(outcome.report.is_solved(), "{outcome:?}");
        if outcome.problem == "five-variable" {
            assert!(
                outcome.x[..5].iter().all(|x| (x - 2.0).abs() < 1e-3),
                "{outcome:?}"
            );
        }
    });
    assert_eq!((all_solved, solves), (Ok(true), 14));
    assert_eq!(
        *pin.history.borrow(),
        [[true, false].repeat(solves), vec![true]].concat()
    );
}

#[test]
fn an_approximate_start_ends_as_accurately_as_an_exact_one() {
    let mut points = Vec::new();
    demo::approximate::run(&Clock::default(), |outcome| {
        assert!(
            outcome.report.is_solved() && outcome.report.residual() <= 1e-5,
            "{outcome:?}"
        );
        points.push(outcome.x.to_vec());
    })
    .unwrap();
    assert_eq!(points.len(), 16);
    for [exact, rough] in points.as_chunks().0 {
        assert!(
            exact.iter().zip(rough).all(|(a, b)| (a - b).abs() < 5e-4),
            "{exact:?} {rough:?}"
        );
    }
}
