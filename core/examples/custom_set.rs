//! A set of your own: three valves that must open in order, `x[0] >= x[1] >= x[2]`.
//!
//! A set needs only its projection. Here that pools neighbours that are out of order.

use equipoise::{Error, Problem, Set, Solver, method::Newton};

struct Descending;

impl Set<f32> for Descending {
    fn prox(&self, point: &mut [f32], _step: f32) {
        let mut rest = point;
        while !rest.is_empty() {
            // The first pool is the leading run with the greatest mean.
            let (mut sum, mut pool) = (0.0, (f32::NEG_INFINITY, 1));
            for (count, value) in (1..).zip(&*rest) {
                sum += value;
                if sum / count as f32 >= pool.0 {
                    pool = (sum / count as f32, count);
                }
            }
            let (first, later) = rest.split_at_mut(pool.1);
            first.fill(pool.0);
            rest = later;
        }
    }
}

fn main() -> Result<(), Error> {
    // Each valve is pulled towards its wanted opening, more stiffly the further it is from it.
    let wanted = [0.9_f32, 0.2, 0.6];
    let pull = |x: &[f32; 3]| [0, 1, 2].map(|i| (x[i] - wanted[i]) + (x[i] - wanted[i]).powi(3));
    let problem = Problem::new(pull).with_set(Descending)?;

    let mut solver = Solver::new(Newton);
    assert!(solver.solve(&problem)?.is_solved());
    assert!((solver.x()[1] - 0.4).abs() < 1e-4);
    println!("wanted {wanted:.2?}, in order {:.2?}", solver.x());
    Ok(())
}
