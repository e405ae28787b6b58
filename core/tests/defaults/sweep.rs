//! The default solvers on planted problems: never wrong, and seldom declining.
//!
//! `PLANTED=10000` runs the full sweep.

use crate::common::numbers::{count, distance, widen};
use crate::dense::solver_for;
use crate::planted::{Kind, Planted, plant};
use equipoise::inspect::scratch_needed;
use equipoise::method::{FirstOrder, Newton, Pivoting};
use equipoise::{Real, Status};

/// Whether the solver gave the planted outcome, or declined. A wrong one is an error.
pub fn judge<T: Real>(planted: &Planted, status: Status, x: &[T], y: &[T]) -> Result<bool, String> {
    let exact = planted.units.apply(&planted.dense);
    let given = exact.rounded::<T>();
    if !(0..x.len()).all(|j| given.lower[j] <= x[j] && x[j] <= given.upper[j]) {
        return Err(format!("{status} outside the box"));
    }
    if !matches!(
        status,
        Status::Solved | Status::Infeasible | Status::NoSolution
    ) {
        return Ok(false);
    }
    if status != planted.status {
        return Err(format!("{status} instead of {}", planted.status));
    }
    let excess = (status == Status::Solved).then(|| exact.excess(x, y, &[]));
    let estimate = |x: &[T], y: &[T]| {
        let mut scratch = vec![T::NAN; scratch_needed(x.len(), y.len())];
        let estimate = given.problem().error_estimate(x, y, &mut scratch).unwrap();
        estimate.filter(|_| planted.kind != Kind::BadlyScaled)
    };
    let admits = |error: f64| estimate(x, y).is_some_and(|most| error <= most.to_f64());
    let (x, y) = planted.units.undo(&widen(x), &widen(y));
    let tolerance = T::TOLERANCE.to_f64();
    if status == Status::Infeasible && !planted.dense.is_refuted_by(&y, 100.0 * tolerance) {
        return Err("the certificate proves nothing".into());
    }
    if let Some(excess) = excess {
        let error = planted
            .answer
            .as_ref()
            .map_or(0.0, |answer| distance(&x, answer));
        // Beyond the definition: these problems are mild, so x is near the answer too, or the
        // estimate says that it is not.
        if excess > 1.0 || (error > 1e4 * tolerance && !admits(error)) {
            return Err(format!(
                "{excess} times the residual allowed, error {error:e}"
            ));
        }
    }
    Ok(true)
}

/// The share of the problems that were declined.
macro_rules! sweep {
    ($method:expr, $float:ty, $count:expr, $variables:expr, $wanted:expr) => {{
        let (mut tried, mut declined, mut wrong) = (0_u32, 0_u32, Vec::new());
        for seed in 0..count($count) {
            let planted = plant(seed, $variables);
            if !$wanted(planted.kind) {
                continue;
            }
            let given = planted.units.apply(&planted.dense).rounded::<$float>();
            let problem = given.problem();
            let (n, m) = (problem.variables(), problem.rows());
            let mut solver = solver_for($method, &problem);
            let report = solver.solve(&problem).unwrap();
            let label = format!("seed {seed}, {:?} {n}x{m}, {report:?}", planted.kind);
            tried += 1;
            match judge(
                &planted,
                report.status(),
                solver.x(),
                solver.row_multipliers(),
            ) {
                Ok(true) => {}
                Ok(false) => {
                    declined += 1;
                    println!("declined {label}");
                }
                Err(fault) => wrong.push(format!("{label}: {fault}")),
            }
        }
        println!("{tried} tried, {declined} declined, {} wrong", wrong.len());
        assert!(wrong.is_empty(), "{}", wrong.join("\n"));
        f64::from(declined) / f64::from(tried)
    }};
}

#[test]
fn pivoting_in_f64() {
    assert!(sweep!(Pivoting, f64, 2000, 40, |_| true) <= 0.001);
}

#[test]
fn pivoting_in_f32() {
    assert!(sweep!(Pivoting, f32, 2000, 40, |kind| kind != Kind::BadlyScaled) <= 0.05);
}

/// Only pivoting can prove that there is no solution.
fn has_an_outcome(kind: Kind) -> bool {
    kind != Kind::Unbounded
}

#[test]
fn newton_in_f64() {
    assert!(sweep!(Newton, f64, 1000, 20, has_an_outcome) <= 0.005);
}

#[test]
fn newton_in_f32() {
    let wanted = |kind| has_an_outcome(kind) && kind != Kind::BadlyScaled;
    assert!(sweep!(Newton, f32, 1000, 20, wanted) <= 0.05);
}

#[test]
fn first_order_in_f64() {
    assert!(sweep!(FirstOrder, f64, 200, 8, has_an_outcome) <= 0.2);
}

#[test]
fn an_unbounded_problem_is_never_solved() {
    let unbounded = |kind| kind == Kind::Unbounded;
    assert_eq!(sweep!(Newton, f64, 500, 8, unbounded), 1.0);
    assert_eq!(sweep!(Newton, f32, 500, 8, unbounded), 1.0);
    assert_eq!(sweep!(FirstOrder, f64, 200, 8, unbounded), 1.0);
    assert_eq!(sweep!(FirstOrder, f32, 200, 8, unbounded), 1.0);
}
