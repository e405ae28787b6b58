//! The default solvers on planted problems: never wrong, and seldom declining.

use crate::common::numbers::{distance, widen};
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

/// Solves the wanted problems of at most so many variables. A wrong outcome is a failure.
macro_rules! sweep {
    ($method:expr, $float:ty, $count:expr, $variables:expr, $wanted:expr) => {
        crate::common::family::run_family($count, |seed, tally| {
            let planted = plant(seed, $variables);
            if !$wanted(&planted) {
                return;
            }
            let given = planted.units.apply(&planted.dense).rounded::<$float>();
            let mut solver = solver_for($method, &given.problem());
            let report = solver.solve(&given.problem()).unwrap();
            let label = format!("seed {seed}, {:?}, {report:?}", planted.kind);
            let (x, y) = (solver.x(), solver.row_multipliers());
            match crate::sweep::judge(&planted, report.status(), x, y) {
                Ok(is_settled) => tally.note(is_settled, label),
                Err(fault) => panic!("{label}: {fault}"),
            };
        })
    };
}
pub(crate) use sweep;

pub fn is_well_scaled(planted: &Planted) -> bool {
    planted.kind != Kind::BadlyScaled
}

#[test]
fn pivoting_in_f64() {
    sweep!(Pivoting, f64, 2000, 40, |_| true).declines_at_most(0.001);
}

#[test]
fn pivoting_in_f32() {
    sweep!(Pivoting, f32, 2000, 40, is_well_scaled).declines_at_most(0.005);
}

/// Only pivoting can prove that there is no solution.
fn has_an_outcome(planted: &Planted) -> bool {
    planted.kind != Kind::Unbounded
}

#[test]
fn newton_in_f64() {
    sweep!(Newton, f64, 1000, 20, has_an_outcome).declines_at_most(0.005);
}

#[test]
fn newton_in_f32() {
    let wanted = |planted: &Planted| has_an_outcome(planted) && is_well_scaled(planted);
    sweep!(Newton, f32, 1000, 20, wanted).declines_at_most(0.01);
}

#[test]
fn first_order_in_f64() {
    sweep!(FirstOrder, f64, 200, 8, has_an_outcome).declines_at_most(0.1);
}

#[test]
fn an_unbounded_problem_is_never_solved() {
    let unbounded = |planted: &Planted| !has_an_outcome(planted);
    for tally in [
        sweep!(Newton, f64, 500, 8, unbounded),
        sweep!(Newton, f32, 500, 8, unbounded),
        sweep!(FirstOrder, f64, 200, 8, unbounded),
        sweep!(FirstOrder, f32, 200, 8, unbounded),
    ] {
        assert!(tally.tried > 0 && tally.declined == tally.tried);
    }
}
