//! The papers' networks, by each method that takes them, against flows and tolls found separately.

use equipoise::problems::{ladder, twelve_routes};
use equipoise::set::NonNegative;
use equipoise::{Operator, Real};

use crate::common::numbers::narrow;
use crate::harness::{Case, defaults, for_each_run, in_both_precisions};

const TWELVE_ROUTE_FLOWS: [f64; 11] = [
    247.8426, 0.0, 267.5974, 0.0, 138.3152, 0.0, 19.7549, 87.0260, 265.5860, 229.9747, 194.3606,
];

/// Links, counted from one, and a number that goes with them.
type ByLinks = &'static [(&'static [usize], f64)];

/// The capacity, the flow on each link named, and the sum of the tolls of those named.
#[rustfmt::skip]
const LADDER: [(f64, ByLinks, ByLinks); 2] = [
    (
        40.0,
        &[
            (&[2, 4, 14, 24], 12.9412), (&[3, 6, 25], 40.0), (&[7], 34.7313), (&[8, 18], 32.8977),
            (&[12, 22], 33.9489), (&[13, 15], 27.0588), (&[16], 5.2687), (&[17], 1.8336),
            (&[26], 32.3275), (&[27], 34.1611),
        ],
        &[(&[3], 251.562), (&[6], 1254.069), (&[25], 1180.881), (&[12, 22], 0.0)],
    ),
    (
        30.0,
        &[
            (&[2, 4, 14, 24], 2.6694), (&[3, 6, 12, 22, 25], 30.0), (&[7], 28.3662),
            (&[8, 18], 28.2489), (&[13, 15], 27.3306), (&[16], 1.6338), (&[17], 0.1173),
            (&[26], 28.9645), (&[27], 29.0817),
        ],
        &[(&[3], 405.868), (&[6], 1636.778), (&[25], 1595.701), (&[12, 22], 79.816)],
    ),
];

/// The printed digits, and the stopping check's tolerance on numbers of this size.
fn allowed<T: Real>(last_digit: f64, size: f64) -> f64 {
    last_digit + 30.0 * T::TOLERANCE.to_f64() * size
}

fn ladder_case<T: Real>(capacity: f64, start: f64) -> Case<T> {
    let costs = ladder(T::from_f64(capacity)).unwrap().operator().clone();
    let crosses = |entry: usize| {
        let one_trip: Vec<f64> = (0..49)
            .map(|route| f64::from(route == entry % 49))
            .collect();
        costs.link_flow(entry / 49, &narrow(&one_trip)).to_f64()
    };
    let rows: Vec<f64> = (0..28 * 49).map(crosses).collect();
    Case::new(&[start; 49], move |x, value| costs.evaluate(x, value))
        .within(NonNegative)
        .with_rows(&rows, &[f64::NEG_INFINITY; 28], &[capacity; 28])
}

fn twelve_route_flows<T: Real>() {
    let (costs, measure) = (
        twelve_routes::<T>().unwrap().operator().clone(),
        twelve_routes::<f64>().unwrap(),
    );
    let case = Case::new(&[1.0; 12], move |x, value| costs.evaluate(x, value)).within(NonNegative);
    for (name, method) in defaults() {
        let run = method.run(&case);
        assert!(run.report.is_solved(), "{name}: {:?}", run.report);
        for (link, wanted) in TWELVE_ROUTE_FLOWS.into_iter().enumerate() {
            let flow = measure.operator().link_flow(link, &run.end.x);
            assert!(
                (flow - wanted).abs() < allowed::<T>(1e-4, 250.0),
                "{name}: {flow} for {wanted}"
            );
        }
    }
}

fn ladder_flows_and_tolls<T: Real>() {
    let measure = ladder(40.0).unwrap();
    for (capacity, flows, tolls) in LADDER {
        for_each_run(
            &defaults(),
            &ladder_case::<T>(capacity, 1.0),
            20_000,
            |name, run| {
                assert!(run.report.is_solved(), "{name}: {:?}", run.report);
                for link in 1..=28 {
                    let wanted = flows
                        .iter()
                        .find(|(links, _)| links.contains(&link))
                        .map_or(0.0, |found| found.1);
                    let flow = measure.operator().link_flow(link - 1, &run.end.x);
                    assert!(
                        (flow - wanted).abs() < allowed::<T>(1e-4, 40.0),
                        "{name}: {flow} for {wanted}"
                    );
                }
                for (links, wanted) in tolls {
                    let toll: f64 = links.iter().map(|link| run.end.y[link - 1]).sum();
                    assert!(
                        (toll - wanted).abs() < allowed::<T>(1e-3, 1600.0),
                        "{name}: {toll} for {wanted}"
                    );
                }
            },
        );
    }
}

/// The last digits of f32 are the hard part: a step near the answer is a rounding error in x.
#[test]
fn ladder_in_f32_at_other_capacities() {
    for capacity in [10.0, 20.0, 35.0, 50.0, 70.0] {
        for_each_run(
            &defaults(),
            &ladder_case::<f32>(capacity, 0.0),
            20_000,
            |name, run| {
                assert!(
                    run.report.is_solved(),
                    "{name} at {capacity}: {:?}",
                    run.report
                );
            },
        );
    }
}

in_both_precisions!(twelve_route_flows, ladder_flows_and_tolls);
