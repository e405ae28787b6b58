//! Seeded plants and games. Their derivatives are differences in `f64`, so none is written by hand.

use equipoise::Real;
use equipoise::horizon::{Costs, Limit, Model, Sizes};
use fastrand::Rng;

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Kind {
    Unicycle,
    Pendulum,
    Quadrotor,
    TwoRobots,
    Platoon,
}

#[derive(Clone, Copy, Debug)]
pub enum Quantity {
    State(usize),
    /// The squared distance of the first two states from a point.
    FromPost([f64; 2]),
    /// The squared distance between two robots.
    Apart,
    /// An input less the one before, which is kept as one more state.
    Rate(usize),
}

#[derive(Clone, Copy, Debug)]
pub struct Constraint {
    pub quantity: Quantity,
    pub interval: [f64; 2],
    pub weight: f64,
    pub player: Option<usize>,
}

#[derive(Clone, Debug)]
pub struct Plant {
    pub kind: Kind,
    pub constant: f64,
    pub period: f64,
    pub steps: usize,
    pub state: Vec<f64>,
    pub input_limits: Vec<[f64; 2]>,
    pub owners: Vec<usize>,
    /// For each player, a weight and a goal for each variable.
    pub costs: Vec<Vec<[f64; 2]>>,
    pub constraints: Vec<Constraint>,
    /// The points that a cold start begins from, if any.
    pub guess: Vec<Vec<f64>>,
}

/// The last state weighs this much more than the others.
const TERMINAL: f64 = 5.0;

/// The slope of `f` by each entry of `point`, to about twelve digits.
pub fn slopes(point: &[f64], f: impl Fn(&[f64]) -> Vec<f64>) -> Vec<Vec<f64>> {
    const WIDTH: f64 = 1e-3;
    let by = |column: usize| {
        let [a, b, c, d] = [-2.0, -1.0, 1.0, 2.0].map(|offset| {
            let mut moved = point.to_vec();
            moved[column] += offset * WIDTH;
            f(&moved)
        });
        let slope = |i: usize| (8.0 * (c[i] - b[i]) - (d[i] - a[i])) / (12.0 * WIDTH);
        (0..a.len()).map(slope).collect()
    };
    (0..point.len()).map(by).collect()
}

impl Plant {
    pub fn seeded(kind: Kind, rng: &mut Rng) -> Self {
        let mut within = |size: f64| size * (2.0 * rng.f64() - 1.0);
        let (period, state, input_limits, owners, mut costs) = match kind {
            Kind::Unicycle => (
                0.1,
                vec![within(1.5), within(1.5), within(1.5)],
                vec![[0.0, 1.0], [-1.5, 1.5]],
                vec![0, 0],
                vec![vec![
                    [10.0, 1.0],
                    [10.0, 0.0],
                    [1.0, 0.0],
                    [1.0, 0.5],
                    [0.3, 0.0],
                ]],
            ),
            Kind::Pendulum => (
                0.03,
                vec![within(1.0), within(1.0), within(0.6), within(0.5)],
                vec![[-15.0, 15.0]],
                vec![0],
                vec![vec![
                    [20.0, 0.0],
                    [1.0, 0.0],
                    [20.0, 0.0],
                    [0.5, 0.0],
                    [0.05, 0.0],
                ]],
            ),
            Kind::Quadrotor => (
                0.05,
                [2.0, 1.0, 0.5, 1.0, 1.0, 1.0].map(&mut within).to_vec(),
                vec![[0.5, 4.0]; 2],
                vec![0, 0],
                vec![
                    [
                        [10.0, 10.0, 4.0, 2.0, 2.0, 0.1]
                            .map(|q| [q, 0.0])
                            .as_slice(),
                        &[[0.5, 2.45]; 2],
                    ]
                    .concat(),
                ],
            ),
            Kind::TwoRobots => {
                let player = |own: usize, lane: f64, speed: f64| {
                    let mut cost = vec![[0.0; 2]; 10];
                    (cost[3 * own + 1], cost[3 * own + 2]) = ([6.0, lane], [2.0, 0.0]);
                    (cost[6 + 2 * own], cost[7 + 2 * own]) = ([4.0, speed], [0.5, 0.0]);
                    cost
                };
                (
                    0.1,
                    vec![
                        within(0.8),
                        within(0.1),
                        within(0.3),
                        0.0,
                        0.9 + within(0.2),
                        within(0.3),
                    ],
                    vec![[0.2, 1.0], [-0.8, 0.8], [0.2, 1.1], [-0.8, 0.8]],
                    vec![0, 0, 1, 1],
                    vec![player(0, 0.0, 0.8), player(1, 0.3 + within(0.3), 1.0)],
                )
            }
            Kind::Platoon => (
                0.25,
                vec![12.0 + within(2.0), 8.0 + within(2.0), 12.0 + within(2.0)],
                vec![[-4.0, 2.0], [-3.5, 2.0]],
                vec![0, 1],
                vec![
                    vec![
                        [4.0, 12.0 + within(4.0)],
                        [0.1, 9.0],
                        [0.0; 2],
                        [1.0, 0.0],
                        [0.0; 2],
                    ],
                    vec![[0.0; 2], [0.8, 5.0], [1.0, 15.0], [0.0; 2], [0.6, 0.0]],
                ],
            ),
        };
        for [weight, _] in costs.iter_mut().flatten() {
            *weight *= within(0.7).exp();
        }
        let soft = |quantity, radius: f64, weight, player| Constraint {
            quantity,
            interval: [radius * radius, f64::INFINITY],
            weight,
            player,
        };
        let constraints = match kind {
            Kind::Quadrotor => vec![soft(Quantity::FromPost([1.0, -0.3]), 0.5, 1000.0, None)],
            Kind::TwoRobots => vec![
                soft(Quantity::Apart, 0.6, 40.0, Some(0)),
                soft(Quantity::Apart, 0.7, 120.0, Some(1)),
            ],
            _ => Vec::new(),
        };
        Self {
            kind,
            constant: within(0.3).exp(),
            period,
            steps: rng.usize(8..=30),
            state,
            input_limits,
            owners,
            costs,
            constraints,
            guess: Vec::new(),
        }
    }

    /// Keeps the last inputs as states, and limits each rate to this share of the input's range.
    pub fn limit_rates(&mut self, share: f64) {
        for (input, &[lower, upper]) in self.input_limits.iter().enumerate() {
            for cost in &mut self.costs {
                cost.insert(self.state.len(), [0.0; 2]);
            }
            self.state.push((lower + upper) / 2.0);
            self.constraints.push(Constraint {
                quantity: Quantity::Rate(input),
                interval: [-share, share].map(|share| share * (upper - lower)),
                weight: f64::INFINITY,
                player: None,
            });
        }
    }

    fn derivative(&self, x: &[f64], u: &[f64]) -> Vec<f64> {
        let robot =
            |x: &[f64], u: &[f64]| vec![u[0] * x[2].cos(), u[0] * x[2].sin(), self.constant * u[1]];
        match self.kind {
            Kind::Unicycle => robot(x, u),
            Kind::TwoRobots => [robot(x, u), robot(&x[3..], &u[2..])].concat(),
            Kind::Pendulum => {
                let ((sin, cos), length) = (x[2].sin_cos(), 0.6 * self.constant);
                let push = (u[0] + 0.2 * sin * (length * x[3] * x[3] - 9.81 * cos))
                    / (1.0 + 0.2 * sin * sin);
                vec![x[1], push, x[3], (9.81 * sin - push * cos) / length]
            }
            Kind::Quadrotor => {
                let ((sin, cos), lift) = (x[2].sin_cos(), (u[0] + u[1]) / 0.5);
                let turn = 30.0 * self.constant * (u[1] - u[0]);
                vec![x[3], x[4], x[5], -lift * sin, lift * cos - 9.81, turn]
            }
            Kind::Platoon => vec![u[0], x[0] - x[2], self.constant * u[1]],
        }
    }

    /// One step of the midpoint rule.
    pub fn next(&self, point: &[f64]) -> Vec<f64> {
        let (x, u) = point.split_at(self.state.len());
        let moved = |from: &[f64], time: f64| -> Vec<f64> {
            let rates = self.derivative(from, u);
            rates
                .iter()
                .zip(x)
                .map(|(rate, x)| x + time * rate)
                .collect()
        };
        let mut next = moved(&moved(x, self.period / 2.0), self.period);
        next.extend(&u[..x.len() - next.len()]);
        next
    }

    pub fn values(&self, z: &[f64]) -> Vec<f64> {
        let value = |constraint: &Constraint| match constraint.quantity {
            Quantity::State(i) => z[i],
            Quantity::FromPost([x, y]) => (z[0] - x).powi(2) + (z[1] - y).powi(2),
            Quantity::Apart => (z[0] - z[3]).powi(2) + (z[1] - z[4]).powi(2),
            Quantity::Rate(j) => {
                z[self.state.len() + j] - z[self.state.len() - self.owners.len() + j]
            }
        };
        self.constraints.iter().map(value).collect()
    }

    pub fn applies(&self, step: usize, constraint: usize) -> bool {
        match self.constraints[constraint].quantity {
            Quantity::Rate(_) => step < self.steps,
            _ => step > 0,
        }
    }

    /// A player's weight and goal for a variable.
    pub fn cost(&self, step: usize, player: usize, variable: usize) -> [f64; 2] {
        let [weight, goal] = self.costs[player][variable];
        match (step == self.steps, variable < self.state.len()) {
            (false, _) => [weight, goal],
            (true, true) => [TERMINAL * weight, goal],
            (true, false) => [0.0, goal],
        }
    }
}

pub fn widened<T: Real>(numbers: &[T]) -> Vec<f64> {
    numbers.iter().map(|number| number.to_f64()).collect()
}

fn linearise<T: Real>(
    point: &[T],
    f: impl Fn(&[f64]) -> Vec<f64>,
    values: &mut [T],
    jacobian: &mut [T],
) {
    let point = widened(point);
    let slopes = slopes(&point, &f);
    for (row, value) in f(&point).into_iter().enumerate() {
        values[row] = T::from_f64(value);
        for (column, slopes) in slopes.iter().enumerate() {
            jacobian[row * point.len() + column] = T::from_f64(slopes[row]);
        }
    }
}

impl<T: Real> Model<T> for Plant {
    type Sizes = Sizes;

    fn sizes(&self) -> Sizes {
        let counts = [
            self.state.len(),
            self.owners.len(),
            self.constraints.len(),
            self.costs.len(),
        ];
        let [states, inputs, constraints, players] = counts.map(|count| count as u8);
        Sizes::new(
            states,
            inputs,
            self.steps as u16,
            constraints.into(),
            players,
        )
    }

    fn dynamics(&self, _: usize, point: &[T], next: &mut [T], jacobian: &mut [T]) {
        linearise(point, |z| self.next(z), next, jacobian);
    }

    fn constraints(&self, _: usize, point: &[T], values: &mut [T], jacobian: &mut [T]) {
        linearise(point, |z| self.values(z), values, jacobian);
    }

    fn costs(&self, step: usize, point: &[T], costs: &mut impl Costs<T>) {
        for player in 0..self.costs.len() {
            for (variable, &value) in point.iter().enumerate() {
                let [weight, goal] = self.cost(step, player, variable).map(T::from_f64);
                costs.add_square(player, variable, weight, value - goal);
            }
        }
    }

    fn input_limits(&self, _: usize, input: usize) -> [T; 2] {
        self.input_limits[input].map(T::from_f64)
    }

    fn limit(&self, step: usize, index: usize) -> Option<Limit<T>> {
        let constraint = self.constraints[index];
        let [lower, upper] = constraint.interval.map(T::from_f64);
        let limit = Limit::new(lower, upper).with_weight(T::from_f64(constraint.weight));
        let limit = constraint
            .player
            .map_or(limit, |player| limit.for_player(player));
        self.applies(step, index).then_some(limit)
    }

    fn owner(&self, input: usize) -> usize {
        self.owners[input]
    }

    fn guess(&self, step: usize, point: &mut [T]) {
        for (input, &owner) in self.owners.iter().enumerate() {
            let variable = self.state.len() + input;
            point[variable] = T::from_f64(self.costs[owner][variable][1]);
        }
        for (entry, &guess) in point
            .iter_mut()
            .zip(self.guess.get(step).into_iter().flatten())
        {
            *entry = T::from_f64(guess);
        }
    }
}
