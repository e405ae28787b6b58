//! With no setting given, each method solves the problems of its class.

use equipoise::Real;
use equipoise::method::{Resolvent, ResolventStep};
use equipoise::set::{Ball, Bounds, L1, NonNegative, SecondOrderCone, Simplex};

use crate::common::numbers::{dot, narrow};
use crate::harness::{Case, Cut, Runner, defaults, euclidean, for_each_run, in_both_precisions};
use crate::planted::{Kind, Planted};

const ENOUGH: u32 = 20_000;

/// Checks the answer of every method that takes the case, and returns how many did.
fn solved_by<T: Real>(case: &Case<T>, answer: &[f64]) -> usize {
    let allowed = 300.0 * T::TOLERANCE.to_f64() * dot(answer, answer).sqrt().max(1e-3);
    let mut count = 0;
    for_each_run(&defaults(), case, ENOUGH, |name, run| {
        let (report, x) = (run.report, run.end.x);
        assert!(report.is_solved(), "{name}, for {answer:?}: {report:?}");
        assert!(
            euclidean(&x, answer) <= allowed,
            "{name}: {x:?} for {answer:?}"
        );
        count += 1;
    });
    count
}

fn rotation<T: Real>() -> Case<T> {
    Case::affine(&[0.0, 1.0, -1.0, 0.0], &[0.0, 0.0], &[1.0, 1.0])
}

/// Its answer is the point of the set that is nearest to `target`.
fn toward<T: Real>(target: [f64; 2]) -> Case<T> {
    Case::affine(
        &[1.0, 0.0, 0.0, 1.0],
        &target.map(|entry| -entry),
        &[1.0, 1.0],
    )
}

fn planted<T: Real>() {
    for seed in 0..60 {
        let equalities = Planted::new(seed, Kind::Definite);
        assert_eq!(solved_by::<T>(&equalities.case(), &equalities.answer.x), 6);
        let inequalities = Planted::new(seed, Kind::Inequalities);
        assert_eq!(
            solved_by::<T>(&inequalities.case(), &inequalities.answer.x),
            4
        );
    }
}

fn rotation_and_l1<T: Real>() {
    assert_eq!(solved_by::<T>(&rotation(), &[0.0, 0.0]), 6);
    let mixed = Case::<T>::affine(&[2.0, 1.0, -1.0, 2.0], &[-5.0, -0.3], &[0.0, 0.0]);
    assert_eq!(
        solved_by(&mixed.within(L1::new([T::ONE; 2])), &[1.74, 0.52]),
        5
    );
}

fn sets_and_soft_rows<T: Real>() {
    let ball = Ball::new([T::ZERO; 2], T::ONE);
    assert_eq!(solved_by(&toward([3.0, 4.0]).within(ball), &[0.6, 0.8]), 5);
    let simplex = Simplex::new(T::ONE);
    assert_eq!(
        solved_by(&toward([1.0, 1.5]).within(simplex), &[0.25, 0.75]),
        5
    );
    let cone = SecondOrderCone::new(T::ONE);
    assert_eq!(solved_by(&toward([-1.0, 3.0]).within(cone), &[1.0, 1.0]), 5);

    let bounds =
        |lower: [f64; 2], upper: [f64; 2]| Bounds::new(narrow::<T>(&lower), narrow::<T>(&upper));
    let both_sides = bounds([-1.0, f64::NEG_INFINITY], [2.0, -1.0]);
    assert_eq!(
        solved_by(&toward([3.0, 4.0]).within(both_sides), &[2.0, -1.0]),
        6
    );
    let distant = bounds([-1e20; 2], [1e20; 2]);
    assert_eq!(
        solved_by(&toward([3.0, 4.0]).within(distant), &[3.0, 4.0]),
        6
    );

    let mut soft = toward([3.0, 4.0]).with_rows(&[1.0, 1.0], &[f64::NEG_INFINITY], &[1.0]);
    soft.row_weights = Some(vec![T::ONE]);
    assert_eq!(solved_by(&soft, &[1.0, 2.0]), 3);
}

/// The logarithm is not finite at the bound, where a long step lands.
fn an_operator_with_a_pole<T: Real>() {
    let function = |x: &[T], value: &mut [T]| {
        value[0] = x[0].ln() + T::from_f64(3.0);
        value[1] = x[1].ln() - T::ONE;
    };
    let case = Case::new(&[20.0, 20.0], function).within(NonNegative);
    assert_eq!(solved_by(&case, &[(-3.0_f64).exp(), 1.0_f64.exp()]), 6);
}

/// The prices are far larger than F's slope suggests.
fn a_nearly_linear_program<T: Real>() {
    let case = Case::affine(&[1e-6, 0.0, 0.0, 1e-6], &[3.0, 5.0], &[0.0, 0.0]).within(NonNegative);
    let case = case.with_rows(&[1.0, 1.0], &[40.0], &[40.0]);
    assert_eq!(solved_by::<T>(&case, &[40.0, 0.0]), 6);
}

fn an_answer_far_from_the_start<T: Real>() {
    assert_eq!(solved_by::<T>(&toward([3e9, -4e9]), &[3e9, -4e9]), 6);
}

fn units_of_the_operator<T: Real>() {
    for (seed, unit) in [1e-6, 1e-3, 1e3, 1e6]
        .into_iter()
        .cycle()
        .take(12)
        .enumerate()
    {
        let planted = Planted::new(seed as u64, Kind::Definite);
        let (mut case, plain) = (planted.case::<T>(), planted.case::<T>().function);
        case.function = Box::new(move |x, value| {
            plain(x, value);
            value
                .iter_mut()
                .for_each(|value| *value *= T::from_f64(unit));
        });
        assert_eq!(solved_by(&case, &planted.answer.x), 6);
    }
}

in_both_precisions!(
    planted,
    rotation_and_l1,
    sets_and_soft_rows,
    an_operator_with_a_pole,
    a_nearly_linear_program,
    an_answer_far_from_the_start,
    units_of_the_operator
);

#[test]
fn the_printed_resolvent_step_diverges_on_a_rotation() {
    let printed = Resolvent::new().step(ResolventStep::Printed);
    let run = printed
        .try_run(&rotation::<f64>(), 200, Cut::Never)
        .unwrap();
    assert!(!run.report.is_solved() && euclidean(&run.end.x, &[0.0, 0.0]) > 100.0);
}

/// Some of these are too ill-conditioned for any explicit step, so the proven one sets the pace.
#[test]
fn the_default_resolvent_step_keeps_up_with_the_proven_one_on_skew_problems() {
    let (proven, mut compared) = (Resolvent::new().step(ResolventStep::Proven), 0);
    for seed in 0..40 {
        let planted = Planted::new(seed, Kind::Skew);
        let pace = proven
            .try_run(&planted.case::<f64>(), 3000, Cut::Never)
            .unwrap()
            .report;
        if pace.is_solved() {
            let run = Resolvent::new().run(&planted.case::<f64>());
            assert!(
                run.report.is_solved(),
                "{seed}: {:?} for {pace:?}",
                run.report
            );
            assert!(planted.residual(&run.end) < 1e-8);
            compared += 1;
        }
    }
    assert!(compared >= 20, "{compared}");
}
