//! Complementarity problems that are not monotone, on which nothing is proven.

use crate::common::family::Tally;
use crate::family::{Case, decades, distance, dot, families, narrow, uniform};
use equipoise::Real;
use equipoise::set::{Bounds, Free, NonNegative, Simplex};
use fastrand::Rng;

families!(
    kojima_shindo: 0.005,
    josephy: 0.005,
    economy_with_numeraire: 0.01,
    economy_on_simplex: 0.01,
    economy_of_free_prices: 0.01,
    economy_with_production: 0.015,
    curved_valley: 0.01,
);

/// The two problems differ only in three coefficients, and share the first answer.
fn quadratics<T: Real>(differing: [f64; 3], start: Vec<f64>) -> Case<T> {
    let [p, q, r] = differing;
    let coefficients = [
        [3.0, 2.0, 2.0, 0.0, 1.0, 3.0, -6.0],
        [2.0, 0.0, 1.0, 1.0, p, 2.0, -2.0],
        [3.0, 1.0, 2.0, 0.0, 2.0, q, r],
        [1.0, 0.0, 3.0, 0.0, 2.0, 3.0, -3.0],
    ]
    .map(|line| line.map(T::from_f64));
    let function = move |x: &[T]| {
        let terms = [
            x[0] * x[0],
            x[0] * x[1],
            x[1] * x[1],
            x[0],
            x[2],
            x[3],
            T::ONE,
        ];
        coefficients.iter().map(|line| dot(line, &terms)).collect()
    };
    let jacobian = move |x: &[T]| {
        let slopes = |[aa, ab, bb, a, c, d, _]: [T; 7]| {
            [
                (aa + aa) * x[0] + ab * x[1] + a,
                ab * x[0] + (bb + bb) * x[1],
                c,
                d,
            ]
        };
        coefficients.into_iter().flat_map(slopes).collect()
    };
    let error = move |x: &[f64]| {
        let second = if p == 10.0 {
            distance(x, &[1.0, 0.0, 3.0, 0.0])
        } else {
            f64::MAX
        };
        distance(x, &[1.5_f64.sqrt(), 0.0, 0.0, 0.5]).min(second) / 100.0
    };
    Case::new(function, NonNegative, start, error).with_jacobian(jacobian)
}

const KOJIMA_SHINDO: [f64; 3] = [10.0, 9.0, -9.0];
const JOSEPHY: [f64; 3] = [3.0, 3.0, -1.0];

fn kojima_shindo<T: Real>(rng: &mut Rng) -> Case<T> {
    quadratics(KOJIMA_SHINDO, uniform(rng, 4, 0.0, 10.0))
}

fn josephy<T: Real>(rng: &mut Rng) -> Case<T> {
    quadratics(JOSEPHY, uniform(rng, 4, 0.0, 10.0))
}

#[test]
fn the_classic_problems_from_their_usual_starts() {
    let starts = [
        [0.0; 4],
        [1.0; 4],
        [100.0; 4],
        [1.0, 0.0, 1.0, 0.0],
        [1.0, 0.0, 0.0, 0.0],
        [0.0, 1.0, 1.0, 0.0],
        [0.0, 1.0, 0.0, 1.0],
        [1.25, 0.0, 0.0, 0.5],
    ];
    let mut tally = Tally::default();
    for differing in [KOJIMA_SHINDO, JOSEPHY] {
        for start in starts {
            let label = format!("{differing:?} from {start:?}");
            quadratics::<f64>(differing, start.to_vec()).solve(&label, &mut tally);
            quadratics::<f32>(differing, start.to_vec()).solve(&label, &mut tally);
        }
    }
    tally.declines_at_most(0.0);
}

/// Traders with constant elasticities of substitution, and goods whose supplies span four decades.
#[derive(Clone)]
struct Economy {
    /// Each trader's elasticity, tastes and endowment.
    traders: Vec<(f64, Vec<f64>, Vec<f64>)>,
    supply: Vec<f64>,
}

impl Economy {
    fn draw(rng: &mut Rng) -> Self {
        let goods = rng.usize(3..=8);
        let plenty: Vec<f64> = (0..goods).map(|_| decades(rng, -2.0, 2.0)).collect();
        let mut traders = Vec::new();
        for _ in 0..rng.usize(2..=5) {
            let endowment: Vec<f64> = plenty
                .iter()
                .map(|plenty| plenty * decades(rng, -1.0, 0.0))
                .collect();
            traders.push((
                decades(rng, -0.3, 0.5),
                uniform(rng, goods, 0.1, 1.0),
                endowment,
            ));
        }
        let supply = (0..goods)
            .map(|j| traders.iter().map(|trader| trader.2[j]).sum())
            .collect();
        Self { traders, supply }
    }

    fn excess_supply<T: Real>(&self, prices: &[T]) -> Vec<T> {
        let mut excess = narrow::<T>(&self.supply);
        for (elasticity, tastes, endowment) in &self.traders {
            let want = |(&taste, &price): (&f64, &T)| {
                T::from_f64(taste) * price.powf(T::from_f64(-elasticity))
            };
            let wants: Vec<T> = tastes.iter().zip(prices).map(want).collect();
            let means = dot(&narrow(endowment), prices) / dot(&wants, prices);
            excess
                .iter_mut()
                .zip(wants)
                .for_each(|(excess, want)| *excess -= means * want);
        }
        excess
    }

    /// Right prices clear every market but for a worthless remnant. By Walras's law the market of a
    /// `numeraire` follows from the others.
    fn case<T: Real>(
        self,
        set: impl equipoise::Set<T> + 'static,
        start: Vec<f64>,
        numeraire: bool,
    ) -> Case<T> {
        let judge = self.clone();
        let error = move |prices: &[f64]| {
            let (excess, dearest) = (
                judge.excess_supply(prices),
                prices.iter().copied().fold(0.0, f64::max),
            );
            let miss = |j: usize| (excess[j] / judge.supply[j]).min(prices[j] / dearest).abs();
            (usize::from(numeraire)..prices.len())
                .map(miss)
                .fold(0.0, f64::max)
                / 1e3
        };
        Case::new(move |prices| self.excess_supply(prices), set, start, error)
    }
}

fn prices(rng: &mut Rng, economy: &Economy) -> Vec<f64> {
    let spread = if rng.bool() { 0.0 } else { 1.0 };
    economy
        .supply
        .iter()
        .map(|_| decades(rng, -spread, spread))
        .collect()
}

fn economy_with_numeraire<T: Real>(rng: &mut Rng) -> Case<T> {
    let economy = Economy::draw(rng);
    let start = prices(rng, &economy);
    let (mut lower, mut upper) = (vec![T::ZERO; start.len()], vec![T::INFINITY; start.len()]);
    (lower[0], upper[0]) = (T::ONE, T::ONE);
    economy.case(Bounds::new(lower, upper), start, true)
}

fn economy_on_simplex<T: Real>(rng: &mut Rng) -> Case<T> {
    let economy = Economy::draw(rng);
    let start = prices(rng, &economy);
    let total = T::from_f64(start.iter().sum());
    economy.case(Simplex::new(total), start, false)
}

/// Any multiple of an answer is one, so the Jacobian is singular everywhere.
fn economy_of_free_prices<T: Real>(rng: &mut Rng) -> Case<T> {
    let economy = Economy::draw(rng);
    let start = prices(rng, &economy);
    economy.case(NonNegative, start, false)
}

/// After Mathiesen, "An algorithm based on a sequence of linear complementarity problems applied to a
/// Walrasian equilibrium model": one activity makes a good from two factors, and x is its level and
/// the three prices. Nothing fixes their scale, and F has no value where a wanted good is free.
fn economy_with_production<T: Real>(rng: &mut Rng) -> Case<T> {
    fn balances<T: Real>([taste, first, second]: [T; 3], x: &[T]) -> Vec<T> {
        let income = first * x[2] + second * x[3];
        vec![
            x[2] + x[3] - x[1],
            x[0] - taste * income / x[1],
            first - x[0] - (T::ONE - taste) * income / x[2],
            second - x[0],
        ]
    }
    let plenty = decades(rng, -2.0, 2.0);
    let data = [(0.6, 0.95, 1.0), (0.5, 2.0, plenty), (0.3, 3.0, plenty)]
        .map(|(least, most, unit)| unit * uniform(rng, 1, least, most)[0]);
    let error = move |x: &[f64]| {
        let price = x[1] + x[2] + x[3];
        let units = [[plenty, price], [price, plenty]];
        let miss = |(i, balance): (usize, f64)| {
            let [of_x, of_balance] = units[i.min(1)];
            (x[i] / of_x).min(balance / of_balance).abs()
        };
        let misses = balances(data, x).into_iter().enumerate().map(miss);
        // Any level that the factors allow is the limit of answers whose prices go to zero.
        let from_limit = (price / (x[0] + 1.0)).max(x[0] / data[1].min(data[2]) - 1.0);
        (misses.fold(0.0, f64::max) / 1e3).min(from_limit)
    };
    let function = move |x: &[T]| balances(data.map(T::from_f64), x);
    Case::new(function, NonNegative, uniform(rng, 4, 0.1, 10.0), error)
}

/// The gradient of Rosenbrock's function.
fn curved_valley<T: Real>(rng: &mut Rng) -> Case<T> {
    let [one, two, steep] = [1.0, 2.0, 200.0].map(T::from_f64);
    let function = move |x: &[T]| {
        let wall = steep * (x[1] - x[0] * x[0]);
        vec![two * (x[0] - one - x[0] * wall), wall]
    };
    let jacobian = move |x: &[T]| {
        let (wall, across) = (steep * (x[1] - x[0] * x[0]), -two * steep * x[0]);
        vec![two * (one - wall - x[0] * across), across, across, steep]
    };
    // Its condition at the answer is 2,500.
    let error = |x: &[f64]| distance(x, &[1.0, 1.0]) / 5e3;
    Case::new(function, Free, uniform(rng, 2, -3.0, 3.0), error).with_jacobian(jacobian)
}
