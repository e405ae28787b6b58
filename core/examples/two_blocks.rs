//! A method of your own from the kernels: the PRSM with LQP terms, where both blocks have a closed form.
//!
//! Each of three loads is met by its own generator u and by the grid v, so `u + v = load`. Each
//! source's marginal cost is `slope * output + price`.

use core::array::from_fn;

use equipoise::bare::{lqp_update, natural_residual, project_nonnegative};

type Vector = [f32; 3];

struct Source {
    slope: Vector,
    price: Vector,
}

const LOAD: Vector = [4.0, 1.0, 6.0];
const GENERATOR: Source = Source {
    slope: [1.0, 2.0, 0.5],
    price: [1.0, 5.0, 0.0],
};
const GRID: Source = Source {
    slope: [1.0; 3],
    price: [2.0, 2.0, 4.0],
};
const ALPHA: f32 = 1.0;
const R: f32 = 0.8;
const BETA: f32 = 1.0;
const MU: f32 = 0.01;
const WEIGHTS: Vector = [0.1; 3];

impl Source {
    fn cost(&self, output: &Vector) -> Vector {
        from_fn(|i| self.slope[i] * output[i] + self.price[i])
    }

    /// The z that solves `cost(z) + y + beta (z + other - load) + weight L(z, output) = 0`.
    fn respond(&self, output: &Vector, other: &Vector, y: &Vector) -> Vector {
        let (cost, pull) = (self.cost(output), ascend(y, 1.0, output, other));
        let (q, slopes) = (from_fn(|i| cost[i] + pull[i]), self.slope.map(|s| s + BETA));
        lqp_update(output, &q, &slopes, &WEIGHTS, MU)
    }

    /// Zero once the loads are met, and no output would gain by changing at the prices `-y`.
    fn residual(&self, output: &Vector, other: &Vector, y: &Vector) -> f32 {
        let identity = from_fn(|i| from_fn(|j| f32::from(i == j)));
        let rows = (&identity, &from_fn(|i| LOAD[i] - other[i]));
        natural_residual(project_nonnegative, rows, (output, y), &self.cost(output))
    }
}

fn ascend(y: &Vector, share: f32, u: &Vector, v: &Vector) -> Vector {
    from_fn(|i| y[i] + share * BETA * (u[i] + v[i] - LOAD[i]))
}

fn main() {
    let (mut u, mut v, mut y) = ([1.0; 3], [1.0; 3], [0.0; 3]);
    for _ in 0..200 {
        u = GENERATOR.respond(&u, &v, &y);
        y = ascend(&y, R + ALPHA - 1.0, &u, &v);
        v = GRID.respond(&v, &u, &y);
        y = ascend(&y, 1.0, &u, &v);
        if GENERATOR.residual(&u, &v, &y) + GRID.residual(&v, &u, &y) < 1e-5 {
            break;
        }
    }
    println!(
        "generators {u:.3?}, grid {v:.3?}, prices {:.3?}",
        y.map(|y| -y)
    );
    // The first load is shared at equal costs, and the others take only their cheaper source.
    let answer = [[2.5, 0.0, 6.0], [1.5, 1.0, 0.0], [-3.5, -3.0, -3.0]];
    let found = [u, v, y];
    let mut pairs = found.as_flattened().iter().zip(answer.as_flattened());
    assert!(pairs.all(|(found, right)| (found - right).abs() < 1e-4));
}
