//! Warm ticks, each of which begins with the last one's Jacobian, factors and active set.

use crate::family::{decades, distance, dot, narrow, uniform};
use equipoise::method::Newton;
use equipoise::set::Bounds;
use equipoise::{Operator, Problem, Real, Solver, memory_needed};
use fastrand::Rng;

/// `F = slope x + x^3 + offset`
struct Cubic<T> {
    slopes: Vec<T>,
    offset: Vec<T>,
}

impl<T: Real> Operator<T> for Cubic<T> {
    fn evaluate(&self, x: &[T], value: &mut [T]) {
        for (i, value) in value.iter_mut().enumerate() {
            *value = self.slopes[i] * x[i] + x[i].powi(3) + self.offset[i];
        }
    }
}

/// A problem built around its answer, with an upper bound on each variable and one row.
struct Tick {
    answer: Vec<f64>,
    slopes: Vec<f64>,
    row: Vec<f64>,
    /// For each bound and then the row: the force on it if positive, and else its room.
    presses: Vec<f64>,
}

impl Tick {
    fn draw(rng: &mut Rng, n: usize) -> Self {
        let mut presses = uniform(rng, n + 1, -1.0, 1.0);
        // Two variables are always free, so the row alone settles neither.
        presses[..2].fill(-9.0);
        Self {
            answer: uniform(rng, n, -2.0, 2.0),
            slopes: uniform(rng, n, 0.5, 3.0),
            row: uniform(rng, n, 0.5, 1.0),
            presses,
        }
    }

    fn move_towards(&mut self, other: &Self, share: f64) {
        let mine = [
            &mut self.answer,
            &mut self.slopes,
            &mut self.row,
            &mut self.presses,
        ];
        let others = [&other.answer, &other.slopes, &other.row, &other.presses];
        for (mine, others) in mine.into_iter().zip(others) {
            for (mine, other) in mine.iter_mut().zip(others) {
                *mine += share * (other - *mine);
            }
        }
    }

    /// The point that the solver ends on, and its iterations.
    fn solve<T: Real>(
        &self,
        solver: &mut Solver<Newton, equipoise::Dynamic<T, Vec<T>>>,
    ) -> (Vec<f64>, u32) {
        let n = self.answer.len();
        let (force, room) = (
            |i: usize| self.presses[i].max(0.0),
            |i: usize| (-self.presses[i]).max(0.0),
        );
        let offset = |i: usize| {
            let x = self.answer[i];
            -self.slopes[i] * x - x.powi(3) - force(i) - force(n) * self.row[i]
        };
        let operator = Cubic {
            slopes: narrow::<T>(&self.slopes),
            offset: narrow(&(0..n).map(offset).collect::<Vec<_>>()),
        };
        let upper: Vec<f64> = (0..n).map(|i| self.answer[i] + room(i)).collect();
        let (row, limit) = (
            narrow::<T>(&self.row),
            narrow::<T>(&[dot(&self.row, &self.answer) + room(n)]),
        );
        let none = [-T::INFINITY];
        let problem = Problem::dynamic(n, operator)
            .and_then(|problem| {
                problem.with_set(Bounds::new(vec![-T::INFINITY; n], narrow(&upper)))
            })
            .and_then(|problem| problem.with_rows(&row, &none, &limit))
            .unwrap();
        let report = solver.solve(&problem).unwrap();
        assert!(report.is_solved(), "{report:?}");
        (
            solver.x().iter().map(|x| x.to_f64()).collect(),
            report.iterations(),
        )
    }
}

/// All of the data drift or jump, by anything from a ten-thousandth to the whole.
fn every_tick_is_right<T: Real>() {
    for seed in 0..100 {
        let rng = &mut Rng::with_seed(seed);
        let n = rng.usize(3..=8);
        let memory = vec![T::NAN; memory_needed::<T, _>(&Newton, n, 1)];
        let (mut solver, mut tick) = (Solver::with_memory(Newton, memory), Tick::draw(rng, n));
        for step in 0..20 {
            let (x, _) = tick.solve(&mut solver);
            let error = distance(&x, &tick.answer) / T::TOLERANCE.to_f64();
            assert!(
                error <= 200.0,
                "seed {seed}, tick {step}: {error:e} tolerances off"
            );
            assert_eq!(
                tick.solve(&mut solver),
                (x, 0),
                "seed {seed}, tick {step} again"
            );
            tick.move_towards(&Tick::draw(rng, n), decades(rng, -4.0, 0.0));
        }
    }
}

#[test]
fn in_f32() {
    every_tick_is_right::<f32>();
}

#[test]
fn in_f64() {
    every_tick_is_right::<f64>();
}
