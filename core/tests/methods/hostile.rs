//! Whatever it is given, a run ends within its budget, in X, and is solved only if it is.

use std::cell::Cell;

use equipoise::set::Bounds;
use equipoise::{Problem, Real, Status, method::Pivoting};
use fastrand::Rng;

use crate::common::numbers::{narrow, widen};
use crate::harness::{Case, Cut, Point, Run, all_methods, drive, for_each_run, in_both_precisions};
use crate::planted::{Kind, Planted};
use crate::runs::variants;

const BUDGET: u32 = 60;

fn assert_bounded<T: Real>(label: &str, run: &Run<T>) {
    let (report, Point { x, y }) = (run.report, &run.end);
    assert!(report.iterations() <= BUDGET, "{label}: {report:?}");
    assert!(report.evaluations() <= 2000 * BUDGET, "{label}: {report:?}");
    assert!(
        x.iter().chain(y).all(|entry| entry.is_finite()),
        "{label}: {x:?} {y:?}"
    );
    assert!(!report.residual().is_nan(), "{label}");
}

/// Numbers at the edges of the precision, and a few ordinary ones.
fn awkward<T: Real>(random: &mut Rng) -> f64 {
    let (least, most) = (T::MIN_POSITIVE.to_f64(), T::MAX.to_f64());
    let sizes = [
        0.0,
        least / 1024.0,
        least,
        least.sqrt(),
        most.sqrt(),
        most / 4.0,
        most,
    ];
    let size = if random.u8(..3) == 0 {
        sizes[random.usize(..sizes.len())]
    } else {
        3.0 * random.f64()
    };
    T::from_f64(if random.bool() { size } else { -size }).to_f64()
}

/// An affine problem on a box. Few are monotone, and many have no answer.
#[derive(Debug)]
struct Wild {
    matrix: Vec<f64>,
    offset: Vec<f64>,
    bounds: [Vec<f64>; 2],
    rows: Vec<f64>,
    row_bounds: [Vec<f64>; 2],
    start: Vec<f64>,
}

impl Wild {
    fn draw<T: Real>(seed: u64) -> Self {
        let random = &mut Rng::with_seed(seed);
        let (n, m, equalities) = (random.usize(..4), random.usize(..3), random.bool());
        let mut numbers = |count| (0..count).map(|_| awkward::<T>(random)).collect::<Vec<_>>();
        let (matrix, offset, rows, start) =
            (numbers(n * n), numbers(n), numbers(m * n), numbers(n));
        let mut intervals = |count, closed: bool| {
            let mut interval = |_| {
                let (a, b) = (awkward::<T>(random), awkward::<T>(random));
                match if closed { 0 } else { random.u8(..6) } {
                    0 => (a, a),
                    1 => (a, f64::INFINITY),
                    2 => (f64::NEG_INFINITY, a),
                    3 => (f64::NEG_INFINITY, f64::INFINITY),
                    _ => (a.min(b), a.max(b)),
                }
            };
            <[_; 2]>::from(
                (0..count)
                    .map(&mut interval)
                    .unzip::<_, _, Vec<_>, Vec<_>>(),
            )
        };
        let (bounds, row_bounds) = (intervals(n, false), intervals(m, equalities));
        Self {
            matrix,
            offset,
            bounds,
            rows,
            row_bounds,
            start,
        }
    }

    fn case<T: Real>(&self) -> Case<T> {
        let ([lower, upper], [row_lower, row_upper]) = (&self.bounds, &self.row_bounds);
        Case::affine(&self.matrix, &self.offset, &self.start)
            .within(Bounds::new(narrow::<T>(lower), narrow::<T>(upper)))
            .with_rows(&self.rows, row_lower, row_upper)
    }

    fn by_pivoting<T: Real>(&self) -> Run<T> {
        let ([lower, upper], case) = (
            self.bounds.each_ref().map(|side| narrow::<T>(side)),
            self.case::<T>(),
        );
        let (matrix, offset) = (narrow::<T>(&self.matrix), narrow::<T>(&self.offset));
        let problem = Problem::dynamic_affine(&matrix, &offset)
            .and_then(|problem| problem.with_bounds(&lower, &upper))
            .and_then(|problem| problem.with_rows(&case.rows, &case.row_lower, &case.row_upper));
        drive(Pivoting, &problem.unwrap(), &case, BUDGET, Cut::Never).unwrap()
    }

    /// Whether the point is solved as the manual defines it, with `slack` for the tolerance.
    fn is_solved_at<T: Real>(&self, Point { x, y }: &Point, slack: f64) -> bool {
        let (n, least) = (x.len(), T::MIN_POSITIVE.to_f64());
        let (share, least_size) = if size_of::<T>() == 4 {
            (1.0 / 64.0, 1e-4)
        } else {
            (1.0 / 131_072.0, 1e-6)
        };
        let shared = share * x.iter().fold(0.0, |most, x| x.abs().max(most)) + least_size;
        let size = |x: f64| x.abs() + shared;
        // A sum of terms, and how far from it the data's slack could take it.
        let combine = |row: &[f64]| {
            let terms = row
                .iter()
                .zip(x)
                .map(|(entry, x)| (entry * x, slack * entry.abs() * size(*x)));
            terms.fold((0.0, least), |(sum, play), (term, more)| {
                (sum + term, play + more)
            })
        };
        let mut play_of = vec![0.0; n];
        let variables_hold = (0..n).all(|i| {
            let (mut gradient, mut play) = combine(&self.matrix[i * n..][..n]);
            for term in y
                .iter()
                .enumerate()
                .map(|(r, y)| self.rows[r * n + i] * y)
                .chain([self.offset[i]])
            {
                (gradient, play) = (gradient + term, play + slack * term.abs());
            }
            play_of[i] = play;
            let bound = self.bounds[usize::from(gradient < 0.0)][i];
            gradient.abs() <= play || (x[i] - bound).abs() <= slack * size(x[i])
        });
        let row_holds = |r: usize| {
            let row = &self.rows[r * n..][..n];
            let (value, mut play) = combine(row);
            if row
                .iter()
                .zip(x)
                .all(|(entry, &x)| (entry * size(x)).abs() < least)
            {
                play = slack;
            }
            let [lower, upper] = [0, 1].map(|side| self.row_bounds[side][r]);
            let named = if y[r] > 0.0 { upper } else { lower };
            let idle = row
                .iter()
                .zip(&play_of)
                .all(|(entry, &play)| (entry * y[r]).abs() <= play);
            lower - play <= value
                && value <= upper + play
                && (idle || (value - named).abs() <= play)
        };
        variables_hold && (0..y.len()).all(row_holds)
    }
}

fn awkward_numbers_and_zero_sizes<T: Real>() {
    let (slack, mut solved) = (10.0 * T::TOLERANCE.to_f64(), 0);
    for seed in 0..std::env::var("PLANTED").map_or(400, |count| count.parse().unwrap()) {
        let wild = Wild::draw::<T>(seed);
        let mut judge = |name: &str, run: Run<T>| {
            let (label, [lower, upper]) = (format!("{name}, seed {seed}"), &wild.bounds);
            assert_bounded(&label, &run);
            assert!(
                run.end
                    .x
                    .iter()
                    .enumerate()
                    .all(|(j, x)| (lower[j]..=upper[j]).contains(x)),
                "{label}"
            );
            if run.report.is_solved() {
                assert!(
                    wild.is_solved_at::<T>(&run.end, slack),
                    "{label}: {:?} for {wild:?}",
                    run.end
                );
                solved += 1;
            }
        };
        for_each_run(&all_methods(), &wild.case::<T>(), BUDGET, &mut judge);
        judge("pivoting", wild.by_pivoting());
    }
    assert!(solved > 200, "only {solved} answers were judged");
}

/// F goes bad after some evaluations, once or for good, or in a region.
fn an_operator_that_fails_in_mid_run<T: Real>() {
    for seed in 0..60 {
        let (planted, mut random) = (Planted::new(seed, Kind::Definite), Rng::with_seed(seed));
        let bad = [T::NAN, T::INFINITY, -T::INFINITY, T::MAX][random.usize(..4)];
        let (onset, edge) = (random.u32(..60), T::from_f64(4.0 * random.f64()));
        let defaults = all_methods().into_iter().rev().take(2);
        for (name, method) in variants(&planted).into_iter().chain(defaults) {
            let (mut case, sound, calls) = (
                planted.case::<T>(),
                planted.case::<T>().function,
                Cell::new(0),
            );
            case.function = Box::new(move |x, value| {
                sound(x, value);
                let call = calls.replace(calls.get() + 1);
                if [call == onset, call >= onset, x[0] > edge][seed as usize % 3] {
                    value[0] = bad;
                }
            });
            let (label, run) = (
                format!("{name}, seed {seed}"),
                method.try_run(&case, BUDGET, Cut::Never).unwrap(),
            );
            assert_bounded(&label, &run);
            assert!(run.end.x.iter().all(|&x| x >= 0.0), "{label}");
            // The largest number is a value like any other, which makes another problem.
            if run.report.is_solved() && !bad.is_finite() {
                assert!(
                    planted.residual(&run.end) < 100.0 * T::TOLERANCE.to_f64(),
                    "{label}"
                );
            }
        }
    }
}

fn an_operator_that_is_never_finite<T: Real>() {
    for bad in [T::NAN, T::INFINITY] {
        let case = Case::new(&[1.0, 2.0], move |_, value: &mut [T]| value.fill(bad));
        for (name, method) in all_methods() {
            let run = method.run(&case);
            assert_eq!(run.report.status(), Status::NotFinite, "{name}");
            assert_eq!(run.end.x, widen(&case.start));
        }
    }
}

fn a_problem_with_no_answer_is_never_solved<T: Real>() {
    let downhill = Case::<T>::affine(&[1.0, 0.0, 0.0, 0.0], &[1.0, 1.0], &[1.0, 1.0]);
    let contradictory =
        Case::affine(&[1.0], &[0.0], &[0.0]).with_rows(&[1.0, 1.0], &[1.0, 2.0], &[1.0, 2.0]);
    for case in [downhill, contradictory] {
        for (name, method) in all_methods() {
            let run = method.run(&case);
            assert!(!run.report.is_solved(), "{name}: {:?}", run.end);
        }
    }
}

in_both_precisions!(
    awkward_numbers_and_zero_sizes,
    an_operator_that_fails_in_mid_run,
    an_operator_that_is_never_finite,
    a_problem_with_no_answer_is_never_solved
);
