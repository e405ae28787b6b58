//! Route flows on small road networks, where F can be nearly constant or very steep.

use crate::common::family::{Tally, run_family};
use crate::common::numbers::widen;
use crate::dense::{any_problem, solver_for};
use equipoise::method::Newton;
use equipoise::set::NonNegative;
use equipoise::{Operator, Real};
use fastrand::Rng;

struct Roads<T> {
    /// Each link's free time and capacity, and the routes that cross it.
    links: Vec<(T, T, Vec<usize>)>,
    has_jacobian: bool,
}

impl<T: Real> Roads<T> {
    /// Each link's routes, time and slope.
    fn loads<'a>(&'a self, x: &'a [T]) -> impl Iterator<Item = (&'a [usize], T, T)> {
        self.links.iter().map(|(free, capacity, routes)| {
            let load = routes.iter().fold(T::ZERO, |sum, &route| sum + x[route]) / *capacity;
            let delay = *free * T::from_f64(0.15) * load.powi(3);
            (
                &routes[..],
                *free + delay * load,
                T::from_f64(4.0) * delay / *capacity,
            )
        })
    }
}

impl<T: Real> Operator<T> for Roads<T> {
    fn evaluate(&self, x: &[T], value: &mut [T]) {
        value.fill(T::ZERO);
        for (routes, time, _) in self.loads(x) {
            routes.iter().for_each(|&route| value[route] += time);
        }
    }

    fn jacobian(&self, x: &[T], matrix: &mut [T]) -> bool {
        matrix.fill(T::ZERO);
        for (routes, _, slope) in self.loads(x) {
            for (i, j) in routes
                .iter()
                .flat_map(|i| routes.iter().map(move |j| (i, j)))
            {
                matrix[i * x.len() + j] += slope;
            }
        }
        self.has_jacobian
    }
}

/// Five ticks on one network, as demands jump between light and heavy.
fn try_network<T: Real>(seed: u64, tally: &mut Tally) {
    let mut rng = Rng::with_seed(seed);
    let (n, pairs) = (rng.usize(3..=12), rng.usize(1..=3));
    let links = (0..n + 3).map(|link| {
        let routes = (0..n)
            .filter(|&route| route == link || rng.usize(..4) == 0)
            .collect();
        (
            T::from_usize(rng.usize(2..13)),
            T::from_usize(500 << rng.usize(..3)),
            routes,
        )
    });
    let roads = Roads {
        links: links.collect(),
        has_jacobian: !seed.is_multiple_of(4),
    };
    let serves = |k: usize| T::from_usize(usize::from(k % n % pairs == k / n));
    let (rows, mut solver): (Vec<T>, _) = ((0..pairs * n).map(serves).collect(), None);
    for tick in 0..5 {
        let level = 10_f64.powf(3.5 * rng.f64());
        let demands: Vec<T> = (0..pairs)
            .map(|_| T::from_f64(level * (0.1 + rng.f64())))
            .collect();
        let problem = any_problem(n, &roads, &NonNegative)
            .with_rows(&rows, &demands, &demands)
            .unwrap();
        let solver = solver.get_or_insert_with(|| solver_for(Newton, &problem));
        let report = solver.solve(&problem).unwrap();
        let label = format!("seed {seed}, tick {tick}, level {level:.0}: {report:?}");
        if !tally.note(report.is_solved(), label) {
            continue;
        }
        // Wardrop's condition: next to no time is spent beyond each pair's quickest route.
        let mut times = vec![T::ZERO; n];
        roads.evaluate(solver.x(), &mut times);
        let (x, times) = (widen(solver.x()), widen(&times));
        for (pair, demand) in widen(&demands).into_iter().enumerate() {
            let routes = || (pair..n).step_by(pairs);
            let least = demand * routes().map(|route| times[route]).fold(f64::MAX, f64::min);
            let spent: f64 = routes().map(|route| x[route] * times[route]).sum();
            assert!(
                (spent / least - 1.0).abs() < 100.0 * T::TOLERANCE.to_f64(),
                "seed {seed}"
            );
        }
    }
}

#[test]
fn newton_in_f64() {
    run_family(300, try_network::<f64>).declines_at_most(0.002);
}

#[test]
fn newton_in_f32() {
    run_family(300, try_network::<f32>).declines_at_most(0.005);
}

#[test]
fn the_last_demand_s_multipliers_do_not_stall_the_search() {
    let mut tally = Tally::default();
    try_network::<f64>(680, &mut tally);
    try_network::<f32>(1228, &mut tally);
    tally.declines_at_most(0.0);
}
