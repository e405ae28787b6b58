//! Seeded plants, and their optimal inputs by `Pivoting` in f64 with the states kept as variables.

use equipoise::method::Pivoting;
use equipoise::{Dynamic, Problem, Solver, Status, memory_needed};
use equipoise_host::model::mpc::Given;
use fastrand::Rng;
use nalgebra::{DMatrix, DVector};
use serde_json::{Value, json};

type Matrix = DMatrix<f64>;
const INF: f64 = f64::INFINITY;

pub struct Plant {
    pub a: Matrix,
    pub b: Matrix,
    pub e: Matrix,
    pub c: Matrix,
    q: Vec<f64>,
    r: Vec<f64>,
    s: Vec<f64>,
    horizon: usize,
    control_horizon: usize,
    pub most_input: f64,
    most_rate: f64,
    /// The limit on the first state and its weight.
    state_limit: (f64, f64),
    /// The limit on the last state plus the first input.
    most_mixed: f64,
}

pub fn between(rng: &mut Rng, low: f64, high: f64) -> f64 {
    low + (high - low) * rng.f64()
}

fn rows(matrix: &Matrix) -> Vec<Vec<f64>> {
    matrix
        .row_iter()
        .map(|row| row.iter().copied().collect())
        .collect()
}

impl Plant {
    /// Stable, unstable or with integrators, by turns.
    pub fn draw(seed: u64) -> Self {
        let rng = &mut Rng::with_seed(seed);
        let (states, inputs) = (rng.usize(2..=4), rng.usize(1..=2));
        let mut random =
            |height, width| Matrix::from_fn(height, width, |_, _| between(rng, -1.0, 1.0));
        let mut a = random(states, states).upper_triangle() * 0.3;
        let rotation = random(states, states).qr().q();
        let (b, e, c) = (
            random(states, inputs) * 0.4,
            random(states, 1) * 0.1,
            random(2, states),
        );
        for index in 0..states {
            a[(index, index)] = match (seed % 3, index) {
                (1, 0) => between(rng, 1.02, 1.25),
                (2, 0 | 1) => 1.0,
                _ => between(rng, 0.5, 0.98),
            };
        }
        let c = if rng.bool() {
            c
        } else {
            Matrix::identity(states, states)
        };
        let horizon = rng.usize(4..=12);
        let mut weights = |count, low: f64, high| {
            (0..count)
                .map(|_| 10f64.powf(between(rng, low, high)))
                .collect::<Vec<_>>()
        };
        let (q, r, s) = (
            weights(c.nrows(), -0.5, 1.5),
            weights(inputs, -1.5, 0.0),
            weights(inputs, -1.5, 0.0),
        );
        let [r, s] = match rng.u8(..3) {
            0 => [r, vec![0.0; inputs]],
            1 => [vec![0.0; inputs], s],
            _ => [r, s],
        };
        let mut sometimes = |chance, low, high| {
            if rng.f64() < chance {
                between(rng, low, high)
            } else {
                INF
            }
        };
        let most_input = sometimes(1.0, 0.5, 2.0);
        Self {
            most_rate: sometimes(0.5, 0.3, 1.0) * most_input,
            state_limit: (
                sometimes(0.7, 0.4, 1.2),
                10f64.powf(sometimes(0.6, 1.0, 3.0)),
            ),
            most_mixed: sometimes(0.3, 0.8, 2.0),
            control_horizon: if rng.f64() < 0.3 {
                rng.usize(2..horizon)
            } else {
                horizon
            },
            a: &rotation * a * rotation.transpose(),
            b,
            e,
            c,
            q,
            r,
            s,
            horizon,
            most_input,
        }
    }

    /// JSON writes an infinity as null, which is no limit.
    pub fn document(&self) -> Value {
        let (states, inputs) = self.b.shape();
        let first = |value: f64| {
            (0..states)
                .map(|index| (index == 0).then_some(value))
                .collect::<Vec<_>>()
        };
        let unit = |count, place| {
            (0..count)
                .map(|index| f64::from(index == place))
                .collect::<Vec<_>>()
        };
        let mixed = json!({ "state": unit(states, states - 1), "input": unit(inputs, 0), "upper": self.most_mixed });
        json!({ "mpc": {
            "a": rows(&self.a), "b": rows(&self.b), "c": rows(&self.c), "e": rows(&self.e),
            "q": self.q, "r": self.r, "rate_weight": self.s,
            "horizon": self.horizon, "control_horizon": self.control_horizon,
            "input_lower": vec![-self.most_input; inputs], "input_upper": vec![self.most_input; inputs],
            "rate_lower": vec![-self.most_rate; inputs], "rate_upper": vec![self.most_rate; inputs],
            "state_lower": first(-self.state_limit.0), "state_upper": first(self.state_limit.0),
            "state_weights": first(self.state_limit.1),
            "limits": if self.most_mixed.is_finite() { vec![mixed] } else { vec![] },
        }})
    }

    /// The variables are x_k and u_(k-1) for k = 0..N, of which the first two are held by bounds.
    pub fn reference(&self) -> Reference<'_> {
        let (states, inputs) = self.b.shape();
        let size = (self.horizon + 1) * (states + inputs);
        let pick = |start, count| Matrix::identity(size, size).rows(start, count).into_owned();
        let state = |step| pick(step * (states + inputs), states);
        let input_before = |step| pick(step * (states + inputs) + states, inputs);
        let diagonal =
            |entries: &[f64]| Matrix::from_diagonal(&DVector::from_column_slice(entries));
        let mut reference = Reference {
            plant: self,
            hessian: Matrix::zeros(size, size),
            by_reference: Matrix::zeros(size, self.c.nrows()),
            rows: Vec::new(),
            limits: Vec::new(),
            solver: Solver::with_memory(Pivoting, Vec::new()),
        };
        for step in 0..self.horizon {
            let (output, input) = (&self.c * state(step + 1), input_before(step + 1));
            let change = &input - input_before(step);
            for (part, weight) in [(&output, &self.q), (&input, &self.r), (&change, &self.s)] {
                reference.hessian += part.transpose() * diagonal(weight) * part;
            }
            reference.by_reference -= output.transpose() * diagonal(&self.q);

            let mut add = |part: Matrix, limits: &dyn Fn(usize) -> [f64; 4]| {
                reference.limits.extend((0..part.nrows()).map(limits));
                reference.rows.extend(rows(&part).concat());
            };
            add(
                state(step + 1) - &self.a * state(step) - &self.b * &input,
                &|row| [0.0, 0.0, INF, self.e[row]],
            );
            let rate = if step < self.control_horizon {
                self.most_rate
            } else {
                0.0
            };
            add(change, &|_| [-rate, rate, INF, 0.0]);
            let (most, weight) = self.state_limit;
            add(state(step + 1).rows(0, 1).into(), &|_| {
                [-most, most, weight, 0.0]
            });
            let mixed = state(step).rows(states - 1, 1) + input.rows(0, 1);
            add(mixed, &|_| [-INF, self.most_mixed, INF, 0.0]);
        }
        let memory = memory_needed::<f64, _>(&Pivoting, size, reference.limits.len());
        reference.solver = Solver::with_memory(Pivoting, vec![0.0; memory]);
        reference
    }
}

pub struct Reference<'a> {
    plant: &'a Plant,
    hessian: Matrix,
    by_reference: Matrix,
    rows: Vec<f64>,
    /// The lower and upper limit, the weight, and how both limits move with the disturbance.
    limits: Vec<[f64; 4]>,
    solver: Solver<Pivoting, Dynamic<f64, Vec<f64>>>,
}

impl Reference<'_> {
    /// The status, u_0 and x_N.
    pub fn solve(&mut self, tick: &Given) -> (Status, Vec<f64>, Vec<f64>) {
        let (states, inputs) = self.plant.b.shape();
        let offset = &self.by_reference * DVector::from_column_slice(&tick.reference);
        let [lower, upper] = [-1.0, 1.0].map(|side| {
            let later = [
                vec![side * INF; states],
                vec![side * self.plant.most_input; inputs],
            ]
            .concat();
            [
                tick.state.clone(),
                tick.last_input.clone(),
                later.repeat(self.plant.horizon),
            ]
            .concat()
        });
        let column =
            |entry: &dyn Fn(&[f64; 4]) -> f64| self.limits.iter().map(entry).collect::<Vec<_>>();
        let [row_lower, row_upper] =
            [0, 1].map(|end| column(&|limit| limit[end] + limit[3] * tick.disturbance[0]));
        let weights = column(&|limit| limit[2]);
        let problem = Problem::dynamic_affine(self.hessian.as_slice(), offset.as_slice())
            .and_then(|problem| problem.with_bounds(&lower, &upper))
            .and_then(|problem| problem.with_rows(&self.rows, &row_lower, &row_upper))
            .and_then(|problem| problem.with_soft_rows(&weights))
            .unwrap();
        let status = self.solver.solve(&problem).unwrap().status();
        let x = self.solver.x();
        let last = &x[x.len() - states - inputs..][..states];
        (
            status,
            x[2 * states + inputs..][..inputs].to_vec(),
            last.to_vec(),
        )
    }
}
